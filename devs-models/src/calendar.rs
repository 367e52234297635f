//! Pending events: by time, then the higher priority, then the order of scheduling.

use std::cmp::Reverse;

use devs_core::Time;
use slab::Slab;

use crate::agenda::Agenda;

/// One scheduled occurrence of an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EventId {
    slot: usize,
    number: u64,
}

#[derive(Clone)]
struct Pending<E> {
    number: u64,
    time: Time,
    event: E,
}

/// A cancelled event stays in the agenda until it comes first, or such events are the majority.
#[derive(Clone)]
pub(crate) struct Calendar<E> {
    agenda: Agenda<usize, (Reverse<i32>, u64)>,
    pending: Slab<Pending<E>>,
    scheduled: u64,
}

impl<E> Default for Calendar<E> {
    fn default() -> Self {
        Calendar { agenda: Agenda::default(), pending: Slab::new(), scheduled: 0 }
    }
}

fn has<E>(pending: &Slab<Pending<E>>, slot: usize, number: u64) -> bool {
    pending.get(slot).is_some_and(|pending| pending.number == number)
}

impl<E> Calendar<E> {
    fn len(&self) -> usize {
        self.pending.len()
    }

    #[inline]
    pub(crate) fn next_time(&self) -> Time {
        self.agenda.next_time()
    }

    /// The number of events scheduled so far.
    #[inline]
    pub(crate) fn scheduled(&self) -> u64 {
        self.scheduled
    }

    /// Whether the first event is due, and is among the first `count` that were scheduled.
    #[inline]
    pub(crate) fn has_due_among(&self, count: u64, now: Time) -> bool {
        self.agenda.first().is_some_and(|first| first.time <= now && first.order.1 <= count)
    }

    #[inline]
    pub(crate) fn contains(&self, id: EventId) -> bool {
        has(&self.pending, id.slot, id.number)
    }

    #[inline]
    pub(crate) fn schedule(&mut self, time: Time, priority: i32, event: E) -> EventId {
        self.scheduled += 1;
        let number = self.scheduled;
        let slot = self.pending.insert(Pending { number, time, event });
        self.agenda.push(time, (Reverse(priority), number), slot);
        EventId { slot, number }
    }

    #[inline]
    pub(crate) fn pop_due(&mut self, now: Time) -> Option<E> {
        let event = self.pending.remove(self.agenda.pop_due(now)?.item).event;
        if self.agenda.len() > self.pending.len() {
            self.drop_cancelled();
        }
        Some(event)
    }

    /// The event and its time, if it was pending.
    pub(crate) fn cancel(&mut self, id: EventId) -> Option<(E, Time)> {
        let Pending { event, time, .. } =
            self.contains(id).then(|| self.pending.remove(id.slot))?;
        self.drop_cancelled();
        Some((event, time))
    }

    pub(crate) fn cancel_if(&mut self, mut condition: impl FnMut(&E) -> bool) -> usize {
        let before = self.len();
        self.pending.retain(|_, pending| !condition(&pending.event));
        self.drop_cancelled();
        before - self.len()
    }

    fn drop_cancelled(&mut self) {
        let Calendar { agenda, pending, .. } = self;
        agenda.drop_void(pending.len(), |entry| has(pending, entry.item, entry.order.1));
    }
}
