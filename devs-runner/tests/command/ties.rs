//! `check --ties`, on models whose ties can be counted on paper.

use serde_json::json;

use crate::sandbox::{Sandbox, assert_mentions};

/// With single spaces between the columns.
fn findings(sandbox: &Sandbox, words: &str) -> String {
    let out = sandbox.succeed(&format!("check {words} --ties"));
    out.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ") + "\n").collect()
}

#[test]
fn efp_with_period_equal_to_service_is_flagged() {
    // Jobs come at 0, 10, .. 40. If the generator goes first, those at 10 and 30 find `p` busy.
    for engine in ["flat", "tree"] {
        let words = format!("examples/efp.json --set work=10 --until 45 --engine {engine}");
        assert_mentions(
            &findings(&Sandbox::new(), &words),
            &[
                "ties: 4 up to time 45\n",
                "ef.genr, p 4 10\n",
                "the results depend",
                "p.completed 4 2 ",
            ],
        );
    }
}

#[test]
fn mm1_has_no_ties() {
    let out = findings(&Sandbox::new(), "examples/mm1.json --until 5000");
    assert_mentions(&out, &["ties: 0 ", "does not depend"]);
}

#[test]
fn harmless_ties_change_no_draw_even_when_the_cap_cuts_one() {
    let model = json!({"components": {
        "a": {"type": "generator", "interval": 1, "first": 1},
        "b": {"type": "generator", "interval": 1, "first": 1},
        "desk": {"type": "station", "service": "exponential(0.5)"}},
        "couplings": ["a.out -> desk.in"]});
    let out = findings(&Sandbox::with(model.to_string()), "model.json");
    assert_mentions(&out, &["cap of 200000 steps", "\na, b ", "no measure changed"]);
}

#[test]
fn parallel_devs_varies_the_order_of_bags() {
    // The processor takes the first job of a bag: at once from `a`, or one from `b` that is 1 old.
    let model = json!({"components": {
        "a": {"type": "generator", "interval": 10, "first": 1},
        "b": {"type": "generator", "interval": 10, "first": 0},
        "delay": {"type": "processor", "service": 1},
        "p": {"type": "processor", "service": 2},
        "end": {"type": "sink"}},
        "couplings": ["a.out -> p.in", "b.out -> delay.in", "delay.out -> p.in", "p.out -> end.in"]});
    let out =
        findings(&Sandbox::with(model.to_string()), "model.json --until 25 --formalism parallel");
    assert_mentions(
        &out,
        &["ties: 3 ", "a, delay 3 1\n", "senders in each bag", "the results depend", " 2 3 "],
    );
}
