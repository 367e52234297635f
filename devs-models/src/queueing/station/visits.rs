//! The jobs in a station. Each stays in one slot, which queues and heaps refer to.

use devs_core::Time;

use crate::Job;
use crate::queueing::classes::Membership;
use crate::queueing::discipline::Ticket;

#[derive(Clone)]
pub(super) struct Visit {
    pub(super) job: Job,
    pub(super) classes: Membership,
    /// While the job is in service, its `remaining` is what will be left when this turn ends.
    pub(super) ticket: Ticket,
    pub(super) work: Time,
    /// The number of its latest start among all of the station's; 0 before its first.
    pub(super) turn: u64,
}

#[derive(Clone)]
enum Slot {
    Used(Visit),
    /// With the next free slot.
    Free(usize),
}

impl Slot {
    #[inline(always)]
    fn visit(&self) -> Option<&Visit> {
        if let Slot::Used(visit) = self { Some(visit) } else { None }
    }
}

const IN_USE: &str = "only a slot in use is referred to";

/// It is no `Slab`, since that builds each value on the stack and then copies it in.
#[derive(Clone, Default)]
pub(super) struct Visits {
    slots: Vec<Slot>,
    /// The first free slot, which may be yet to be made.
    free: usize,
    len: usize,
    pub(super) arrivals: u64,
    pub(super) turns: u64,
}

impl Visits {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[cold]
    fn grow(&mut self) {
        if self.slots.len() < 4 {
            self.slots.reserve_exact(1);
        }
        self.slots.push(Slot::Free(self.slots.len() + 1));
    }

    #[inline(always)]
    pub(super) fn admit(
        &mut self,
        job: Job,
        classes: Membership,
        work: Time,
        priority: f64,
        now: Time,
    ) -> Ticket {
        let slot = self.free;
        if slot >= self.slots.len() {
            self.grow();
        }
        let number = std::num::NonZeroU64::MIN.saturating_add(self.arrivals);
        let ticket = Ticket { number, slot, arrived: now, remaining: work, priority };
        let place = &mut self.slots[slot];
        let Slot::Free(next) = *place else { unreachable!("only free slots are linked") };
        *place = Slot::Used(Visit { job, classes, ticket, work, turn: 0 });
        (self.free, self.len, self.arrivals) = (next, self.len + 1, number.get());
        ticket
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, slot: usize) -> Job {
        let free = Slot::Free(std::mem::replace(&mut self.free, slot));
        self.len -= 1;
        match std::mem::replace(&mut self.slots[slot], free) {
            Slot::Used(visit) => visit.job,
            Slot::Free(_) => unreachable!("{IN_USE}"),
        }
    }

    /// The visit in a slot, if it is still the one with this number.
    #[inline]
    pub(super) fn find(&self, slot: usize, number: u64) -> Option<&Visit> {
        self.slots[slot].visit().filter(|visit| visit.ticket.number() == number)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Visit> {
        self.slots.iter().filter_map(Slot::visit)
    }

    pub(super) fn holds(&self, ticket: &Ticket) -> bool {
        self.find(ticket.slot, ticket.number()).is_some()
    }
}

impl std::ops::Index<usize> for Visits {
    type Output = Visit;

    #[inline(always)]
    fn index(&self, slot: usize) -> &Visit {
        self.slots[slot].visit().expect(IN_USE)
    }
}

impl std::ops::IndexMut<usize> for Visits {
    #[inline(always)]
    fn index_mut(&mut self, slot: usize) -> &mut Visit {
        let Slot::Used(visit) = &mut self.slots[slot] else { unreachable!("{IN_USE}") };
        visit
    }
}
