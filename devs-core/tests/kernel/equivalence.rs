//! Every engine, and a wrapper, must behave alike.

use devs_core::EventKind::{Confluent, Enter, Exit, External, Input, Internal, Output};
use devs_core::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::fixtures::{FORMALISMS, Script, trace};
use crate::random_models::Recipe;

const EVERYTHING: [EventKind; 8] =
    [Output, Enter, Exit, EventKind::Result, Input, Internal, External, Confluent];

fn start(mut recipe: Recipe, mut options: Options, watches: bool) -> Simulation {
    let model = recipe.coupled("", 3);
    for path in recipe.coupled.iter().filter(|_| watches) {
        options = options.watch(path);
    }
    let mut simulation = options.warmup(Time::new(0.4)).start(model).unwrap();
    for (time, port) in
        [(0.0, "plain"), (0.3, "indexed[1]"), (0.3, "plain"), (0.75, "poke"), (1.2, "indexed[0]")]
    {
        simulation.inject(Time::new(time), port, 17_u32).unwrap();
    }
    simulation
}

fn stop() -> Stop<'static> {
    Stop::at(Time::from(3))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn tree_and_flat_give_the_same_trace(seed: u64, watches: bool) {
        for formalism in FORMALISMS {
            let start = |engine| start(Recipe::new(seed, true, false), Options::new().formalism(formalism).engine(engine), watches);
            let (mut tree, mut flat, mut unobserved) = (start(Engine::Tree), start(Engine::Flat), start(Engine::Flat));
            prop_assert_eq!(trace(&mut tree, stop(), &EVERYTHING), trace(&mut flat, stop(), &EVERYTHING));
            unobserved.run(stop()).unwrap();
            prop_assert_eq!(tree.measures(), unobserved.measures());
            prop_assert_eq!((tree.steps(), tree.transitions()), (unobserved.steps(), unobserved.transitions()));
        }
    }

    #[test]
    fn wrapping_changes_nothing(seed: u64, on_tree: bool) {
        for formalism in FORMALISMS {
            let options = Options::new().formalism(formalism).engine(if on_tree { Engine::Tree } else { Engine::Flat });
            let start = |wraps| start(Recipe::new(seed, formalism == Formalism::Classic, wraps), options.clone(), false);
            let (mut plain, mut wrapped) = (start(false), start(true));
            let results = |simulation| trace(simulation, stop(), &[EventKind::Result]);
            prop_assert_eq!(results(&mut plain), results(&mut wrapped));
            prop_assert_eq!(plain.measures(), wrapped.measures());
        }
    }

    #[test]
    fn running_in_pieces_equals_running_at_once(seed: u64, pause in 0..30_u64, steps in 0..40_u64) {
        for formalism in FORMALISMS {
            let start = || start(Recipe::new(seed, true, false), Options::new().formalism(formalism), false);
            let (mut whole, mut pieces) = (start(), start());
            whole.run(stop()).unwrap();
            pieces.run_until(Time::new(0.1) * pause).unwrap();
            pieces.measures();
            pieces.run(stop().or_after_steps(steps)).unwrap();
            pieces.run(stop()).unwrap();
            prop_assert_eq!(whole.measures(), pieces.measures());
        }
    }
}

/// More waiting atomics than the event list's first levels hold, with ties at every time.
#[test]
fn a_large_event_list_keeps_time_and_rank_order() {
    for formalism in FORMALISMS {
        let mut stream = Stream::from_seed(5);
        let (mut model, mut expected) = (Coupled::closed(), Vec::new());
        for rank in 0..5000 {
            let first = stream.index(40);
            let times = [first, first + 1 + stream.index(40)];
            model.add(rank, Script::new(&times.map(|time| (time as f64, &[0][..]))));
            expected.extend(times.map(|time| (time, rank)));
        }
        expected.sort_unstable();
        let expected: Vec<_> =
            expected.iter().map(|(time, rank)| format!("{time} {rank}.value 0")).collect();
        let mut simulation = Options::new().formalism(formalism).start(model).unwrap();
        assert_eq!(trace(&mut simulation, Stop::passive(), &[Output]), expected);
    }
}

#[test]
fn the_random_models_are_lively() {
    let run = |seed| {
        start(Recipe::new(seed, true, false), Options::new().formalism(Formalism::Parallel), false)
    };
    let confluent: usize =
        (0..50).map(|seed| trace(&mut run(seed), stop(), &[Confluent]).len()).sum();
    assert!(confluent > 500, "only {confluent} confluent transitions");
}
