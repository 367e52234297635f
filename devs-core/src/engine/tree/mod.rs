//! The abstract simulator of the textbook: a simulator for each atomic, a coordinator for each
//! coupled model, and a root coordinator. They know each other only through messages, which one
//! queue delivers in the order sent, so the hierarchy may have any depth.

mod coordinator;
mod simulator;

use std::collections::VecDeque;

use coordinator::Coordinator;
use simulator::Simulator;

use super::Stepper;
use crate::Time;
use crate::atomic::Formalism;
use crate::kernel::{Atomics, LineMessage, ProcessorMessage, Run, Selector, TreeMessageKind};
use crate::layout::{Layout, NONE, NodeId, Wiring};

/// The root coordinator, and the processors under it.
pub(crate) struct Tree {
    /// By rank.
    simulators: Vec<Simulator>,
    coordinators: Vec<Coordinator>,
    wiring: Wiring,
    selector: Selector,
    queue: VecDeque<ProcessorMessage>,
    next: Time,
}

/// The simulator or coordinator that is handling a message, and its way to the others.
struct Processor<'a> {
    /// The processor's own model.
    node: NodeId,
    queue: &'a mut VecDeque<ProcessorMessage>,
    wiring: &'a Wiring,
    selector: &'a mut Selector,
    run: &'a mut Run,
}

impl Processor<'_> {
    fn send(&mut self, kind: TreeMessageKind, to: NodeId, time: Time, content: Vec<LineMessage>) {
        let message = ProcessorMessage { kind, from: self.node, to, time, content };
        if self.run.journal.wants_tree_messages {
            self.run.journal.tree_messages.push(message.clone());
        }
        self.queue.push_back(message);
    }

    fn send_up(&mut self, kind: TreeMessageKind, time: Time, content: Vec<LineMessage>) {
        self.send(kind, self.run.cx.layout.node(self.node).parent, time, content);
    }

    fn report_crossings(&mut self, messages: &[LineMessage]) {
        for LineMessage { line, sender, member, value } in messages {
            self.run.journal.member.clone_from(member);
            self.run.report_crossing(self.node, *line, *sender, &**value);
        }
        self.run.journal.member = None;
    }

    fn is_parallel(&self) -> bool {
        self.run.cx.formalism == Formalism::Parallel
    }

    /// Fails the run unless `*` and `@` come at the next time, and X between the last and the next.
    fn check_synchronisation(&mut self, message: &ProcessorMessage, last: Time, next: Time) {
        let earliest = if message.kind == TreeMessageKind::X { last } else { next };
        if !(earliest..=next).contains(&message.time) {
            self.run.cx.current = self.node;
            self.run.cx.fail(format!(
                "bad synchronisation: {} came outside [{earliest}, {next}]",
                message.kind
            ));
        }
    }
}

impl Tree {
    pub(crate) fn new(layout: &Layout, wiring: Wiring, watched: &[bool]) -> Tree {
        Tree {
            simulators: vec![Simulator::default(); layout.root() as usize],
            coordinators: watched.iter().map(|&watched| Coordinator::new(watched)).collect(),
            wiring,
            selector: Selector::new(layout),
            queue: VecDeque::new(),
            next: Time::INFINITY,
        }
    }

    /// Outside a step, gives a processor's next time to the one above it.
    fn tell_parent(&mut self, node: NodeId, layout: &Layout) {
        let next = match self.simulators.get(node as usize) {
            Some(simulator) => simulator.next,
            None => self.coordinators[layout.group_index(node)].next(),
        };
        match layout.node(node).parent {
            NONE => self.next = next,
            parent => self.coordinators[layout.group_index(parent)].schedule(node, next, layout),
        }
    }

    /// As the root coordinator, sends one message to the outermost model and waits for all replies.
    fn exchange(
        &mut self,
        kind: TreeMessageKind,
        content: Vec<LineMessage>,
        atomics: &mut Atomics,
        run: &mut Run,
    ) {
        let (top, now) = (run.cx.layout.root(), run.cx.now);
        let Tree { simulators, coordinators, wiring, selector, queue, next } = self;
        let mut processor = Processor { node: NONE, queue, wiring, selector, run };
        processor.send(kind, top, now, content);
        while let Some(message) = processor.queue.pop_front() {
            processor.node = message.to;
            match message.to {
                NONE if message.kind == TreeMessageKind::Done => *next = message.time,
                NONE => {}
                rank if rank < top => {
                    simulators[rank as usize].receive(message, atomics, &mut processor)
                }
                node => coordinators[(node - top) as usize].receive(message, &mut processor),
            }
        }
    }
}

impl Stepper for Tree {
    fn start(&mut self, atomics: &mut Atomics, run: &mut Run) {
        atomics.start(&mut run.cx, &mut |rank, next| self.simulators[rank as usize].next = next);
        let layout = &run.cx.layout;
        for node in (0..layout.root()).chain(layout.coupled_nodes().rev()) {
            self.tell_parent(node, layout);
        }
    }

    fn next_time(&self, _: Time) -> Time {
        self.next
    }

    fn reschedule(&mut self, rank: NodeId, _: Time, atomics: &Atomics, run: &Run) {
        self.simulators[rank as usize].next = atomics.next(rank);
        run.cx.layout.lineage(rank).for_each(|node| self.tell_parent(node, &run.cx.layout));
    }

    fn step(&mut self, is_due: bool, inputs: &[LineMessage], atomics: &mut Atomics, run: &mut Run) {
        if is_due && run.cx.formalism == Formalism::Parallel {
            self.exchange(TreeMessageKind::Collect, Vec::new(), atomics, run);
        }
        let kind = if inputs.is_empty() { TreeMessageKind::Star } else { TreeMessageKind::X };
        self.exchange(kind, inputs.to_vec(), atomics, run);
    }
}
