//! Messages without their static types: at a line, and between the processors of the tree engine.

use std::sync::Arc;

use crate::Time;
use crate::layout::{Line, NodeId};
use crate::port::{AnyMessage, Identity};

/// A value at a line.
pub(crate) struct LineMessage {
    pub(crate) line: Line,
    /// The rank that orders a bag. An injected input has the root's, which follows all others.
    pub(crate) sender: NodeId,
    /// The atomic that sent it, if that rank is a dynamic model's and the step is observed.
    pub(crate) member: Option<Arc<Identity>>,
    pub(crate) value: Box<dyn AnyMessage>,
}

impl LineMessage {
    #[inline]
    pub(crate) fn new(line: Line, sender: NodeId, value: &dyn AnyMessage) -> LineMessage {
        LineMessage { line, sender, member: None, value: value.boxed() }
    }
}

impl Clone for LineMessage {
    fn clone(&self) -> LineMessage {
        LineMessage { value: (*self.value).boxed(), member: self.member.clone(), ..*self }
    }
}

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
pub(crate) struct ProcessorMessage {
    pub(crate) kind: TreeMessageKind,
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
    pub(crate) time: Time,
    pub(crate) content: Vec<LineMessage>,
}
