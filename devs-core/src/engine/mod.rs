//! The engines. Each is a [`Stepper`], and makes the same steps of the same model: `flat` with one
//! event list, `tree` as the textbook does, and `parallel` on several threads.

mod flat;
mod parallel;
mod tree;

pub(crate) use flat::Flat;
pub use parallel::{Cancellation, EngineReport, Link, Synchronization, Traffic};
pub(crate) use parallel::{Parallel, Ranks, Share, Team, Tuning};
pub(crate) use tree::Tree;

use crate::Time;
use crate::kernel::{Atomics, LineMessage, Run};
use crate::layout::NodeId;

/// The algorithm that runs a simulation. All give the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The hierarchy compiled to routes and one event list: the fast one.
    #[default]
    Flat,
    /// The textbook's abstract simulator, whose messages an observer can see.
    Tree,
    /// Several threads, each of which makes a step only when it is safe. It needs
    /// [lookahead](crate::Atomic::lookahead), and without any it runs as the flat one.
    Conservative,
    /// The same, but the threads run ahead and roll back, so every atomic needs [`copy`](crate::Atomic::copy).
    Optimistic,
}

pub(crate) trait Stepper {
    /// Initialises the atomics, unless another engine has.
    fn start(&mut self, _: &mut Atomics, _: &mut Run) {}

    /// The time of the next internal event.
    fn next_time(&self, now: Time) -> Time;

    /// Makes any number of steps before `horizon`, as long as the alarm is silent, and tells whether
    /// it did anything. It is for an engine that can make its commonest steps with less ado than
    /// `step`. It counts them in `steps`, which is right even after a panic.
    fn step_many(
        &mut self,
        _horizon: Time,
        _steps: &mut u64,
        _last_step: u64,
        _: &mut Atomics,
        _: &mut Run,
    ) -> bool {
        false
    }

    /// Between steps, takes note that an atomic's next time may no longer be `before`.
    fn reschedule(&mut self, rank: NodeId, before: Time, atomics: &Atomics, run: &Run);

    /// Makes one step at the context's time: of the imminent atomics if `is_due`, and with these
    /// inputs from outside. Under Classic DEVS it is one or the other.
    fn step(&mut self, is_due: bool, inputs: &[LineMessage], atomics: &mut Atomics, run: &mut Run);
}
