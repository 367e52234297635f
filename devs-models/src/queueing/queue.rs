use std::num::NonZeroU64;

use devs_core::{Stream, Time};

use super::discipline::{Discipline, Ticket};

/// A discipline with what its owner must know to leave tickets in it that are no longer valid.
pub(crate) struct Queue {
    pub(crate) discipline: Box<dyn Discipline>,
    pub(crate) stream: Stream,
    /// The valid tickets, and the others.
    len: usize,
    void: usize,
}

impl Clone for Queue {
    fn clone(&self) -> Queue {
        Queue { discipline: self.discipline.boxed(), stream: self.stream.clone(), ..*self }
    }
}

impl Queue {
    pub(crate) fn new(discipline: impl Discipline) -> Queue {
        Queue { discipline: Box::new(discipline), stream: Stream::default(), len: 0, void: 0 }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn can_preempt(&self) -> bool {
        let ticket = Ticket {
            number: NonZeroU64::MIN,
            slot: 0,
            arrived: Time::ZERO,
            remaining: Time::ZERO,
            priority: 0.0,
        };
        self.discipline.precedes(&ticket, &ticket).is_some()
    }

    #[inline]
    pub(crate) fn push(&mut self, ticket: Ticket) {
        self.len += 1;
        self.discipline.push(ticket);
    }

    pub(crate) fn put_back(&mut self, ticket: Ticket) {
        self.len += 1;
        self.discipline.put_back(ticket);
    }

    #[inline]
    pub(crate) fn pop(&mut self, is_valid: impl Fn(&Ticket) -> bool) -> Option<Ticket> {
        while self.len > 0 {
            let ticket = self.discipline.pop(&mut self.stream)?;
            if self.void == 0 || is_valid(&ticket) {
                self.len -= 1;
                return Some(ticket);
            }
            self.void -= 1;
        }
        None
    }

    /// Notes that a ticket is no longer valid. Such tickets are swept out once they are the
    /// majority, which costs a constant for each and keeps memory bounded.
    pub(crate) fn void_one(&mut self, mut is_valid: impl FnMut(&Ticket) -> bool) {
        (self.len, self.void) = (self.len - 1, self.void + 1);
        if self.void > self.len {
            self.discipline.retain(&mut is_valid);
            self.void = 0;
        }
    }
}
