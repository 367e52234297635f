//! Differential equations from JSON, against SciPy's fastest method at about the same error.

use devs_core::Simulation;
use devs_runner::{ModelFile, Registry};

use crate::Outcome;
use crate::comparison::{Comparison, Metric};
use crate::sample::{Sample, from_python, measure};

const PROBLEMS: [(&str, &str, &str, f64); 3] = [
    ("Equations, 500 inverters", "inverters", include_str!("../equations/inverters.json"), 130.0),
    ("Equations, a front in 20,000 cells", "front", include_str!("../equations/front.json"), 1.0),
    ("Equations, Lorenz's three", "lorenz", include_str!("../equations/lorenz.json"), 11.0),
];

pub fn comparisons() -> Vec<Comparison> {
    let compare = |(name, problem, text, until): (&str, &'static str, &'static str, f64)| {
        Comparison::new(name, move || ours(text, until))
            .against("SciPy", move || from_python("scipy_equations.py", "scipy", problem))
            .tolerance(0.005)
            .row(Metric::Run, "SciPy")
    };
    PROBLEMS.map(compare).into()
}

fn ours(text: &str, until: f64) -> Outcome<Sample> {
    let model = ModelFile::parse("equations.json", text, &Registry::new())?.load(&[])?;
    measure(
        || Ok(Simulation::new(model.build()?)?),
        |simulation| Ok(simulation.run_until(until)?),
        |simulation, _| Ok(Vec::from_iter(simulation.measures().get("m.result"))),
    )
}
