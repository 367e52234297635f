//! Laws that hold for a station whatever its settings.

use std::collections::HashSet;

use devs_core::{Coupled, Event, EventKind, Formalism, Options, Stop, Stream, Time};
use devs_models::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Times are tenths, so that every kind of event ties with every other.
fn tenths(least: u32, most: u32) -> Quantity {
    format!("0.1 * randint({least}, {most})").parse().unwrap()
}

fn random_station(choices: &mut Stream) -> Station {
    let preemption = [Preemption::None, Preemption::Resume, Preemption::Restart][choices.index(3)];
    let station = Station::new(tenths(0, 12));
    let mut station = match choices.index(7) {
        0 => station,
        1 => station.discipline(discipline::lcfs()).preemption(preemption),
        2 => station.discipline(discipline::sjf()).preemption(preemption),
        3 => {
            station.discipline(discipline::priority()).priority(tenths(0, 2)).preemption(preemption)
        }
        4 => station.discipline(discipline::siro()),
        5 => station.round_robin(tenths(1, 3)),
        _ => station.processor_sharing(),
    };
    station = match choices.index(4) {
        0 => station.servers(
            Steps::new([(0.0, 2.0), (1.5, 0.0), (2.0, 3.0), (3.0, 1.0)]).repeat_every(4.0),
        ),
        servers => station.servers(servers as f64),
    };
    if choices.uniform() < 0.4 {
        station = station.capacity(1 + choices.index(6));
    }
    if let Some(&interrupted) =
        [Interruption::Resume, Interruption::Restart, Interruption::Drop].get(choices.index(6))
    {
        station = station.failures(tenths(1, 40), tenths(0, 8), interrupted);
    }
    let impatient = station.clone().patience(tenths(0, 15));
    if choices.uniform() < 0.5 && impatient.check().is_ok() { impatient } else { station }
}

/// The time and port at which each job left.
fn run(seed: u64, formalism: Formalism, first: &str) -> Vec<(Time, String, u64)> {
    const END: f64 = 60.0;
    let mut model = Coupled::closed();
    let source = model.add(
        "source",
        Generator::every(tenths(1, 12)).batch("randint(1, 3)".parse::<Quantity>().unwrap()),
    );
    let desk = model.add("desk", random_station(&mut Stream::from_seed(seed)));
    model.connect(source.outputs.job, desk.inputs.job);
    model.select([first]);
    let mut simulation = Options::new().seed(seed).formalism(formalism).start(model).unwrap();

    let (mut present, mut time_spent, mut left) = (HashSet::new(), 0.0, Vec::new());
    let mut follow = |event: &Event<'_>| {
        let (EventKind::Output, Some(job)) = (event.kind(), event.value::<Job>()) else { return };
        if event.path() == "source" {
            present.insert(job.id());
            time_spent += END - event.time().as_f64();
        } else {
            assert!(present.remove(&job.id()), "a job left twice");
            time_spent -= END - event.time().as_f64();
            left.push((event.time(), event.message().unwrap().0.to_string(), job.id()));
        }
    };
    simulation.run_observed(Stop::at(Time::new(END)), &mut follow).unwrap();

    let measures = simulation.measures();
    let get = |name: &str| measures.get(&format!("desk.{name}")).unwrap();
    assert_eq!(
        get("arrived"),
        get("completed") + get("rejected") + get("reneged") + get("lost") + get("in_system.now")
    );
    assert_eq!(get("in_system.now"), present.len() as f64);
    assert!((get("in_system") * END - time_spent).abs() < 1e-6, "Little's law");
    assert!((0.0..=1.0 + 1e-12).contains(&get("utilization")));
    left.sort();
    left
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn jobs_are_conserved_littles_law_holds_and_select_does_not_matter(seed: u64) {
        let departures = run(seed, Formalism::Classic, "desk");
        prop_assert_eq!(&departures, &run(seed, Formalism::Classic, "source"));
        prop_assert_eq!(&departures, &run(seed, Formalism::Parallel, "source"));
    }
}
