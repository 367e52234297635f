//! A logical process: the flat engine on some of the pools, with the messages that cross to and from it.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::input_queue::InputQueue;
use super::log::{Failure, Log, Step};
use super::message::{Message, Timestamp, Turn, time_of};
use super::output_queue::OutputQueue;
use super::partition::Partition;
use super::report::Counts;
use super::settings::{Cancellation, Tuning};
use crate::Time;
use crate::atomic::Formalism;
use crate::engine::Flat;
use crate::error::{Fault, RunError};
use crate::kernel::event_list::{pack, unpack};
use crate::kernel::{Atomics, Crossing, LoopGuard, OwnedPool, Record, Run};
use crate::layout::{NONE, NodeId};

/// The steps of an epoch take memory. A process may make this many, and a few for each atomic.
const MOST_STEPS: usize = 500_000;

#[repr(align(128))]
pub(super) struct LogicalProcess {
    pub(super) id: usize,
    pub(super) partition: Arc<Partition>,
    /// Whether it keeps states, to roll back to.
    pub(super) is_optimistic: bool,
    /// Past this many steps in an epoch it gives up. There is no limit if the model cannot be put back.
    pub(super) most_steps: usize,
    pub(super) flat: Flat,
    /// It has a place for every pool, and its own are there while it runs.
    pub(super) atomics: Atomics,
    pub(super) own_pools: Range<u16>,
    pub(super) run: Run,
    guard: LoopGuard,
    pub(super) inputs: InputQueue,
    pub(super) outputs: OutputQueue,
    /// What the last step, or the last look ahead, sends across. The run has the values.
    pub(super) leaving: Vec<Message>,
    pub(super) last_stamp: Option<Timestamp>,
    /// How many of the messages that were sent ahead have been sent in earnest.
    pub(super) confirmed: usize,
    /// A message for this turn or an earlier one comes too late.
    pub(super) latest: Turn,
    pub(super) log: Log,
    pub(super) failure: Option<Failure>,
    pub(super) counts: Counts,
    /// Scratch space.
    pub(super) ranks: Vec<NodeId>,
}

impl LogicalProcess {
    pub(super) fn new(
        id: usize,
        partition: Arc<Partition>,
        tuning: &Tuning,
        flat: &Flat,
        all: &Atomics,
        run: Run,
    ) -> LogicalProcess {
        let types = all.pools.len() / partition.count;
        let pools = all.pools.iter().map(|_| OwnedPool::default()).collect();
        let cancels_directly = tuning.is_optimistic && tuning.cancellation == Cancellation::Direct;
        LogicalProcess {
            id,
            is_optimistic: tuning.is_optimistic,
            most_steps: usize::MAX,
            flat: flat.fork(),
            atomics: Atomics { pools, places: all.places.clone(), is_edited: false },
            own_pools: (id * types) as u16..((id + 1) * types) as u16,
            run,
            guard: LoopGuard::new(),
            inputs: InputQueue::default(),
            outputs: OutputQueue::new(partition.count, cancels_directly),
            partition,
            leaving: Vec::new(),
            last_stamp: None,
            confirmed: 0,
            latest: -1,
            log: Log::default(),
            failure: None,
            counts: Counts::default(),
            ranks: Vec::new(),
        }
    }

    /// Takes its pools from the whole model, or gives them back.
    pub(super) fn swap_pools(&mut self, all: &mut Atomics) {
        let own = usize::from(self.own_pools.start)..usize::from(self.own_pools.end);
        self.atomics.pools[own.clone()].swap_with_slice(&mut all.pools[own]);
    }

    pub(super) fn limit_steps(&mut self, can_go_back: bool) {
        self.most_steps =
            if can_go_back { MOST_STEPS + 8 * self.atomics.places.len() } else { usize::MAX };
    }

    pub(super) fn save_all(&mut self, now: Time) {
        let pools = self.atomics.pools.iter_mut().filter_map(OwnedPool::if_here);
        // The checkpoint knows of those that cannot be copied.
        pools.for_each(|pool| _ = pool.save_all(now));
        if self.is_optimistic {
            self.forget_saved();
        }
    }

