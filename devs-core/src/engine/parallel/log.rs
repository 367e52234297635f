//! The steps that a process has made, and their merging into the flat engine's order.

use super::message::{Turn, time_of};
use crate::Time;
use crate::error::RunError;
use crate::kernel::{Record, Run};
use crate::layout::{NONE, NodeId};

/// One process's part in a step. The parts of one step have the same `turn` and `nth`.
pub(super) struct Step {
    pub(super) turn: Turn,
    /// That of its messages across a cut; `NONE` for a step of Classic DEVS that has none.
    pub(super) nth: u32,
    /// Whether a sender is among its atomics.
    pub(super) is_own: bool,
    /// The atomic that failed in it, or `NONE`.
    pub(super) failed: NodeId,
    pub(super) transitions: u64,
    /// Only if the run is observed.
    pub(super) record: Option<Box<Record>>,
}

pub(super) struct Failure {
    pub(super) turn: Turn,
    pub(super) node: NodeId,
    /// `None` where the flat engine is to take over, and to find any error itself.
    pub(super) error: Option<RunError>,
    /// Whether it is a broken promise, of which other failures at that time may be the result.
    pub(super) is_lie: bool,
}

#[derive(Default)]
pub(super) struct Log {
    pub(super) steps: Vec<Step>,
    /// Where this epoch's steps start.
    pub(super) epoch_start: usize,
    /// Of the steps that needed no merging: their number, their transitions and the last time.
    totals: (u64, u64, Time),
}

impl Log {
    pub(super) fn this_epoch(&self) -> &[Step] {
        &self.steps[self.epoch_start..]
    }

    /// Keeps only the totals of the steps, unless they `need_merging`.
    pub(super) fn end_epoch(&mut self, need_merging: bool) {
        if !need_merging {
            let (steps, transitions, now) = &mut self.totals;
            *now = self.steps.last().map_or(*now, |step| time_of(step.turn));
            for step in self.steps.drain(..) {
                *steps += u64::from(step.is_own);
                *transitions += step.transitions;
            }
        }
        self.epoch_start = self.steps.len();
    }
}

/// Adds the steps up to the first failure to `run`, and returns their number.
pub(super) fn merge(logs: Vec<Log>, mut failures: Vec<Failure>, run: &mut Run) -> u64 {
    let (mut count, mut lists) = (0, Vec::new());
    for Log { steps, totals: (own, transitions, now), .. } in logs {
        (count, run.cx.now) = (count + own, run.cx.now.max(now));
        run.cx.work += transitions;
        lists.push(steps.into_iter().peekable());
    }
    let failed_at = failures.iter().map(|it| time_of(it.turn)).min().unwrap_or(Time::INFINITY);
    failures.retain(|it| time_of(it.turn) == failed_at);
    // An instant that is left to the flat engine is left whole.
    let is_left = failures.iter().any(|it| it.error.is_none());
    if is_left || failures.iter().any(|it| it.is_lie) {
        failures.retain(|it| it.is_lie && !is_left);
    }
    let name = |step: &Step| (step.turn, step.nth);
    // Each process's next step is the least that it can make, so the least of those is the model's.
    while let Some(next @ (turn, _)) =
        lists.iter_mut().filter_map(|list| list.peek().filter(|it| it.is_own).map(name)).min()
        && (time_of(turn) < failed_at || time_of(turn) == failed_at && !is_left)
    {
        let (mut record, mut failed) = (None::<Record>, NONE);
        for step in lists.iter_mut().filter_map(|list| list.next_if(|step| name(step) == next)) {
            run.cx.work += step.transitions;
            failed = failed.min(step.failed);
            match (&mut record, step.record) {
                (Some(record), Some(part)) => record.append(*part),
                (_, part) => record = record.or(part.map(|part| *part)),
            }
        }
        run.journal.records.extend(record);
        (count, run.cx.now) = (count + 1, time_of(turn));
        // Under Classic DEVS, a later step may have the same turn.
        if failures.iter().any(|failure| failure.node == failed) {
            failures.retain(|failure| failure.node == failed);
            break;
        }
    }
    let first = failures.into_iter().min_by_key(|failure| (failure.turn, failure.node));
    if let Some(Failure { turn, node, error: Some(error), .. }) = first {
        (run.cx.now, run.cx.current) = (time_of(turn), node);
        run.cx.record(error);
    }
    count
}
