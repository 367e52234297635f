//! A crate's own types get the whole command.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

const MODEL: &str = "examples/own_library/warehouse.json";

fn devs(arguments: &[&str]) -> String {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/..")).stdin(Stdio::null());
    let output = cargo
        .args(["run", "--quiet", "--example", "own_library", "--"])
        .args(arguments)
        .output()
        .unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[test]
fn own_types_run_trace_list_and_explain_their_errors() {
    let results: Value = serde_json::from_str(&devs(&["run", MODEL, "--format", "json"])).unwrap();
    assert_eq!(results["points"][0]["runs"][0]["measures"]["shop.shelf.missed"], 100);

    let events = concat!(env!("CARGO_TARGET_TMPDIR"), "/gifts.csv");
    std::fs::write(events, "time;port;value\n0,5;gift;{\"items\": 3}\n").unwrap();
    let trace = devs(&["trace", MODEL, "--until", "11", "--events", events, "--format", "jsonl"]);
    let result = trace
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
        .find(|event| event["kind"] == "result");
    assert_eq!(
        result,
        Some(
            json!({"time": 11, "kind": "result", "path": "", "port": "orders", "value": {"items": 8}})
        )
    );

    assert!(
        devs(&["list", "store"]).contains("Measures: shelf.stock (level), shelf.missed (counter)")
    );
    assert!(devs(&["schema"]).contains("From an order to its delivery."));
    let error = devs(&["run", MODEL, "--set", "reorder_at=10"]);
    assert!(
        error.contains("`reorder_at` of `shop`: it must be below `capacity`")
            && error.contains("warehouse.json:9"),
        "{error}"
    );
}
