use std::io::Write;

use devs_core::{Ended, Simulation, Stop, Time};

use super::setup::ModelArguments;
use super::{Failure, report};
use crate::experiment::{Experiment, Outcome, saturation_warnings, stations};
use crate::problem::{Problem, Problems};
use crate::registry::Registry;
use crate::ties;
use crate::wording::counted;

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
    try_stations(&mut simulation, &scenario.experiment, &mut warnings);
    report(&warnings, true);

    let size = scenario.model.blueprint.size;
    let (components, couplings) =
        (counted(size.components - 1, "component"), counted(size.couplings, "coupling"));
    writeln!(out, "valid: {components}, {couplings}, {}", counted(warnings.len(), "warning"))?;
    if arguments.ties {
        write!(out, "{}", ties::examine(&scenario.point())?)?;
    }
    Ok(())
}

/// The pilot heeds no `until`: a short run would hide the overload, not cure it. A model that
/// ends by itself has worked its queues off.
fn try_stations(simulation: &mut Simulation, experiment: &Experiment, warnings: &mut Problems) {
    if stations(&Outcome::so_far(simulation)).next().is_none() {
        return;
    }
    match simulation.run(Stop::passive().or_after_steps(PILOT_STEPS)) {
        Ok(Ended::Steps) => {
            let help =
                "its queue has no steady state; add servers, or lessen the work that it is offered";
            saturation_warnings(&Outcome::so_far(simulation))
                .for_each(|warning| warnings.add(Problem::new(warning).help(help)));
        }
        // The experiment's own limits may end a run before it fails.
        Err(error)
            if simulation.now() <= experiment.until
                && experiment.stop_when.is_none()
                && experiment.max_steps.is_none_or(|most| simulation.steps() < most) =>
        {
            let problem = Problem::new(format!("a trial run fails: {error}"));
            warnings.add(problem.help("`devs trace` shows the events that lead there"));
        }
        _ => {}
    }
}
