//! Making the steps of one logical process.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::commit::{Failure, Step};
use super::exchange::Exchange;
use super::process::{Delivery, Member, Process, Turn};
use super::shared::Shared;
use crate::Time;
use crate::atomic::{Context, Formalism};
use crate::kernel::{LineMessage, Pool, Record, Run};
use crate::layout::NodeId;

/// A process with its atomics, for one call of the engine.
#[repr(align(128))]
pub(super) struct Worker<'a> {
    pub(super) process: &'a mut Process,
    pools: &'a mut [crate::kernel::OwnedPool],
    pub(super) shared: &'a Shared,
    pub(super) exchange: &'a Exchange,
    /// The end of the epoch.
    pub(super) end: Time,
}

impl<'a> Worker<'a> {
    pub(super) fn new(
        process: &'a mut Process,
        pools: &'a mut [crate::kernel::OwnedPool],
        shared: &'a Shared,
        exchange: &'a Exchange,
        run: &Run,
        is_stale: bool,
    ) -> Self {
        process.run.cx.notes = run.cx.is_observed().then(Vec::new);
        process.run.journal.want_events(run.cx.is_observed());
        if is_stale {
            for (member, next) in process.members.iter_mut().zip(&mut process.next) {
                (*next, member.fired) =
                    (pools[usize::from(member.pool)].next(member.slot), (Time::INFINITY, 0));
            }
            process.rebuild_schedule();
        }
        Worker { process, pools, shared, exchange, end: Time::ZERO }
    }

    /// A member's pool and slot, and the rest of the process.
    pub(super) fn open(&mut self, member: usize) -> (&mut dyn Pool, u32, &mut Process) {
        let Member { pool, slot, .. } = self.process.members[member];
        (&mut *self.pools[usize::from(pool)], slot, self.process)
    }

    pub(super) fn next_time(&mut self) -> Time {
        self.process.first_imminent().map_or(Time::INFINITY, |(time, _)| time)
    }

    pub(super) fn run_epoch(&mut self, start: Time, end: Time) {
        self.end = end;
        if self.shared.tuning.is_optimistic {
            self.run_ahead(start)
        } else {
            self.run_safely(start)
        }
        if self.process.schedule.len() > 3 * self.process.members.len() + 64 {
            self.process.rebuild_schedule();
        }
    }

    pub(super) fn send_letters(&mut self) {
        for (to, letters) in
            self.process.outgoing.iter_mut().enumerate().filter(|(_, letters)| !letters.is_empty())
        {
            self.exchange.send(to, letters);
        }
    }

