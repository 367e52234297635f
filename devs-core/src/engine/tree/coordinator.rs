use std::collections::{BTreeMap, BTreeSet};

use super::Desk;
use crate::Time;
use crate::kernel::{Parcel, Post, Selector, TreeMessageKind};
use crate::layout::{Layout, NONE, NodeId, Select, Wire, Wiring};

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
    mail: BTreeMap<Child, Vec<Parcel>>,
    output: Vec<Parcel>,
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

    pub(super) fn receive(
        &mut self,
        post: Post,
        wiring: &Wiring,
        selector: &mut Selector,
        desk: &mut Desk<'_>,
    ) {
        let time = post.time;
        if !matches!(post.kind, TreeMessageKind::Y | TreeMessageKind::Done) {
            desk.check_synchronisation(&post, self.last, self.next());
        }
        match post.kind {
            TreeMessageKind::Star if !desk.is_parallel() => {
                self.last = time;
                let chosen = self.select(time, selector, desk);
                self.ask(TreeMessageKind::Star, chosen, time, Vec::new(), desk);
            }
            TreeMessageKind::Collect => {
                for (_, node) in self.imminent(time).collect::<Vec<_>>() {
                    self.ask(TreeMessageKind::Collect, node, time, Vec::new(), desk);
                }
            }
            TreeMessageKind::Y if desk.is_parallel() => {
                self.route(post.content, wiring, desk);
                self.awaited -= 1;
                if self.awaited == 0 {
                    self.send_output(time, desk);
                }
            }
            TreeMessageKind::Y => {
                self.route(post.content, wiring, desk);
                self.send_mail(time, desk);
                if !self.output.is_empty() {
                    self.send_output(time, desk);
                }
            }
            TreeMessageKind::Star | TreeMessageKind::X => {
                self.last = time;
                post.content.iter().for_each(|parcel| self.report(parcel, desk));
                self.route(post.content, wiring, desk);
                if desk.is_parallel() {
                    for child in self.imminent(time).collect::<Vec<_>>() {
                        self.mail.entry(child).or_default();
                    }
                }
                self.send_mail(time, desk);
                self.reply_if_done(desk);
            }
            TreeMessageKind::Done => {
                self.schedule(post.from, time, &desk.run.cx.layout);
                self.awaited -= 1;
                self.reply_if_done(desk);
            }
        }
    }

    fn select(&self, time: Time, selector: &mut Selector, desk: &mut Desk<'_>) -> NodeId {
        let is_list = matches!(desk.run.cx.layout.group(desk.node).select, Select::Priority);
        let candidates = if is_list { 1 } else { usize::MAX };
        let imminent: Vec<_> = self.imminent(time).take(candidates).map(|(_, node)| node).collect();
        selector.pick(desk.node, &imminent, &mut desk.run.cx)
    }

    /// Follows this model's couplings, into the mail of its children and its own output.
    fn route(&mut self, parcels: Vec<Parcel>, wiring: &Wiring, desk: &mut Desk<'_>) {
        for Parcel { line, sender, value } in parcels {
            for &Wire { to, translation } in wiring.from(line) {
                let mut value = &*value;
                if translation != NONE {
                    let translation = &mut desk.run.translations[translation as usize];
                    desk.run.cx.current = sender;
                    if !translation.apply(value, &mut desk.run.cx) {
                        continue;
                    }
                    value = translation.result();
                }
                let parcel = Parcel { line: to, sender, value: value.boxed() };
                match wiring.owner(to) {
                    owner if owner == desk.node => self.output.push(parcel),
                    owner => {
                        self.mail.entry(child(owner, &desk.run.cx.layout)).or_default().push(parcel)
                    }
                }
            }
        }
    }

    /// Sends X to each child with mail, and `*` to one that is only imminent.
    fn send_mail(&mut self, time: Time, desk: &mut Desk<'_>) {
        for ((_, node), mut bag) in std::mem::take(&mut self.mail) {
            bag.sort_by_key(|parcel| parcel.sender);
            self.ask(
                if bag.is_empty() { TreeMessageKind::Star } else { TreeMessageKind::X },
                node,
                time,
                bag,
                desk,
            );
        }
    }

    fn send_output(&mut self, time: Time, desk: &mut Desk<'_>) {
        let mut output = std::mem::take(&mut self.output);
        output.sort_by_key(|parcel| parcel.sender);
        let is_outermost = desk.node == desk.run.cx.layout.root();
        for Parcel { line, sender, value } in
            output.iter().filter(|_| self.is_watched || is_outermost)
        {
            desk.run.report_crossing(desk.node, *line, *sender, &**value);
        }
        desk.send_up(TreeMessageKind::Y, time, output);
    }

    fn report(&self, input: &Parcel, desk: &mut Desk<'_>) {
        if self.is_watched {
            desk.run.report_crossing(desk.node, input.line, input.sender, &*input.value);
        }
    }

    fn ask(
        &mut self,
        kind: TreeMessageKind,
        child: NodeId,
        time: Time,
        content: Vec<Parcel>,
        desk: &mut Desk<'_>,
    ) {
        self.awaited += 1;
        desk.send(kind, child, time, content);
    }

    fn reply_if_done(&self, desk: &mut Desk<'_>) {
        if self.awaited == 0 {
            desk.send_up(TreeMessageKind::Done, self.next(), Vec::new());
        }
    }
}
