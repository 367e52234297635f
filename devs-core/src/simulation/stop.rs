//! When a run should end, and why it did.

use std::time::{Duration, Instant};

use super::Simulation;
use crate::Time;

/// When a call of [`Simulation::run`] returns: at the first of its limits.
///
/// ```
/// # use devs_core::{Stop, Time};
/// let stop = Stop::at(Time::from(1000)).or_after_steps(1_000_000);
/// ```
pub struct Stop<'a> {
    pub(super) until: Time,
    pub(super) steps: u64,
    pub(super) condition: Option<Condition<'a>>,
    pub(super) poll: Option<Poll<'a>>,
}

type Condition<'a> = Box<dyn FnMut(&mut Simulation) -> bool + 'a>;

/// Paces the calls of a function by the wall clock, counting steps in between.
pub(super) struct Poll<'a> {
    pub(super) function: Box<dyn FnMut(Time) -> bool + 'a>,
    last: Instant,
    interval: u64,
    /// The step after which to call it.
    pub(super) next: u64,
}

impl Poll<'_> {
    const PACE: Duration = Duration::from_millis(20);

    pub(super) fn is_interrupted(&mut self, steps: u64, now: Time) -> bool {
        if steps < self.next {
            return false;
        }
        let was_quick = std::mem::replace(&mut self.last, Instant::now()).elapsed() < Poll::PACE;
        self.interval =
            if was_quick { self.interval * 2 } else { self.interval / 2 }.clamp(1, 1 << 20);
        self.next = steps + self.interval;
        (self.function)(now)
    }
}

impl<'a> Stop<'a> {
    /// When nothing is left to happen.
    pub fn passive() -> Self {
        Stop::at(Time::INFINITY)
    }

    /// After all events up to and at this time.
    pub fn at(until: Time) -> Self {
        Stop { until, steps: u64::MAX, condition: None, poll: None }
    }

    /// Also after this many further steps.
    pub fn or_after_steps(self, steps: u64) -> Self {
        Stop { steps: steps.min(self.steps), ..self }
    }

    /// Also when `poll` returns true. It is called with the simulated time, many times a second of
    /// real time and at no cost to speak of: for a progress bar, or Ctrl-C.
    pub fn or_interrupted_by(self, mut poll: impl FnMut(Time) -> bool + 'a) -> Self {
        let mut earlier = self.poll.map(|earlier| earlier.function);
        let either = move |now| earlier.as_mut().is_some_and(|earlier| earlier(now)) || poll(now);
        Stop {
            poll: Some(Poll {
                function: Box::new(either),
                last: Instant::now(),
                interval: 1,
                next: 0,
            }),
            ..self
        }
    }

    /// Also after a step, past the warm-up, that leaves `condition` true.
    pub fn or_when(self, mut condition: impl FnMut(&mut Simulation) -> bool + 'a) -> Self {
        let mut earlier = self.condition;
        let either = move |simulation: &mut Simulation| {
            earlier.as_mut().is_some_and(|earlier| earlier(simulation)) || condition(simulation)
        };
        Stop { condition: Some(Box::new(either)), ..self }
    }
}

/// Why [`Simulation::run`] returned. The simulation can go on from there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ended {
    /// The time limit was reached, whether or not the model fell passive before it.
    Until,
    /// There was no time limit, and nothing is left to happen.
    Passive,
    /// The stop condition held, or a model or the observer asked to stop.
    Condition,
    /// The limit on steps was reached.
    Steps,
    /// The function given to [`Stop::or_interrupted_by`] asked to stop.
    Interrupted,
}
