//! What settings and parameters can hold, and the help when they cannot.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_mentions};

fn alone(parameters: &Value, component: &Value) -> Sandbox {
    Sandbox::with(json!({"parameters": parameters, "components": {"c": component}}).to_string())
}

#[track_caller]
fn assert_refused(parameters: &Value, component: &Value, words: &[&str]) {
    assert_mentions(&alone(parameters, component).fail("check model.json", 2), words);
}

#[test]
fn infinity_reaches_a_model() {
    let cells = json!({"type": "cells", "size": [1, 1], "outside": "inf", "rule": "at(0, 1) > 0"});
    assert_eq!(alone(&json!({}), &cells).measures("model.json --until 2")["c.population.now"], 1);
    alone(&json!({}), &json!({"type": "station", "service": 1, "capacity": "inf"}))
        .succeed("check model.json");
    let phold = json!({"type": "phold", "nodes": 2, "work": "inf"});
    assert_refused(&json!({}), &phold, &["`work` of `c`: it must be finite"]);
}
