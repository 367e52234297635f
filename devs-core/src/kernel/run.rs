//! What every engine keeps about a run, apart from the atomics.

use super::journal::{EventKind, Journal};
use super::routes::Hop;
use super::translation::Translation;
use crate::Time;
use crate::atomic::Context;
use crate::layout::{Line, NodeId};
use crate::port::{AnyMessage, Direction, PortId, Sender, ValueId, Values};

/// A message for an atomic whose pool is with another logical process.
#[derive(Clone, Copy)]
pub(crate) struct Crossing {
    pub(crate) sender: NodeId,
    pub(crate) to: Hop,
    pub(crate) value: ValueId,
}

pub(crate) struct Run {
    pub(crate) cx: Context,
    pub(crate) journal: Journal,
    pub(crate) translations: Vec<Translation>,
    pub(crate) crossings: Vec<Crossing>,
    pub(crate) crossing_values: Values,
    /// The transitions before the step under way; the greatest number between steps.
    settled: u64,
}

impl Run {
    pub(crate) fn new(cx: Context, translations: Vec<Translation>) -> Run {
        let (journal, crossings, crossing_values) = Default::default();
        Run { cx, journal, translations, crossings, crossing_values, settled: u64::MAX }
    }

    #[inline(never)]
    pub(super) fn cross(&mut self, sender: NodeId, to: Hop, value: &dyn AnyMessage) {
        let value = value.store(&mut self.crossing_values);
        self.crossings.push(Crossing { sender, to, value });
    }

    #[inline]
    pub(crate) fn transitions(&self) -> u64 {
        self.cx.work.saturating_sub(self.cx.sent)
    }

    /// Does work that counts transitions one by one, though a panic may break it off.
    #[inline(always)]
    pub(crate) fn whole_step(&mut self, step: impl FnOnce(&mut Run)) {
        self.settled = self.transitions();
        step(self);
        self.settled = u64::MAX;
    }

    /// How far a step gets before a panic depends on the engine, so none of it counts.
    pub(crate) fn discount_broken_step(&mut self) {
        self.cx.work = self.cx.sent + self.transitions().min(self.settled);
    }

    /// That of the message on its way, for a dynamic model of this rank.
    pub(super) fn sender_for(&self, receiver: NodeId) -> Sender {
        let (rank, member) = (self.cx.current, self.journal.member.clone());
        Sender { rank, member, is_earlier: rank < receiver }
    }

    /// Notes that the current atomic's value has reached another.
    #[cold]
    #[inline(never)]
    pub(super) fn report_input(&mut self, receiver: NodeId, port: PortId, value: &dyn AnyMessage) {
        let layout = &self.cx.layout;
        let offset = layout.interface(receiver).offset(Direction::Input, port).unwrap_or_default();
        let line = layout.node(receiver).first_line + offset as Line;
        self.journal.message(EventKind::Input, receiver, line, self.cx.current, value);
        if self.is_cause(receiver) {
            self.cx
                .causes
                .message((self.cx.current, self.journal.member.as_ref()), (receiver, None));
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn report_transition(&mut self, kind: EventKind, rank: NodeId, next: Time) {
        self.journal.transition(kind, rank, next);
        if kind == EventKind::Internal && next == self.cx.now && self.is_cause(rank) {
            self.cx.causes.repeat((rank, None));
        }
    }

    /// A dynamic model names its own atomics instead.
    fn is_cause(&self, rank: NodeId) -> bool {
        self.cx.causes.are_wanted && !self.cx.layout.interface(rank).is_dynamic()
    }

    /// Notes that a value has crossed a port of the outermost or a watched coupled model.
    pub(crate) fn report_crossing(
        &mut self,
        coupled: NodeId,
        line: Line,
        sender: NodeId,
        value: &dyn AnyMessage,
    ) {
        if self.journal.is_open || self.journal.wants_results {
            let kind = match self.cx.layout.port(coupled, line).direction {
                Direction::Input => EventKind::Enter,
                Direction::Output if coupled == self.cx.layout.root() => EventKind::Result,
                Direction::Output => EventKind::Exit,
            };
            self.journal.message(kind, coupled, line, sender, value);
        }
    }
}
