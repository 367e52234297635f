//! Running a plan: a trial start to catch slips early, and then the runs.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;

use devs_core::{Error, Simulation};

use super::results::{matching, refuse_measure};
use super::{Plan, Results, Study};
use crate::experiment::{Executor, TaskResult, Threads, run_points};
use crate::problem::{LoadError, Problem, Problems};
use crate::store::Store;

/// A further condition on the model of the first point.
type Requirement<'a> = &'a dyn Fn(&mut Simulation) -> Result<(), Problem>;

impl Study {
    /// Makes the runs. If one fails or the study is cancelled, the error has what the others gave.
    pub fn run(self) -> Result<Results, StudyError> {
        self.plan(false)?.carry_out()
    }
}

impl Plan {
    pub(crate) fn carry_out(self) -> Result<Results, StudyError> {
        // The command cannot load the types of a program that runs them in place.
        let tool = if self.study.is_in_place { "stepping a `Simulation`" } else { "`devs trace`" };
        self.study.file.require_components().map_err(LoadError::from)?;
        let threads = self.try_out(None).and_then(|()| self.threads());
        let mut results = threads.and_then(|it| self.run(&it, |_| ())).map_err(LoadError::from)?;
        let mut problems = results.errors(|_, _| format!("{tool} shows what leads there"));
        if !results.was_interrupted {
            let warnings = results.export(&mut problems);
            results.early_warnings.append(warnings);
        } else if problems.is_empty() {
            problems.add(Problem::new("the study was cancelled"));
        }
        match problems.is_empty() {
            true => Ok(results),
            false => Err(StudyError(LoadError(problems), Some(Box::new(results)))),
        }
    }

    /// Refuses what would spoil every run. A model is started at most once, and only if needed.
    pub(crate) fn try_out(&self, requirement: Option<Requirement<'_>>) -> Result<(), Problem> {
        let Plan { study, points, .. } = self;
        self.check_exports()?;
        match study.shard {
            Some((index, count)) if index >= count || study.folder.is_none() => {
                Err(Problem::new("a shard needs a folder, and a number from 1 to the count"))?
            }
            Some(_) if !points[0].experiment.precision.is_empty() => {
                let problem = Problem::new("a shard cannot tell when a precision is reached");
                Err(problem.help("give `--replications` instead"))?
            }
            Some(_) if points[0].experiment.goal.indifference.is_some() => {
                let problem =
                    Problem::new("a shard cannot tell which points are still in the running");
                Err(problem.help("give `replications` in place of `indifference`"))?
            }
            _ => {}
        }
        let (mut unknown, mut first, mut named) = (study.measures.clone(), None, Ok(()));
        for (index, point) in points.iter().enumerate() {
            let requirement = requirement.filter(|_| index == 0);
            let tries_engine = index == 0 && study.has_parallel_engine();
            let names_measures = named.is_ok() && point.experiment.names_measures();
            if requirement.is_none() && !tries_engine && !names_measures && unknown.is_empty() {
                continue;
            }
            let mut simulation = match point.start_one_run() {
                Ok(simulation) => simulation,
                Err(it @ Error::Request(_)) if tries_engine => Err(Problem::new(it.to_string()))?,
                // Each run will say why the model does not start.
                Err(_) => continue,
            };
            requirement.map_or(Ok(()), |require| require(&mut simulation))?;
            if !unknown.is_empty() {
                let outcome = point.outcome_so_far(&mut simulation);
                let found = unknown.iter().filter(|it| !matching(it, &outcome).is_empty());
                let found = simulation.with_those_of_other_ranks(found.cloned().collect());
                unknown.retain(|pattern| !found.contains(pattern));
                first.get_or_insert(outcome);
            }
            if names_measures {
                named = point.check_measures(&mut simulation);
            }
        }
        refuse_measure(unknown.first(), first.as_ref()).and(named)
    }

    /// A parallel engine takes the threads for each run in turn.
    pub(crate) fn threads(&self) -> Result<Threads, Problem> {
        if self.study.is_in_place {
            return Ok(Threads::IN_PLACE);
        }
        Threads::new(if self.study.has_parallel_engine() { Some(1) } else { self.study.threads })
    }

    /// `begin` gets the warnings about the model and the folder, just before the first run.
    pub(crate) fn run(
        self,
        executor: &dyn Executor,
        begin: impl FnOnce(&Problems),
    ) -> Result<Results, Problem> {
        let Study { folder, shard, monitor, measures, .. } = &self.study;
        let (outline, mut warnings) = (self.outline(), self.warnings());
        let open = |it| Store::open(it, &outline, self.fingerprint(), *shard, &mut warnings);
        let (store, known) = folder.as_deref().map(open).transpose()?.unzip();
        begin(&warnings);

        let keep = |point, result: &TaskResult| {
            // With nowhere to put results, more runs would only be lost.
            if store.as_ref().is_some_and(|store| !store.append(point, result)) {
                monitor.is_halted.store(true, Relaxed);
            }
        };
        let known = known.unwrap_or_default();
        let mut outcomes = run_points(&self.points, known, *shard, executor, monitor, &keep);
        outcomes
            .iter_mut()
            .zip(&self.models)
            .for_each(|(it, model)| it.warn_of_stranded_jobs(model));
        let was_interrupted = monitor.is_interrupted();
        let store_error = store.and_then(|store| store.close().err());
        let results = Results::new(outline, outcomes, measures).judged_by_chosen();
        Ok(Results {
            was_interrupted,
            store_error,
            early_warnings: warnings,
            plan: Some(self),
            ..results
        })
    }
}

impl Results {
    /// Turns the warnings about intervals to the measures that the user asked to see or decide by.
    pub(crate) fn judged_by_chosen(mut self) -> Results {
        for (outcome, point) in self.outcomes.iter_mut().zip(&self.outline.points) {
            let deciding = point.goal.measures().map(String::from);
            let chosen = Vec::from_iter(deciding.chain(self.chosen.iter().cloned()));
            if !chosen.is_empty() {
                outcome.warn_of_doubts(&chosen);
            }
        }
        self
    }
}

/// Why a study was refused or not finished. It prints each reason, with its place and the likely fix.
#[derive(thiserror::Error)]
#[error("{0}")]
pub struct StudyError(LoadError, Option<Box<Results>>);

impl StudyError {
    /// What the finished runs gave, with each failure; nothing after a refusal.
    pub fn into_results(self) -> Option<Results> {
        self.1.map(|results| *results)
    }
}

impl From<LoadError> for StudyError {
    fn from(error: LoadError) -> StudyError {
        StudyError(error, None)
    }
}

impl fmt::Debug for StudyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, f)
    }
}
