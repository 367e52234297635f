//! Deciding which runs to make, and gathering what they give.
//!
//! What is run depends only on results, never on timing, so any executor gives the same outcome.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use devs_core::{Error, Options, Simulation, Time};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::outcome::{Ending, Record, exact};
use super::pilot::{PILOT_RUNS, Pilot};
use super::trial::Trial;
use super::{Experiment, FailedRun, Outcome, Warmup};
use crate::problem::Problem;

type Start<'a> = Box<dyn Fn(&Options) -> Result<Simulation, Error> + Sync + 'a>;

/// One model of a study, and what to do with it.
pub(crate) struct Point<'a> {
    pub(super) experiment: Experiment,
    pub(super) start: Start<'a>,
}

impl<'a> Point<'a> {
    pub(crate) fn new(
        experiment: Experiment,
        start: impl Fn(&Options) -> Result<Simulation, Error> + Sync + 'a,
    ) -> Point<'a> {
        Point { experiment, start: Box::new(start) }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Task {
    Pilot {
        point: usize,
    },
    Run {
        point: usize,
        replication: u64,
        #[serde(with = "exact")]
        warmup: Time,
    },
}

/// What came of a task.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Report {
    Pilot {
        point: usize,
        #[serde(flatten)]
        pilot: Pilot,
    },
    Run {
        point: usize,
        #[serde(flatten)]
        run: Record,
    },
    Failure {
        point: usize,
        replication: u64,
        message: String,
    },
    Abandoned,
}

impl Report {
    /// Whether it is worth keeping: another try would give the same.
    pub(crate) fn is_final(&self) -> bool {
        matches!(self, Report::Pilot { .. })
            || matches!(self, Report::Run { run, .. } if run.ended != Ending::Interrupted)
    }
}

/// Follows a study from outside.
pub(crate) trait Monitor: Sync {
    /// This many more runs are to come.
    fn expect(&self, _runs: u64) {}

    /// This share of a run has been made.
    fn advance(&self, _share: f64) {}

    /// A run has ended.
    fn inspect(&self, _simulation: &Simulation) {}

    fn keep(&self, _report: &Report) {}

    fn is_interrupted(&self) -> bool {
        false
    }
}

impl Monitor for () {}

/// Has tasks performed, in any order.
pub(crate) trait Executor {
    fn execute(
        &self,
        tasks: &[Task],
        study: &Study<'_>,
        monitor: &dyn Monitor,
        done: &(dyn Fn(Report) + Sync),
    );
}

pub(crate) struct Threads(rayon::ThreadPool);

impl Threads {
    const MOST: usize = 1024;

    pub(crate) fn new(count: Option<usize>) -> Result<Threads, Problem> {
        if count.is_some_and(|count| !(1..=Threads::MOST).contains(&count)) {
            return Err(Problem::new(format!(
                "`threads` must be from 1 to the limit of {}",
                Threads::MOST
            )));
        }
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(count.unwrap_or(0))
            .stack_size(8 << 20)
            .build();
        pool.map(Threads).map_err(|error| {
            Problem::new(format!("cannot start the threads: {error}"))
                .help("ask for fewer with `--threads`")
        })
    }
}

impl Executor for Threads {
    fn execute(
        &self,
        tasks: &[Task],
        study: &Study<'_>,
        monitor: &dyn Monitor,
        done: &(dyn Fn(Report) + Sync),
    ) {
        self.0.install(|| {
            tasks.iter().par_bridge().for_each(|&task| done(study.perform(task, monitor)))
        });
    }
}

/// What is known of one point.
#[derive(Default)]
struct Findings {
    pilot: Option<Pilot>,
    runs: BTreeMap<u64, Record>,
    failures: BTreeMap<u64, String>,
    /// The replications that count.
    wanted: u64,
}

fn note(findings: &mut [Findings], report: Report) {
    match report {
        Report::Pilot { point, pilot } => findings[point].pilot = Some(pilot),
        Report::Failure { point, replication, message } => {
            drop(findings[point].failures.insert(replication, message))
        }
        Report::Run { point, mut run } => {
            let runs = &mut findings[point].runs;
            if let Some(twin) = runs.values().next().filter(|twin| twin.names == run.names) {
                run.names = twin.names.clone();
            }
            runs.insert(run.replication, run);
        }
        Report::Abandoned => {}
    }
}

pub(crate) struct Study<'a>(Vec<Point<'a>>);

