//! A baker talks to a running model of an oven through a pipe, and puts each loaf in when the last
//! has come out. It only writes and reads lines, so it could be written in any language.

use std::error::Error;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, ExitCode, Stdio};

use serde_json::{Value, json};

const MODEL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/pipe/oven.json");

fn main() -> Result<ExitCode, Box<dyn Error>> {
    // So that nothing need be installed, a second copy of this program stands in for `devs`.
    if std::env::var_os("BE_DEVS").is_some() {
        return Ok(devs_runner::main(devs_runner::Registry::new()));
    }
    let mut devs = Command::new(std::env::current_exe()?)
        .env("BE_DEVS", "1")
        .args(["trace", MODEL, "--real-time", "0.005", "--events", "-", "--format", "jsonl"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let mut to_model = devs.stdin.take().ok_or("no pipe to the model")?;
    let mut from_model = BufReader::new(devs.stdout.take().ok_or("no pipe from it")?).lines();

    for loaf in 1..=3 {
        writeln!(to_model, "{}", json!({"port": "dough", "value": loaf}))?;
        let bread = loop {
            let event: Value = serde_json::from_str(&from_model.next().ok_or("no answer")??)?;
            if event["kind"] == "result" {
                break event;
            }
        };
        let put_in = bread["value"]["created"].as_f64().ok_or("no time")?;
        let taken_out = bread["time"].as_f64().ok_or("no time")?;
        println!("loaf {loaf} was in the oven from {put_in:.1} to {taken_out:.1}");
        assert_eq!(bread["value"]["id"], loaf);
        assert!((taken_out - put_in - 20.0).abs() < 1e-6);
    }

    // With its input closed and the oven empty, the model ends.
    drop(to_model);
    assert!(devs.wait()?.success());
    Ok(ExitCode::SUCCESS)
}
