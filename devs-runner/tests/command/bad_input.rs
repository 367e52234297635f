//! A bad file or flag gives status 2, the place and the likely fix.

use std::fs;

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_mentions, repository};

/// The error of EF-P with each `old` replaced by its `new`.
#[track_caller]
fn error_after(edits: &[(&str, &str)]) -> String {
    let mut text = fs::read_to_string(repository().join("examples/efp.json")).unwrap();
    for (old, new) in edits {
        assert!(text.contains(old), "{old}");
        text = text.replacen(old, new, 1);
    }
    Sandbox::with(text).fail("run model.json", 2)
}

#[test]
fn independent_mistakes_are_shown_together_and_their_consequences_are_not() {
    let error = error_after(&[
        ("transd.arrived", "transd.arived"),
        ("\"service\"", "\"sevrice\""),
        ("ef.out -> p.in", "ef.out -> p.inn"),
        ("\"select\"", "\"selct\""),
        ("\"period\": \"period\"", "\"period\": \"2 * perod\""),
    ]);
    insta::assert_snapshot!(error);
}

#[test]
fn each_kind_of_mistake_says_what_to_fix() {
    let cases: &[(&str, &str, &[&str])] = &[
        ("\"processor\"", "\"procesor\"", &["model.json:26:", "did you mean `processor`"]),
        ("\"type\": \"processor\",", "", &["`p` has no `type`"]),
        (", \"service\": \"work\"", "", &["`service` of `p`: it is missing"]),
        ("\"work\": 15", "\"work\": -5", &["`service` of `p`", "-5 is negative"]),
        ("\"work\": 15", "\"work\": 1e-15", &["`service` of `p`", "would round to 0"]),
        ("\"work\": 15", "\"work\": 15, \"work\": 6", &["`work` is given twice"]),
        ("\"work\": 15", "\"work\": \"1 +\"", &["model.json:4:"]),
        ("\"work\": 15", "\"work\": 1,5", &["decimal point"]),
        ("\"work\": 15", "\"work\": \"perod\"", &["perod", "did you mean `period`"]),
        ("\"work\": 15", "\"work\": 15, \"pi\": 3", &["`pi` cannot name a parameter"]),
        (
            "\"period\": 10, \"work\": 15",
            "\"period\": \"work\", \"work\": \"period\"",
            &["depends on itself", "`period` and `work`"],
        ),
        ("\"name\": \"EF-P\",", "\"name\": \"EF-P\"", &["model.json:2:", "put a comma"]),
        ("\"name\"", "\"version\": 99, \"name\"", &["version 99", "newer"]),
        ("\"name\"", "\"formalism\": \"paralel\", \"name\"", &["did you mean `parallel`"]),
        ("\"name\"", "\"experiment\": {\"untill\": 5}, \"name\"", &["did you mean `until`"]),
        ("\"genr.out -> out\"", "\"gner.out -> out\"", &["`ef.gner`", "did you mean `genr`"]),
        (
            "\"genr.out -> out\"",
            "\"in -> out\"",
            &["`in -> out` couples an input straight to an output"],
        ),
        ("\"genr.out -> out\"", "\"genr.out => out\"", &["needs `->`"]),
        ("p.out -> ef.in", "p.out -> p.in", &["`p.out -> p.in` couples a component to itself"]),
        ("p.out -> ef.in", "p[0.out -> ef.in", &["bracket before the arrow is not closed"]),
        ("p.out -> ef.in", "p.in -> ef.in", &["`p.in` is an input"]),
        ("p.out -> ef.in", "p -> ef.in", &["name its port too"]),
        ("p.out -> ef.in", "p.out -> ef.transd.solved", &["reaches inside"]),
        (
            "ef.result -> result",
            "ef.result -> p.in",
            &["sends summary values, but `p.in` takes job values"],
        ),
        ("ef.result -> result", "p.out -> ef.in", &["`p.out -> ef.in` is coupled twice"]),
        ("[\"p\", \"ef\"]", "[\"p\", \"frame\"]", &["`select` names `frame`"]),
        ("\"transducer\"", "\"frame\"", &["`frame` contains itself"]),
    ];
    for (old, new, words) in cases {
        let error = error_after(&[(old, new)]);
        assert_mentions(&error, words);
        assert_eq!(error.matches("error:").count(), 1, "{error}");
    }
}

fn with_machine(machine: Value) -> Sandbox {
    Sandbox::with(json!({"models": {"m": machine}, "components": {"a": {"type": "m"}}}).to_string())
}

#[test]
fn first_attempts_at_a_machine() {
    for (machine, word) in [
        (json!({"inputs": {"in": "job"}, "phase": {"idle": {}}}), "did you mean `phases`"),
        (json!({"state": {"mode": "idle"}, "phases": {"idle": {}}}), "\"'idle'\""),
        (json!({"state": {"a": 1, "b": "a + 1"}, "phases": {"idle": {}}}), "no state variable"),
        (json!({"phases": {"idle": {"description": 3}}}), "a string for `description`"),
    ] {
        assert_mentions(&with_machine(machine).fail("check model.json", 2), &[word]);
    }
}

#[test]
fn legal_machines_that_do_something_else_than_they_seem_to() {
    let machine = |output: Value, then: Value, level: &str| {
        json!({
            "outputs": {"out": "signal"},
            "levels": {"age": level},
            "phases": {"busy": {"hold": 1, "output": {"out": output}, "then": then}},
        })
    };
    let warnings = |machine| with_machine(machine).devs("check model.json").err;
    let odd = warnings(machine(json!("now > 3"), json!([{}, {"if": "now > 1"}]), "elapsed"));
    let sound = warnings(machine(json!(true), json!([{"if": "now > 1"}, {}]), "1"));
    for word in ["sent even when this is false", "never taken", "changes only at transitions"] {
        assert!(odd.contains(word) && !sound.contains(word), "{word}\n{odd}\n{sound}");
    }
}

#[test]
fn bad_flags() {
    let error = |flags| Sandbox::new().fail(&format!("trace examples/efp.json {flags}"), 2);
    assert_mentions(&error("--set perod=1"), &["did you mean `period`"]);
    assert_mentions(&error("--set period"), &["NAME=VALUE"]);
    assert_mentions(&error("--until -1"), &["--until", "negative"]);
    assert_mentions(&error("--watch ef.gen"), &["no component `ef.gen`"]);
    assert_mentions(&error("--messages --engine flat"), &["only the tree engine"]);
}

#[test]
fn files_that_are_no_model() {
    assert_mentions(
        &Sandbox::new().fail("run examples/efp.jsn", 2),
        &["no such file", "did you mean `efp.json`"],
    );
    assert_mentions(&Sandbox::with("").fail("run model.json", 2), &["`model.json` is empty"]);
    assert_mentions(&Sandbox::with("[1]").fail("run model.json", 2), &["expected an object"]);
    assert_mentions(&Sandbox::with("{}").fail("run model.json", 2), &["no components"]);
    assert_mentions(&Sandbox::with([1, 2, 0, 0, 255]).fail("run model.json", 2), &["not text"]);
}
