//! Event graphs in model files.

use serde_json::json;

use crate::sandbox::{Sandbox, assert_mentions, sent};

fn graph(start: &str, events: &str) -> Sandbox {
    Sandbox::with(format!(
        r#"{{ "models": {{ "m": {{ "inputs": {{ "job": "job" }}, "outputs": {{ "out": "number" }}, "state": {{ "n": 0 }},
                                  "start": {start}, "events": {{ {events} }} }} }},
              "components": {{ "g": {{ "type": "generator", "at": 2 }}, "m": {{ "type": "m" }} }},
              "couplings": ["g.out -> m.job"] }}"#
    ))
}

#[test]
fn priority_then_order_decide_and_a_cancel_comes_before_the_schedule() {
    let sandbox = graph(
        r#"[{ "event": "say", "after": 2, "with": 10 }, { "event": "say", "after": 2, "with": 20 },
            { "event": "late", "after": 5 }]"#,
        r#""say": { "set": { "n": "n + x" }, "output": { "out": "n" } },
           "late": { "output": { "out": -1 } },
           "job": { "priority": 1, "set": { "n": "n + 1" }, "output": { "out": "job.id" },
                    "cancel": { "event": "late" }, "schedule": { "event": "late", "after": 4 } }"#,
    );
    for formalism in ["classic", "parallel"] {
        let events = sandbox.events(&format!("model.json --formalism {formalism}"));
        assert_eq!(sent(&events, "m.out"), json!([[2, 1], [2, 11], [2, 31], [6, -1]]));
    }
    let drawn = sandbox.succeed("graph model.json --format svg");
    assert_mentions(&drawn, &["late", "schedule after 4", "cancel"]);
}

#[test]
fn mistakes_are_named() {
    let cases = [
        (r#"{ "event": "jbo" }"#, r#""job": {}"#, "did you mean `job`"),
        ("[]", r#""other": {}"#, "there is no event `job`"),
        (r#"{ "event": "job" }"#, r#""job": { "set": { "n": "job.id" } }"#, "add `with`"),
        (r#"{ "event": "job", "with": 1 }"#, r#""job": {}"#, "job"),
        (r#"{ "event": "a", "after": -1 }"#, r#""job": {}, "a": {}"#, "negative"),
        ("[]", r#""job": { "shedule": [] }"#, "did you mean `schedule`"),
    ];
    for (start, events, expected) in cases {
        assert_mentions(&graph(start, events).fail("check model.json", 2), &[expected]);
    }
}

#[test]
fn an_event_that_schedules_itself_at_once_is_a_loop() {
    let sandbox =
        graph(r#"{ "event": "a" }"#, r#""job": {}, "a": { "schedule": { "event": "a" } }"#);
    assert_mentions(&sandbox.fail("run model.json --burst-limit 1000", 1), &["zero-time loop"]);
}

fn alone(definition: serde_json::Value) -> Sandbox {
    Sandbox::with(
        json!({"models": {"g": definition}, "components": {"g": {"type": "g"}}}).to_string(),
    )
}

#[test]
fn the_type_of_x_comes_from_every_edge() {
    let number = alone(json!({
        "state": {"q": []},
        "start": [{"event": "a", "if": "len(q) > 0", "with": "q[0]"}, {"event": "a", "with": 3}],
        "events": {"a": {"observe": {"got": "x"}}},
    }));
    assert_eq!(number.measures("model.json")["g.got"], 3);
    let list = alone(json!({
        "outputs": {"out": "job"},
        "start": [{"event": "a", "with": []}, {"event": "a", "with": [1]}],
        "events": {"a": {"output": {"out": {"if": "len(x) > 0", "value": "x[0]"}}}},
    }));
    assert_mentions(&list.fail("run model.json", 2), &["expected a job, found a number"]);
}

#[test]
fn only_an_event_that_reads_x_needs_a_value() {
    let with_a = |a| {
        alone(json!({
            "start": [{"event": "a", "with": 1}, {"event": "a"}, {"event": "b", "with": 2}],
            "events": {"a": a, "b": {"observe": {"got": "x"}}},
        }))
    };
    assert_eq!(with_a(json!({})).measures("model.json")["g.got"], 2);
    let error = with_a(json!({"observe": {"got": "x"}})).fail("run model.json", 2);
    assert_mentions(&error, &["`a` takes a value", "add `with`"]);
}