    pub(super) fn forget_saved(&mut self) {
        self.atomics
            .pools
            .iter_mut()
            .filter_map(OwnedPool::if_here)
            .for_each(|it| it.forget_saved());
    }

    /// Makes its event list anew from its atomics.
    pub(super) fn resume(&mut self) {
        self.flat = self.flat.fork();
        for (rank, place) in (0..).zip(&self.atomics.places) {
            if self.own_pools.contains(&place.pool) {
                self.flat.network.events.put_back(rank, self.atomics.next(rank));
            }
        }
    }

    /// The turn of the next step of its own atomics.
    #[inline]
    pub(super) fn own_turn(&self) -> Turn {
        let (time, rank) = self.flat.network.events.peek(self.run.cx.now);
        match (self.run.cx.formalism, unpack(self.latest)) {
            (Formalism::Classic, _) => pack(time, rank),
            (_, (last, round)) if last == time => pack(time, round + 1),
            _ => pack(time, 0),
        }
    }

    /// Makes the step with the least of its own turn and that of its inputs, and leaves what crosses
    /// a cut in `leaving`. Returns false if under Classic DEVS that comes out of turn.
    #[inline]
    pub(super) fn step(&mut self, own: Turn) -> bool {
        let turn = own.min(self.inputs.next_turn());
        let inputs = if self.inputs.next_turn() == turn { self.inputs.take() } else { 0..0 };
        let (is_own, before) = (own == turn, self.run.transitions());
        self.clear_leaving();
        if !is_own && inputs.is_empty() {
            return true;
        }
        let is_classic = self.run.cx.formalism == Formalism::Classic;
        let mut nth = if is_own { NONE } else { self.inputs.get(inputs.start).0.stamp.nth };
        let is_in_turn = turn >= self.latest;
        (self.run.cx.now, self.latest) = (time_of(turn), self.latest.max(turn));
        let is_whole = self.guarded(turn, |process| process.act(turn, is_own, inputs));
        for Crossing { sender, to, value } in self.run.crossings.drain(..) {
            let stamp = Timestamp::after(self.last_stamp, turn, sender, !self.leaving.is_empty());
            self.leaving.push(Message { stamp, to, value });
            (self.last_stamp, nth) = (Some(stamp), stamp.nth);
        }
        let transitions = if is_whole { self.run.transitions() - before } else { 0 };
        self.counts.made += transitions;
        let record = self.run.cx.is_observed().then(|| self.record());
        let nth = if is_classic { nth } else { 0 };
        let failed = self.failure.as_ref().map_or(NONE, |failure| failure.node);
        self.log.steps.push(Step { turn, nth, is_own, failed, transitions, record });
        is_in_turn || self.leaving.is_empty()
    }

    #[inline]
    pub(super) fn clear_leaving(&mut self) {
        if !self.leaving.is_empty() {
            self.leaving.clear();
            self.run.crossing_values.clear();
        }
    }

    #[inline(always)]
    fn act(&mut self, turn: Turn, is_own: bool, inputs: Range<usize>) {
        // A state can be saved only between the sending and the transitions.
        let may_finish = !self.is_optimistic;
        let LogicalProcess { flat, atomics, run, .. } = self;
        if inputs.is_empty() && run.cx.formalism == Formalism::Classic {
            flat.send_one(unpack(turn).1, may_finish, atomics, run);
        } else if inputs.is_empty() {
            flat.send(may_finish, atomics, run);
        } else if inputs.len() == 1 && !is_own && may_finish && !run.journal.is_open {
            let (Message { to, .. }, value) = self.inputs.get(inputs.start);
            atomics.pools[usize::from(to.pool)].react(
                to,
                value,
                &mut flat.network.events,
                &mut run.cx,
            );
            run.cx.work += 1;
        } else {
            self.send_among(is_own, inputs);
        }
        let LogicalProcess { flat, atomics, run, .. } = self;
        if self.is_optimistic {
            for &pool in &flat.network.busy {
                if let Err(rank) = atomics.pools[usize::from(pool)].save_active(run.cx.now) {
                    return self.refuse(
                        turn,
                        rank,
                        "it can no longer be copied, so it cannot be rolled back",
                    );
                }
            }
        }
        flat.advance(&[], atomics, run);
        if run.cx.work > run.cx.alarm && !run.cx.halted && !self.is_optimistic {
            self.guard.look(run);
        }
    }

