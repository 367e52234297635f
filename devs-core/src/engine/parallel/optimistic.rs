//! An epoch of Time Warp: a process runs ahead, and goes back when a letter comes late.
//!
//! It goes back by whole instants. What an atomic sends at an instant does not depend on its inputs
//! then, so a rollback takes back only later messages, and a cascade of them ends.

use std::collections::BTreeSet;

use super::exchange::Letter;
use super::process::{Delivery, Turn};
use super::worker::Worker;
use crate::Time;
use crate::kernel::{LoopGuard, Saved};
use crate::layout::NodeId;

/// What it takes to go back to any instant of the epoch.
#[derive(Default)]
pub(super) struct History {
    /// Each member before its first transition at an instant, with its `fired`.
    states: Vec<(Time, usize, Saved, (Time, u32))>,
    pub(super) received: Vec<((Turn, NodeId), Vec<Delivery>)>,
    /// Members that announced something after a transition that was rolled back, by its time.
    doubtful: BTreeSet<(Time, usize)>,
}

impl Worker<'_> {
    pub(super) fn run_ahead(&mut self, start: Time) {
        self.announce_all(start, self.end);
        loop {
            self.send_letters();
            self.read_letters();
            let next = self.process.next_turn().filter(|turn| turn.time < self.end);
            let doubt = self
                .process
                .history
                .doubtful
                .first()
                .copied()
                .filter(|_| self.process.failure.is_none());
            match (doubt, next) {
                (Some((cause, member)), _) if next.is_none_or(|turn| cause < turn.time) => {
                    self.process.history.doubtful.pop_first();
                    self.announce_again(member, cause);
                }
                (_, Some(turn)) => self.step(turn),
                _ => {
                    self.send_letters();
                    if !self.exchange.rest(self.process.id) {
                        break;
                    }
                }
            }
        }
        // The epoch's end is now the global virtual time, so all before it is a fossil.
        let history = &mut self.process.history;
        history.received.clear();
        for (_, member, ..) in history.states.drain(..) {
            self.process.members[member].saved_at = Time::INFINITY;
        }
    }

    fn announce_again(&mut self, member: usize, now: Time) {
        self.process.run.cx.now = now;
        self.guarded(self.process.turn(now, 0, 0), |worker| {
            worker.announce(member, now, worker.end)
        });
    }

    fn read_letters(&mut self) {
        let letters = self.exchange.collect(self.process.id);
        let time = |letter: &Letter| match letter {
            Letter::Announcement(turn, ..) | Letter::Anti(turn, _) => turn.time,
            Letter::Null(..) => Time::INFINITY,
        };
        if let Some(earliest) = letters.iter().map(time).min()
            && self.process.steps.last().is_some_and(|step| step.turn.time >= earliest)
        {
            self.roll_back(earliest);
        }
        for letter in letters {
            match letter {
                Letter::Announcement(turn, sender, deliveries) => {
                    drop(self.process.expected.insert((turn, sender), deliveries))
                }
                Letter::Anti(turn, sender) => drop(self.process.expected.remove(&(turn, sender))),
                Letter::Null(..) => {}
            }
        }
    }

    /// Keeps a member's state, before its first transition at this instant.
    pub(super) fn save(&mut self, member: usize, now: Time) {
        if self.shared.tuning.is_optimistic
            && std::mem::replace(&mut self.process.members[member].saved_at, now) != now
        {
            let (pool, slot, process) = self.open(member);
            match pool.save(slot) {
                Some(saved) => {
                    process.history.states.push((now, member, saved, process.members[member].fired))
                }
                None => {
                    process.run.cx.current = process.members[member].rank;
                    process.run.cx.fail("it can no longer be copied, so it cannot be rolled back");
                }
            }
        }
    }

    /// Undoes the steps at this time and after it.
    fn roll_back(&mut self, time: Time) {
        let process = &mut *self.process;
        process.counts.rollbacks += 1;
        process.steps.truncate(process.steps.partition_point(|step| step.turn.time < time));
        process.failure.take_if(|failure| failure.turn.time >= time);
        process.guard = LoopGuard::new();
        let kept = process.history.received.partition_point(|((turn, _), _)| turn.time < time);
        process.expected.extend(process.history.received.drain(kept..));

        let (mut senders, is_lazy) = (Vec::new(), self.shared.tuning.cancels_lazily());
        while let Some((instant, member, saved, fired)) =
            self.process.history.states.pop_if(|state| state.0 >= time)
        {
            let (pool, slot, process) = self.open(member);
            pool.restore(slot, saved);
            process.reschedule(member, pool.next(slot));
            let own = &mut process.members[member];
            (own.fired, own.saved_at) = (fired, Time::INFINITY);
            if own.is_sender && is_lazy {
                process.history.doubtful.insert((instant, member));
            } else if own.is_sender {
                senders.push(member);
            }
        }
        senders.sort_unstable();
        senders.dedup();
        senders.into_iter().for_each(|member| self.announce_again(member, time));
    }
}
