//! The example models give the answers in their descriptions.

use crate::sandbox::Sandbox;

#[test]
fn every_example_checks_cleanly() {
    let sandbox = Sandbox::new();
    let names = sandbox
        .path("examples")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    for name in names.filter(|name| name.ends_with(".json")) {
        let reply = sandbox.devs(&format!("check examples/{name}"));
        assert_eq!((reply.status, reply.err.as_str()), (0, ""), "{name}");
    }
}

#[test]
fn efp() {
    let measures = Sandbox::new().measures("examples/efp.json");
    assert_eq!(measures["ef.transd.throughput"], 0.05);
    assert_eq!(measures["ef.transd.turnaround"], 15);
}
