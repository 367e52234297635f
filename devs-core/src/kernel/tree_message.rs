//! What the processors of the tree engine send each other.

use super::Parcel;
use crate::Time;
use crate::layout::NodeId;

/// The messages of the abstract simulator. They print as `*`, `@`, `X`, `Y` and `done`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TreeMessageKind {
    /// Your time has come.
    Star,
    /// Send your output, and wait: the first phase of a Parallel DEVS step.
    Collect,
    /// Input, on its way down.
    X,
    /// Output, on its way up.
    Y,
    /// The transition is made; the message's time is the sender's next.
    Done,
}

impl std::fmt::Display for TreeMessageKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            TreeMessageKind::Star => "*",
            TreeMessageKind::Collect => "@",
            TreeMessageKind::X => "X",
            TreeMessageKind::Y => "Y",
            TreeMessageKind::Done => "done",
        })
    }
}

/// A message between two processors of the tree engine. `NONE` is the root coordinator.
#[derive(Clone)]
pub(crate) struct Post {
    pub(crate) kind: TreeMessageKind,
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
    pub(crate) time: Time,
    pub(crate) content: Vec<Parcel>,
}
