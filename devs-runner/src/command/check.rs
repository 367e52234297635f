//! `devs check` finds mistakes in a model, and tries a short run of it.

use std::collections::HashMap;
use std::io::Write;

use devs_core::{Ended, Simulation, Stop, Time};

use super::model::ModelArguments;
use super::{Failure, report};
use crate::experiment::{Ending, Experiment, Outcome, Point, saturation_warnings, stations};
use crate::load::{Flow, LoadedModel};
use crate::problem::{Problem, Problems};
use crate::registry::{Registry, Role, Settings};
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
    arguments.model.engine.refuse_split("check")?;
    // Every point is loaded, and the first is looked at closely.
    let plan = arguments.model.study(registry, Vec::new())?.plan(true)?;
    let (point @ Point { experiment, start, .. }, model) = (&plan.points[0], &plan.models[0]);
    let mut simulation = start(&experiment.options_of_one_run().warmup(Time::ZERO))?;
    experiment.check_measures(&mut simulation)?;

    let mut warnings = plan.warnings();
    // CD++ models often have links that nothing feeds.
    if !plan.study.file.is_translation() {
        model.warn_of_loose_ports(&mut warnings);
    }
    try_queues(&mut simulation, model, experiment, &mut warnings);
    report(&warnings, true);

    let size = model.blueprint.size;
    let (components, couplings) =
        (counted(size.components - 1, "component"), counted(size.couplings, "coupling"));
    writeln!(out, "valid: {components}, {couplings}, {}", counted(warnings.len(), "warning"))?;
    if arguments.ties {
        let analysis = ties::examine(point, &listed_arrivals(model))?;
        let has_population = model.blueprint.contains(&|it| it.population().is_some());
        write!(out, "{}", analysis.shown(has_population))?;
    }
    Ok(())
}

/// The pilot heeds no `until`: a short run would hide the overload, not cure it. A model that
/// ends by itself has worked its queues off.
fn try_queues(
    simulation: &mut Simulation,
    model: &LoadedModel,
    experiment: &Experiment,
    warnings: &mut Problems,
) {
    if stations(&Outcome::so_far(simulation)).next().is_none()
        && !model.has(Role::Join)
        && !model.has(Role::Batch)
    {
        return;
    }
    match simulation.run(Stop::passive().or_after_steps(PILOT_STEPS)) {
        Ok(Ended::Steps) => {
            let mut found = simulation.warnings();
            found.retain(|warning| {
                warning.contains("looks saturated") || warning.contains("never to match")
            });
            found.extend(saturation_warnings(&Outcome::so_far(simulation)));
            place(found, model, warnings);
        }
        Ok(Ended::Passive) => {
            let mut outcome = Outcome::so_far(simulation);
            outcome.runs.iter_mut().for_each(|run| run.ended = Ending::Passive);
            outcome.warnings.clear();
            outcome.warn_of_stranded_jobs(model);
            place(outcome.warnings, model, warnings);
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

/// Adds warnings that begin with a component's quoted path, each at that component.
fn place(found: Vec<String>, model: &LoadedModel, warnings: &mut Problems) {
    if found.is_empty() {
        return;
    }
    let flow = Flow::new(&model.blueprint);
    let components: HashMap<_, _> = flow.leaves().map(|id| (flow.path(id), id)).collect();
    for message in found {
        let Some(&id) = message.split('`').nth(1).and_then(|path| components.get(path)) else {
            warnings.add(Problem::new(message));
            continue;
        };
        let is_bounded = |settings: &Settings| settings.has("capacity") || settings.has("patience");
        let grows = flow.role(id) == Role::Station
            && !flow.blueprint(id).settings().is_some_and(is_bounded)
            && flow.is_fed_for_ever(id);
        let explained = |problem: Problem| match grows {
            true => problem.help("its queue has no steady state, and its means grow with the run"),
            false => problem,
        };
        // A place takes one warning, and the elements of an array share theirs.
        let earlier = warnings.len();
        warnings.add(explained(Problem::at(&flow.part(id).span, &message)));
        if warnings.len() == earlier {
            warnings.add(explained(Problem::new(message)));
        }
    }
}

/// The paths of the generators that take their times from a list.
fn listed_arrivals(model: &LoadedModel) -> Vec<String> {
    let flow = Flow::new(&model.blueprint);
    let is_listed = |&id: &_| flow.blueprint(id).settings().is_some_and(|it| it.has("at"));
    flow.with_role(Role::Generator).filter(is_listed).map(|id| flow.path(id)).collect()
}
