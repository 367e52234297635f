//! The type `cells`.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_mentions, sent};

/// A model of one space, `s`.
pub(crate) fn space(settings: &str) -> Sandbox {
    Sandbox::with(format!(r#"{{"components": {{"s": {{"type": "cells", {settings}}}}}}}"#))
}

/// What leaves a wire with a delay of 3, which gets 1 at time 1 and 2 at time 2.
fn through_a_wire(delay_kind: &str) -> Value {
    let model = json!({
        "components": {
            "ramp": {"type": "cells", "size": [1], "rule": "min(cell + 1, 2)", "outputs": [[0]]},
            "wire": {"type": "cells", "size": [2], "rule": "if(pos(0) == 1, at(-1), cell)",
                     "delay": 3, "delay_kind": delay_kind, "inputs": [[0]], "outputs": [[1]]}},
        "couplings": ["ramp.out[0] -> wire.in[0]"]});
    sent(&Sandbox::with(model.to_string()).events("model.json --until 10"), "wire.out[0]")
}

#[test]
fn a_transport_delay_passes_on_every_input() {
    assert_eq!(through_a_wire("transport"), json!([[4, 1], [5, 2]]));
}

#[test]
fn an_inertial_delay_swallows_a_short_input() {
    assert_eq!(through_a_wire("inertial"), json!([[5, 2]]));
}

#[test]
fn a_later_region_lies_on_top() {
    let sandbox = space(
        r#""size": [4, 4], "rule": "0", "regions": [
            {"from": [0, 0], "to": [2, 2], "rule": "1"}, {"from": [2, 1], "to": [3, 3], "rule": "0"}]"#,
    );
    assert_eq!(sandbox.measures("model.json --until 2")["s.population.now"], 9 - 2);
}

#[test]
fn a_files_header_gives_the_rule_unless_the_settings_do() {
    // Under B2/S a domino dies and gives birth to one on each side. Under Life it only dies.
    for (rule, population) in [("", 4), (r#", "rule": "B3/S23""#, 0)] {
        let sandbox = space(&format!(r#""initial": {{"file": "domino.rle"}}{rule}"#));
        sandbox.write("domino.rle", "#N Domino\nx = 2, y = 1, rule = B2/S\n2o!\n");
        assert_eq!(sandbox.measures("model.json --until 1")["s.population.now"], population);
    }
}

#[test]
fn mistakes_in_the_settings_are_explained() {
    for (settings, explanation) in [
        (r#""size": [3]"#, "missing"),
        (r#""rule": "cell", "border": "wrap""#, "needs a `size`"),
        (r#""rule": "cell", "size": [3], "border": "unbounded""#, "leave it out"),
        (r#""rule": "cell", "outside": 1"#, "only a fixed border"),
        (r#""rule": "cell", "size": [0]"#, "at least 1"),
        (r#""rule": "cell", "size": [3], "inputs": [[3]]"#, "lies outside"),
        (r#""rule": "cell", "outputs": [[3]]"#, "2 coordinates"),
        (r#""rule": "cell", "neighborhood": [[0, 1]], "radius": 2"#, "offsets has none"),
        (r#""rule": "at(0, 2)""#, "neighbo"),
        (r#""rule": "cell", "delay": -1"#, "negative"),
        (r#""rule": "cell", "initial": "total()""#, "no cell has a value yet"),
        (r#""rule": "cell", "initial": {}"#, "one of `rle`"),
        (r#""rule": "0", "regions": [{"from": [1, 1], "to": [0, 0], "rule": "1"}]"#, "lies past"),
    ] {
        assert_mentions(&space(settings).fail("check model.json", 2), &[explanation]);
    }
}

#[test]
fn the_examples_check_cleanly_and_the_gun_fires() {
    let sandbox = Sandbox::new();
    for name in ["life", "forest-fire", "heat"] {
        let reply = sandbox.devs(&format!("check examples/cells/{name}.json"));
        assert_eq!((reply.status, reply.err.as_str()), (0, ""), "{name}");
    }
    assert_eq!(sandbox.measures("examples/cells/life.json")["life.population.now"], 36 + 6 * 5);
}

#[test]
fn an_offset_out_of_reach_is_refused_at_load_in_a_delayed_rule_and_in_its_delay() {
    for (settings, setting) in [
        (
            r#""size": [5], "rule": "if(cell > 5, at(3), cell + 1)", "delay": "uniform(1, 2)""#,
            "rule",
        ),
        (r#""size": [5], "rule": "cell + 1", "delay": "if(cell > 5, at(3), 1)""#, "delay"),
    ] {
        let error = space(settings).fail("run model.json --until 1", 2);
        assert_mentions(&error, &[setting, "`at(3)` is not in the neighbourhood"]);
    }
}
