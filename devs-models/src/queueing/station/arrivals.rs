//! What becomes of a job as it arrives: what it sees, and whether it baulks, is rejected or stays.

use std::hint::cold_path;

use devs_core::{Context, Stream, Time, Visitor};

use super::{Station, StationOut};
use crate::expr::Occupancy;
use crate::queueing::classes::Membership;
use crate::queueing::discipline::Ticket;
use crate::queueing::limit::{MOST_JOBS, overflow};
use crate::records::Outcome;
use crate::{Job, Quantity, Symbol};

#[derive(Clone)]
pub(super) struct Baulking {
    pub(super) chance: Quantity,
    pub(super) stream: Stream,
}

impl Baulking {
    pub(super) fn visit(&mut self, visitor: &mut Visitor<'_>) {
        self.chance.visit("baulk", visitor);
        visitor.stream("baulked", &mut self.stream);
    }
}

fn priority(job: &Job, attribute: Symbol, cx: &mut Context) -> f64 {
    job.number_or_text(attribute).map_or_else(
        |text| {
            cx.fail(format_args!("a job's `priority` is the text '{text}'; make it a number"));
            0.0
        },
        |number| number.float(),
    )
}

impl Station {
    /// Whether an arrival needs more than its work, priority and patience evaluated.
    pub(super) fn examines_arrivals(&self) -> bool {
        let settings = [&self.priority, &self.patience, &self.quantum]
            .into_iter()
            .filter_map(Option::as_deref);
        self.baulking.is_some()
            || self.measures.jobs.has_classes()
            || settings.chain([&self.service]).any(Quantity::may_read_occupancy)
    }

    /// The jobs here, apart from `left_out`. One that a free server is about to take is not waiting.
    pub(super) fn occupancy(&self, left_out: usize) -> Occupancy {
        let present = self.visits.len() - left_out;
        let waiting = present - self.in_service() - self.held();
        Occupancy::new(
            present,
            waiting.saturating_sub(self.places.saturating_sub(self.running.len())),
        )
    }

    /// It draws for every job, so that a change of the chance leaves the later draws alone.
    pub(super) fn baulks(&mut self, job: &Job, cx: &mut Context) -> bool {
        let occupancy = self.occupancy(0);
        let Some(Baulking { chance, stream }) = self.baulking.as_deref_mut() else { return false };
        chance.see(occupancy);
        let value = chance.number(Some(job), cx);
        if !(0.0..=1.0).contains(&value) {
            cx.fail(chance.complaint(format_args!(
                "{value} is no chance; keep it from 0 to 1 with `min` and `max`"
            )));
        }
        stream.uniform() < value
    }

    /// Shows the settings what is here, finds the job's classes and whether it baulks, and takes it in.
    #[inline(never)]
    fn examine(&mut self, job: Job, baulks: Option<bool>, cx: &mut Context) -> Option<Ticket> {
        let occupancy = self.occupancy(0);
        let settings =
            [&mut self.priority, &mut self.patience].into_iter().filter_map(Option::as_deref_mut);
        settings.chain([&mut self.service]).for_each(|setting| setting.see(occupancy));
        self.measures.jobs.see(occupancy);
        let classes = self.measures.jobs.classify(&job, cx);
        let baulks = baulks.unwrap_or_else(|| self.baulks(&job, cx));
        self.take_in(job, classes, baulks, cx)
    }

    /// The job's ticket, unless it leaves at once. `baulks` is given if that is already decided.
    #[inline(always)]
    pub(super) fn admit(
        &mut self,
        job: Job,
        baulks: Option<bool>,
        cx: &mut Context,
    ) -> Option<Ticket> {
        if self.is_examining {
            cold_path();
            return self.examine(job, baulks, cx);
        }
        self.take_in(job, Membership::default(), false, cx)
    }

    #[inline(always)]
    fn take_in(
        &mut self,
        job: Job,
        classes: Membership,
        baulks: bool,
        cx: &mut Context,
    ) -> Option<Ticket> {
        self.measures.jobs.note(classes, |jobs| jobs.arrived.increment());
        let work = self.service.duration(Some(&job), cx);
        let (mut priority, mut patience) = (0.0, None);
        if self.priority_attribute.is_some() || self.patience.is_some() {
            cold_path();
            (priority, patience) = self.priority_and_patience(&job, cx);
        }
        if baulks || self.visits.len() >= self.room {
            cold_path();
            self.turn_away(job, classes, baulks, cx);
            return None;
        }
        let ticket = self.visits.admit(job, classes, work, priority, cx.now());
        if classes != Membership::default() {
            self.measures.shift(classes, 1, 1, cx.now());
            self.newcomers.push(ticket.slot);
        }
        if let Some(patience) = patience {
            cold_path();
            self.deadlines.push(cx.now() + patience, ticket.number(), ticket.slot);
        }
        Some(ticket)
    }

    fn priority_and_patience(&mut self, job: &Job, cx: &mut Context) -> (f64, Option<Time>) {
        let priority = match &mut self.priority {
            Some(setting) => setting.number(Some(job), cx),
            None => self.priority_attribute.map_or(0.0, |attribute| priority(job, attribute, cx)),
        };
        (priority, self.patience.as_mut().map(|patience| patience.duration(Some(job), cx)))
    }

    #[inline(never)]
    fn turn_away(&mut self, job: Job, classes: Membership, baulks: bool, cx: &mut Context) {
        let outcome = if baulks { Outcome::Baulked } else { Outcome::Rejected };
        self.records.add(&job, cx.now(), None, cx.now(), outcome);
        if baulks {
            self.measures.jobs.note(classes, |jobs| jobs.baulked.increment());
            return self.outgoing.push(StationOut::Baulked(job));
        }
        if self.room < self.capacity {
            overflow(MOST_JOBS, "add servers, give it a `capacity`, or end the run sooner", cx);
        }
        self.measures.jobs.note(classes, |jobs| jobs.rejected.increment());
        self.outgoing.push(StationOut::Rejected(job));
    }

    /// Counts the jobs after this ticket number that have to wait; `started` of them do not.
    #[inline(always)]
    pub(super) fn count_queued(&mut self, last_old: u64, started: u64) {
        self.measures.jobs.all.queued.add(self.visits.arrivals - last_old - started);
        if !self.newcomers.is_empty() {
            self.count_queued_in_classes();
        }
    }

    #[cold]
    #[inline(never)]
    fn count_queued_in_classes(&mut self) {
        while let Some(slot) = self.newcomers.pop() {
            let visit = &self.visits[slot];
            let is_queued = u64::from(visit.turn == 0);
            self.measures.jobs.note_in_classes(visit.classes, |class| class.queued.add(is_queued));
        }
    }
}
