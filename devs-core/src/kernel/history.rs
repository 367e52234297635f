//! Earlier states of the atomics of one type, to which they can be put back.

use super::event_list::EventList;
use super::slots::Slot;
use crate::Time;
use crate::atomic::Atomic;
use crate::layout::NodeId;

const KEPT_STATES: usize = 1 << 14;

struct Saved<A> {
    /// The instant whose transitions came after it.
    at: Time,
    slot: u32,
    model: A,
    last: Time,
    next: Time,
}

/// In the order of their instants.
pub(super) struct History<A>(Vec<Saved<A>>);

impl<A: Atomic> History<A> {
    pub(super) fn new() -> Self {
        History(Vec::new())
    }

    /// The error is an atomic that cannot be copied.
    #[inline]
    pub(super) fn save(
        &mut self,
        slots: &[Slot<A>],
        which: impl Iterator<Item = u32>,
        at: Time,
    ) -> Result<(), NodeId> {
        for slot in which {
            let &Slot { ref model, last, next, rank, .. } = &slots[slot as usize];
            self.0.push(Saved { at, slot, model: model.copy().ok_or(rank)?, last, next });
        }
        Ok(())
    }

    pub(super) fn roll_back(&mut self, time: Time, slots: &mut [Slot<A>], events: &mut EventList) {
        while let Some(Saved { slot, model, last, next, .. }) = self.0.pop_if(|it| it.at >= time) {
            let slot = &mut slots[slot as usize];
            (slot.model, slot.last, slot.next) = (model, last, next);
            events.put_back(slot.rank, next);
        }
    }

    pub(super) fn clear(&mut self) {
        self.0.clear();
        // A copy of a whole pool is large, and seldom made again.
        self.0.shrink_to(KEPT_STATES);
    }
}
