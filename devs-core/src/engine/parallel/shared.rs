//! What all processes read: the settings, the partition and the couplings.

use std::sync::Mutex;

use super::partition::Partition;
use super::{Tuning, lock};
use crate::kernel::{Run, Translation};
use crate::layout::{Line, NONE, NodeId, Wire, Wiring};
use crate::port::AnyMessage;

pub(super) struct Shared {
    pub(super) tuning: Tuning,
    pub(super) partition: Partition,
    pub(super) wiring: Wiring,
    /// By line: the atomic and its input, for the usual route that has nothing else.
    shortcuts: Vec<(NodeId, Line)>,
    pub(super) watched: Vec<bool>,
    pub(super) translations: Vec<Mutex<Translation>>,
}

impl Shared {
    pub(super) fn new(
        tuning: Tuning,
        partition: Partition,
        wiring: Wiring,
        watched: Vec<bool>,
    ) -> Shared {
        let atomics = partition.process_of.len() as NodeId;
        let shortcut = |line| match wiring.from(line) {
            &[Wire { to, translation: NONE }] if wiring.owner(to) < atomics => {
                (wiring.owner(to), to)
            }
            _ => (NONE, NONE),
        };
        let shortcuts = (0..wiring.owners.len() as Line).map(shortcut).collect();
        Shared { tuning, partition, wiring, shortcuts, watched, translations: Vec::new() }
    }

    /// Follows the couplings depth-first, in the order written, and gives `deliver` each input reached.
    pub(super) fn route(
        &self,
        line: Line,
        value: &dyn AnyMessage,
        run: &mut Run,
        deliver: &mut dyn FnMut(NodeId, Line, &dyn AnyMessage),
    ) {
        let (receiver, to) = self.shortcuts[line as usize];
        if receiver != NONE {
            return deliver(receiver, to, value);
        }
        // Each with the translation's result that it carries, if any.
        let (mut next, mut ahead, mut results) =
            (Some((self.wiring.from(line), NONE)), Vec::new(), Vec::<Box<dyn AnyMessage>>::new());
        while let Some((wires, mut carried)) = next.take().or_else(|| ahead.pop()) {
            let Some((wire, others)) = wires.split_first() else { continue };
            ahead.extend((!others.is_empty()).then_some((others, carried)));
            if let Some(translation) = self.translations.get(wire.translation as usize) {
                let mut translation = lock(translation);
                if !translation.apply(
                    results.get(carried as usize).map_or(value, |result| &**result),
                    &mut run.cx,
                ) {
                    continue;
                }
                carried = results.len() as u32;
                results.push(translation.result().boxed());
            }
            let (node, value) = (
                self.wiring.owner(wire.to),
                results.get(carried as usize).map_or(value, |result| &**result),
            );
            if run.cx.layout.is_atomic(node) {
                deliver(node, wire.to, value);
                continue;
            }
            if node == run.cx.layout.root() || self.watched[run.cx.layout.group_index(node)] {
                run.report_crossing(node, wire.to, run.cx.current, value);
            }
            next = Some((self.wiring.from(wire.to), carried));
        }
    }
}
