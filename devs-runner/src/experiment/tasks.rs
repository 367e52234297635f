//! Deciding which runs to make, and gathering what they give.
//!
//! What is run depends only on results, never on timing, so any executor gives the same outcome.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use devs_core::{Coupled, Options, Time};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::choice::{Basis, Choice};
use super::length::find_length;
use super::pilot::{PILOT_RUNS, PILOT_STREAMS};
use super::point::guarded;
use super::replication::Replication;
use super::run::Length;
use super::{
    Experiment, ExperimentError, Monitor, Outcome, Pilot, Point, Sample, TaskResult, Warmup,
    catch_panic, exact,
};
use crate::problem::Problem;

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
        length: Option<Length>,
    },
}

impl Task {
    pub(crate) fn point(self) -> usize {
        match self {
            Task::Pilot { point } | Task::Run { point, .. } => point,
        }
    }

    /// `None` if it was given up.
    pub(crate) fn perform(self, points: &[Point<'_>], monitor: &Monitor) -> Option<TaskResult> {
        let point = &points[self.point()];
        match self {
            _ if monitor.is_interrupted() => None,
            Task::Pilot { .. } => {
                let perform =
                    if point.experiment.finds_until { find_length } else { Pilot::perform };
                guarded(PILOT_STREAMS.start, || perform(point, monitor))
                    .transpose()
                    .map(TaskResult::Pilot)
            }
            Task::Run { replication, warmup, length, .. } => {
                let run = || Replication::perform(point, replication, warmup, length, monitor);
                Some(TaskResult::Run(guarded(replication, run)))
            }
        }
    }
}

/// Takes a point's number, and what came of a task of it.
pub(crate) type Done<'a> = &'a (dyn Fn(usize, TaskResult) + Sync);

/// Has tasks performed, in any order.
pub(crate) trait Executor {
    fn execute(&self, tasks: &[Task], points: &[Point<'_>], monitor: &Monitor, done: Done<'_>);
}

/// With no pool, the work is done on the thread that asks for it.
pub(crate) struct Threads(Option<rayon::ThreadPool>);

impl Threads {
    const MOST: usize = 1024;
    pub(crate) const IN_PLACE: Threads = Threads(None);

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
        pool.map(|pool| Threads(Some(pool))).map_err(|error| {
            Problem::new(format!("cannot start the threads: {error}"))
                .help("ask for fewer with `--threads`")
        })
    }

