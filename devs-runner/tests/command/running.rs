//! `devs run` and `devs check`.

use serde_json::json;

use crate::sandbox::{Sandbox, assert_mentions};

const CLOCK: &str = r#"{"parameters": {"tick": "2 * half", "half": 0.05},
    "components": {"g": {"type": "generator", "interval": "tick"}}}"#;

#[test]
fn json_results_have_the_documented_shape() {
    let expected = json!({"version": 1, "model": "model", "seed": 18_446_744_073_709_551_615_u64, "confidence": 0.95, "points": [{
        "parameters": {},
        "runs": [{"replication": 0, "end_time": 1000, "ended": "until", "transitions": 10_000, "measures": {"g.generated": 10_000}}],
        "summary": {"g.generated": {"mean": 10_000, "half_width": null, "n": 1}}}]});
    assert_eq!(
        Sandbox::with(CLOCK).results("model.json --until 1000 --seed 18446744073709551615"),
        expected
    );
}

#[test]
fn flags_override_parameters_and_limits() {
    let sandbox = Sandbox::with(CLOCK);
    assert_eq!(sandbox.measures("model.json --set half=1/4 --until 10*tick")["g.generated"], 10);
    let run = &sandbox.results("model.json --max-steps 3")["points"][0]["runs"][0];
    assert_eq!((&run["ended"], &run["end_time"]), (&json!("steps"), &json!(0.3)));
}

#[test]
fn engines_give_the_same_bytes() {
    let sandbox = Sandbox::new();
    for formalism in ["classic", "parallel"] {
        let run = |engine| {
            sandbox.succeed(&format!("run examples/efp.json --set work=randint(5,20) --formalism {formalism} --engine {engine} --format json"))
        };
        assert_eq!(run("flat"), run("tree"));
    }
}

#[test]
fn a_mean_of_nothing_is_null() {
    let results = Sandbox::new().results("examples/efp.json --until 1");
    assert_eq!(
        results["points"][0]["summary"]["ef.transd.turnaround"],
        json!({"mean": null, "half_width": null, "n": 0})
    );
}

#[test]
fn a_failed_run_names_component_setting_and_time() {
    let error = Sandbox::new().fail("run examples/efp.json --set work=15-now", 1);
    assert_mentions(&error, &["`p` at time 20", "`service`", "-5 is negative"]);
}

#[test]
fn a_zero_time_loop_is_stopped() {
    let error =
        Sandbox::with(CLOCK).fail("run model.json --set tick=0 --until 1 --burst-limit 1000", 1);
    assert_mentions(&error, &["`g` is in a zero-time loop", "--burst-limit"]);
}

#[test]
fn check_warns_of_loose_ports_and_an_endless_run() {
    let reply = Sandbox::with(CLOCK).devs("check model.json");
    assert_eq!(
        (reply.status, reply.out.as_str()),
        (0, "valid: 1 component, 0 couplings, 1 warning\n")
    );
    assert_mentions(&reply.err, &["no way to end", "`g`"]);
    assert_mentions(
        &Sandbox::with(CLOCK).devs("check model.json --until 1").err,
        &["unconnected ports: output `out`"],
    );
}
