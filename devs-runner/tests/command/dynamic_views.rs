//! Traces, diagrams and reports of a model whose members come and go.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_mentions};

/// `lane[0]` serves from 1 to 4 and goes at 6. `lane[1]` comes at 2, and serves from 3 to 6.
const LANES: &str = r#"{
  "models": { "lane": {
    "inputs": ["in"], "components": { "till": { "type": "processor", "service": 3 } }, "couplings": ["in -> till.in"] } },
  "components": {
    "open": { "type": "generator", "at": [2] },
    "close": { "type": "generator", "at": [6] },
    "door": { "type": "generator", "at": [1, 3], "set": { "lane": [0, 1] } },
    "lane": { "type": "lane", "count": 1, "$dynamic": true }
  },
  "couplings": ["open.out -> lane.$add", { "from": "close.out", "to": "lane.$remove", "map": "0" },
                { "from": "door.out", "to": "lane[*].in", "index": "x.lane" }],
  "experiment": { "until": 8 }
}"#;

#[test]
fn a_population_or_one_member_can_be_watched() {
    let sandbox = Sandbox::with(LANES);
    let seen = |path: &str| {
        let events = sandbox.events(&format!("model.json --watch {path}"));
        let line = |it: &Value| {
            let subject = it.get("member").unwrap_or(&it["path"]);
            format!("{} {} {subject}", it["time"], it["kind"]).replace('"', "")
        };
        Vec::from_iter(events.iter().map(line))
    };
    let newcomer = [
        "2 birth lane[1]",
        "3 external lane[1].till",
        "6 output lane[1].till",
        "6 internal lane[1].till",
    ];
    assert_eq!(seen("lane[1]"), newcomer);
    assert_eq!(seen("lane[1].till"), newcomer);
    assert_mentions(
        &seen("lane").join("\n"),
        &[&newcomer[..], &["6 removal lane[0]", "1 external lane[0].till"]].concat(),
    );
    assert_eq!(sandbox.devs("trace model.json --watch lane[1].till").err, "");
    for path in ["lane[2]", "lane[0].tull"] {
        assert_mentions(
            &sandbox.devs(&format!("trace model.json --watch {path}")).err,
            &["nothing happened", path],
        );
    }
    sandbox.fail("trace model.json --watch door[0]", 2);
}

#[test]
fn changes_are_shown_in_text_and_among_the_messages() {
    let sandbox = Sandbox::with(LANES);
    for flags in ["", "--messages"] {
        let text = sandbox.succeed(&format!("trace model.json {flags}"));
        assert_mentions(&text, &["birth     lane[1]\n", "removal   lane[0]\n"]);
    }
    assert_mentions(
        &sandbox.succeed("trace model.json --format mermaid"),
        &["birth of lane", "removal of lane"],
    );
}

#[test]
fn a_track_lasts_as_long_as_its_member() {
    let trace = Sandbox::with(LANES).succeed("trace model.json --format perfetto");
    let trace: Value = serde_json::from_str(&trace).unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    let track = |path: &str, kinds: &str| {
        let thread = &events.iter().find(|it| it["args"]["name"] == path).unwrap()["tid"];
        let own = events
            .iter()
            .filter(|it| it["tid"] == *thread && kinds.contains(it["ph"].as_str().unwrap()));
        Value::from_iter(own.map(|it| json!([it["ts"].as_u64().unwrap() / 1_000_000, it["name"]])))
    };
    assert_eq!(track("lane[0].till", "E"), json!([[1, "passive"], [4, "busy"], [6, "passive"]]));
    assert_eq!(track("lane[1].till", "E"), json!([[6, "busy"], [8, "passive"]]));
    assert_eq!(track("lane[1]", "BE"), json!([[2, "alive"], [8, "alive"]]));
    assert_eq!(track("lane", "i"), json!([[2, "birth"], [6, "removal"]]));
}

#[test]
fn a_dump_says_that_it_lacks_the_newcomers() {
    let sandbox = Sandbox::with(LANES);
    assert_mentions(&sandbox.devs("trace model.json --format vcd").err, &["1 change", "`lane[1]`"]);
    let later = sandbox.devs("trace model.json --format vcd --from 3");
    assert_eq!(later.err, "");
    assert_mentions(&later.out, &["$scope module lane[1] $end"]);
    assert_mentions(later.out.split("#6000000000000\n").nth(1).unwrap(), &["s- "]);
}

#[test]
fn a_population_is_one_box_and_an_addressed_coupling_one_arrow() {
    let sandbox = Sandbox::new();
    for (example, arrows, name) in
        [("scaling-pool", 6, "worker[*]"), ("epidemic", 2, "person[*]"), ("radios", 2, "radio ×10")]
    {
        let dot = sandbox.succeed(&format!("graph examples/{example}.json --depth 1"));
        assert_eq!((dot.matches(" -> ").count(), dot.matches(name).count()), (arrows, 1), "{dot}");
    }
}

#[test]
fn a_report_charts_the_size_and_shares_the_load_among_the_members() {
    let sandbox = Sandbox::with(LANES);
    sandbox.succeed("run model.json --report page.html");
    let page = std::fs::read_to_string(sandbox.path("page.html")).unwrap();
    // Two services of 3, in lives of 6 and 6. The bar is on the population, and on the till inside.
    assert_eq!(page.matches("50% busy").count(), 2);
    assert_mentions(&page, &["<dt class=\"measure\">lane.size</dt>", "sum over the members"]);
    assert_mentions(
        page.split("Levels over time").nth(1).unwrap().split("</section>").next().unwrap(),
        &["lane.size"],
    );
}

#[test]
fn a_check_of_ties_claims_nothing_about_newcomers() {
    let verdict = Sandbox::new().succeed("check examples/scaling-pool.json --ties --until 200");
    assert_mentions(&verdict, &["only the first members"]);
    assert!(!verdict.contains("does not depend"), "{verdict}");
}

#[test]
fn a_slip_of_the_pen_gets_its_correction() {
    for (right, wrong, help) in [
        ("lane.$add", "lane.add", "write `lane.$add`"),
        ("\"$dynamic", "\"dynamic", "write \"$dynamic\": true"),
        ("open.out", "lane.$removed", "only of births"),
    ] {
        assert_mentions(
            &Sandbox::with(LANES.replace(right, wrong)).fail("run model.json", 2),
            &[help],
        );
    }
    for name in ["sum(lane[*].till.completed)", "lane[0].till.completed", "lane.till.completed"] {
        let error = Sandbox::with(LANES).fail(&format!("run model.json --derive n={name}"), 2);
        assert_mentions(&error, &["write `lane.all.till.completed`"]);
    }
}
