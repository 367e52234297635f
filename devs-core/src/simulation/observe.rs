//! Looking at a run as it happens.

use super::State;
use crate::Time;
use crate::atomic::{Datum, Formalism, Note};
use crate::kernel::{
    Atomics, Entry, EventKind, LineMessage, ProcessorMessage, Record, Run, TreeMessageKind,
};
use crate::layout::{Layout, NONE, NodeId};
use crate::port::{AnyMessage, Message, PortName};

/// Is told what happened, after each step. A closure that takes an [`Event`] is one.
#[expect(unused_variables, reason = "the defaults name their parameters for the reader")]
pub trait Observer {
    /// Something happened in the model. Every engine shows the same events in the same order.
    fn event(&mut self, event: &Event<'_>) {}

    /// Whether to call [`Observer::tree_message`].
    fn wants_tree_messages(&self) -> bool {
        false
    }

    /// A processor of the tree engine sent a message. A step's messages come before its events.
    fn tree_message(&mut self, message: &TreeMessage<'_>) {}

    /// Whether the observer has seen enough, which ends the run as a stop condition does. A parallel
    /// engine may by then be some steps further; the next observed run tells of those first.
    fn is_finished(&self) -> bool {
        false
    }
}

impl<F: FnMut(&Event<'_>)> Observer for F {
    fn event(&mut self, event: &Event<'_>) {
        self(event);
    }
}

/// A message at a port, or a transition.
pub struct Event<'a> {
    pub(super) time: Time,
    pub(super) step: u64,
    pub(super) entry: &'a Entry,
    pub(super) note: Option<&'a Note>,
    pub(super) layout: &'a Layout,
    /// `None` if they are past this step, and `states` has what they showed.
    pub(super) atomics: Option<&'a Atomics>,
    pub(super) states: &'a [(NodeId, Datum)],
}

impl<'a> Event<'a> {
    /// When it happened.
    pub fn time(&self) -> Time {
        self.time
    }

    /// The number of its step, from 1.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// What happened.
    pub fn kind(&self) -> EventKind {
        self.entry.kind
    }

    /// The model it happened to; empty for the outermost.
    pub fn path(&self) -> String {
        let member = || self.entry.member.as_ref().map(|member| member.path.clone());
        let wrapped = self.note.and_then(|note| note.path.clone()).or_else(member);
        wrapped.unwrap_or_else(|| self.layout.path(self.entry.node))
    }

    /// The port and value of a message. A signal's value is `()`.
    pub fn message(&self) -> Option<(PortName<'a>, &'a dyn AnyMessage)> {
        let message = self.entry.message.as_ref()?;
        let port = match &self.entry.member {
            Some(member) => member.interface.port_at(message.line as usize),
            None => self.layout.port(self.entry.node, message.line),
        };
        Some(with_value(port, message))
    }

    /// The value of a message, if it is a `T`.
    pub fn value<T: Message>(&self) -> Option<&'a T> {
        self.message()?.1.downcast_ref()
    }

    /// The kind and fields of a note.
    pub fn note(&self) -> Option<(&'static str, &'a Datum)> {
        self.note.map(|note| (note.kind, &note.fields))
    }

    /// The atomic that a message came from; empty for an injected one.
    pub fn sender(&self) -> Option<String> {
        let LineMessage { sender, member, .. } = self.entry.message.as_ref()?;
        Some(member.as_ref().map_or_else(|| self.layout.path(*sender), |it| it.path.clone()))
    }

    /// After a transition, the time of the atomic's next internal event.
    pub fn next_time(&self) -> Option<Time> {
        self.entry.next
    }

    /// After a transition, the atomic's new state, if it [shows](crate::Atomic::show) one.
    pub fn state(&self) -> Option<Datum> {
        let node = self.entry.next.map(|_| self.entry.node)?;
        match self.atomics {
            _ if self.entry.member.is_some() => self.entry.state.as_deref().cloned(),
            Some(atomics) => atomics.show(node),
            None => Some(
                self.states[self.states.binary_search_by_key(&node, |state| state.0).ok()?]
                    .1
                    .clone(),
            ),
        }
    }
}

fn with_value<'a>(
    port: PortName<'a>,
    message: &'a LineMessage,
) -> (PortName<'a>, &'a dyn AnyMessage) {
    (port, if port.port().value_type().is_signal() { &() } else { &*message.value })
}

/// A message between two processors of the abstract simulator.
pub struct TreeMessage<'a> {
    pub(super) now: Time,
    pub(super) message: &'a ProcessorMessage,
    pub(super) layout: &'a Layout,
}

impl<'a> TreeMessage<'a> {
    /// `*`, `@`, X, Y or done.
    pub fn kind(&self) -> TreeMessageKind {
        self.message.kind
    }

    /// The path of the sender's model: empty for the outermost, `None` for the root coordinator.
    pub fn source(&self) -> Option<String> {
        (self.message.from != NONE).then(|| self.layout.path(self.message.from))
    }

    /// The same for the receiver.
    pub fn target(&self) -> Option<String> {
        (self.message.to != NONE).then(|| self.layout.path(self.message.to))
    }

    /// When it was sent.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The time that it carries: the present or, in a done, the sender's next time.
    pub fn time(&self) -> Time {
        self.message.time
    }

    /// The values of an X at the receiver's ports, or of a Y at the sender's.
    pub fn content(&self) -> impl Iterator<Item = (PortName<'a>, &'a dyn AnyMessage)> + use<'a> {
        let (message, layout) = (self.message, self.layout);
        let node = if message.kind == TreeMessageKind::Y { message.from } else { message.to };
        message
            .content
            .iter()
            .map(move |message| with_value(layout.port(node, message.line), message))
    }
}

impl State {
    pub(super) fn tell(&mut self, observer: &mut dyn Observer) {
        let Run { cx, journal, .. } = &mut self.run;
        let layout = &*cx.layout;
        for message in journal.tree_messages.drain(..) {
            observer.tree_message(&TreeMessage { now: cx.now, message: &message, layout });
        }
        let atomics = journal.records.is_empty().then_some(&self.atomics);
        if atomics.is_some() {
            let (entries, notes) = (
                std::mem::take(&mut journal.entries),
                cx.notes.replace(Vec::new()).unwrap_or_default(),
            );
            journal.records.push(Record { time: cx.now, entries, states: Vec::new(), notes });
        }
        let mut told = 0;
        for (record, step) in journal.records.iter_mut().zip(journal.first_record..) {
            told += 1;
            record.sort(cx.formalism == Formalism::Parallel, layout);
            let (time, states) = (record.time, &record.states[..]);
            for entry in &record.entries {
                observer.event(&Event { time, step, entry, note: None, layout, atomics, states });
            }
            for note in &record.notes {
                let entry = &Entry::new(EventKind::Note, note.node);
                observer.event(&Event {
                    time,
                    step,
                    entry,
                    note: Some(note),
                    layout,
                    atomics,
                    states,
                });
            }
            if observer.is_finished() {
                break;
            }
        }
        journal.records.drain(..told);
        journal.first_record += told as u64;
    }
}
