//! Messages into and out of an atomic.

use std::fmt::Display;
use std::vec::Drain;

use crate::Time;

/// The inputs of one transition, as an iterator: by the sender's rank, then in the order sent,
/// then in the order of the couplings. It is never empty.
#[derive(Debug)]
pub struct Bag<'a, X> {
    /// Most bags hold one message, which needs no buffer.
    first: Option<X>,
    rest: Option<Drain<'a, X>>,
}

impl<'a, X> Bag<'a, X> {
    #[inline]
    pub(crate) fn one(message: X) -> Self {
        Bag { first: Some(message), rest: None }
    }

    /// A bag that empties `messages`, for a model that hands its inputs on to another.
    #[inline]
    pub fn drain(messages: &'a mut Vec<X>) -> Self {
        Bag { first: None, rest: Some(messages.drain(..)) }
    }
}

impl<X> Iterator for Bag<'_, X> {
    type Item = X;

    #[inline]
    fn next(&mut self) -> Option<X> {
        self.first.take().or_else(|| self.rest.as_mut()?.next())
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = usize::from(self.first.is_some()) + self.rest.as_ref().map_or(0, Drain::len);
        (len, Some(len))
    }
}

impl<X> ExactSizeIterator for Bag<'_, X> {}

/// Where `lambda` puts its messages.
#[derive(Debug)]
pub struct Outbox<Y> {
    pub(crate) messages: Vec<Y>,
    pub(crate) now: Time,
    pub(crate) failure: Option<String>,
}

impl<Y> Outbox<Y> {
    pub(crate) fn new() -> Self {
        Outbox { messages: Vec::new(), now: Time::ZERO, failure: None }
    }

    /// Sends a message.
    #[inline]
    pub fn send(&mut self, message: Y) {
        self.messages.push(message);
    }

    /// The simulated time.
    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    /// Ends the run after this step, with an error that names this component and the time.
    #[cold]
    pub fn fail(&mut self, reason: impl Display) {
        self.failure.get_or_insert_with(|| reason.to_string());
    }
}

impl<Y> Extend<Y> for Outbox<Y> {
    #[inline]
    fn extend<M: IntoIterator<Item = Y>>(&mut self, messages: M) {
        messages.into_iter().for_each(|message| self.send(message));
    }
}
