//! The course of a process through epochs. All work out the next one alike, from all their summaries.

use super::conservative;
use super::exchange::Exchange;
use super::mailbox::Mailbox;
use super::message::{Summary, Turn, time_of};
use super::optimistic::{TimeWarp, undo_steps};
use super::process::LogicalProcess;
use super::settings::{Synchronization, Tuning};
use crate::Time;
use crate::atomic::Formalism;
use crate::kernel::event_list::pack;

/// The length of an epoch, in lookaheads.
const NULL_MESSAGE_EPOCH: u64 = 64;
const OPTIMISTIC_EPOCH: u64 = 3;
/// With more steps than this for each process, the next epoch is shorter, which bounds memory.
const MOST_STEPS_IN_AN_EPOCH: u64 = 5_000;
/// Steps that wait to be merged take memory too.
const MOST_STEPS_TO_MERGE: u64 = 100_000;

/// How far the processes have come together.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    pub(super) epochs: u64,
    /// The length of the next epoch.
    pub(super) span: Time,
    /// Of the last one.
    pub(super) summary: Option<Summary>,
}

fn longest_epoch(tuning: &Tuning, lookahead: Time) -> Time {
    let lookahead = if lookahead > Time::ZERO { lookahead.min(Time::MAX) } else { Time::MAX };
    match tuning.synchronization {
        _ if tuning.is_optimistic => tuning.window.unwrap_or(lookahead * OPTIMISTIC_EPOCH),
        Synchronization::NullMessages | Synchronization::Demand => lookahead * NULL_MESSAGE_EPOCH,
        Synchronization::Windows => lookahead,
    }
    .clamp(Time::RESOLUTION, Time::MAX)
}

/// Makes epochs before `horizon`, until one fails or there are `enough` steps. The optimistic engine
/// also needs the exchange, to learn when all rest.
pub(super) fn run(
    process: &mut LogicalProcess,
    mailbox: &mut Mailbox<'_>,
    exchange: &Exchange,
    tuning: &Tuning,
    (horizon, mut enough): (Time, u64),
    mut progress: Progress,
) -> Progress {
    let longest = longest_epoch(tuning, process.partition.lookahead);
    let cx = &process.run.cx;
    let need_merging = cx.is_observed() || cx.formalism == Formalism::Parallel;
    enough = if need_merging { enough.min(MOST_STEPS_TO_MERGE) } else { enough };
    exchange.enrol(progress.epochs);
    let mut first = summary(process, 0);
    // A rank may start with inputs from outside the model.
    if process.inputs.next_turn() < Turn::MAX {
        first.next = first.next.min(time_of(process.inputs.next_turn()));
    }
    let mut all = mailbox.end_epoch(first);
    while all.next < horizon && enough > 0 && !all.failed_at.is_finite() {
        let (start, end) = (all.next, horizon.min(all.next + progress.span.min(longest)));
        (process.latest, process.last_stamp, process.confirmed) = (pack(start, 0) - 1, None, 0);
        let undone = if tuning.is_optimistic {
            TimeWarp::new(process, mailbox, tuning, end).run_epoch(exchange, progress.epochs)
        } else {
            let is_on_demand = tuning.synchronization == Synchronization::Demand;
            conservative::run_epoch(process, mailbox, (start, end), is_on_demand);
            0
        };
        progress.epochs += 1;
        exchange.enrol(progress.epochs);
        all = mailbox.end_epoch(summary(process, undone));
        commit(process, all.failed_at, need_merging);
        enough = enough.saturating_sub(all.steps);
        let is_too_long = all.steps > MOST_STEPS_IN_AN_EPOCH * process.partition.count as u64
            || all.undone > all.steps
            || all.failed_at.is_finite();
        let span = if is_too_long { (end - start) / 2 } else { progress.span * 2 };
        progress.span = span.clamp(Time::RESOLUTION, longest);
    }
    Progress { summary: Some(all), ..progress }
}

fn summary(process: &LogicalProcess, undone: u64) -> Summary {
    Summary {
        next: process.next_time(),
        failed_at: process.failure.as_ref().map_or(Time::INFINITY, |it| time_of(it.turn)),
        steps: process.log.this_epoch().iter().filter(|step| step.is_own).count() as u64,
        undone,
    }
}

/// The epoch's end, or else the first failure, is now the global virtual time. All before it is a fossil.
fn commit(process: &mut LogicalProcess, failed_at: Time, need_merging: bool) {
    if process.is_optimistic {
        if failed_at.is_finite() {
            undo_steps(process, failed_at);
        }
        process.forget_saved();
    }
    process.counts.committed +=
        process.log.this_epoch().iter().map(|it| it.transitions).sum::<u64>();
    process.log.end_epoch(need_merging || failed_at.is_finite());
    process.inputs.clear();
    process.outputs.clear();
}
