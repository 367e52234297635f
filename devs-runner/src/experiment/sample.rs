//! What is known of one point of a study so far, and what follows from it.

use std::collections::BTreeMap;
use std::ops::RangeBounds;

use super::{Ending, FailedRun, Outcome, Pilot, RunResult};

/// What came of a task.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum TaskResult {
    Pilot(Result<Pilot, FailedRun>),
    Run(Result<RunResult, FailedRun>),
}

#[derive(Default)]
pub(crate) struct Sample {
    pub(crate) pilot: Option<Result<Pilot, FailedRun>>,
    pub(crate) runs: BTreeMap<u64, RunResult>,
    pub(super) failures: BTreeMap<u64, FailedRun>,
}

impl Sample {
    /// A failure is over once another try has succeeded.
    pub(crate) fn note(&mut self, result: TaskResult) {
        match result {
            TaskResult::Pilot(Err(_)) if matches!(self.pilot, Some(Ok(_))) => {}
            TaskResult::Pilot(pilot) => self.pilot = Some(pilot),
            TaskResult::Run(Err(run)) if self.runs.contains_key(&run.replication) => {}
            TaskResult::Run(Err(run)) => drop(self.failures.insert(run.replication, run)),
            TaskResult::Run(Ok(mut run)) => {
                if let Some(twin) = self.runs.values().next() {
                    run.measures.share(&twin.measures.names);
                }
                self.failures.remove(&run.replication);
                self.runs.insert(run.replication, run);
            }
        }
    }

    pub(super) fn has_failed_pilot(&self) -> bool {
        matches!(self.pilot, Some(Err(_)))
    }

    /// Those of `asked` that are still to be made. None can be once the pilot has failed.
    pub(crate) fn missing(&self, asked: impl Iterator<Item = u64>) -> Vec<u64> {
        let is_barred = self.has_failed_pilot();
        let is_made =
            |number| self.runs.contains_key(&number) || self.failures.contains_key(&number);
        asked.filter(|&number| !is_barred && !is_made(number)).collect()
    }

    pub(super) fn outcome(&self, replications: impl RangeBounds<u64>, confidence: f64) -> Outcome {
        let runs = self.runs.range(replications).map(|(_, run)| run.clone());
        let (cut_short, whole): (Vec<_>, Vec<_>) =
            runs.partition(|run| run.ended == Ending::Interrupted);
        // A run that was cut short is no sample like the others, but is better than nothing.
        let runs = if whole.is_empty() { cut_short.into_iter().take(1).collect() } else { whole };
        Outcome::new(runs, confidence)
    }

    /// The outcome of these replications, with a warning for each precision that they do not reach
    /// although none is `missing` or has failed.
    pub(crate) fn conclude<'a>(
        self,
        replications: impl RangeBounds<u64>,
        missing: usize,
        confidence: f64,
        precision: impl Iterator<Item = (&'a str, f64)>,
    ) -> Outcome {
        let mut outcome = self.outcome(replications, confidence);
        outcome.failures = self.failures.into_values().collect();
        outcome.has_pilot = self.pilot.is_some();
        match self.pilot.transpose() {
            Ok(pilot) => outcome.warnings.extend(pilot.into_iter().flat_map(|it| it.warnings)),
            Err(failure) => outcome.failures.push(failure),
        }
        outcome.missing = missing;
        for (name, wanted) in precision {
            outcome.precise.push(name.into());
            let (reached, runs) = (outcome.find(name).relative_half_width(), outcome.runs.len());
            if reached > wanted && missing == 0 && outcome.failures.is_empty() {
                let rounding = outcome.histogram_error(name);
                let fix = match outcome.find(name).mean {
                    Some(mean) if rounding > wanted * mean.abs() => {
                        "a percentile comes from a histogram, so ask for 1% or more"
                    }
                    _ => "raise `max_replications`, or make the runs longer",
                };
                let (reached, wanted) = (reached * 100.0, wanted * 100.0);
                outcome.warnings.push(format!(
                    "`{name}` is known to {reached:.2}% after {runs} replications, not to the \
                     {wanted}% asked for; {fix}"
                ));
            }
        }
        outcome.warn_of_doubts(&[]);
        outcome
    }
}
