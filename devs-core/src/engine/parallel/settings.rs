//! How the parallel engines are tuned.

use std::sync::LazyLock;

use crate::Time;

pub(super) static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

/// How the processes of the conservative engine keep in step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Synchronization {
    /// Chandy-Misra-Bryant: each tells its receivers how far they are safe from it.
    #[default]
    NullMessages,
    /// All make the events within one lookahead of the least next time, and wait for each other.
    Windows,
    /// As with null messages, but one is sent only to a process that has asked, since it would block.
    Demand,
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
    /// At once, by a mark on the message itself, which its sender keeps hold of. The receiver is told
    /// only if it has used the message, and never searches for it.
    Direct,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tuning {
    pub(crate) is_optimistic: bool,
    pub(crate) threads: Option<usize>,
    pub(crate) synchronization: Synchronization,
    pub(crate) cancellation: Cancellation,
    pub(crate) makes_wolf_calls: bool,
    pub(crate) window: Option<Time>,
    pub(crate) placed: Vec<(String, usize)>,
}
