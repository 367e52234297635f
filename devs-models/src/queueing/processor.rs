//! The textbook's server, which has no queue.

use devs_core::{Atomic, Bag, Context, Counter, Datum, Level, Outbox, Phase, Time, Visitor};

use crate::{Job, JobIn, JobOut, Quantity};

/// Serves one job at a time, and drops those that find it busy. It measures `completed`, `dropped`
/// and `utilization`.
#[derive(Clone, Debug)]
pub struct Processor {
    service: Quantity,
    job: Phase<Option<Job>>,
    completed: Counter,
    dropped: Counter,
    utilization: Level,
}

impl Processor {
    /// Takes `service` for each job that it accepts.
    pub fn new(service: impl Into<Quantity>) -> Processor {
        Processor {
            service: service.into(),
            job: Phase::default(),
            completed: Counter::default(),
            dropped: Counter::default(),
            utilization: Level::default(),
        }
    }
}

impl Atomic for Processor {
    type Input = JobIn;
    type Output = JobOut;

    #[inline]
    fn ta(&self) -> Time {
        self.job.sigma()
    }

    #[inline]
    fn lambda(&self, out: &mut Outbox<JobOut>) {
        if let Some(job) = self.job.get() {
            out.send(JobOut::Job(job.clone()));
        }
    }

    #[inline(always)]
    fn delta_int(&mut self, cx: &mut Context) {
        self.completed.increment();
        self.utilization.set(cx.now(), false);
        self.job.passivate();
    }

    #[inline(always)]
    fn delta_ext(&mut self, elapsed: Time, inputs: Bag<JobIn>, cx: &mut Context) {
        if self.job.get().is_some() {
            self.job.resume(elapsed);
        }
        for JobIn::Job(job) in inputs {
            if self.job.get().is_some() {
                self.dropped.increment();
            } else {
                let service = self.service.duration(Some(&job), cx);
                self.job.hold_in(Some(job), service);
                self.utilization.set(cx.now(), true);
            }
        }
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        self.service.visit("service", visitor);
        visitor.counter("completed", &mut self.completed);
        visitor.counter("dropped", &mut self.dropped);
        visitor.level("utilization", &mut self.utilization);
    }

    fn show(&self) -> Option<Datum> {
        let job = self.job.get().as_ref().map(Job::id);
        Some(Datum::record([
            ("phase", if job.is_some() { "busy" } else { "passive" }.into()),
            ("job", job.into()),
        ]))
    }

    fn copy(&self) -> Option<Self> {
        Some(self.clone())
    }
}
