//! Arrays, loops, rules on couplings, imports and limits.

use serde_json::{Map, Value, json};

use crate::sandbox::{Sandbox, assert_mentions, sent};

fn with(model: Value) -> Sandbox {
    Sandbox::with(format!("{model:#}"))
}

fn pipeline(couplings: Value) -> Sandbox {
    with(json!({"parameters": {"n": 3}, "couplings": couplings, "components": {
        "g": {"type": "generator", "interval": 10, "limit": 2},
        "stage": {"type": "processor", "count": "n", "service": "1 + index"},
        "tap": {"type": "processor", "count": 3, "service": 0}}}))
}

#[test]
fn loops_and_wildcards() {
    let couplings = json!([
        "g.out -> stage[0].in",
        "stage[i].out->stage[i+1].in for i in 0..n-1",
        "stage[*].out -> tap[*].in"
    ]);
    let events = pipeline(couplings).events("model.json");
    assert_eq!(sent(&events, "tap[1].out"), json!([[13, 1], [23, 2]]));
    assert_eq!(sent(&events, "tap[2].out"), json!([[16, 1], [26, 2]]));
    let events = pipeline(json!([
        "g.out -> stage[*].in",
        "stage[i + j].out -> tap[0].in for i in 0..2 for j in i..i + 1"
    ]))
    .events("model.json --until 19");
    assert_eq!(sent(&events, "tap[0].out"), json!([[11, 1], [13, 1]]));
}

#[test]
fn bad_indices() {
    let error = |coupling| pipeline(json!([coupling])).fail("run model.json --set n=2", 2);
    assert_mentions(
        &error("stage[i].out -> stage[i+1].in for i in 0..n"),
        &["for i = 1", "no `stage[2]`"],
    );
    assert_mentions(&error("g.out -> stage.in"), &["needs an index"]);
    assert_mentions(&error("g[0].out -> stage[0].in"), &["no elements"]);
    assert_mentions(&error("stage[*].out -> tap[*].in"), &["2 on the left and 3 on the right"]);
    assert_mentions(&error("g.out -> stage[0.5].in"), &["not a whole number"]);
    assert_mentions(&error("g.out -> stage[i].in for i in 0..=1"), &["upper bound is excluded"]);
}

#[test]
fn an_input_that_only_expressions_read_takes_the_type_that_feeds_it() {
    let echo = json!({"inputs": {"in": "number"}, "outputs": {"out": "number"}, "state": {"n": 0},
        "phases": {"idle": {"on": {"in": {"set": {"n": "x"}, "to": "say"}}}, "say": {"hold": 0, "output": {"out": "n"}, "then": {"to": "idle"}}}});
    let inner = json!({"inputs": ["in"], "components": {"echo": {"type": "echo"}},
        "couplings": [{"from": "in", "to": "echo.in", "when": "x.id != 2", "map": "x.created * 2"}]});
    let outer = json!({"inputs": ["in"], "components": {"inner": {"type": "inner"}}, "couplings": ["in -> inner.in"]});
    let model = json!({"models": {"echo": echo, "inner": inner, "outer": outer}, "couplings": ["g.out -> o.in"],
        "components": {"g": {"type": "generator", "interval": 1, "limit": 3}, "o": {"type": "outer"}}});
    assert_eq!(
        sent(&with(model).events("model.json"), "o.inner.echo.out"),
        json!([[1, 2], [3, 6]])
    );
}

#[test]
fn bad_rules() {
    let error = |key: &str, rule| {
        pipeline(json!([{"from": "g.out", "to": "tap[0].in", key: rule}])).fail("run model.json", 2)
    };
    assert_mentions(&error("when", "bernoulli(0.5)"), &["cannot draw"]);
    assert_mentions(&error("when", "now > 1"), &["cannot read `now`"]);
    assert_mentions(&error("map", "x.id"), &["gives number values", "takes job values"]);
}

