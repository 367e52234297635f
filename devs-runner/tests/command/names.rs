//! Names that clash, are misspelt, or stand where nothing uses them.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_mentions};

fn sandbox(model: &Value) -> Sandbox {
    Sandbox::with(model.to_string())
}

#[track_caller]
fn assert_refused(model: &Value, words: &[&str]) {
    assert_mentions(&sandbox(model).fail("run model.json --until 1", 2), words);
}

#[test]
fn the_message_of_a_coupling_hides_a_parameter_named_x() {
    let model = json!({
        "models": {
            "five": {"outputs": {"out": "number"}, "phases": {"a": {"hold": 1, "output": {"out": 5}}}},
            "meter": {"inputs": {"in": "number"}, "phases": {"a": {"on": {"in": {"observe": {"got": "x"}}}}}},
            "twice": {
                "parameters": {"x": 0},
                "inputs": ["in"],
                "components": {"m": {"type": "meter"}},
                "couplings": [{"from": "in", "to": "m.in", "map": "x * 2"}],
            },
        },
        "components": {"f": {"type": "five"}, "t": {"type": "twice"}},
        "couplings": ["f.out -> t.in"],
    });
    assert_eq!(sandbox(&model).measures("model.json --until 1")["t.m.got"], 10);
}

#[test]
fn a_parameter_named_cell_clashes_only_where_a_rule_reads_it() {
    let model = |rule| json!({"parameters": {"cell": 5}, "components": {"c": {"type": "cells", "size": [1, 1], "rule": rule}}});
    assert_refused(&model("cell"), &["`cell` is both", "rename the parameter"]);
    sandbox(&model("total()")).succeed("check model.json");
}

#[test]
fn a_state_variable_cannot_take_a_key_of_the_trace() {
    for definition in [
        json!({"state": {"event": 7}, "events": {"a": {}}}),
        json!({"state": {"phase": 7}, "phases": {"a": {}}}),
    ] {
        let model = json!({"models": {"m": definition}, "components": {"m": {"type": "m"}}});
        assert_refused(&model, &["cannot name a state variable"]);
    }
}

#[test]
fn phase_is_compared_only_with_phases() {
    for level in ["phase == 'bussy'", "if('bussy' != phase, 0, 1)"] {
        let machine = json!({"phases": {"busy": {}}, "levels": {"b": level}});
        let model = json!({"models": {"m": machine}, "components": {"m": {"type": "m"}}});
        assert_refused(&model, &["no phase `bussy`", "did you mean `busy`"]);
    }
}

#[test]
fn keys_with_a_dollar_belong_to_the_format() {
    assert_refused(&json!({"parameters": {"$a": 1}}), &["`$a` cannot name a parameter"]);
}

#[test]
fn empty_arrays_and_loops_are_checked_for_names_and_syntax() {
    let model = |array: Value, coupling: Value| {
        json!({
            "parameters": {"n": 0},
            "models": {"box": {"parameters": {"k": 1}, "inputs": ["in"]}},
            "components": {"g": {"type": "generator", "at": [1]}, "p": array},
            "couplings": [coupling],
        })
    };
    // Its value is out of range, but no element has it.
    let sound = || json!({"type": "processor", "count": "n", "service": "n - 1"});
    let to_all = || json!("g.out -> p[*].in");
    sandbox(&model(sound(), to_all())).succeed("run model.json");
    for (array, coupling, word) in [
        (json!({"type": "processor", "count": 0, "sevrice": 1}), to_all(), "no setting `sevrice`"),
        (json!({"type": "processor", "count": 0, "service": "1 +"}), to_all(), "`service` of `p`"),
        (json!({"type": "box", "count": 0, "kk": 1}), to_all(), "no parameter `kk`"),
        (json!({"type": "box", "count": 0}), json!("g.out -> p[*].inn"), "no input port `inn`"),
        (sound(), json!("g.out -> p[*].inn"), "no input port `inn`"),
        (sound(), json!("h.out -> p[i].in for i in 0..n"), "no component `h`"),
        (sound(), json!("g.out -> p[i +].in for i in 0..n"), "model.json:1:"),
        (sound(), json!({"from": "g.out", "to": "p[*].in", "when": "x >"}), "model.json:1:"),
    ] {
        assert_refused(&model(array, coupling), &[word]);
    }
}
