//! The corners of the formalism, by worked examples.

use devs_core::EventKind::{Confluent, Enter, Exit, External, Internal, Output};
use devs_core::*;

use crate::fixtures::*;

fn run(
    model: Coupled,
    engine: Engine,
    formalism: Formalism,
    kinds: &[EventKind],
) -> (Simulation, Vec<String>) {
    let mut simulation = Options::new().engine(engine).formalism(formalism).start(model).unwrap();
    let lines = trace(&mut simulation, Stop::passive(), kinds);
    (simulation, lines)
}

fn tie() -> Coupled {
    let mut model = Coupled::closed();
    let a = model.add("a", Script::new(&[(2.0, &[1])]));
    let b = model.add("b", Script::new(&[(2.0, &[2])]));
    model.connect(a.outputs.value, b.inputs.value);
    model
}

#[test]
fn under_classic_an_imminent_receiver_gets_its_whole_time_advance_as_elapsed() {
    for engine in ENGINES {
        let (simulation, lines) =
            run(tie(), engine, Formalism::Classic, &[Internal, External, Confluent]);
        assert_eq!(
            lines,
            ["2 a Internal until inf", "2 b External until 2", "2 b Internal until inf"]
        );
        assert_eq!(simulation.state::<Script>("b").unwrap().elapsed, [Time::from(2)]);
    }
}

#[test]
fn under_parallel_an_imminent_receiver_makes_one_confluent_transition() {
    for engine in ENGINES {
        let (simulation, lines) =
            run(tie(), engine, Formalism::Parallel, &[Internal, External, Confluent]);
        assert_eq!(lines, ["2 a Internal until inf", "2 b Confluent until inf"]);
        assert_eq!(simulation.state::<Script>("b").unwrap().elapsed, [Time::ZERO]);
        assert_eq!(simulation.transitions(), 2);
    }
}

fn three_tied() -> Coupled {
    let mut model = Coupled::closed();
    for name in ["a", "b", "c"] {
        model.add(name, Script::new(&[(1.0, &[0])]));
    }
    model
}

fn order(model: Coupled, options: Options) -> String {
    let lines = trace(&mut options.start(model).unwrap(), Stop::passive(), &[Output]);
    lines.iter().map(|line| &line[2..3]).collect()
}

#[test]
fn a_priority_list_precedes_the_written_order() {
    for engine in ENGINES {
        let mut model = three_tied();
        model.select(["c"]);
        assert_eq!(order(model, Options::new().engine(engine)), "cab");
    }
}

#[test]
fn a_select_function_sees_the_imminent_set() {
    for engine in ENGINES {
        let mut model = three_tied();
        model.select_with(|imminent| {
            if imminent.names().eq(["a", "b", "c"]) { 1 } else { imminent.names().len() - 1 }
        });
        assert_eq!(order(model, Options::new().engine(engine)), "bca");
    }
}

#[test]
fn random_select_makes_every_order_as_likely() {
    let mut counts = std::collections::HashMap::<String, f64>::new();
    for seed in 0..1200 {
        let mut model = three_tied();
        model.select_random();
        *counts.entry(order(model, Options::new().seed(seed))).or_default() += 1.0;
    }
    let chi_square: f64 = counts.values().map(|count| (count - 200.0).powi(2) / 200.0).sum();
    assert_eq!(counts.len(), 6);
    assert!(
        chi_square < 20.5,
        "the 99.9% point with five degrees of freedom is passed: {counts:?}"
    );
}

#[test]
fn a_bag_is_ordered_by_rank_then_sending_then_coupling() {
    for engine in ENGINES {
        let mut inner = Coupled::<In, NoPorts>::new();
        let near = inner.add("near", Script::new(&[(1.0, &[5])]));
        let sink = inner.add("sink", Script::default());
        inner.connect_map(inner.inputs().value, sink.inputs.value, |value| value + 10);
        inner.connect(inner.inputs().value, sink.inputs.value);
        inner.connect(near.outputs.value, sink.inputs.value);

        let mut model = Coupled::closed();
        let late = model.add("late", Script::new(&[(1.0, &[3])]));
        let inner = model.add("inner", inner);
        let early = model.add("early", Script::new(&[(1.0, &[1, 2])]));
        model.connect(late.outputs.value, inner.inputs.value);
        model.connect_filter_map(early.outputs.value, inner.inputs.value, |&value| {
            (value == 1).then_some(100)
        });
        model.connect(early.outputs.value, inner.inputs.value);
        model.select(["early", "inner"]);

        let (simulation, _) = run(model, engine, Formalism::Parallel, &[]);
        assert_eq!(bags(&simulation, "inner.sink"), [[110, 100, 11, 1, 12, 2, 5, 13, 3]]);
    }
}

#[test]
fn a_watched_coupled_model_shows_its_ports() {
    for engine in ENGINES {
        let mut inner = Coupled::<In, Out>::new();
        let relay = inner.add("relay", Relay::default());
        inner.connect(inner.inputs().value, relay.inputs.value);
        inner.connect_map(relay.outputs.value, inner.outputs().value, |value| value * 2);
        let mut model = Coupled::closed();
        let source = model.add("source", Script::new(&[(1.0, &[4])]));
        let inner = model.add("inner", inner);
        model.connect(source.outputs.value, inner.inputs.value);

        let mut simulation = Options::new().engine(engine).watch("inner").start(model).unwrap();
        assert_eq!(
            trace(&mut simulation, Stop::passive(), &[Enter, Exit]),
            ["1 inner.value 4", "1 inner.value 8"]
        );
    }
}