    /// Works on several items at once, and gives what comes of each to `take`, in their order.
    pub(crate) fn in_order<I: Sync, T: Send>(
        &self,
        items: &[I],
        work: impl Fn(&I) -> Result<T, Problem> + Sync,
        mut take: impl FnMut(T) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let Some(pool) = &self.0 else { return items.iter().try_for_each(|it| take(work(it)?)) };
        items.chunks(pool.current_num_threads()).try_for_each(|chunk| {
            let made: Vec<_> = pool.install(|| chunk.par_iter().map(&work).collect());
            made.into_iter().try_for_each(|it| take(it?))
        })
    }
}

impl Executor for Threads {
    fn execute(&self, tasks: &[Task], points: &[Point<'_>], monitor: &Monitor, done: Done<'_>) {
        let perform = |&task: &Task| {
            task.perform(points, monitor).into_iter().for_each(|result| done(task.point(), result))
        };
        match &self.0 {
            Some(pool) => pool.install(|| tasks.iter().par_bridge().for_each(perform)),
            None => tasks.iter().for_each(perform),
        }
    }
}

/// Makes the runs that `known` lacks. With a shard, given as its index from 0 and the number of
/// shards, only that share of them. `keep` sees each result as it comes.
pub(crate) fn run_points(
    points: &[Point<'_>],
    known: Vec<(usize, TaskResult)>,
    shard: Option<(u64, u64)>,
    executor: &dyn Executor,
    monitor: &Monitor,
    keep: &(dyn Fn(usize, &TaskResult) + Sync),
) -> Vec<Outcome> {
    let mut waves = Vec::from_iter(points.iter().map(Waves::new));
    known.into_iter().for_each(|(point, result)| waves[point].sample.note(result));
    while !monitor.is_interrupted() {
        let mut serial = 0..;
        let mut is_ours = || {
            serial.next().zip(shard).is_none_or(|(serial, (index, count))| serial % count == index)
        };
        let missing = Vec::from_iter(waves.iter_mut().map(|it| it.missing(&mut is_ours)));
        let tasks = tasks(&waves, missing);
        if tasks.is_empty() && prolong_race(&mut waves) {
            continue;
        } else if tasks.is_empty() {
            break;
        }
        let runs = |task: &Task| if let Task::Pilot { .. } = task { PILOT_RUNS } else { 1 };
        monitor.expect(tasks.iter().map(runs).sum());
        let waves = Mutex::new(&mut waves);
        executor.execute(&tasks, points, monitor, &|point, result| {
            keep(point, &result);
            waves.lock().unwrap_or_else(PoisonError::into_inner)[point].sample.note(result);
        });
    }
    waves.into_iter().map(Waves::conclude).collect()
}

/// Asks for another wave at the points that procedure KN still has in the running, if it can go on.
fn prolong_race(waves: &mut [Waves<'_>]) -> bool {
    let is_sound = waves.iter().all(Waves::is_sound);
    let first = waves.first().map(|it| it.experiment);
    let Some(first) = first.filter(|it| is_sound && it.goal.indifference.is_some()) else {
        return false;
    };
    let goals = Vec::from_iter(waves.iter().map(|it| it.experiment.staged_goal()));
    let runs =
        waves.iter().map(|it| it.sample.runs.range(it.replications()).map(|it| it.1).collect());
    let race = Choice::by_race(&Vec::from_iter(&goals), &Vec::from_iter(runs), first.confidence);
    let Some(Choice { marked, basis: Basis::Unfinished(stage), .. }) = race else { return false };
    // The size of a wave changes nothing in the choice, which looks at one replication at a time.
    let next = (stage + (stage / 4).max(4)).min(first.max_replications);
    // A run without a value stops the procedure short of the runs that there are.
    let can_go_on = next > stage && marked.iter().any(|&at| waves[at].wanted == stage);
    for at in marked.into_iter().filter(|_| can_go_on) {
        waves[at].wanted = waves[at].wanted.max(next);
    }
    can_go_on
}

/// What is to be done next for the replications that each point lacks. Counts can be compared only
/// over the same stretch of time, so the points share the longest warm-up that their pilots find.
/// All pilots therefore come before any run, and are the same in every shard.
fn tasks(waves: &[Waves<'_>], missing: Vec<Vec<u64>>) -> Vec<Task> {
    let awaits = |it: &Waves<'_>| {
        (it.experiment.warmup == Warmup::Auto || it.experiment.finds_until)
            && it.sample.pilot.is_none()
    };
    if waves.iter().any(awaits) && missing.iter().any(|missing| !missing.is_empty()) {
        let points = (0..waves.len()).filter(|&point| awaits(&waves[point]));
        return points.map(|point| Task::Pilot { point }).collect();
    }
    let pilots = waves.iter().flat_map(|it| &it.sample.pilot).flatten();
    let longest = pilots.clone().filter_map(|pilot| pilot.length).max_by_key(|length| length.0);
    let found: BTreeSet<_> = pilots.map(|pilot| pilot.warmup).collect();
    let runs = missing.into_iter().enumerate().flat_map(|(point, missing)| {
        let Waves { experiment, sample, .. } = &waves[point];
        let warmup = match (experiment.warmup, sample.runs.values().next()) {
            (Warmup::Fixed(warmup), _) => warmup,
            // A point's replications must be alike, also in a folder with a warm-up for each point.
            (Warmup::Auto, Some(run)) => run.warmup,
            (Warmup::Auto, None) if experiment.finds_until => *found.last().unwrap_or(&Time::ZERO),
            // A pilot cuts at most half of its run, so this limit binds only where `until` is swept.
            (Warmup::Auto, None) => {
                *found.range(..=experiment.until / 2).last().unwrap_or(&Time::ZERO)
            }
        };
        let length = longest.filter(|_| experiment.finds_until);
        missing.into_iter().map(move |replication| Task::Run { point, replication, warmup, length })
    });
    runs.collect()
}

impl Experiment {
    /// Studies the model that `model` builds, afresh for each run. If it panics, that run fails.
    pub fn run<I, O>(
        &self,
        model: impl Fn() -> Coupled<I, O> + Sync,
    ) -> Result<Outcome, ExperimentError> {
        Ok(self.run_sweep(&[()], |()| model())?.remove(0))
    }

    /// Studies a model for each of `points`, with common random numbers.
    pub fn run_sweep<P: Sync, I, O>(
        &self,
        points: &[P],
        model: impl Fn(&P) -> Coupled<I, O> + Sync,
    ) -> Result<Vec<Outcome>, ExperimentError> {
        let refuse = ExperimentError::refusal;
        self.mistake.clone().map_or(Ok(()), Err).map_err(refuse)?;
        self.check()
            .and(self.check_points(points.len()))
            .map_err(|(key, reason)| refuse(Problem::new(format!("`{key}`: {reason}"))))?;
        let model = &model;
        let point = |point| {
            let start = move |options: &Options| {
                options.start(catch_panic("building the model", || model(point))?)
            };
            Point { swept: Vec::new(), experiment: self.clone(), start: Box::new(start) }
        };
        let mut points: Vec<_> = points.iter().map(point).collect();
        points.iter_mut().try_for_each(Point::resolve_formulas).map_err(refuse)?;
        for point in points.iter().filter(|_| self.names_measures()) {
            // A model that does not start will say so in each run.
            if let Ok(mut simulation) = point.start_one_run() {
                point.check_measures(&mut simulation).map_err(refuse)?;
            }
        }
        let (threads, monitor) = (Threads::new(self.threads).map_err(refuse)?, Monitor::default());
        let mut outcomes = run_points(&points, Vec::new(), None, &threads, &monitor, &|_, _| ());
        for outcome in &mut outcomes {
            let saturated = Vec::from_iter(super::saturation_warnings(outcome));
            outcome.warnings.extend(saturated);
        }
        self.best(&outcomes).inspect(|best| best.warn(&mut outcomes));
        ExperimentError::check(outcomes)
    }
}

/// One point on its way through its waves of replications.
struct Waves<'a> {
    experiment: &'a Experiment,
    sample: Sample,
    /// The number of replications that count.
    wanted: u64,
}

impl<'a> Waves<'a> {
    fn new(Point { experiment, .. }: &'a Point<'_>) -> Waves<'a> {
        Waves { experiment, sample: Sample::default(), wanted: experiment.first_wave() }
    }

    fn replications(&self) -> Range<u64> {
        self.experiment.first_replication..self.experiment.first_replication + self.wanted
    }

    fn is_sound(&self) -> bool {
        self.sample.failures.is_empty() && !self.sample.has_failed_pilot()
    }

    /// The replications to make next.
    fn missing(&mut self, is_ours: &mut dyn FnMut() -> bool) -> Vec<u64> {
        loop {
            let ours = self.replications().filter(|_| is_ours());
            let missing = self.sample.missing(ours);
            match (missing.is_empty() && self.is_sound()).then(|| self.next_wave()).flatten() {
                Some(wanted) => self.wanted = wanted,
                None => return missing,
            }
        }
    }

    /// How many replications to want next, if a precision is not yet reached and more are allowed.
    fn next_wave(&self) -> Option<u64> {
        let Experiment { precision, confidence, max_replications, .. } = self.experiment;
        let outcome = (!precision.is_empty())
            .then(|| self.sample.outcome(self.replications(), *confidence))?;
        let excess = precision
            .iter()
            .map(|(name, wanted)| outcome.precision_of(name) / wanted)
            .fold(0.0, f64::max);
        let projected = (self.wanted as f64 * excess * excess).ceil() as u64;
        // An early projection is rough, so a wave at most doubles the study.
        let next = projected
            .clamp(self.wanted + 1 + self.wanted / 20, 2 * self.wanted)
            .min(*max_replications);
        (excess > 1.0 && next > self.wanted).then_some(next)
    }

    fn conclude(self) -> Outcome {
        let precision = self.experiment.precision.iter().map(|(name, share)| (&**name, *share));
        let replications = self.replications();
        let missing = self.sample.missing(replications.clone()).len();
        self.sample.conclude(replications, missing, self.experiment.confidence, precision)
    }
}
