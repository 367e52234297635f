//! `devs trace --real-time`. Nothing here depends on how long anything takes.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_mentions};

const OVEN: &str = "trace examples/pipe/oven.json --events -";

/// Sends each input on as it is, and answers a job with its id.
const ECHO: &str = r#"{
  "inputs": ["n", "t", "b", "s", "j"],
  "outputs": ["number", "text", "truth"],
  "models": { "echo": {
    "inputs": { "n": "number", "t": "text", "b": "bool", "s": "signal", "j": "job" },
    "outputs": { "number": "number", "text": "text", "truth": "bool" },
    "state": { "last": 0, "word": "''", "flag": false },
    "phases": {
      "idle": { "on": {
        "n": { "set": { "last": "x" }, "to": "counting" },
        "s": { "set": { "last": -1 }, "to": "counting" },
        "j": { "set": { "last": "x.id" }, "to": "counting" },
        "t": { "set": { "word": "x" }, "to": "saying" },
        "b": { "set": { "flag": "x" }, "to": "judging" } } },
      "counting": { "hold": 0, "output": { "number": "last" }, "then": { "to": "idle" } },
      "saying": { "hold": 0, "output": { "text": "word" }, "then": { "to": "idle" } },
      "judging": { "hold": 0, "output": { "truth": "flag" }, "then": { "to": "idle" } } } } },
  "components": { "e": { "type": "echo" } },
  "couplings": ["n -> e.n", "t -> e.t", "b -> e.b", "s -> e.s", "j -> e.j",
    "e.number -> number", "e.text -> text", "e.truth -> truth"]
}"#;

fn spawn(sandbox: &Sandbox, words: &str) -> Child {
    let mut command = sandbox.command(words);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// The values that leave the model, and standard error.
fn converse(sandbox: &Sandbox, words: &str, lines: &[u8]) -> (Vec<Value>, String) {
    let mut child = spawn(sandbox, &format!("{words} --real-time 0.001 --format jsonl"));
    let written = child.stdin.take().unwrap().write_all(lines);
    let output = child.wait_with_output().unwrap();
    let err = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() && written.is_ok(), "{err}");
    let events = output.stdout.lines().map(|it| serde_json::from_str(&it.unwrap()).unwrap());
    let results = events.filter(|event: &Value| event["kind"] == "result");
    (results.map(|mut event| event["value"].take()).collect(), err)
}

#[test]
fn pacing_changes_no_event() {
    let sandbox = Sandbox::new();
    for flags in ["", "--from 20", "--messages", "--format vcd", "--max-steps 3"] {
        let words = format!("trace examples/efp.json --until 45 {flags}");
        let paced = sandbox.devs(&format!("{words} --real-time 1e-6"));
        assert_eq!((paced.status, paced.out), (0, sandbox.succeed(&words)), "{flags}");
        assert_mentions(&paced.err, &["real time: at worst", "ms late"]);
    }
}

#[test]
fn each_line_has_the_type_of_its_port() {
    let lines = r#"{"port": "n", "value": 2.5}
        {"port": "t", "value": "a b"}

        {"port": "b", "value": true}
        {"port": "b", "value": 0}
        {"port": "s"}
        {"port": "j", "value": 7.0}
        {"port": "j"}"#;
    let (values, err) =
        converse(&Sandbox::with(ECHO), "trace model.json --events -", lines.as_bytes());
    assert_eq!(json!(values), json!([2.5, "a b", true, false, -1, 7, 2]));
    assert!(!err.contains("skipped"), "{err}");
}

