//! What settings and parameters can hold, and the help when they cannot.

use devs_models::Processor;
use devs_runner::{Kind, ModelFile, ModelType, Registry, Setting};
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

#[test]
fn steps_pass_through_parameters() {
    let model = json!({
        "parameters": {"shifts": {"steps": [[0, 0], ["opens", 1]]}, "opens": 5},
        "models": {"desk": {
            "parameters": {"staff": 1},
            "components": {
                "g": {"type": "generator", "at": [1]},
                "s": {"type": "station", "service": 1, "servers": "staff"},
            },
            "couplings": ["g.out -> s.in"],
        }},
        "components": {
            "a": {"type": "desk", "staff": "shifts"},
            "b": {"type": "desk", "staff": {"steps": [[0, 0], [3, 1]]}},
        },
    });
    // The job comes at 1, and waits for the first server.
    let measures = Sandbox::with(model.to_string()).measures("model.json --until 9");
    assert_eq!([&measures["a.s.wait"], &measures["b.s.wait"]], [4, 2]);
}

#[test]
fn a_parameter_that_cannot_serve_says_why() {
    let station = json!({"type": "station", "service": "p"});
    assert_refused(&json!({"p": {"steps": [[0, 1]]}}), &station, &["`p` holds steps"]);
    assert_refused(&json!({"p": {"mean": 1}}), &station, &["cannot hold this object"]);
    let cells = json!({"type": "cells", "rule": "p"});
    assert_refused(&json!({"p": "B3/S23"}), &cells, &["\"'B3/S23'\""]);
    alone(&json!({"p": "'B3/S23'"}), &cells).succeed("check model.json");
    let station = json!({"type": "station", "service": 1, "discipline": "p"});
    let words = ["`p` holds no word", "\"'priority'\""];
    assert_refused(&json!({"p": "priority", "priority": 3}), &station, &words);
}

#[test]
fn a_column_too_long_for_a_parameter_names_that_limit() {
    let sandbox =
        alone(&json!({"gap": {"file": "gaps.csv", "column": "gap"}}), &json!({"type": "sink"}));
    sandbox.write("gaps.csv", format!("gap\n{}", "1\n".repeat(1_000_000)));
    assert_mentions(
        &sandbox.fail("check model.json", 2),
        &["has 1000000 numbers", "setting itself"],
    );
}

#[test]
fn first_attempts_get_help() {
    assert_refused(&json!({}), &json!({"type": "generator", "rate": 2}), &["did you mean `rates`"]);
    let machine = json!({"outputs": {"out": "job"}, "state": {"q": []}, "phases": {"a": {"hold": 1, "output": {"out": "q"}}}});
    let model = json!({"models": {"m": machine}, "components": {"m": {"type": "m"}}});
    assert_mentions(
        &Sandbox::with(model.to_string()).fail("check model.json", 2),
        &["`rest(list)`"],
    );
}

#[test]
fn help_names_the_rust_method_only_beside_a_type_of_ones_own() {
    let own = ModelType::new("own", "", |settings| Ok(Processor::new(settings.quantity("work")?)))
        .setting(Setting::new("work", Kind::VaryingDuration, ""));
    let registry = Registry::new().model(own);
    let error = |registry: &Registry, component: Value| {
        let text = json!({"components": {"c": component}}).to_string();
        ModelFile::parse("m.json", &text, registry).unwrap().load(&[]).err().unwrap().to_string()
    };
    let reader = || json!({"type": "processor", "service": "job.size"});
    assert_mentions(&error(&registry, reader()), &["`ModelType::sets_attribute`"]);
    assert!(!error(&Registry::new(), reader()).contains("ModelType"));
    let own = json!({"type": "own", "work": "job.id"});
    assert_mentions(&error(&registry, own), &["`Setting::for_each_job`"]);
}

#[test]
fn a_router_has_an_output_for_each_weight() {
    let model = json!({
        "components": {
            "g": {"type": "generator", "at": [1, 2]},
            "r": {"type": "router", "weights": [0, 0, 1]},
            "s": {"type": "sink", "count": 3},
        },
        "couplings": ["g.out -> r.in", "r.out[*] -> s[*].in"],
    });
    assert_eq!(Sandbox::with(model.to_string()).measures("model.json")["s[2].count"], 2);
    assert_refused(&json!({}), &json!({"type": "router"}), &["`outputs` of `c`: it is missing"]);
}
