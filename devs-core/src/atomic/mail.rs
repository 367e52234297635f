//! Messages into and out of an atomic, and those that it plans to send.

use std::collections::VecDeque;
use std::fmt::Display;

use super::Context;
use crate::Time;

/// The inputs of one transition, as an iterator: by the sender's rank, then in the order sent,
/// then in the order of the couplings. It is never empty.
#[derive(Debug)]
pub struct Bag<'a, X> {
    // One of the two is in use. The lender drops what the model leaves.
    one: std::slice::IterMut<'a, Option<X>>,
    many: Option<&'a mut VecDeque<X>>,
}

impl<'a, X> Bag<'a, X> {
    #[inline]
    pub(crate) fn one(message: &'a mut Option<X>) -> Self {
        Bag { one: std::slice::from_mut(message).iter_mut(), many: None }
    }

    #[inline]
    pub(crate) fn many(messages: &'a mut VecDeque<X>) -> Self {
        Bag { one: Default::default(), many: Some(messages) }
    }
}

impl<X> Iterator for Bag<'_, X> {
    type Item = X;

    #[inline(always)]
    fn next(&mut self) -> Option<X> {
        match &mut self.many {
            Some(messages) => messages.pop_front(),
            // The end does not depend on the message, so a loop over a bag of one is compiled away.
            None => self.one.next().map(|slot| slot.take().expect("a bag of one has its message")),
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.many.as_ref().map_or(self.one.len(), |messages| messages.len());
        (len, Some(len))
    }
}

impl<X> ExactSizeIterator for Bag<'_, X> {}

/// Where `lambda` puts its messages.
pub struct Outbox<'a, Y> {
    /// Most outputs are one message, which then needs no buffer.
    pub(crate) first: &'a mut Option<Y>,
    pub(crate) others: &'a mut Vec<Y>,
    pub(crate) cx: &'a mut Context,
    /// Leaves it free to hold messages itself.
    holds: std::marker::PhantomData<Y>,
}

impl<'a, Y> Outbox<'a, Y> {
    #[inline(always)]
    pub(crate) fn new(
        first: &'a mut Option<Y>,
        others: &'a mut Vec<Y>,
        cx: &'a mut Context,
    ) -> Self {
        Outbox { first, others, cx, holds: std::marker::PhantomData }
    }
}

impl<Y> Outbox<'_, Y> {
    /// Sends a message.
    #[inline(always)]
    pub fn send(&mut self, message: Y) {
        match self.first {
            None => *self.first = Some(message),
            Some(_) => self.others.push(message),
        }
    }

    /// The simulated time.
    #[inline]
    pub fn now(&self) -> Time {
        self.cx.now
    }

    /// Ends the run after this step, with an error that names this component and the time.
    #[inline]
    pub fn fail(&mut self, reason: impl Display) {
        self.cx.fail(reason);
    }
}

impl<Y> Extend<Y> for Outbox<'_, Y> {
    #[inline]
    fn extend<M: IntoIterator<Item = Y>>(&mut self, messages: M) {
        messages.into_iter().for_each(|message| self.send(message));
    }
}

/// The internal steps that an atomic will make if no input comes, for [`Atomic::foresee`](super::Atomic::foresee).
pub struct Plan<Y> {
    until: Time,
    /// The last step's time, and the steps before it at that time.
    last: Option<(Time, u32)>,
    pub(crate) messages: Vec<(Time, u32, Y)>,
}

impl<Y> Plan<Y> {
    pub(crate) fn new() -> Self {
        Plan { until: Time::ZERO, last: None, messages: Vec::new() }
    }

    #[inline]
    pub(crate) fn restart(&mut self, until: Time) {
        (self.until, self.last) = (until, None);
        self.messages.clear();
    }

    /// Steps from this time on are not asked for.
    pub fn until(&self) -> Time {
        self.until
    }

    /// Adds the next step, with what it sends. A step that sends nothing counts too.
    pub fn step(&mut self, time: Time, messages: impl IntoIterator<Item = Y>) {
        let nth = self.last.filter(|&(last, _)| last == time).map_or(0, |(_, nth)| nth + 1);
        self.last = Some((time, nth));
        if time < self.until {
            self.messages.extend(messages.into_iter().map(|message| (time, nth, message)));
        }
    }
}
