//! A row for each request.

use devs_core::{Time, Visitor};

use super::{Request, Servers, Standing};
use crate::records::{Log, Outcome};
use crate::{Job, Symbol};

impl<T> Request<T> {
    fn write(&self, job: Job, end: Option<(Time, Outcome)>, log: &mut Log) {
        log.push(job, self.ticket.arrived, self.has_started.then_some(self.started), end);
    }
}

/// Gives the job of a request's owner. The symbol is the path of the component.
pub(crate) trait JobOf<T>: Fn(&T, Symbol) -> Job {}

impl<T, F: Fn(&T, Symbol) -> Job> JobOf<T> for F {}

impl<T> Servers<T> {
    /// Just before a request leaves.
    #[inline(always)]
    pub(crate) fn record(&mut self, now: Time, slot: usize, job: impl JobOf<T>) {
        if self.records.log().is_some() {
            self.write_row(now, slot, job);
        }
    }

    #[cold]
    #[inline(never)]
    fn write_row(&mut self, now: Time, slot: usize, job: impl JobOf<T>) {
        let (request, Some(log)) = (&self.requests[slot], self.records.log()) else { return };
        let outcome = match request.standing {
            Standing::Holding(_) => Outcome::Completed,
            _ if request.has_started => Outcome::Lost,
            _ => Outcome::Reneged,
        };
        request.write(job(&request.owner, log.owner), Some((now, outcome)), log);
    }

    pub(crate) fn visit_records(&mut self, visitor: &mut Visitor<'_>, job: impl JobOf<T>) {
        self.records.visit_part(Some(&self.name), visitor, |log| {
            for request in self.requests.iter() {
                request.write(job(&request.owner, log.owner), None, log);
            }
        });
    }
}
