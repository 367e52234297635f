//! Future events, for models that keep several clocks: a plain heap, and a list that can cancel.

use std::cmp::Reverse;

use devs_core::Time;
use slab::Slab;
use smallvec::SmallVec;

#[derive(Clone, Debug)]
pub(crate) struct Event<T, O = u64> {
    pub(crate) time: Time,
    /// Breaks ties: the lesser goes first.
    pub(crate) order: O,
    pub(crate) item: T,
}

impl<T, O: Ord + Copy> Event<T, O> {
    #[inline]
    fn key(&self) -> (Time, O) {
        (self.time, self.order)
    }
}

/// A binary heap. The standard one cannot list what is due without removing it, as `lambda` must.
#[derive(Clone, Debug)]
pub(crate) struct EventHeap<T, O = u64>(Vec<Event<T, O>>);

impl<T, O> Default for EventHeap<T, O> {
    fn default() -> Self {
        EventHeap(Vec::new())
    }
}

impl<T, O: Ord + Copy> EventHeap<T, O> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<&Event<T, O>> {
        self.0.first()
    }

    #[inline]
    pub(crate) fn next_time(&self) -> Time {
        self.first().map_or(Time::INFINITY, |first| first.time)
    }

    /// In no order, but at the positions that `remove` takes.
    pub(crate) fn all(&self) -> &[Event<T, O>] {
        &self.0
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, time: Time, order: O, item: T) {
        self.0.push(Event { time, order, item });
        if self.len() > 1 {
            self.sift_up(self.len() - 1);
        }
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<Event<T, O>> {
        if self.len() > 1 { Some(self.remove(0)) } else { self.0.pop() }
    }

    /// Removes the first event, if it is due by `time`.
    #[inline(always)]
    pub(crate) fn pop_due(&mut self, time: Time) -> Option<Event<T, O>> {
        match &self.0[..] {
            [first, ..] if first.time > time => None,
            [] | [_] => self.0.pop(),
            _ => Some(self.remove(0)),
        }
    }

    #[inline(never)]
    pub(crate) fn remove(&mut self, position: usize) -> Event<T, O> {
        let removed = self.0.swap_remove(position);
        if position < self.len() {
            self.sift_down(position);
            self.sift_up(position);
        }
        removed
    }

    /// Drops void events: those that come first, and all once they are the majority. At most
    /// `valid` are not void.
    pub(crate) fn drop_void(&mut self, valid: usize, is_valid: impl Fn(&Event<T, O>) -> bool) {
        if self.len() > 2 * valid {
            self.0.retain(&is_valid);
            (0..self.len() / 2).rev().for_each(|position| self.sift_down(position));
        }
        while self.first().is_some_and(|first| !is_valid(first)) {
            self.remove(0);
        }
    }

    /// Visits, in order, the events that share the first time.
    #[inline(always)]
    pub(crate) fn each_of_first(&self, mut visit: impl FnMut(&T)) {
        let [first, others @ ..] = &self.0[..] else { return };
        if others.is_empty() || others.iter().take(2).all(|other| other.time != first.time) {
            visit(&first.item);
        } else {
            std::hint::cold_path();
            for position in self.tied_with_first() {
                visit(&self.0[position].item);
            }
        }
    }

    #[inline(never)]
    fn tied_with_first(&self) -> SmallVec<[usize; 16]> {
        let mut tied = SmallVec::<[usize; 16]>::from_slice(&[0]);
        let mut next = 0;
        while let Some(&parent) = tied.get(next) {
            let is_tied = |&child: &usize| {
                self.0.get(child).is_some_and(|child| child.time == self.0[0].time)
            };
            tied.extend([2 * parent + 1, 2 * parent + 2].into_iter().filter(is_tied));
            next += 1;
        }
        tied.sort_unstable_by_key(|&position| self.0[position].order);
        tied
    }

    #[inline(never)]
    fn sift_up(&mut self, mut position: usize) {
        while position > 0 && self.0[position].key() < self.0[(position - 1) / 2].key() {
            self.0.swap(position, (position - 1) / 2);
            position = (position - 1) / 2;
        }
    }

    fn sift_down(&mut self, mut position: usize) {
        while let Some(left) = self.0.get(2 * position + 1) {
            let right_is_less =
                self.0.get(2 * position + 2).is_some_and(|right| right.key() < left.key());
            let child = 2 * position + 1 + usize::from(right_is_less);
            if self.0[position].key() <= self.0[child].key() {
                return;
            }
            self.0.swap(position, child);
            position = child;
        }
    }
}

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

/// Events by time, then the higher priority, then the order of scheduling. A cancelled one stays in
/// the heap until it comes first, or such events are the majority.
#[derive(Clone)]
pub(crate) struct EventList<E> {
    heap: EventHeap<usize, (Reverse<i32>, u64)>,
    pending: Slab<Pending<E>>,
    scheduled: u64,
}

impl<E> Default for EventList<E> {
    fn default() -> Self {
        EventList { heap: EventHeap::default(), pending: Slab::new(), scheduled: 0 }
    }
}

fn has<E>(pending: &Slab<Pending<E>>, slot: usize, number: u64) -> bool {
    pending.get(slot).is_some_and(|pending| pending.number == number)
}

impl<E> EventList<E> {
    #[inline]
    pub(crate) fn next_time(&self) -> Time {
        self.heap.next_time()
    }

    #[inline]
    fn contains(&self, id: EventId) -> bool {
        has(&self.pending, id.slot, id.number)
    }

    #[inline]
    pub(crate) fn schedule(&mut self, time: Time, priority: i32, event: E) -> EventId {
        self.scheduled += 1;
        let number = self.scheduled;
        let slot = self.pending.insert(Pending { number, time, event });
        self.heap.push(time, (Reverse(priority), number), slot);
        EventId { slot, number }
    }

    #[inline]
    pub(crate) fn pop_due(&mut self, now: Time) -> Option<E> {
        let event = self.pending.remove(self.heap.pop_due(now)?.item).event;
        if self.heap.len() > self.pending.len() {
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
        let before = self.pending.len();
        self.pending.retain(|_, pending| !condition(&pending.event));
        self.drop_cancelled();
        before - self.pending.len()
    }

    fn drop_cancelled(&mut self) {
        let EventList { heap, pending, .. } = self;
        heap.drop_void(pending.len(), |entry| has(pending, entry.item, entry.order.1));
    }
}
