//! A state that keeps the time at which it ends.

use super::Context;
use crate::Time;

/// What a model is doing, and until when. The deadline is absolute, so an input that the model
/// ignores leaves it alone. The model implements [`next_time`](super::Atomic::next_time) in place of `ta`.
///
/// The phase may be any type, and may hold the job in hand. The default is passive. The
/// [crate's front page](crate) has an example.
#[derive(Clone, Debug, PartialEq)]
pub struct Timer<P = ()> {
    phase: P,
    deadline: Time,
}

impl<P> Timer<P> {
    /// Is in `phase` until the time `deadline`.
    #[inline]
    pub fn until(phase: P, deadline: Time) -> Self {
        Timer { phase, deadline }
    }

    /// Is in `phase` until an input comes.
    #[inline]
    pub fn passive(phase: P) -> Self {
        Timer::until(phase, Time::INFINITY)
    }

    /// The phase.
    #[inline]
    pub fn get(&self) -> &P {
        &self.phase
    }

    /// The phase, to be changed without moving the deadline.
    #[inline]
    pub fn get_mut(&mut self) -> &mut P {
        &mut self.phase
    }

    /// The time of the next internal transition; infinite if there is none. It is what `next_time` returns.
    #[inline]
    pub fn deadline(&self) -> Time {
        self.deadline
    }

    /// Whether no internal transition is to come.
    #[inline]
    pub fn is_passive(&self) -> bool {
        !self.deadline.is_finite()
    }

    /// Enters `phase` for `duration` from now.
    #[inline]
    pub fn hold_in(&mut self, phase: P, duration: Time, cx: &Context) {
        *self = Timer::until(phase, cx.now() + duration);
    }

    /// Enters `phase` until an input comes.
    #[inline]
    pub fn passivate_in(&mut self, phase: P) {
        *self = Timer::passive(phase);
    }
}

impl<P: Default> Timer<P> {
    /// Enters the default phase until an input comes.
    #[inline]
    pub fn passivate(&mut self) {
        self.passivate_in(P::default());
    }
}

impl<P: Default> Default for Timer<P> {
    fn default() -> Self {
        Timer::passive(P::default())
    }
}