#[test]
fn further_keys_are_the_attributes_of_a_job() {
    let line = br#"{"port": "dough", "weight": 0.75, "note": [1]}"#;
    let (values, _) = converse(&Sandbox::new(), OVEN, line);
    assert_eq!(values[0]["source"], "events");
    assert_mentions(&values[0].to_string(), &[r#""weight":0.75"#]);
}

#[test]
fn the_model_may_read_attributes_that_only_the_lines_set() {
    let sandbox = Sandbox::with(ECHO.replace("x.id", "if(x.kind == 'rye', 2, 1) * x.weight"));
    let lines = br#"{"port": "j", "kind": "rye", "weight": 3}
        {"port": "j", "kind": "wheat", "weight": 5}"#;
    assert_eq!(converse(&sandbox, "trace model.json --events -", lines).0, [6, 5]);
    let misspelt = br#"{"port": "j", "kind": "rye", "wieght": 3}"#;
    let (_, err) = converse(&sandbox, "trace model.json --events -", misspelt);
    assert_mentions(&err, &["the job of line 1 has no `weight`"]);
    assert_mentions(&sandbox.devs("check model.json").err, &["sets the job attribute `kind`"]);
}

#[test]
fn a_bad_line_is_reported_and_skipped() {
    let long = vec![b'x'; 3 << 20];
    let bad: [(&[u8], &str); 9] = [
        (b"n,1", "`n,1` is no JSON object"),
        (b"\xff", "`\u{fffd}` is no JSON object"),
        (&long, "it is longer than the limit of 1 MiB"),
        (br#"{"value": 1}"#, "it names no `port`"),
        (br#"{"port": "nn"}"#, "the model has no input `nn`"),
        (br#"{"port": "n[1]", "value": 1}"#, "the model has no input `n[1]`"),
        (br#"{"port": "n", "value": "1"}"#, "`n` takes number values"),
        (br#"{"port": "j", "value": -1}"#, "`j` takes job values"),
        (br#"{"port": "s", "time": 3}"#, "it has a `time`"),
    ];
    let mut lines = bad.map(|(line, _)| line).join(&b'\n');
    lines.extend(b"\n{\"port\": \"n\", \"value\": 4}\r\n");
    let (values, err) = converse(&Sandbox::with(ECHO), "trace model.json --events -", &lines);
    assert_eq!(values, [4]);
    for ((_, reason), number) in bad.iter().zip(1..) {
        assert_mentions(&err, &[&format!("line {number} of standard input is skipped: {reason}")]);
    }
}

#[test]
fn until_ends_a_run_whose_input_is_open() {
    let sandbox = Sandbox::new();
    let mut child = spawn(&sandbox, &format!("{OVEN} --real-time 0.001 --until 5"));
    let _open = child.stdin.take();
    assert!(child.wait_with_output().unwrap().status.success());
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let sandbox = Sandbox::new();
    let mut child = spawn(&sandbox, "trace examples/efp.json --set observe=inf --real-time 0.001");
    BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[cfg(unix)]
#[test]
fn an_event_is_shown_at_once_and_ctrl_c_ends_the_wait_for_the_next() {
    use std::os::unix::process::ExitStatusExt;
    let sandbox = Sandbox::new();
    let mut child = spawn(&sandbox, &format!("{OVEN} --real-time 1000"));
    let mut input = child.stdin.take().unwrap();
    writeln!(input, r#"{{"port": "dough"}}"#).unwrap();
    let mut events = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_mentions(&events.next().unwrap().unwrap(), &["oven", "external"]);
    let kill = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("bash").args(["-c", &kill]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(2));
    assert_mentions(&String::from_utf8_lossy(&output.stderr), &["ms late"]);
}

#[test]
fn what_cannot_work_is_refused() {
    let sandbox = Sandbox::new();
    let refuse = |words: &str, reason| assert_mentions(&sandbox.fail(words, 2), &[reason]);
    for seconds in ["0", "-1", "NaN", "inf", "fast"] {
        refuse(&format!("{OVEN} --real-time {seconds}"), "above 0");
    }
    for command in ["trace", "run", "check"] {
        refuse(&format!("{command} examples/pipe/oven.json --events -"), "--real-time");
    }
    refuse(&format!("{OVEN} --real-time 1 --engine optimistic"), "parallel engine");
    refuse(&format!("{OVEN} --real-time 1 --format vcd"), "--until");
    refuse("trace examples/efp.json --real-time 1 --events -", "no inputs");
}
