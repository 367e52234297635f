//! Sending messages ahead of their time, and holding their senders to them.

use super::log::Failure;
use super::message::{Message, Timestamp, Turn};
use super::process::LogicalProcess;
use crate::Time;
use crate::atomic::Formalism;
use crate::kernel::event_list::pack;
use crate::kernel::{Atomics, Crossing, Foresight, Run};
use crate::layout::NodeId;
use crate::port::AnyMessage;

/// How many senders ahead it starts loading.
const PREFETCHED: usize = 4;

fn print_alike(a: &dyn AnyMessage, b: &dyn AnyMessage) -> bool {
    format!("{a:?}") == format!("{b:?}")
}

impl LogicalProcess {
    /// Just before the instant `now`, sends what will cross a cut from `from` and before `until`.
    pub(super) fn send_ahead(&mut self, now: Time, from: Time, until: Time) {
        self.clear_leaving();
        self.ranks.clear();
        self.flat.network.events.list_before(until, &mut self.ranks);
        self.ranks.retain(|&rank| self.partition.is_sender[rank as usize]);
        self.run.cx.now = now;
        self.guarded(pack(now, 0), |process| {
            for index in 0..process.ranks.len() {
                if let Some(&later) = process.ranks.get(index + PREFETCHED) {
                    process.flat.network.touch(later);
                    let (pool, slot) = process.atomics.get(later);
                    pool.prefetch(slot);
                }
                let sender = process.ranks[index];
                let reason = match process.foresee(sender, from, until) {
                    Foresight::Whole => continue,
                    Foresight::None => "it declares a lookahead, so it must implement `Atomic::copy` or `Atomic::foresee`",
                    Foresight::TooLong if process.most_steps < usize::MAX => return process.give_up(pack(now, 0)),
                    Foresight::TooLong => "it is about to make over a million steps at one time, as in a zero-time loop; use the flat engine",
                };
                return process.refuse(pack(now, 0), sender, reason);
            }
        });
        self.run.crossings.clear();
        if self.failure.is_some() {
            self.clear_leaving();
        }
        self.leaving.sort_unstable_by_key(|message| message.stamp);
        self.send_leaving();
    }

    #[inline]
    fn foresee(&mut self, sender: NodeId, from: Time, until: Time) -> Foresight {
        let LogicalProcess { flat, atomics, run, leaving, own_pools, most_steps, .. } = self;
        let (mut last_stamp, mut last_step) = (None, None);
        let (pool, slot) = atomics.get(sender);
        pool.foresee(
            slot,
            (until, *most_steps),
            run,
            &mut |step @ (time, round), line, value, run: &mut Run| {
                if time < from {
                    return;
                }
                flat.network.cross_only(line, value, own_pools, run);
                let turn =
                    pack(time, if run.cx.formalism == Formalism::Classic { sender } else { round });
                for Crossing { to, value, .. } in run.crossings.drain(..) {
                    let stamp = Timestamp::after(last_stamp, turn, sender, last_step == Some(step));
                    leaving.push(Message { stamp, to, value });
                    (last_stamp, last_step) = (Some(stamp), Some(step));
                }
            },
        )
    }

    /// Values need not have an equality, so false may mean that it is not known.
    #[inline]
    fn are_equal(
        atomics: &Atomics,
        sender: NodeId,
        a: &dyn AnyMessage,
        b: &dyn AnyMessage,
    ) -> bool {
        let pool = &atomics.pools[usize::from(atomics.places[sender as usize].pool)];
        a.downcast_ref::<()>().and(b.downcast_ref::<()>()).is_some() || pool.are_equal(a, b)
    }

    /// Puts what is leaving into the batches of its receivers.
    pub(super) fn send_leaving(&mut self) {
        for message in &self.leaving {
            let (value, receiver) =
                (self.run.crossing_values.get(message.value), self.receiver_of(message));
            // Results depend on this, and a type's equality may pass over some of its fields.
            let is_same = |earlier: &dyn AnyMessage| {
                Self::are_equal(&self.atomics, message.stamp.sender, earlier, value)
                    && print_alike(earlier, value)
            };
            self.outputs.send((*message, value), receiver, is_same, &mut self.counts);
        }
    }

    /// Makes a step, and checks that what it sends across is what was sent ahead.
    #[inline]
    pub(super) fn step_as_promised(&mut self, own: Turn) {
        let is_in_turn = self.step(own);
        for index in 0..self.leaving.len() {
            let Message { stamp, to, value } = self.leaving[index];
            let value = self.run.crossing_values.get(value);
            let ahead = self.outputs.sent.get(self.confirmed).map(|&it| self.outputs.get(it));
            let is_kept = ahead.is_some_and(|(message, promised)| {
                (message.stamp, message.to) == (stamp, to)
                    && (Self::are_equal(&self.atomics, stamp.sender, promised, value)
                        || print_alike(promised, value))
            });
            if !(is_kept && is_in_turn) {
                return self
                    .break_promise(ahead.map_or(stamp, |(message, _)| message.stamp.min(stamp)));
            }
            self.confirmed += 1;
        }
    }

    /// Checks that all that was sent ahead for before `time` has been sent in earnest.
    pub(super) fn check_promises_before(&mut self, time: Time) {
        if let Some(missed) = self.outputs.sent.get(self.confirmed)
            && missed.stamp.time() < time
            && self.failure.is_none()
        {
            self.break_promise(missed.stamp);
        }
    }

    #[cold]
    fn break_promise(&mut self, stamp: Timestamp) {
        let reason = format!(
            "it broke its lookahead promise: its output at {} is not what it was to be; declare a shorter lookahead",
            stamp.time()
        );
        self.fail(Failure { is_lie: true, ..self.refusal(stamp.turn, stamp.sender, &reason) });
    }
}
