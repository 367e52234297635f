//! How the parallel engines are tuned.

use crate::Time;

/// How the processes of the conservative engine keep in step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Synchronization {
    /// Chandy-Misra-Bryant: each tells its receivers how far they are safe from it.
    #[default]
    NullMessages,
    /// All make the events within one lookahead of the least next time, and wait for each other.
    Windows,
}

/// When the optimistic engine takes back the messages of steps that were rolled back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cancellation {
    /// Only if making the steps again does not give them again.
    #[default]
    Lazy,
    /// At once.
    Aggressive,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tuning {
    pub(crate) is_optimistic: bool,
    pub(crate) threads: Option<usize>,
    pub(crate) synchronization: Synchronization,
    pub(crate) cancellation: Cancellation,
    pub(crate) window: Option<Time>,
    pub(crate) placed: Vec<(String, usize)>,
}

impl Tuning {
    pub(super) fn cancels_lazily(&self) -> bool {
        self.is_optimistic && self.cancellation == Cancellation::Lazy
    }
}