#[test]
fn select_takes_an_array_by_its_name_or_is_random() {
    let order = |select: Value, seed| {
        let clock = |count| json!({"type": "generator", "interval": 1, "limit": 1, "count": count});
        let events = with(json!({"components": {"a": clock(1), "b": clock(4)}, "select": select}))
            .events(&format!("model.json --seed {seed}"));
        events
            .iter()
            .filter(|event| event["kind"] == "output")
            .map(|event| event["path"].as_str().unwrap())
            .collect::<String>()
    };
    assert_eq!(order(json!(["b"]), 1), "b[0]b[1]b[2]b[3]a[0]");
    assert_eq!(order(json!("random"), 1), order(json!("random"), 1));
    assert!((2..5).any(|seed| order(json!("random"), seed) != order(json!("random"), 1)));
}

#[test]
fn a_parameter_draws_anew_wherever_it_is_used() {
    let clock = json!({"type": "generator", "interval": "gap", "limit": 2});
    let events = with(
        json!({"parameters": {"gap": "uniform(1, 2)"}, "components": {"a": clock, "b": clock}}),
    )
    .events("model.json");
    assert_ne!(sent(&events, "a.out"), sent(&events, "b.out"));
}

#[test]
fn mistakes_in_imports_name_their_own_file() {
    let sandbox =
        with(json!({"imports": {"lib": "lib/a.json"}, "components": {"c": {"type": "lib.thing"}}}));
    sandbox.write(
        "lib/a.json",
        r#"{"models": {"thing": {"components": {"p": {"type": "procesor"}}}}}"#,
    );
    assert_mentions(&sandbox.fail("run model.json", 2), &["lib/a.json:1:", "`processor`"]);
    assert_mentions(&sandbox.fail("check lib/a.json", 2), &["`processor`"]);
    sandbox.write("lib/a.json", r#"{"imports": {"top": "../model.json"}}"#);
    assert_mentions(&sandbox.fail("run model.json", 2), &["imports itself"]);
}

#[test]
fn models_past_a_limit_are_refused() {
    let levels = |count: usize, components: &dyn Fn(String) -> Value| {
        let mut models: Map<_, _> = (0..count)
            .map(|level| {
                (format!("m{level}"), json!({"components": components(format!("m{}", level + 1))}))
            })
            .collect();
        models.insert(format!("m{count}"), json!({}));
        with(json!({"models": models, "components": {"top": {"type": "m0"}}}))
            .fail("run model.json", 2)
    };
    assert_mentions(
        &levels(60, &|inner| json!({"a": {"type": inner}, "b": {"type": inner}})),
        &["limit of 5000000 components"],
    );
    assert_mentions(&levels(150, &|inner| json!({"a": {"type": inner}})), &["limit of 100 levels"]);
    assert_mentions(
        &pipeline(json!([])).fail("run model.json --set n=1e12", 2),
        &["`count` of `stage`", "limit"],
    );
    assert_mentions(
        &pipeline(json!(["g.out -> tap[0].in for i in 0..1e15"])).fail("run model.json", 2),
        &["limit"],
    );
    assert_mentions(
        &Sandbox::with("[".repeat(100_000)).fail("run model.json", 2),
        &["limit of 64"],
    );
}

#[test]
fn many_components_written_out() {
    let names: Vec<_> = (0..20_000).map(|index| format!("p{index}")).collect();
    let mut components: Map<_, _> = names
        .iter()
        .map(|name| (name.clone(), json!({"type": "processor", "service": 1})))
        .collect();
    components.insert("p".into(), json!({"type": "generator", "interval": 0, "limit": 1}));
    let couplings: Vec<_> = ["p".into()]
        .iter()
        .chain(&names)
        .zip(&names)
        .map(|(from, to)| format!("{from}.out -> {to}.in"))
        .collect();
    assert!(
        with(json!({"components": components, "couplings": couplings}))
            .succeed("run model.json")
            .contains("ended at time 20000")
    );
}