    /// Runs models' code. A failure is kept with the turn, and ends the process's steps.
    pub(super) fn guarded(&mut self, turn: Turn, work: impl FnOnce(&mut Self)) {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(self)));
        let Process { run: Run { cx, .. }, failure, .. } = &mut *self.process;
        if let Err(payload) = outcome {
            cx.record(cx.blame(&*payload));
        }
        if let Some((node, error)) = cx.take_failure() {
            failure.get_or_insert(Failure { turn, node, error });
        }
    }

    pub(super) fn step(&mut self, turn: Turn) {
        let is_own = self.process.own_turn() == Some(turn);
        let Process { run, steps, .. } = &mut *self.process;
        run.cx.now = turn.time;
        steps.push(Step { turn, is_own, transitions: 0, record: None });
        self.guarded(turn, |worker| worker.act(turn, is_own));
        let is_observed = self.process.run.cx.is_observed();
        let record = is_observed.then(|| Box::new(self.record(turn.time)));
        self.process
            .steps
            .last_mut()
            .into_iter()
            .zip(record)
            .for_each(|(step, record)| step.record = Some(record));
    }

    fn act(&mut self, turn: Turn, is_own: bool) {
        let (mut bag, mut acting) =
            (std::mem::take(&mut self.process.bag), std::mem::take(&mut self.process.acting));
        while is_own
            && let Some((_, member)) =
                self.process.first_imminent().filter(|&(time, _)| time == turn.time)
        {
            self.process.schedule.pop();
            self.fire(member, turn.time, &mut bag);
            acting.push((self.process.members[member].rank, true));
            if self.process.run.cx.formalism == Formalism::Classic {
                break;
            }
        }
        self.receive_expected(turn, &mut bag);
        bag.sort_by_key(|(receiver, message)| (*receiver, message.sender));
        acting.extend(bag.iter().map(|&(receiver, _)| (receiver, false)));
        acting.sort_unstable_by_key(|&(rank, has_sent)| (rank, !has_sent));
        acting.dedup_by_key(|&mut (rank, _)| rank);
        if let Some(step) = self.process.steps.last_mut() {
            step.transitions = acting.len() as u32;
        }
        self.process.counts.made += acting.len() as u64;

        let mut deliveries = bag.drain(..).peekable();
        for (rank, has_sent) in acting.drain(..) {
            let member = self.member(rank);
            self.save(member, turn.time);
            let (pool, slot, process) = self.open(member);
            process.inputs.clear();
            process.inputs.extend(
                std::iter::from_fn(|| deliveries.next_if(|delivery| delivery.0 == rank))
                    .map(|delivery| delivery.1),
            );
            let next = pool.transition(
                slot,
                has_sent,
                turn.time - pool.last(slot),
                &process.inputs,
                &mut process.run,
            );
            pool.set_clock(slot, turn.time, next);
            refuse_stop(&mut process.run.cx);
            if has_sent || next != process.next[member] {
                process.reschedule(member, next);
            }
            if process.members[member].is_sender {
                self.after_transition(member, turn.time);
            }
        }
        drop(deliveries);
        let process = &mut *self.process;
        if process.run.cx.work > process.run.cx.alarm {
            process.guard.look(&mut process.run);
        }
        (process.bag, process.acting) = (bag, acting);
    }

    pub(super) fn member(&self, rank: NodeId) -> usize {
        self.shared.partition.member_of[rank as usize] as usize
    }

    fn fire(&mut self, member: usize, now: Time, bag: &mut Vec<Delivery>) {
        self.save(member, now);
        let shared = self.shared;
        let (pool, slot, process) = self.open(member);
        let messages = pool.output(slot, &mut process.run);
        let own = &mut process.members[member];
        let nth = own.steps_at(now);
        // Until its transition it is not imminent, whatever else the schedule has of it.
        (own.fired, process.next[member]) = ((now, nth + 1), Time::INFINITY);
        if own.is_sender {
            own.check_output(now, nth, &messages, &shared.partition, &mut process.run.cx);
            // Under the optimistic engine the step may be made again.
            if !shared.tuning.is_optimistic {
                own.forget_up_to(now, nth);
            }
        }
        for LineMessage { line, sender, value } in &messages {
            shared.route(*line, &**value, &mut process.run, &mut |receiver, line, value| {
                if usize::from(shared.partition.process_of[receiver as usize]) == process.id {
                    bag.push((receiver, LineMessage::new(line, *sender, value)));
                }
            });
        }
    }

    fn record(&mut self, time: Time) -> Record {
        let run = &mut self.process.run;
        let (entries, notes) =
            (std::mem::take(&mut run.journal.entries), run.cx.notes.replace(Vec::new()));
        let show = |rank| {
            let (pool, slot, _) = self.open(self.member(rank));
            Some((rank, catch_unwind(AssertUnwindSafe(|| pool.show(slot))).ok()??))
        };
        let states = entries
            .iter()
            .filter(|entry| entry.next.is_some())
            .map(|entry| entry.node)
            .filter_map(show)
            .collect();
        Record { time, entries, states, notes: notes.unwrap_or_default() }
    }
}

/// By then other processes may be past the step.
fn refuse_stop(cx: &mut Context) {
    if cx.halted && cx.failure().is_none() {
        cx.fail("it asks to stop the run, which a parallel engine cannot do exactly; use the flat engine");
    }
}
