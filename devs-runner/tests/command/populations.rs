//! Addressed couplings and populations in model files.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_mentions};

fn model(components: Value, couplings: Value) -> Sandbox {
    let models = json!({
        "guest": {
            "parameters": {"stay": 1},
            "outputs": {"quit": "signal"},
            "phases": {"staying": {"hold": "stay", "output": {"quit": true}}}
        },
        "visitor": {
            "parameters": {"stay": 1},
            "outputs": {"quit": "signal"},
            "start": "visit",
            "processes": {"visit": [{"hold": "stay"}, {"output": {"quit": true}}]}
        },
        "line": {
            "parameters": {"packing": 3},
            "inputs": ["in"],
            "outputs": ["out"],
            "components": {
                "cut": {"type": "station", "service": 1},
                "pack": {"type": "station", "service": "packing", "capacity": 1, "when_full": "block"}
            },
            "couplings": ["in -> cut.in", "cut.out -> pack.in", "pack.out -> out"]
        }
    });
    let file = json!({"models": models, "components": components, "couplings": couplings});
    Sandbox::with(file.to_string())
}

#[track_caller]
fn assert_quiet(sandbox: &Sandbox) {
    let reply = sandbox.devs("run model.json --until 20");
    assert_eq!((reply.status, &*reply.err), (0, ""));
    let reply = sandbox.devs("check model.json");
    assert!(reply.status == 0 && !reply.err.contains("unconnected"), "{}", reply.err);
}

fn bookings() -> Value {
    json!({"type": "generator", "at": [1, 2, 4], "set": {"nights": [5, 1, 30]}})
}

#[test]
fn an_index_chooses_one_element_or_several() {
    let sandbox = model(
        json!({"g": {"type": "generator", "interval": 1, "limit": 4, "count": 2}, "s": {"type": "sink", "count": 3}}),
        json!([{"from": "g[*].out", "to": "s[*].in", "when": "x.id < 4", "index": "if(x.id == 1, [0, 2], [x.id - 1])"}]),
    );
    let measures = sandbox.measures("model.json");
    assert_eq!(
        [0, 1, 2].map(|at| measures[format!("s[{at}].count")].as_f64()),
        [2.0, 2.0, 4.0].map(Some)
    );
    assert_quiet(&sandbox);
}

#[test]
fn a_station_blocks_through_an_addressed_coupling() {
    let sandbox = model(
        json!({
            "g": {"type": "generator", "at": [0, 0, 0]},
            "cut": {"type": "station", "service": 1},
            "pack": {"type": "station", "count": 2, "service": 3, "capacity": 1, "when_full": "block"}
        }),
        json!(["g.out -> cut.in", {"from": "cut.out", "to": "pack[*].in", "index": "min(x.id, 1)"}]),
    );
    // It is blocked from 2 to 4 and from 5 to 7, and the run ends at 10.
    assert_eq!(sandbox.measures("model.json")["cut.blocked"], 0.4);
}

#[test]
fn settings_read_the_index_and_the_value_at_birth() {
    // The nights are 5, 1 and 30, and the indices 0, 1 and 2.
    for (stay, lifetime) in
        [("x.nights", 3.0), ("index + 1", 2.0), ("x.nights + index", 3.5), ("4", 4.0)]
    {
        for kind in ["guest", "visitor"] {
            let sandbox = model(
                json!({"g": bookings(), "p": {"type": kind, "count": 0, "$dynamic": true, "stay": stay}}),
                json!(["g.out -> p.$add", "p[*].quit -> p.$remove"]),
            );
            assert_eq!(
                sandbox.measures("model.json --until 20")["p.lifetime"],
                lifetime,
                "{kind} {stay}"
            );
            assert_quiet(&sandbox);
        }
    }
}

