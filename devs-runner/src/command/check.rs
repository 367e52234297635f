use std::io::Write;

use devs_core::{Ended, Simulation, Stop, Time};

use super::setup::ModelArguments;
use super::{Failure, report, ties};
use crate::experiment::{Outcome, saturation_warnings, stations};
use crate::problem::{Problem, Problems};
use crate::registry::Registry;

const PILOT_STEPS: u64 = 200_000;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Counts the ties in a run, and tells which measures change when they are broken otherwise
    #[arg(long)]
    ties: bool,
}

pub(super) fn check(
    arguments: &Arguments,
    registry: &Registry,
    out: &mut dyn Write,
) -> Result<(), Failure> {
    let setup = arguments.model.read(registry, Vec::new())?;
    // Every point is loaded, and the first is looked at closely.
    let scenario = setup.scenarios(true)?.swap_remove(0);
    let mut simulation = scenario.start(&scenario.options_of_one_run().warmup(Time::ZERO))?;
    scenario.experiment.check_measures(&mut simulation)?;

    let mut warnings = scenario.model.warnings.clone();
    if !scenario.experiment.has_limit() {
        scenario.model.warn_if_endless(&mut warnings);
    }
    scenario.model.warn_of_loose_ports(&mut warnings);
    warn_of_saturation(&mut simulation, &mut warnings);
    report(&warnings, true);

    let count =
        |count: usize, thing| format!("{count} {thing}{}", if count == 1 { "" } else { "s" });
    let size = scenario.model.blueprint.size;
    let (components, couplings) =
        (count(size.components - 1, "component"), count(size.couplings, "coupling"));
    writeln!(out, "valid: {components}, {couplings}, {}", count(warnings.len(), "warning"))?;
    if arguments.ties {
        write!(out, "{}", ties::examine(&scenario)?)?;
    }
    Ok(())
}

/// The pilot heeds no `until`: a short run would hide the overload, not cure it. A model that
/// ends by itself has worked its queues off.
fn warn_of_saturation(simulation: &mut Simulation, warnings: &mut Problems) {
    if stations(&Outcome::so_far(simulation)).next().is_some()
        && simulation
            .run(Stop::passive().or_after_steps(PILOT_STEPS))
            .is_ok_and(|ended| ended == Ended::Steps)
    {
        let help =
            "its queue has no steady state; add servers, or lessen the work that it is offered";
        saturation_warnings(&Outcome::so_far(simulation))
            .for_each(|warning| warnings.add(Problem::new(warning).help(help)));
    }
}
