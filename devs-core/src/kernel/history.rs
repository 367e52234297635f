//! Earlier states of the atomics of one type, to which they can be put back.

use super::event_list::EventList;
use super::slots::Slot;
use crate::Time;
use crate::atomic::Atomic;
use crate::layout::NodeId;

struct Saved<A> {
    /// The instant whose transitions came after it.
    at: Time,
    slot: u32,
    model: A,
    last: Time,
    next: Time,
}

pub(super) struct History<A> {
    /// In the order of their instants. Those past `len` are fossils, each dropped only as a new one
    /// takes its place, so that the allocator has that memory at hand for the next.
    states: Vec<Saved<A>>,
    len: usize,
}

impl<A: Atomic> History<A> {
    pub(super) fn new() -> Self {
        History { states: Vec::new(), len: 0 }
    }

    /// The error is an atomic that cannot be copied.
    #[inline]
    pub(super) fn save(&mut self, slots: &[Slot<A>], slot: u32, at: Time) -> Result<(), NodeId> {
        let &Slot { ref model, last, next, rank, .. } = &slots[slot as usize];
        let saved = Saved { at, slot, model: model.copy().ok_or(rank)?, last, next };
        match self.states.get_mut(self.len) {
            Some(fossil) => *fossil = saved,
            None => self.states.push(saved),
        }
        self.len += 1;
        Ok(())
    }

    /// Keeps the atomics themselves, and goes on with their copies. What those have on the heap was
    /// then allocated by this thread, and shares no cache line with another's.
    pub(super) fn of_all(slots: &mut [Slot<A>], at: Time) -> Result<Self, NodeId> {
        let mut history = History { states: Vec::with_capacity(slots.len()), len: 0 };
        for slot in 0..slots.len() {
            history.save(slots, slot as u32, at)?;
            std::mem::swap(&mut history.states[slot].model, &mut slots[slot].model);
        }
        Ok(history)
    }

    pub(super) fn roll_back(&mut self, time: Time, slots: &mut [Slot<A>], events: &mut EventList) {
        while let Some(saved) = self.states[..self.len].last_mut().filter(|it| it.at >= time) {
            let slot = &mut slots[saved.slot as usize];
            std::mem::swap(&mut slot.model, &mut saved.model);
            (slot.last, slot.next) = (saved.last, saved.next);
            events.put_back(slot.rank, slot.next);
            self.len -= 1;
        }
    }

    pub(super) fn forget(&mut self) {
        self.len = 0;
    }
}