    /// Fills the inboxes from its own imminent atomics and from other processes' in the order of rank.
    fn send_among(&mut self, is_own: bool, inputs: Range<usize>) {
        let LogicalProcess { flat, atomics, run, ranks, .. } = self;
        let events = &mut flat.network.events;
        ranks.clear();
        if is_own {
            events.gather(run.cx.now).inspect(|&only| events.mark_due(only));
            ranks.extend(std::iter::from_fn(|| events.take_due()).flatten());
        }
        let mut own = ranks.iter().copied().peekable();
        for (Message { stamp, to, .. }, value) in inputs.map(|position| self.inputs.get(position)) {
            while let Some(rank) = own.next_if(|&rank| rank < stamp.sender) {
                flat.send_one(rank, false, atomics, run);
            }
            run.cx.current = stamp.sender;
            atomics.pools[usize::from(to.pool)].accept(&[*to], value, &mut flat.network.busy, run);
        }
        own.for_each(|rank| flat.send_one(rank, false, atomics, run));
    }

    /// Runs models' code, and returns false after a panic. A failure ends the process's steps.
    #[inline(always)]
    pub(super) fn guarded(&mut self, turn: Turn, work: impl FnOnce(&mut Self)) -> bool {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(self)));
        if let Err(payload) = &outcome {
            self.run.cx.record(self.run.cx.blame(&**payload));
        }
        if self.run.cx.halted {
            self.take_halt(turn);
        }
        outcome.is_ok()
    }

    #[cold]
    fn take_halt(&mut self, turn: Turn) {
        match self.run.cx.take_failure() {
            _ if self.is_optimistic => self.give_up(turn),
            Some((node, error)) => self.fail(Failure { turn, node, error: Some(error), is_lie: false }),
            // By now other processes may be past the step.
            None => self.refuse(turn, self.run.cx.stopped_by, "it asks to stop the run, which the conservative engine cannot do exactly; use another engine"),
        }
    }

    /// Leaves this turn's instant to the flat engine.
    pub(super) fn give_up(&mut self, turn: Turn) {
        self.fail(Failure { turn, node: NONE, error: None, is_lie: false });
    }

    #[cold]
    pub(super) fn refuse(&mut self, turn: Turn, node: NodeId, reason: &str) {
        self.fail(self.refusal(turn, node, reason));
    }

    pub(super) fn refusal(&self, turn: Turn, node: NodeId, reason: &str) -> Failure {
        let (path, fault) = (self.run.cx.path_of(node), Fault::Model(reason.into()));
        let error = Some(RunError { path, time: time_of(turn), fault });
        Failure { turn, node, error, is_lie: false }
    }

    pub(super) fn fail(&mut self, failure: Failure) {
        self.latest = self.latest.max(failure.turn);
        if self.failure.as_ref().is_none_or(|first| time_of(failure.turn) < time_of(first.turn)) {
            self.failure = Some(failure);
        }
    }

    /// The process that has the receiver of a message.
    #[inline]
    pub(super) fn receiver_of(&self, message: &Message) -> u16 {
        message.to.pool / self.own_pools.len() as u16
    }

    #[cold]
    fn record(&mut self) -> Box<Record> {
        let entries = std::mem::take(&mut self.run.journal.entries);
        let show =
            |rank| Some((rank, catch_unwind(AssertUnwindSafe(|| self.atomics.show(rank))).ok()??));
        let transitions = entries.iter().filter(|entry| entry.next.is_some());
        let states = transitions.filter_map(|entry| show(entry.node)).collect();
        let notes = self.run.cx.notes.replace(Vec::new()).unwrap_or_default();
        Box::new(Record { time: self.run.cx.now, entries, states, notes })
    }

    pub(super) fn next_time(&self) -> Time {
        self.flat.network.events.next_time(self.run.cx.now)
    }
}
