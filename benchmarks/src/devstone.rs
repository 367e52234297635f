//! DEVStone against xdevs's own.
//!
//! xdevs keeps its atomics' counters private, so the two are held to the same number of steps, and
//! ours to the closed forms for atomics, transitions and events.

use devs_core::{Formalism, Options, Stop};
use devs_models::benchmark::Devstone;
use devs_models::benchmark::DevstoneFamily::{self, Hi, Ho, HoMod, Li};
use xdevs::devstone::{HI, HO, HOmod, LI};
use xdevs::modeling::Coupled;
use xdevs::simulation::Simulator;

use crate::Outcome;
use crate::comparison::{Comparison, Metric};
use crate::sample::{Sample, from_python, measure};

pub fn comparisons() -> Vec<Comparison> {
    let comparison = |name: &str, family, size| {
        Comparison::new(format!("DEVStone {name} {size}×{size}"), move || ours(family, size))
            .against("xdevs", move || theirs(family, size))
    };
    let in_python = |family: &'static str, size: usize| {
        let run = move |package: &'static str| {
            move || from_python("python_devstone.py", package, format!("{package},{family},{size}"))
        };
        Comparison::new(format!("DEVStone {family} {size}×{size} in Python"), run("devs"))
            .against("xdevs", run("xdevs"))
            .row(Metric::Run, "xdevs")
            .row(Metric::BuildAndRun, "xdevs")
    };
    vec![
        comparison("LI", Li, 200).row(Metric::Run, "xdevs"),
        comparison("HI", Hi, 200).row(Metric::Run, "xdevs"),
        comparison("HO", Ho, 200).row(Metric::Run, "xdevs"),
        comparison("HOmod", HoMod, 20).row(Metric::Run, "xdevs"),
        comparison("LI", Li, 400).row(Metric::BuildAndRun, "xdevs").row(Metric::Memory, "xdevs"),
        in_python("LI", 90),
        in_python("HI", 50),
    ]
}

/// Atomics, transitions of each kind, and events.
fn closed_forms(family: DevstoneFamily, size: u64) -> [u64; 3] {
    let (m, d) = (size - 1, size - 1);
    let s = d + m * d * (d - 1) / 2;
    match family {
        Li => [m * d + 1; 3],
        Hi | Ho => [m * d + 1, d * m * size / 2 + 1, d * m * size / 2 + 1],
        _ => [
            d * m * (m + 3) / 2 + 1,
            1 + s * m * (m + 3) / 2 + d * m * m,
            1 + 2 * m + 2 * m * m * (s - 1) + s * m * (3 * m - 1) / 2,
        ],
    }
}

fn ours(family: DevstoneFamily, size: usize) -> Outcome<Sample> {
    measure(
        || {
            Ok(Options::new()
                .formalism(Formalism::Parallel)
                .start(Devstone::new(family, size, size).build())?)
        },
        |simulation| Ok(simulation.run(Stop::passive())?),
        |simulation, _| {
            let counts = Devstone::counts(simulation);
            if [counts.atomics, counts.internal, counts.events] != closed_forms(family, size as u64)
                || counts.external != counts.internal
            {
                return Err(format!("{counts:?} differ from the closed forms").into());
            }
            Ok(vec![simulation.steps() as f64])
        },
    )
}

fn theirs(family: DevstoneFamily, size: usize) -> Outcome<Sample> {
    let create = match family {
        Li => LI::create,
        Hi => HI::create,
        Ho => HO::create,
        _ => HOmod::create,
    };
    measure(
        || Ok(start_xdevs(create(size, size, 0, 0))),
        |model| Ok(run_xdevs(model)),
        |_, steps| Ok(vec![steps as f64]),
    )
}

pub fn start_xdevs(mut model: Coupled) -> Coupled {
    model.start(0.0);
    model
}

/// Drives a model until it is passive, and counts the steps.
pub fn run_xdevs(model: &mut Coupled) -> u64 {
    let mut steps = 0;
    while let now @ ..f64::INFINITY = model.get_t_next() {
        model.collection(now);
        model.transition(now);
        steps += 1;
    }
    steps
}
