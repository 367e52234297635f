//! The parallel engines, from the command.

use crate::sandbox::{Sandbox, assert_mentions};

const ENGINES: [&str; 6] = [
    "conservative",
    "conservative --sync windows",
    "conservative --sync demand",
    "optimistic",
    "optimistic --cancellation direct --wolf-calls",
    "optimistic --cancellation aggressive --window 4",
];

#[test]
fn library_models_with_filters_and_watched_ports_give_the_flat_trace() {
    // The stations are cut at `out`, the delays too, and every time is a tenth.
    let sandbox = Sandbox::with(
        r#"{ "models": { "site": { "inputs": ["in"], "outputs": ["out"],
               "components": { "g": { "type": "generator", "interval": 1.5 },
                               "desk": { "type": "station", "servers": 2, "service": "0.1 * randint(2, 9)" },
                               "link": { "type": "delay", "duration": "max(0.3, 0.1 * poisson(3))" } },
               "couplings": ["in -> desk.in", "g.out -> desk.in", "desk.out -> link.in", "link.out -> out"] } },
             "components": { "s": { "type": "site", "count": 3 } },
             "couplings": ["s[0].out -> s[1].in", "s[1].out -> s[2].in",
                           { "from": "s[2].out", "to": "s[0].in", "when": "x.id % 3 == 0 and x.created > 20" }],
             "experiment": { "until": 60, "warmup": 10 } }"#,
    );
    for formalism in ["classic", "parallel"] {
        let trace = format!(
            "trace model.json --formalism {formalism} --watch s[0] --watch s[1] --format jsonl"
        );
        let expected = sandbox.succeed(&trace);
        for engine in ENGINES {
            let reply = sandbox.devs(&format!("{trace} --threads 3 --engine {engine} --partition s[1].desk=0 --partition s[1].link=1"));
            assert_mentions(&reply.err, &["partitions: 3"]);
            assert!(reply.out == expected, "{engine} under {formalism}");
        }
    }
}

#[test]
fn a_run_that_cannot_be_split_says_why_and_gives_the_same_result() {
    let sandbox = Sandbox::new();
    let cases = [
        ("examples/ring.json --max-steps 500", "limit on steps"),
        ("examples/mm1.json --until 1100", "no lookahead"),
    ];
    for (study, reason) in cases {
        let reply = sandbox.devs(&format!("run {study} --engine conservative --threads 2"));
        assert_mentions(&reply.err, &["partitions: 1", reason]);
        assert_eq!(reply.out, sandbox.succeed(&format!("run {study}")));
    }
}

#[test]
fn mistakes_in_tuning_are_refused() {
    let sandbox = Sandbox::new();
    assert_mentions(
        &sandbox.fail("run examples/ring.json --sync windows", 2),
        &["--engine conservative"],
    );
    let misspelt = "run examples/ring.json --engine optimistic --threads 2 --partition dsek=1";
    assert_mentions(&sandbox.fail(misspelt, 2), &["`dsek`"]);
}
