//! One model on several threads, with the flat engine's results.
//!
//! A `partition` gives each logical `process` pools of its own, on which it runs the flat engine. A
//! route that leads to a pool that is not there is a crossing, and becomes a `message` with a timestamp.
//! The receiver takes that as a step of the sender's rank, and so finds the flat engine's order by itself.
//!
//! Time goes in `epochs`. Within one, the processes keep in step (`conservative`), or run ahead and roll
//! back (`optimistic`, `wolf_calls`). Both send ahead by the `lookahead`. Between two, all is certain:
//! saved states are dropped, and time jumps to the next event. Steps that need the whole model are left
//! to one flat engine. With `ranks`, the processes are on different machines.

mod balance;
mod checkpoint;
mod conservative;
mod epochs;
mod exchange;
mod input_queue;
mod log;
mod lookahead;
mod mailbox;
mod message;
mod optimistic;
mod output_queue;
mod partition;
mod process;
mod ranks;
mod report;
mod settings;
mod wolf_calls;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use checkpoint::Checkpoint;
use epochs::Progress;
use exchange::Exchange;
use mailbox::Mailbox;
use partition::Partition;
use process::LogicalProcess;
pub use ranks::{Link, Traffic};
pub(crate) use ranks::{Ranks, Share, Team};
pub use report::EngineReport;
pub(crate) use settings::Tuning;
pub use settings::{Cancellation, Synchronization};

use super::{Flat, Stepper};
use crate::Time;
use crate::kernel::{Atomics, LineMessage, Run, Translation};
use crate::layout::{NodeId, Wiring};

pub(crate) struct Parallel {
    flat: Flat,
    tuning: Tuning,
    /// None, if the model is not split.
    processes: Vec<LogicalProcess>,
    progress: Progress,
    /// While the processes' event lists are in force and not the flat engine's, the next time.
    next: Option<Time>,
    /// The flat engine makes the steps before this time.
    alone_until: Time,
    /// Whether the present call of `run` may do without the order of all steps.
    may_split: bool,
    report: EngineReport,
    /// From when the processes last took over.
    checkpoint: Option<Checkpoint>,
    /// After a failure, an atomic that kept the model from being put back to it.
    pub(crate) not_put_back: Option<NodeId>,
}

impl Parallel {
    /// Splits atomics that are initialised.
    pub(crate) fn new(
        tuning: Tuning,
        wiring: &Wiring,
        watched: &[bool],
        atomics: &mut Atomics,
        run: &mut Run,
    ) -> Result<Parallel, String> {
        let partition = Arc::new(Partition::new(&tuning, wiring, atomics, run)?);
        let count = if partition.count > 1 { partition.count } else { 0 };
        let mut translations = Vec::new();
        if count > 0 {
            partition.split(atomics);
            translations.extend(run.translations.drain(..).map(Translation::shared));
            run.translations.extend(translations.iter_mut().filter_map(Iterator::next));
        }
        let mut flat = Flat::new(&run.cx.layout, wiring, &atomics.places, watched);
        flat.resume(atomics, Time::ZERO);
        let process = |id| {
            let run = Run::new(
                run.cx.fork(),
                translations.iter_mut().filter_map(Iterator::next).collect(),
            );
            LogicalProcess::new(id, partition.clone(), &tuning, &flat, atomics, run)
        };
        let processes = (0..count).map(process).collect();
        let span = if partition.lookahead.is_finite() { partition.lookahead } else { Time::ZERO };
        Ok(Parallel {
            flat,
            report: EngineReport::new(&partition, &tuning),
            tuning,
            processes,
            progress: Progress { epochs: 0, span: span.max(Time::RESOLUTION), summary: None },
            next: None,
            alone_until: Time::ZERO,
            may_split: false,
            checkpoint: None,
            not_put_back: None,
        })
    }

    pub(crate) fn report(&self) -> EngineReport {
        let counts = self.processes.iter().map(|process| &process.counts);
        counts.fold(self.report.clone(), EngineReport::with)
    }

    /// `obstacle` is why the coming steps must be made in one order, if they must.
    pub(crate) fn prepare(&mut self, obstacle: Option<&'static str>) {
        self.may_split = obstacle.is_none() && !self.processes.is_empty();
        self.report.obstacle = self.report.obstacle.or(obstacle);
    }

