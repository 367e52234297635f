//! Cells with further values and state variables.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_mentions};

fn space(settings: Value) -> Sandbox {
    let mut component = json!({ "type": "cells", "size": [70] });
    component.as_object_mut().unwrap().extend(settings.as_object().unwrap().clone());
    Sandbox::with(json!({ "components": { "s": component } }).to_string())
}

/// The last value of one name in a cell.
fn last(sandbox: &Sandbox, until: u32, name: Option<&str>, column: usize) -> Value {
    let mut events = sandbox.events(&format!("model.json --until {until}")).into_iter().rev();
    let found = events.find(|it| it["at"][0] == column && it["port"].as_str() == name);
    found.map_or(json!(0), |event| event["value"].clone())
}

#[test]
fn a_further_value_spreads_as_the_plain_one_does() {
    for kind in ["transport", "inertial"] {
        // Row 6 of Pascal's triangle, across two strips. The plain value follows a generation later.
        let sandbox = space(json!({
            "values": { "n": { "cells": [[60, 1]] } },
            "set": { "n": "n + at(n, -1)" },
            "rule": "total(n) + 100 * count(n, 10)",
            "delay_kind": kind,
        }));
        let row = Vec::from_iter((60..68).map(|column| last(&sandbox, 6, Some("n"), column)));
        assert_eq!(row, [1, 6, 15, 20, 15, 6, 1, 0]);
        assert_eq!(last(&sandbox, 6, None, 63), 10 + 5 + 100);
        let measures = sandbox.measures("model.json --until 6");
        assert_eq!([&measures["s.n.population.now"], &measures["s.n.total.now"]], [7, 64]);
    }
}

#[test]
fn state_goes_on_changing_while_nothing_visible_does() {
    let sandbox = space(json!({
        "state": { "a": 0, "b": 1 },
        "set": { "a": "if(a < 50, b, a)", "b": "if(a < 50, a + b, b)" },
        "rule": "if(a > 50, a, 0)",
    }));
    // The evaluation at time 10 is the first to read Fibonacci's 55.
    assert_eq!([10, 11].map(|until| last(&sandbox, until, None, 3)), [0, 55]);
    assert_mentions(&sandbox.succeed("run model.json"), &["ended at time 11"]);
}

#[test]
fn a_region_replaces_only_what_it_names() {
    let sandbox = space(json!({
        "values": { "a": 0, "b": 0 },
        "set": { "a": 1, "b": 2 },
        "regions": [{ "from": [5], "to": [6], "set": { "b": 3 } }],
    }));
    let both = |column| ["a", "b"].map(|name| last(&sandbox, 1, Some(name), column));
    assert_eq!([both(4), both(5)], [[1, 2], [1, 3]]);
}

#[test]
fn pictures_show_the_value_that_is_asked_for() {
    let sandbox =
        space(json!({ "values": { "heat": "pos(0)" }, "state": { "fuel": 7 }, "rule": 0 }));
    let report = |flags: &str| {
        sandbox.succeed(&format!("run model.json --report r.html {flags}"));
        std::fs::read_to_string(sandbox.path("r.html")).unwrap()
    };
    assert_mentions(&report(""), &[">s<", "s: heat", "s: fuel"]);
    assert!(!report("--draw fuel").contains("s: heat"));
    let misspelt = sandbox.fail("run model.json --frames f.gif --draw heta", 2);
    assert_mentions(&misspelt, &["`heta`", "`heat`"]);
}

#[test]
fn mistakes_are_named() {
    for (settings, words) in [
        (json!({ "state": { "a": 0 }, "rule": "at(a, 1)" }), "no neighbour can read"),
        (json!({ "values": { "heat": 0 }, "set": { "heta": 1 } }), "did you mean `heat`"),
        (json!({ "values": { "a": 0 }, "rule": "count(a)" }), "`count(a, 1)`"),
        (json!({ "values": { "a": 0 }, "rule": "at(1, a)" }), "put it first"),
        (json!({ "values": { "a": 0 }, "rule": "total(2 * a)" }), "the bare name"),
        (json!({ "set": { "cell": 1 } }), "`rule` gives the plain value"),
        (json!({ "values": { "a": 0 }, "state": { "a": 0 }, "rule": 0 }), "already"),
        (json!({ "values": { "now": 0 }, "rule": 0 }), "a meaning of its own"),
        (json!({ "values": { "a": 0, "b": "a" }, "rule": 0 }), "no cell has a value yet"),
        (json!({ "values": { "a": { "cells": [[70, 1]] } }, "rule": 0 }), "[70] is no cell"),
        (json!({ "values": { "a": 0 }, "set": { "a": "at(a, 2)" } }), "not in the neighbourhood"),
        (json!({ "values": { "a": 0 }, "rule": 0, "size": [100_000, 100_000] }), "limit"),
        (json!({ "rule": 0, "regions": [{ "from": [0], "to": [1] }] }), "a `rule` or a `set`"),
    ] {
        assert_mentions(&space(settings).fail("run model.json --until 1", 2), &[words]);
    }
}
