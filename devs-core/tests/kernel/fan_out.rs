//! The order of bags when several atomics send to the same receivers, with nobody observing.

use devs_core::*;

use crate::fixtures::*;

fn finished(model: Coupled, engine: Engine) -> Simulation {
    let options = Options::new().formalism(Formalism::Parallel).engine(engine);
    let mut simulation = options.start(model).unwrap();
    simulation.run(Stop::passive()).unwrap();
    simulation
}

/// Each sends its number and ten more at time 1, and a hundred more at time 2.
fn senders(model: &mut Coupled, count: u32) -> Vec<Handle<In, Out>> {
    let script = |n| Script::new(&[(1.0, &[n, n + 10]), (2.0, &[n + 100])]);
    model.add_array("sender", (0..count).map(script))
}

#[test]
fn other_senders_keep_their_place_between_those_that_send_alike() {
    for engine in ENGINES {
        let mut model = Coupled::closed();
        let sinks = model.add_array("sink", (0..3).map(|_| Script::default()));
        let targets = [0..3, 0..3, 1..2, 0..3, 0..2, 0..2];
        for (sender, targets) in senders(&mut model, 6).into_iter().zip(targets) {
            for sink in &sinks[targets] {
                model.connect(sender.outputs.value, sink.inputs.value);
            }
        }
        let simulation = finished(model, engine);
        let sources: [&[u32]; 3] = [&[0, 1, 3, 4, 5], &[0, 1, 2, 3, 4, 5], &[0, 1, 3]];
        for (sink, sources) in sources.into_iter().enumerate() {
            let first: Vec<_> = sources.iter().flat_map(|&n| [n, n + 10]).collect();
            let second: Vec<_> = sources.iter().map(|n| n + 100).collect();
            assert_eq!(bags(&simulation, &format!("sink[{sink}]")), [first, second]);
        }
    }
}

#[test]
fn an_atomic_that_is_reached_twice_gets_both_copies_together() {
    for engine in ENGINES {
        let mut inner = Coupled::<In, Out>::with_ports(|ports| {
            ports.add(Direction::Input, Port::new("again", ValueType::of::<u32>()))
        });
        inner.add("sink", Script::default());
        inner.connect_named("value", "sink.value", None);
        inner.connect_named("again", "sink.value", None);
        let mut model = Coupled::closed();
        model.add("inner", inner);
        senders(&mut model, 2);
        for from in ["sender[0].value", "sender[1].value"] {
            model.connect_named(from, "inner.value", None);
            model.connect_named(from, "inner.again", None);
        }
        let expected = [vec![0, 0, 10, 10, 1, 1, 11, 11], vec![100, 100, 101, 101]];
        assert_eq!(bags(&finished(model, engine), "inner.sink"), expected);
    }
}
