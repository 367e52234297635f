use devs_core::{Atomic, Bag, Context, Counter, Datum, Outbox, Phase, Ports, Time, Visitor};

use crate::{Job, JobOut, Quantity, Symbol};

/// The inputs of a [`Generator`].
#[derive(Clone, Debug, PartialEq, Ports)]
#[non_exhaustive]
pub enum GeneratorIn {
    /// Ends the arrivals for good.
    Stop,
}

/// Makes jobs, numbered from 1. It counts them as `generated`.
#[derive(Clone, Debug)]
pub struct Generator {
    interval: Quantity,
    first: Option<Quantity>,
    limit: Option<Quantity>,
    source: Option<Symbol>,
    last_id: u64,
    most_jobs: u64,
    phase: Phase,
    generated: Counter,
}

impl Generator {
    /// One job after each `interval`. A sequence that runs out ends the arrivals.
    pub fn every(interval: impl Into<Quantity>) -> Generator {
        Generator {
            interval: interval.into(),
            first: None,
            limit: None,
            source: None,
            last_id: 0,
            most_jobs: u64::MAX,
            phase: Phase::default(),
            generated: Counter::default(),
        }
    }

    /// The time of the first arrival, in place of one interval.
    pub fn first(self, first: impl Into<Quantity>) -> Generator {
        Generator { first: Some(first.into()), ..self }
    }

    /// The most jobs to make.
    pub fn limit(self, jobs: impl Into<Quantity>) -> Generator {
        Generator { limit: Some(jobs.into()), ..self }
    }

    #[inline]
    fn schedule(&mut self, cx: &mut Context) {
        if self.last_id >= self.most_jobs || self.interval.remaining() == Some(0) {
            self.phase.passivate();
        } else {
            self.phase.hold_in((), self.interval.duration(None, cx));
        }
    }
}

impl Atomic for Generator {
    type Input = GeneratorIn;
    type Output = JobOut;

    #[inline]
    fn ta(&self) -> Time {
        self.phase.sigma()
    }

    #[inline]
    fn lambda(&self, out: &mut Outbox<JobOut>) {
        if let Some(source) = self.source {
            out.send(JobOut::Job(Job::new(self.last_id + 1, source, out.now())));
        }
    }

    #[inline]
    fn delta_int(&mut self, cx: &mut Context) {
        self.last_id += 1;
        self.generated.increment();
        self.schedule(cx);
    }

    fn delta_ext(&mut self, _: Time, _: Bag<GeneratorIn>, _: &mut Context) {
        self.phase.passivate();
    }

    fn init(&mut self, cx: &mut Context) {
        self.source = Some(Symbol::new(&cx.path()));
        match self.limit.as_mut().map(|limit| limit.try_count(None, Time::ZERO)) {
            Some(Ok(limit)) => self.most_jobs = limit,
            Some(Err(reason)) => return cx.fail(reason),
            None => {}
        }
        match &mut self.first {
            Some(first) if self.most_jobs > 0 => self.phase.hold_in((), first.duration(None, cx)),
            _ => self.schedule(cx),
        }
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        self.interval.visit("interval", visitor);
        self.first.iter_mut().for_each(|first| first.visit("first", visitor));
        self.limit.iter_mut().for_each(|limit| limit.visit("limit", visitor));
        visitor.counter("generated", &mut self.generated);
    }

    fn show(&self) -> Option<Datum> {
        let phase = if self.phase.is_passive() { "passive" } else { "active" };
        Some(Datum::record([("phase", phase.into()), ("jobs", self.last_id.into())]))
    }
}
