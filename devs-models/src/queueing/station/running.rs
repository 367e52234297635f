//! The jobs in service, by when that ends.

use devs_core::Time;

use crate::event_list::{Event, EventHeap};

/// The end of a service, with the ticket's number as its order and the job's slot as its item.
pub(super) type Service = Event<usize>;

/// The first to end is held in place, so that a station with one server needs no heap.
#[derive(Clone)]
pub(super) struct Running {
    first: Service,
    len: usize,
    others: EventHeap<usize>,
}

const NONE: Service = Event { time: Time::INFINITY, order: u64::MAX, item: 0 };

impl Default for Running {
    fn default() -> Running {
        Running { first: NONE, len: 0, others: EventHeap::default() }
    }
}

impl Running {
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn next_time(&self) -> Time {
        self.first.time
    }

    /// In no order, but at the positions that `remove` takes.
    pub(super) fn all(&self) -> impl Iterator<Item = &Service> {
        std::iter::once(&self.first).chain(self.others.all()).take(self.len)
    }

    #[inline(always)]
    pub(super) fn push(&mut self, time: Time, order: u64, item: usize) {
        let mut service = Event { time, order, item };
        self.len += 1;
        if self.len == 1 {
            self.first = service;
            return;
        }
        if (time, order) < (self.first.time, self.first.order) {
            std::mem::swap(&mut service, &mut self.first);
        }
        self.others.push(service.time, service.order, service.item);
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, position: usize) -> Service {
        self.len -= 1;
        if position > 0 {
            return self.others.remove(position - 1);
        }
        let next = if self.len == 0 { NONE } else { self.others.remove(0) };
        std::mem::replace(&mut self.first, next)
    }

    pub(super) fn take_all(&mut self) -> Vec<Service> {
        std::mem::take(self).all().cloned().collect()
    }

    /// Visits, in order, the slots of those that end first.
    #[inline(always)]
    pub(super) fn each_of_first(&self, mut visit: impl FnMut(&usize)) {
        if self.len > 0 {
            visit(&self.first.item);
        }
        if self.len > 1 && self.others.next_time() == self.first.time {
            std::hint::cold_path();
            self.others.each_of_first(visit);
        }
    }
}
