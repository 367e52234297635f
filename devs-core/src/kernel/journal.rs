//! What happened in one step, kept only while somebody is looking.

use std::sync::Arc;

use super::message::{LineMessage, ProcessorMessage};
use crate::atomic::Note;
use crate::layout::{Layout, Line, NONE, NodeId};
use crate::port::{AnyMessage, Identity};
use crate::{Datum, Time};

/// What an [`Event`](crate::Event) is. A step's events come in this order, except that under
/// Parallel DEVS all transitions go by rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum EventKind {
    /// An atomic sent a message, coupled or not.
    Output,
    /// A message left a watched coupled model.
    Exit,
    /// A message entered a watched coupled model.
    Enter,
    /// A message left the outermost model.
    Result,
    /// A message reached an atomic.
    Input,
    /// An atomic made its internal transition.
    Internal,
    /// An atomic made its external transition.
    External,
    /// An atomic made its confluent transition.
    Confluent,
    /// An atomic made a [note](crate::Context::note).
    Note,
}

pub(crate) struct Entry {
    pub(crate) kind: EventKind,
    pub(crate) node: NodeId,
    /// For a message.
    pub(crate) message: Option<LineMessage>,
    /// For a transition.
    pub(crate) next: Option<Time>,
    /// For an atomic in the dynamic model `node`. A line is then one of its own interface.
    pub(crate) member: Option<Arc<Identity>>,
    pub(crate) state: Option<Box<Datum>>,
}

impl Entry {
    pub(crate) fn new(kind: EventKind, node: NodeId) -> Entry {
        Entry { kind, node, message: None, next: None, member: None, state: None }
    }
}

#[derive(Default)]
pub(crate) struct Journal {
    /// Whether events or causes are wanted: the one flag that hot paths test.
    pub(crate) is_open: bool,
    wants_events: bool,
    wants_causes: bool,
    pub(crate) wants_results: bool,
    pub(crate) wants_tree_messages: bool,
    pub(crate) entries: Vec<Entry>,
    /// The steps of an engine that makes many before an observer is told.
    pub(crate) records: Vec<Record>,
    /// The number of the first of those steps.
    pub(crate) first_record: u64,
    pub(crate) tree_messages: Vec<ProcessorMessage>,
    /// The atomic in a dynamic model whose message is on its way.
    pub(crate) member: Option<Arc<Identity>>,
}

impl Journal {
    pub(crate) fn want_events(&mut self, wanted: bool) {
        self.wants_events = wanted;
        self.is_open = self.wants_events || self.wants_causes;
    }

    pub(crate) fn want_causes(&mut self, wanted: bool) {
        self.wants_causes = wanted;
        self.is_open = self.wants_events || self.wants_causes;
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn message(
        &mut self,
        kind: EventKind,
        node: NodeId,
        line: Line,
        sender: NodeId,
        value: &dyn AnyMessage,
    ) {
        if self.wants_events || self.wants_results && kind == EventKind::Result {
            let message = Some(LineMessage {
                member: self.member.clone(),
                ..LineMessage::new(line, sender, value)
            });
            self.entries.push(Entry { message, ..Entry::new(kind, node) });
        }
    }

    pub(super) fn transition(&mut self, kind: EventKind, node: NodeId, next: Time) {
        if self.wants_events {
            self.entries.push(Entry { next: Some(next), ..Entry::new(kind, node) });
        }
    }
}

/// All that an observer is told of one step.
#[derive(Default)]
pub(crate) struct Record {
    pub(crate) time: Time,
    pub(crate) entries: Vec<Entry>,
    /// Of a step that the atomics are past, their states after it.
    pub(crate) states: Vec<(NodeId, Datum)>,
    pub(crate) notes: Vec<Note>,
}

impl Record {
    pub(crate) fn append(&mut self, mut other: Record) {
        self.entries.append(&mut other.entries);
        self.states.append(&mut other.states);
        self.notes.append(&mut other.notes);
    }

    /// Puts the entries in the one order that all engines show.
    /// A dynamic model's own give way to those of its atomics.
    pub(crate) fn sort(&mut self, transitions_by_rank: bool, layout: &Layout) {
        self.entries.retain(|it| it.member.is_some() || !layout.interface(it.node).is_dynamic());
        let inner = self.notes.extract_if(.., |note| note.entry.is_some());
        self.entries.extend(inner.filter_map(|note| Some(*note.entry?.open()?)));
        self.states.sort_by_key(|&(node, _)| node);
        self.notes.sort_by_key(|note| note.node);
        self.entries.sort_by_key(|entry| {
            let at = (entry.node, Identity::place(&entry.member));
            let from = |message: &LineMessage| (message.sender, Identity::place(&message.member));
            match (&entry.message, entry.kind) {
                (Some(message), EventKind::Enter | EventKind::Exit) => {
                    (entry.kind, at, message.line, from(message))
                }
                (Some(message), _) => (entry.kind, at, NONE, from(message)),
                (None, _) if transitions_by_rank => {
                    (EventKind::Internal, at, NONE, (NONE, Vec::new()))
                }
                (None, _) => (entry.kind, at, NONE, (NONE, Vec::new())),
            }
        });
    }
}
