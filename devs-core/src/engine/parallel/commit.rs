//! Merging the steps of an epoch into the flat engine's order.

use std::sync::MutexGuard;

use super::process::Turn;
use super::worker::Worker;
use crate::atomic::Formalism;
use crate::error::RunError;
use crate::kernel::{Record, Run};
use crate::layout::NodeId;

/// One process's part in a step.
pub(super) struct Step {
    pub(super) turn: Turn,
    /// Whether a sender is among its atomics.
    pub(super) is_own: bool,
    pub(super) transitions: u32,
    /// Only if the run is observed.
    pub(super) record: Option<Box<Record>>,
}

pub(super) struct Failure {
    pub(super) turn: Turn,
    pub(super) node: NodeId,
    pub(super) error: RunError,
}

/// Adds the steps up to the first failure to `run`, and returns their number.
pub(super) fn commit(workers: &mut [MutexGuard<'_, Worker<'_>>], run: &mut Run) -> u64 {
    let (mut count, mut failures, mut lists) = (0, Vec::new(), Vec::new());
    for worker in workers.iter_mut() {
        let process = &mut *worker.process;
        failures.extend(process.failure.take());
        process.counts.committed +=
            process.steps.iter().map(|step| u64::from(step.transitions)).sum::<u64>();
        lists.push(process.steps.drain(..).peekable());
    }
    if failures.is_empty() && !run.cx.is_observed() && run.cx.formalism == Formalism::Classic {
        for step in lists.into_iter().flatten() {
            (count, run.cx.now) = (count + u64::from(step.is_own), run.cx.now.max(step.turn.time));
            run.cx.work += u64::from(step.transitions);
        }
        return count;
    }
    // Each process's next step is the least that it can make, so the least of those is the model's.
    let first_failure = failures.iter().map(|failure| failure.turn.time).min();
    while let Some(turn) = lists.iter_mut().filter_map(|list| Some(list.peek()?.turn)).min() {
        if first_failure.is_some_and(|time| turn.time > time) {
            break;
        }
        let mut record = Record { time: turn.time, ..Record::default() };
        for step in lists.iter_mut().filter_map(|list| list.next_if(|step| step.turn == turn)) {
            run.cx.work += u64::from(step.transitions);
            step.record.into_iter().for_each(|part| record.append(*part));
        }
        run.journal.records.extend(run.cx.is_observed().then_some(record));
        (count, run.cx.now) = (count + 1, turn.time);
        if failures.iter().any(|failure| failure.turn == turn) {
            failures.retain(|failure| failure.turn == turn);
            break;
        }
    }
    if let Some(Failure { turn, node, error }) =
        failures.into_iter().min_by_key(|failure| (failure.turn, failure.node))
    {
        (run.cx.now, run.cx.current) = (turn.time, node);
        run.cx.record(error);
    }
    count
}
