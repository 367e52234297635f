//! Finding a run length from ever longer pilots.

use devs_core::{Ended, Error, Time};

use super::doubts::{few, round_up};
use super::pilot::{PILOT_RUNS, Settling, run_pilots};
use super::replication::Replication;
use super::run::Length;
use super::{Ending, FailedRun, Method, Monitor, Outcome, PILOT_STREAMS, Pilot, Point, stations};

/// The first pilots make about this many steps, whatever the unit of time.
const FIRST_STEPS: u64 = 10_000;
/// No pilot is planned to make more transitions.
const MOST_TRANSITIONS: f64 = 1e7;
/// A queue that has only grown for this many transitions is not waited for.
const ENOUGH_TO_SEE_GROWTH: f64 = 2e5;
/// The independent observations that a run should be worth. Five pilots tell that only roughly, so
/// it is far above what avoids a warning.
const WANTED_SIZE: f64 = 200.0;
/// A run that gives an interval by itself does the work of this many replications.
const ONE_RUN_FACTOR: u64 = 10;

/// `None` if interrupted.
pub(super) fn find_length(
    point: &Point<'_>,
    monitor: &Monitor,
) -> Result<Option<Pilot>, FailedRun> {
    monitor.expect(1);
    let mut first = Replication::start(point, PILOT_STREAMS.start, Time::ZERO, monitor)?;
    let ended = first.run_with(Time::INFINITY, |stop| {
        stop.or_when(|it| it.steps() >= FIRST_STEPS && it.now() > Time::ZERO)
    })?;
    let now = first.simulation.now();
    drop(first);
    let mut length = match ended {
        Ended::Interrupted => return Ok(None),
        Ended::Condition if now > Time::ZERO => longer(now, 1.0).unwrap_or(now),
        _ => return Err(ends_by_itself(now)),
    };
    loop {
        let mut runs = Vec::new();
        let Some((sums, end)) = run_pilots(point, length, monitor, |run, ended| {
            runs.push(run.result(ended));
        })?
        else {
            return Ok(None);
        };
        if runs.iter().any(|run| run.ended != Ending::Until) {
            return Err(ends_by_itself(end));
        }
        let transitions = runs.iter().map(|run| run.transitions).max().unwrap_or(0) as f64;
        let outcome = Outcome::new(runs, point.experiment.confidence);
        let Settling { warmup, drifting } = Settling::of(&sums, end);
        let precise = point.experiment.precision.iter().map(|(name, _)| &**name);
        let leading = outcome.leading_measures();
        let watched = leading.iter().map(String::as_str).chain(precise);
        let sizes = watched.filter_map(|name| outcome.effective_size(name));
        let least = if drifting.is_empty() { 0.0 } else { 4.0 };
        let shortfall = sizes.map(|size| WANTED_SIZE / size).fold(least, f64::max);

        let is_hopeless = !drifting.is_empty()
            && !sums.is_closed()
            && transitions >= ENOUGH_TO_SEE_GROWTH
            && has_growing_queue(&outcome);
        let is_allowed =
            |next: &Time| transitions * next.as_f64() / length.as_f64() <= MOST_TRANSITIONS;
        let steps = [shortfall.clamp(1.5, 4.0), 1.5].into_iter();
        let next = steps.filter_map(|factor| longer(length, factor)).find(is_allowed);
        if let Some(next) = next.filter(|_| shortfall > 1.0 && !is_hopeless) {
            monitor.expect(PILOT_RUNS);
            length = next;
            continue;
        }
        let names = few(&drifting);
        let warning = if sums.is_closed() {
            format!(
                "the start still shows in {names} after pilots of length {length}; give a longer `until`"
            )
        } else {
            format!(
                "there is no steady state for {names} in pilots of length {length}, so the figures depend on \
                 that length; if the model is unstable, add servers or lessen its load, and otherwise give `until` a time"
            )
        };
        let is_one_run = !matches!(point.experiment.method, Method::Replications);
        let factor = if is_one_run && drifting.is_empty() { ONE_RUN_FACTOR } else { 1 };
        let warnings = Vec::from_iter((!drifting.is_empty()).then_some(warning));
        return Ok(Some(Pilot { warmup, length: Some(Length(length * factor)), warnings }));
    }
}

/// A round time, if it leaves room for a warm-up and for one long run.
fn longer(length: Time, factor: f64) -> Option<Time> {
    let longer = Time::written(round_up(length.as_f64() * factor)).ok()?;
    (longer <= Time::MAX / (2 * ONE_RUN_FACTOR)).then_some(longer)
}

/// A queue that grows evenly ends at twice its average.
fn has_growing_queue(outcome: &Outcome) -> bool {
    stations(outcome).any(|path| {
        let get = |measure| outcome.mean(&path, measure).unwrap_or(0.0);
        get("utilization") > 0.999 && get("in_system.now") > 1.7 * get("in_system")
    })
}

fn ends_by_itself(time: Time) -> FailedRun {
    let reason = format!(
        "a pilot ended by itself at time {time}, so there is no steady state for `until` \"auto\" to find; \
         give `until` a time, or leave it out"
    );
    FailedRun::new(PILOT_STREAMS.start, &Error::Request(reason), 0)
}