impl<'a> Study<'a> {
    pub(crate) fn new(points: Vec<Point<'a>>) -> Result<Study<'a>, Problem> {
        for Point { experiment, start } in &points {
            // A model that does not start will say so in each run.
            if experiment.names_measures()
                && let Ok(mut simulation) = start(&experiment.options_for(0, Time::ZERO))
            {
                experiment.check_measures(&mut simulation)?;
            }
        }
        Ok(Study(points))
    }

    pub(crate) fn perform(&self, task: Task, monitor: &dyn Monitor) -> Report {
        match task {
            _ if monitor.is_interrupted() => Report::Abandoned,
            Task::Pilot { point } => match Pilot::perform(&self.0[point], monitor) {
                Ok(pilot) => {
                    pilot.map_or(Report::Abandoned, |pilot| Report::Pilot { point, pilot })
                }
                Err((replication, message)) => Report::Failure { point, replication, message },
            },
            Task::Run { point, replication, warmup } => {
                match Trial::perform(&self.0[point], replication, warmup, monitor) {
                    Ok(run) => Report::Run { point, run },
                    Err(message) => Report::Failure { point, replication, message },
                }
            }
        }
    }

    /// Makes the runs that `known` lacks. With a shard, given as its index from 0 and the number of
    /// shards, only that share of them.
    pub(crate) fn conduct(
        &self,
        known: Vec<Report>,
        shard: Option<(u64, u64)>,
        executor: &dyn Executor,
        monitor: &dyn Monitor,
    ) -> Vec<Outcome> {
        let mut findings: Vec<_> = self
            .0
            .iter()
            .map(|point| Findings { wanted: point.experiment.first_wave(), ..Findings::default() })
            .collect();
        known.into_iter().for_each(|report| note(&mut findings, report));
        while !monitor.is_interrupted() {
            let mut serial = 0..;
            let mut is_ours = || {
                serial
                    .next()
                    .zip(shard)
                    .is_none_or(|(serial, (index, count))| serial % count == index)
            };
            let tasks: Vec<_> = (0..self.0.len())
                .flat_map(|point| self.tasks(point, &mut findings[point], &mut is_ours))
                .collect();
            if tasks.is_empty() {
                break;
            }
            monitor.expect(
                tasks
                    .iter()
                    .map(|task| if let Task::Pilot { .. } = task { PILOT_RUNS } else { 1 })
                    .sum(),
            );
            let findings = Mutex::new(&mut findings);
            executor.execute(&tasks, self, monitor, &|report| {
                monitor.keep(&report);
                note(&mut findings.lock().unwrap_or_else(PoisonError::into_inner), report);
            });
        }
        self.0
            .iter()
            .zip(findings)
            .map(|(point, findings)| findings.conclude(&point.experiment))
            .collect()
    }

    /// What is to be done next for one point.
    fn tasks(
        &self,
        point: usize,
        findings: &mut Findings,
        is_ours: &mut dyn FnMut() -> bool,
    ) -> Vec<Task> {
        let experiment = &self.0[point].experiment;
        loop {
            let replications = (experiment.first_replication..)
                .take(findings.wanted as usize)
                .filter(|_| is_ours());
            let missing: Vec<_> = replications
                .filter(|number| {
                    !findings.runs.contains_key(number) && !findings.failures.contains_key(number)
                })
                .collect();
            let warmup = match (experiment.warmup, &findings.pilot) {
                (Warmup::Fixed(warmup), _) | (_, &Some(Pilot { warmup, .. })) => warmup,
                _ => {
                    return Vec::from_iter(
                        (!missing.is_empty() && findings.failures.is_empty())
                            .then_some(Task::Pilot { point }),
                    );
                }
            };
            match (missing.is_empty() && findings.failures.is_empty())
                .then(|| findings.next_wave(experiment))
                .flatten()
            {
                Some(wanted) => findings.wanted = wanted,
                None => {
                    return missing
                        .into_iter()
                        .map(|replication| Task::Run { point, replication, warmup })
                        .collect();
                }
            }
        }
    }
}

impl Experiment {
    fn first_wave(&self) -> u64 {
        let least = if self.precision.is_empty() {
            1
        } else {
            Experiment::LEAST_FOR_PRECISION.min(self.max_replications)
        };
        self.replications.max(least)
    }
}

impl Findings {
    fn outcome(&self, experiment: &Experiment) -> Outcome {
        let first = experiment.first_replication;
        let (cut_short, whole): (Vec<_>, Vec<_>) = self
            .runs
            .range(first..first + self.wanted)
            .map(|(_, run)| run.clone())
            .partition(|run| run.ended == Ending::Interrupted);
        // A run that was cut short is no sample like the others, but is better than nothing.
        Outcome::new(
            if whole.is_empty() { cut_short.into_iter().take(1).collect() } else { whole },
            experiment.confidence,
        )
    }

    /// How many replications to want next, if a precision is not yet reached and more are allowed.
    fn next_wave(&self, experiment: &Experiment) -> Option<u64> {
        let outcome = (!experiment.precision.is_empty()).then(|| self.outcome(experiment))?;
        let excess = experiment
            .precision
            .iter()
            .map(|(name, wanted)| outcome.estimate(name).relative_half_width() / wanted)
            .fold(0.0, f64::max);
        let projected = (self.wanted as f64 * excess * excess).ceil() as u64;
        // An early projection is rough, so a wave at most doubles the study.
        let next = projected
            .clamp(self.wanted + 1 + self.wanted / 20, 2 * self.wanted)
            .min(experiment.max_replications);
        (excess > 1.0 && next > self.wanted).then_some(next)
    }

    fn conclude(self, experiment: &Experiment) -> Outcome {
        let mut outcome = self.outcome(experiment);
        outcome.failures = self
            .failures
            .into_iter()
            .map(|(replication, message)| FailedRun { replication, message })
            .collect();
        outcome.warnings.extend(self.pilot.into_iter().flat_map(|pilot| pilot.warnings));
        for (name, wanted) in &experiment.precision {
            let (reached, runs) =
                (outcome.estimate(name).relative_half_width(), outcome.runs.len());
            if reached > *wanted {
                let shortfall = format!(
                    "`{name}` is known to {:.2}% after {runs} replications, not to the {}% asked for",
                    reached * 100.0,
                    wanted * 100.0
                );
                outcome.warnings.push(format!(
                    "{shortfall}; raise `max_replications`, or make the runs longer"
                ));
            }
        }
        outcome
    }
}