#[test]
fn built_in_and_coupled_members_read_them_too() {
    let station =
        json!({"type": "station", "service": "x.nights", "servers": "x.nights", "capacity": 30});
    let line = json!({"type": "line", "packing": "x.nights - 1"});
    for mut member in [station, line] {
        (member["count"], member["$dynamic"]) = (0.into(), true.into());
        let sandbox = model(
            json!({"g": bookings(), "jobs": {"type": "generator", "at": [5]}, "p": member, "s": {"type": "sink"}}),
            json!(["g.out -> p.$add", "jobs.out -> p[*].in", "p[*].out -> s.in"]),
        );
        assert_eq!(sandbox.measures("model.json --until 100")["s.sojourn"], 12.0);
        assert_quiet(&sandbox);
    }
}

#[test]
fn stations_block_within_a_member() {
    let sandbox = model(
        json!({"g": {"type": "generator", "at": [0, 0, 0]}, "p": {"type": "line", "count": 1, "$dynamic": true}}),
        json!(["g.out -> p[*].in"]),
    );
    assert_eq!(sandbox.measures("model.json")["p.all.cut.blocked"], 0.4);
}

#[test]
fn the_measures_of_a_population_serve_as_any_other() {
    let sandbox = model(
        json!({"g": bookings(), "p": {"type": "guest", "count": 0, "$dynamic": true, "stay": "x.nights"}}),
        json!(["g.out -> p.$add", "p[*].quit -> p.$remove"]),
    );
    let stopped = sandbox.measures("model.json --stop-when \"p.removed >= 2\"");
    assert_eq!(stopped["p.size.now"], 1.0);
    let mut file: Value =
        serde_json::from_slice(&std::fs::read(sandbox.path("model.json")).unwrap()).unwrap();
    file["measures"] = json!({"nights": "p.size * 20"});
    sandbox.write("model.json", file.to_string());
    let derived = sandbox.measures("model.json --until 20 --measure nights --measure p");
    assert!((derived["nights"].as_f64().unwrap() - 22.0).abs() < 1e-9);
}

#[test]
fn records_have_the_visits_of_the_newborn_and_the_dead() {
    let sandbox = model(
        json!({
            "open": {"type": "generator", "at": [1]},
            "close": {"type": "generator", "at": [6]},
            "g": {"type": "generator", "at": [2, 3]},
            "p": {"type": "station", "service": 3, "count": 0, "$dynamic": true}
        }),
        json!(["open.out -> p.$add", "g.out -> p[*].in", {"from": "close.out", "to": "p.$remove", "map": 0}]),
    );
    sandbox.succeed("run model.json --records visits.csv");
    let rows = std::fs::read_to_string(sandbox.path("visits.csv")).unwrap();
    assert_mentions(&rows, &["g,1,p[0],2,2,5,", "g,2,p[0],3,5,6,", "completed", "lost"]);
    assert_eq!(rows.lines().count(), 3);
}

#[test]
fn mistakes_are_named() {
    let refused = |member: Value, coupling: Value, words: &[&str]| {
        let mut p = json!({"type": "station", "service": 1, "count": 2, "$dynamic": true});
        p.as_object_mut().unwrap().extend(member.as_object().unwrap().clone());
        p.as_object_mut().unwrap().retain(|_, value| !value.is_null());
        let components =
            json!({"g": bookings(), "a": {"type": "station", "service": 1, "count": 2}, "p": p});
        assert_mentions(&model(components, json!([coupling])).fail("check model.json", 2), words);
    };
    let addressed = |to, index| json!({"from": "g.out", "to": to, "index": index});
    for (coupling, words) in [
        (json!("p[1].out -> a[0].in"), "cannot name one member of `p`"),
        (json!("g.out -> p.in"), "write `p[*].in`"),
        (json!("p[*].out -> a[*].in"), "come and go"),
        (json!("p[*].out -> p[*].in"), "come and go"),
        (json!("g.out -> a.$add"), "no population"),
        (json!("g.out -> p[*].$add"), "write `p.$add`"),
        (json!("g.out -> p.$ad"), "`$add`"),
        (json!("g.out -> p.$remove"), "needs a member's index"),
        (addressed("a[*].in", "0.5"), "whole number"),
        (addressed("a[0].in", "0"), "house[*].in"),
    ] {
        refused(json!({}), coupling, &[words]);
    }
    let add = || json!("g.out -> p.$add");
    refused(json!({"service": "x.nights"}), add(), &["have no `x`"]);
    refused(
        json!({"service": "x.night", "count": 0}),
        add(),
        &["nothing in the model sets", "`nights`"],
    );
    refused(json!({"service": "x + 1", "count": 0}), add(), &["read `x` as a number"]);
    refused(json!({"count": null}), add(), &["has no `count`"]);
    refused(json!({"capacity": 1, "when_full": "block"}), add(), &["border"]);
}

