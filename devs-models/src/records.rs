//! A row for each visit of a job, as `devs run --records` writes them.
//!
//! Stations and resources write theirs. A type of your own keeps a [`Records`] in its state:
//!
//! ```
//! use devs_core::*;
//! use devs_models::records::{Outcome, Records};
//! use devs_models::{Job, JobIn};
//!
//! /// Keeps the first job for ever, and turns the others away.
//! #[derive(Default)]
//! struct Shelf { kept: Option<(Job, Time)>, records: Records }
//!
//! impl Atomic for Shelf {
//!     type Input = JobIn;
//!     type Output = NoPorts;
//!     fn ta(&self) -> Time { Time::INFINITY }
//!     fn lambda(&self, _: &mut Outbox<NoPorts>) {}
//!     fn delta_int(&mut self, _: &mut Context) {}
//!     fn delta_ext(&mut self, _: Time, inputs: Bag<JobIn>, cx: &mut Context) {
//!         for JobIn::Job(job) in inputs {
//!             match self.kept {
//!                 None => self.kept = Some((job, cx.now())),
//!                 Some(_) => self.records.add(&job, cx.now(), None, cx.now(), Outcome::Rejected),
//!             }
//!         }
//!     }
//!     fn visit(&mut self, visitor: &mut Visitor<'_>) {
//!         let present = self.kept.iter().map(|(job, arrived)| (job, *arrived, None));
//!         self.records.visit(visitor, present);
//!     }
//! }
//! ```

use devs_core::{Time, Visitor};

use crate::{Job, Symbol};

/// How a visit ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The job was served.
    Completed,
    /// There was no room for it.
    Rejected,
    /// It chose not to join the queue.
    Baulked,
    /// It gave up waiting.
    Reneged,
    /// Its service was broken off for good, or the component that held it was removed.
    Lost,
}

/// One component's visits on their way to the file. It keeps nothing in a run that writes none.
#[derive(Clone, Debug, Default)]
pub struct Records(Option<Box<Log>>);

#[derive(Clone, Debug)]
pub(crate) struct Log {
    /// The path of the component.
    pub(crate) owner: Symbol,
    /// The same, or that of a resource in it.
    station: Symbol,
    rows: Vec<Row>,
}

impl Log {
    pub(crate) fn push(
        &mut self,
        job: Job,
        arrived: Time,
        started: Option<Time>,
        end: Option<(Time, Outcome)>,
    ) {
        self.rows.push(Row { job, station: self.station, arrived, started, end });
    }
}

impl Records {
    /// Notes, in a transition, a visit that has ended. `started` is when its service first began.
    #[inline]
    pub fn add(
        &mut self,
        job: &Job,
        arrived: Time,
        started: Option<Time>,
        left: Time,
        outcome: Outcome,
    ) {
        if let Some(log) = &mut self.0 {
            log.push(job.clone(), arrived, started, Some((left, outcome)));
        }
    }

    /// Call it in [`Atomic::visit`](devs_core::Atomic::visit). `present` gives each job that is still
    /// here, when it arrived and when it started. It is read only at the end of a run.
    pub fn visit<'a>(
        &mut self,
        visitor: &mut Visitor<'_>,
        present: impl IntoIterator<Item = (&'a Job, Time, Option<Time>)>,
    ) {
        self.visit_part(None, visitor, |log| {
            for (job, arrived, started) in present {
                log.push(job.clone(), arrived, started, None);
            }
        });
    }

    /// The same for a part of a component, which has this name in it.
    pub(crate) fn visit_part(
        &mut self,
        name: Option<&str>,
        visitor: &mut Visitor<'_>,
        add_present: impl FnOnce(&mut Log),
    ) {
        let removed_at = visitor.removed_at();
        visitor.collect(|collector: &mut Collector, path| {
            let log = self.0.get_or_insert_with(|| {
                let owner = Symbol::new(&path());
                let station = name.map_or(owner, |name| Symbol::new(&format!("{owner}.{name}")));
                Box::new(Log { owner, station, rows: Vec::new() })
            });
            if collector.is_at_end || removed_at.is_some() {
                add_present(log);
            }
            if let Some(time) = removed_at {
                for row in &mut log.rows {
                    row.end.get_or_insert((time, Outcome::Lost));
                }
            }
            collector.has_writers = true;
            collector.rows.append(&mut log.rows);
        });
    }

    /// `None` in a run that writes none.
    #[inline(always)]
    pub(crate) fn log(&mut self) -> Option<&mut Log> {
        self.0.as_deref_mut()
    }
}

/// Takes the rows of all components, which keep them from its first round on.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Collector {
    pub rows: Vec<Row>,
    /// Asks for the jobs that are present too.
    pub is_at_end: bool,
    pub has_writers: bool,
}

#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Row {
    pub job: Job,
    pub station: Symbol,
    pub arrived: Time,
    pub started: Option<Time>,
    /// `None` for a job that is present.
    pub end: Option<(Time, Outcome)>,
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum Attribute {
    Missing,
    Time(Time),
    Number(f64),
    Text(Symbol),
}

impl Row {
    pub fn outcome(&self) -> &'static str {
        self.end.map_or("present", |(_, outcome)| match outcome {
            Outcome::Completed => "completed",
            Outcome::Rejected => "rejected",
            Outcome::Baulked => "baulked",
            Outcome::Reneged => "reneged",
            Outcome::Lost => "lost",
        })
    }

    pub fn attribute_names(&self) -> impl Iterator<Item = Symbol> {
        self.job.attribute_names()
    }

    pub fn attribute(&self, name: Symbol) -> Attribute {
        match self.job.number_or_text(name) {
            Err(text) => Attribute::Text(text),
            Ok(number) if number.float().is_nan() || !self.job.has_number(name) => {
                Attribute::Missing
            }
            Ok(number) => match number.is_time().then(|| number.time()) {
                Some(Ok(time)) => Attribute::Time(time),
                _ => Attribute::Number(number.float()),
            },
        }
    }
}