    /// Has each process make epochs on a thread of its own, until the horizon or enough steps.
    fn run_processes(
        &mut self,
        limits: (Time, u64),
        saves_at: Option<Time>,
        atomics: &mut Atomics,
        run: &Run,
    ) {
        let Parallel { tuning, processes, progress, next, .. } = self;
        let (count, before, is_observed) = (processes.len(), *progress, run.cx.is_observed());
        let exchange = Exchange::new(count);
        let work = |process: &mut LogicalProcess| {
            process.run.cx.notes = is_observed.then(Vec::new);
            process.run.journal.want_events(is_observed);
            saves_at.into_iter().for_each(|now| process.save_all(now));
            if next.is_none() {
                process.resume();
            }
            let mut transport = exchange.end_of(process.id);
            let mut mailbox = Mailbox::new(process.id, count, &mut transport);
            epochs::run(process, &mut mailbox, &exchange, tuning, limits, before)
        };
        processes.iter_mut().for_each(|process| process.swap_pools(atomics));
        let (own, others) = processes.split_at_mut(1);
        let others = others.iter_mut().map(|process| || _ = work(process));
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            exchange.together(others, || *progress = work(&mut own[0]))
        }));
        processes.iter_mut().for_each(|process| process.swap_pools(atomics));
        outcome.unwrap_or_else(|payload| resume_unwind(payload));
    }

    fn resume_flat(&mut self, atomics: &Atomics, run: &Run) {
        if self.next.take().is_some() {
            self.flat.resume(atomics, run.cx.now);
        }
    }
}

impl Stepper for Parallel {
    fn next_time(&self, now: Time) -> Time {
        self.next.unwrap_or_else(|| self.flat.next_time(now))
    }

    fn step_many(
        &mut self,
        horizon: Time,
        steps: &mut u64,
        last_step: u64,
        atomics: &mut Atomics,
        run: &mut Run,
    ) -> bool {
        if !self.may_split || self.next_time(run.cx.now) < self.alone_until {
            self.resume_flat(atomics, run);
            let horizon = if self.may_split { horizon.min(self.alone_until) } else { horizon };
            return self.flat.step_many(horizon, steps, last_step, atomics, run);
        }
        let is_changed = std::mem::take(&mut atomics.is_edited) || self.next.is_none();
        if is_changed && !self.tuning.is_optimistic {
            self.checkpoint = Some(Checkpoint::new(*steps, atomics, run));
        }
        let can_go_back = self.checkpoint.as_ref().is_none_or(|it| it.uncopyable.is_none());
        self.processes.iter_mut().for_each(|process| process.limit_steps(can_go_back));
        // The optimistic engine needs no checkpoint, but it too gains by each thread's making the copies.
        let saves = if self.tuning.is_optimistic { self.progress.epochs == 0 } else { is_changed };
        self.run_processes(
            (horizon, last_step - *steps),
            saves.then_some(run.cx.now),
            atomics,
            run,
        );
        let logs = self.processes.iter_mut().map(|it| std::mem::take(&mut it.log)).collect();
        let failures = self.processes.iter_mut().filter_map(|it| it.failure.take()).collect();
        *steps += log::merge(logs, failures, run);
        let summary = self.progress.summary.expect("the processes have met");
        (self.next, self.report.epochs) = (Some(summary.next), self.progress.epochs);
        if summary.failed_at.is_finite() {
            self.alone_until = summary.failed_at + Time::RESOLUTION;
            self.resume_flat(atomics, run);
            self.not_put_back = self.checkpoint.as_ref().and_then(|it| it.uncopyable);
            if let (Some(checkpoint), None) = (self.checkpoint.take(), self.not_put_back) {
                checkpoint.replay(&mut self.flat, steps, atomics, run);
            }
        }
        true
    }

    fn reschedule(&mut self, rank: NodeId, before: Time, atomics: &Atomics, run: &Run) {
        match self.next {
            Some(_) => self.resume_flat(atomics, run),
            None => self.flat.reschedule(rank, before, atomics, run),
        }
    }

    fn step(&mut self, is_due: bool, inputs: &[LineMessage], atomics: &mut Atomics, run: &mut Run) {
        self.resume_flat(atomics, run);
        self.flat.step(is_due, inputs, atomics, run);
    }
}