#[test]
fn blocking_across_a_border_is_refused() {
    let sandbox = model(
        json!({
            "p": {"type": "line", "count": 1, "$dynamic": true},
            "ship": {"type": "station", "service": 1, "capacity": 1, "when_full": "block"}
        }),
        json!(["p[*].out -> ship.in"]),
    );
    assert_mentions(
        &sandbox.fail("check model.json", 2),
        &["`ship` cannot hold up `p.all.pack.out`"],
    );
}

#[test]
fn a_setting_that_is_wrong_for_one_value_fails_the_run() {
    let member =
        json!({"type": "station", "service": "x.nights - 2", "count": 0, "$dynamic": true});
    let sandbox = model(json!({"g": bookings(), "p": member}), json!(["g.out -> p.$add"]));
    assert_mentions(&sandbox.fail("run model.json", 1), &["member 1", "`service` of `p[1]`"]);
}

#[test]
fn settings_that_need_unequal_attributes_load() {
    let sandbox = model(
        json!({
            "g": {"type": "generator", "at": [1], "set": {"low": 1, "mode": 2, "high": 3}},
            "p": {"type": "station", "service": "triangular(x.low, x.mode, x.high)",
                  "servers": "x.high - x.mode", "count": 0, "$dynamic": true}
        }),
        json!(["g.out -> p.$add"]),
    );
    assert_eq!(sandbox.measures("model.json")["p.added"], 1.0);
}

#[test]
fn a_population_is_saturated_only_if_its_members_are() {
    for (service, is_saturated) in [(1.0, false), (2.0, true)] {
        let sandbox = model(
            json!({
                "open": {"type": "generator", "interval": 10},
                "g": {"type": "generator", "interval": 1},
                "p": {"type": "station", "service": service, "count": 0, "$dynamic": true}
            }),
            json!(["open.out -> p.$add", "g.out -> p[*].in"]),
        );
        let warnings = sandbox.devs("run model.json --until 400").err;
        assert_eq!(warnings.contains("`p.all` looks saturated"), is_saturated, "{warnings}");
    }
}

#[test]
fn a_member_may_hold_a_population() {
    let sandbox = Sandbox::with(
        r#"{
          "models": {
            "guest": {"parameters": {"stay": 1}, "outputs": {"quit": "signal"},
                      "phases": {"staying": {"hold": "stay", "output": {"quit": true}}}},
            "hotel": {"parameters": {"k": 1}, "inputs": ["in"],
                      "components": {"p": {"type": "guest", "count": 0, "$dynamic": true, "stay": "x.id * k"}},
                      "couplings": ["in -> p.$add", "p[*].quit -> p.$remove"]}
          },
          "components": {"g": {"type": "generator", "at": [1, 2, 3]},
                         "h": {"type": "hotel", "count": 0, "$dynamic": true, "k": "x.id"}},
          "couplings": ["g.out -> h.$add", "g.out -> h[*].in"]
        }"#,
    );
    // The first hotel has stays of 2 and 3, and the second one of 6.
    let measures = sandbox.measures("model.json");
    assert_eq!(measures["h.all.p.removed"], 3.0);
    assert!((measures["h.all.p.lifetime"].as_f64().unwrap() - 11.0 / 3.0).abs() < 1e-9);
}
