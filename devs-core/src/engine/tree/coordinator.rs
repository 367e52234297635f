//! The coordinator, which keeps its children's event list and routes their messages.

use std::collections::{BTreeMap, BTreeSet};

use super::Processor;
use crate::Time;
use crate::kernel::{LineMessage, ProcessorMessage, TreeMessageKind};
use crate::layout::{Layout, NONE, NodeId, Select, Wire};

/// A child by its first rank, which orders it, and its node.
type Child = (NodeId, NodeId);

/// The processor of a coupled model.
#[derive(Default)]
pub(super) struct Coordinator {
    last: Time,
    /// The next time of each child that has one, and the same in order.
    next_times: BTreeMap<NodeId, Time>,
    event_list: BTreeSet<(Time, Child)>,
    /// The replies still to come.
    awaited: usize,
    /// Values that wait to go down to each child, and up to the parent.
    mail: BTreeMap<Child, Vec<LineMessage>>,
    output: Vec<LineMessage>,
    is_watched: bool,
}

fn child(node: NodeId, layout: &Layout) -> Child {
    (layout.ranks(node).start, node)
}

impl Coordinator {
    pub(super) fn new(is_watched: bool) -> Coordinator {
        Coordinator { is_watched, ..Coordinator::default() }
    }

    pub(super) fn next(&self) -> Time {
        self.event_list.first().map_or(Time::INFINITY, |&(time, _)| time)
    }

    pub(super) fn schedule(&mut self, node: NodeId, next: Time, layout: &Layout) {
        if let Some(before) = self.next_times.remove(&node) {
            self.event_list.remove(&(before, child(node, layout)));
        }
        if next.is_finite() {
            self.next_times.insert(node, next);
            self.event_list.insert((next, child(node, layout)));
        }
    }

    fn imminent(&self, time: Time) -> impl Iterator<Item = Child> {
        self.event_list.iter().take_while(move |&&(next, _)| next == time).map(|&(_, child)| child)
    }

    pub(super) fn receive(&mut self, message: ProcessorMessage, processor: &mut Processor<'_>) {
        let time = message.time;
        if !matches!(message.kind, TreeMessageKind::Y | TreeMessageKind::Done) {
            processor.check_synchronisation(&message, self.last, self.next());
        }
        match message.kind {
            TreeMessageKind::Star if !processor.is_parallel() => {
                self.last = time;
                let chosen = self.select(time, processor);
                self.ask(TreeMessageKind::Star, chosen, Vec::new(), processor);
            }
            TreeMessageKind::Collect => {
                for (_, node) in self.imminent(time).collect::<Vec<_>>() {
                    self.ask(TreeMessageKind::Collect, node, Vec::new(), processor);
                }
            }
            TreeMessageKind::Y if processor.is_parallel() => {
                self.route(message.content, processor);
                self.awaited -= 1;
                if self.awaited == 0 {
                    self.send_output(processor);
                }
            }
            TreeMessageKind::Y => {
                self.route(message.content, processor);
                self.send_mail(processor);
                if !self.output.is_empty() {
                    self.send_output(processor);
                }
            }
            TreeMessageKind::Star | TreeMessageKind::X => {
                self.last = time;
                if self.is_watched {
                    processor.report_crossings(&message.content);
                }
                self.route(message.content, processor);
                if processor.is_parallel() {
                    for child in self.imminent(time).collect::<Vec<_>>() {
                        self.mail.entry(child).or_default();
                    }
                }
                self.send_mail(processor);
                self.reply_if_done(processor);
            }
            TreeMessageKind::Done => {
                self.schedule(message.from, time, &processor.run.cx.layout);
                self.awaited -= 1;
                self.reply_if_done(processor);
            }
        }
    }

    fn select(&self, time: Time, processor: &mut Processor<'_>) -> NodeId {
        let is_list =
            matches!(processor.run.cx.layout.group(processor.node).select, Select::Priority);
        let candidates = if is_list { 1 } else { usize::MAX };
        let imminent: Vec<_> = self.imminent(time).take(candidates).map(|(_, node)| node).collect();
        processor.selector.pick(processor.node, &imminent, &mut processor.run.cx)
    }

    /// Follows this model's couplings, into the mail of its children and its own output.
    fn route(&mut self, messages: Vec<LineMessage>, processor: &mut Processor<'_>) {
        for LineMessage { line, sender, member, value } in messages {
            for &Wire { to, translation } in processor.wiring.from(line) {
                let (mut value, mut targets) = (&*value, vec![to]);
                if translation != NONE {
                    let translation = &mut processor.run.translations[translation as usize];
                    processor.run.cx.current = sender;
                    if !translation.apply(value, &mut processor.run.cx) {
                        continue;
                    }
                    (value, targets) = (translation.result(), translation.targets(to).collect());
                }
                for to in targets {
                    let bag = match processor.wiring.owner(to) {
                        owner if owner == processor.node => &mut self.output,
                        owner => {
                            self.mail.entry(child(owner, &processor.run.cx.layout)).or_default()
                        }
                    };
                    bag.push(LineMessage {
                        member: member.clone(),
                        ..LineMessage::new(to, sender, value)
                    });
                }
            }
        }
    }

    /// Sends X to each child with mail, and `*` to one that is only imminent.
    fn send_mail(&mut self, processor: &mut Processor<'_>) {
        for ((_, node), mut bag) in std::mem::take(&mut self.mail) {
            bag.sort_by_key(|message| message.sender);
            let kind = if bag.is_empty() { TreeMessageKind::Star } else { TreeMessageKind::X };
            self.ask(kind, node, bag, processor);
        }
    }

    fn send_output(&mut self, processor: &mut Processor<'_>) {
        let mut output = std::mem::take(&mut self.output);
        output.sort_by_key(|message| message.sender);
        if self.is_watched || processor.node == processor.run.cx.layout.root() {
            processor.report_crossings(&output);
        }
        processor.send_up(TreeMessageKind::Y, processor.run.cx.now, output);
    }

    fn ask(
        &mut self,
        kind: TreeMessageKind,
        child: NodeId,
        content: Vec<LineMessage>,
        processor: &mut Processor<'_>,
    ) {
        self.awaited += 1;
        processor.send(kind, child, processor.run.cx.now, content);
    }

    fn reply_if_done(&self, processor: &mut Processor<'_>) {
        if self.awaited == 0 {
            processor.send_up(TreeMessageKind::Done, self.next(), Vec::new());
        }
    }
}
