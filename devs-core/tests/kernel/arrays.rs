//! Arrays of components, and atomics that keep their identity however the levels are joined.

use std::iter::repeat_with;

use devs_core::*;

use crate::fixtures::*;

fn relays(count: usize) -> impl Iterator<Item = Relay> {
    repeat_with(Relay::default).take(count)
}

fn mistakes(build: impl FnOnce(&mut Coupled)) -> Vec<String> {
    let mut model = Coupled::closed();
    build(&mut model);
    model.check().iter().map(|error| error.message().into()).collect()
}

#[test]
fn elements_are_coupled_selected_and_read_by_name_or_handle() {
    let mut model = Coupled::closed();
    let sink = model.add("sink", Script::default());
    model.add_array("none", relays(0));
    let sources = model.add_array("s", (0..12).map(|value| Script::new(&[(1.0, &[value])])));
    model.connect(sources[2].outputs.value, sink.inputs.value);
    model.connect_named("s[10].value", "sink.value", None);
    model.select(["s[10]"]);
    let mut simulation = Simulation::new(model).unwrap();
    simulation.run(Stop::passive()).unwrap();
    assert_eq!(bags(&simulation, "sink"), [[10], [2]]);
    let paths = simulation.snapshots().skip(1).map(|atomic| atomic.path);
    assert!(paths.eq((0..12).map(|index| format!("s[{index}]"))));
}

#[test]
fn an_element_has_one_name() {
    for name in ["a[3]", "a[01]", "a[+1]", "a[]", "a"] {
        let found = mistakes(|model| {
            model.add_array("a", relays(3));
            model.connect_named("a[0].value", &format!("{name}.value"), None);
        });
        assert_eq!(found, [format!("there is no component `{name}`")]);
    }
}

#[test]
fn elements_clash_like_other_names() {
    let beside = |before, after| {
        mistakes(|model| {
            model.add(before, Relay::default());
            model.add_array("a", relays(3));
            model.add(after, Relay::default());
        })
    };
    assert_eq!(beside("a[2]", "b"), ["two components are named `a[2]`"]);
    assert_eq!(beside("b", "a[1]"), ["two components are named `a[1]`"]);
    assert!(beside("a", "a[3]").is_empty());
    let arrays = |names: [&str; 2]| mistakes(|it| _ = names.map(|n| it.add_array(n, relays(2))));
    assert_eq!(arrays(["a", "a"]), ["two components are named `a[0]`"]);
    assert_eq!(arrays(["a", "x.y"]), ["`x.y[0]` cannot name a component"]);
    assert!(arrays(["a", "a[0]"]).is_empty());
}

#[test]
fn a_mistake_names_the_element() {
    let found = mistakes(|model| {
        model.add("first", Relay::default());
        let relay = model.add_array("a", relays(3))[1];
        model.connect(relay.outputs.value, relay.inputs.value);
    });
    assert_eq!(found, ["`a[1].value -> a[1].value` couples a component to itself"]);
}

#[test]
fn each_atomic_stays_at_its_path_whichever_level_has_more() {
    let (mut model, mut time, mut expected) = (Coupled::closed(), 0.0, Vec::new());
    for (level, before) in [3, 1, 9, 0, 2].into_iter().enumerate() {
        let mut outer = Coupled::closed();
        let mut script = |name: String| {
            time += 1.0;
            expected.push(("inner.".repeat(4 - level) + &name, Time::new(time)));
            Script::new(&[(time, &[])])
        };
        outer.add_array("relay", relays(level % 2));
        outer.add_array("before", (0..before).map(|index| script(format!("before[{index}]"))));
        outer.add("inner", model);
        outer.add("after", script("after".into()));
        model = outer;
    }
    let simulation = Simulation::new(Rewiring::new(model).unwrap().finish()).unwrap();
    let waiting = simulation.snapshots().filter(|atomic| atomic.next_time.is_finite());
    let mut found: Vec<_> = waiting.map(|atomic| (atomic.path, atomic.next_time)).collect();
    found.sort_by_key(|atomic| atomic.1);
    assert_eq!(found, expected);
}
