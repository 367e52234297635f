//! A line of five stations with three places each, which block one another. Arrivals have a mean gap
//! of 1, and services a mean of 0.8. Ciw runs a fiftieth as long, and its cost is scaled.

use devs_core::Simulation;
use devs_runner::{ModelFile, Registry};

use crate::Outcome;
use crate::comparison::{Comparison, Metric};
use crate::sample::{Sample, from_python, measure};

const UNTIL: f64 = 1e6;
const LINE: &str = r#"{
  "components": {
    "parts": { "type": "generator", "interval": "exponential(1)" },
    "s": { "type": "station", "count": 5, "service": "exponential(0.8)", "capacity": 3, "when_full": "block" } },
  "couplings": ["parts.out -> s[0].in", "s[i].out -> s[i + 1].in for i in 0..4"] }"#;

pub fn comparisons() -> Vec<Comparison> {
    vec![
        Comparison::new("A blocking line of five", ours)
            .against("Ciw", || Ok(from_python("ciw_line.py", "ciw", UNTIL / 50.0)?.scaled(50.0)))
            .tolerance(0.02)
            .row(Metric::RunFor("a job"), "Ciw"),
    ]
}

fn ours() -> Outcome<Sample> {
    let model = ModelFile::parse("line.json", LINE, &Registry::new())?.load(&[])?;
    measure(
        || Ok(Simulation::new(model.build()?)?),
        |simulation| Ok(simulation.run_until(UNTIL)?),
        |simulation, _| Ok(Vec::from_iter(simulation.measures().get("s[4].completed"))),
    )
}
