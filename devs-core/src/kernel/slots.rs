//! An atomic with what the engines keep beside it, and the inboxes of all of one type.

use std::collections::VecDeque;

use super::actor::transition;
use super::event_list::EventList;
use super::fan_out::{FanOut, copy};
use super::journal::EventKind;
use super::prefetch::prefetch;
use super::routes::Hop;
use super::run::Run;
use crate::Time;
use crate::atomic::{Atomic, Bag, Context, Outbox};
use crate::layout::{Layout, Line, NONE, NodeId};
use crate::port::{AnyMessage, Direction, PortId, Ports};

/// About what a core's own cache holds of one pool.
const CACHED_BYTES: usize = 1 << 19;

pub(super) struct Slot<A: Atomic> {
    pub(super) model: A,
    pub(super) last: Time,
    pub(super) next: Time,
    /// The message, while there is only one.
    inbox: Option<A::Input>,
    /// Once there are more, the buffer in [`Slots::bags`] that has them all.
    bag: u32,
    pub(super) rank: NodeId,
    first_output: Line,
    first_port_lines: Line,
    interface: u32,
    has_sent: bool,
}

impl<A: Atomic> Slot<A> {
    pub(super) fn new(model: A) -> Self {
        Slot {
            model,
            last: Time::ZERO,
            next: Time::INFINITY,
            inbox: None,
            bag: NONE,
            rank: NONE,
            first_output: NONE,
            first_port_lines: 0,
            interface: NONE,
            has_sent: false,
        }
    }

    #[inline]
    pub(super) fn locate(&mut self, rank: NodeId, layout: &Layout) {
        let outputs = layout.interface(rank).ports(Direction::Output);
        self.rank = rank;
        self.first_output = layout.lines(rank, Direction::Output).start;
        self.first_port_lines = outputs.first().map_or(0, |port| port.line_count() as Line);
        self.interface = layout.node(rank).interface;
    }

    /// Leaves the first message in `first`, where it is then read without a copy, and any others in `others`.
    #[inline(always)]
    pub(super) fn lambda(
        &mut self,
        first: &mut Option<A::Output>,
        others: &mut Vec<A::Output>,
        cx: &mut Context,
    ) {
        cx.current = self.rank;
        self.model.prepare_output(cx);
        self.model.lambda(&mut Outbox::new(first, others, cx));
    }

    #[inline(always)]
    pub(super) fn output_line(&self, port: PortId, cx: &Context) -> Option<Line> {
        if A::Output::ALL_SCALAR {
            return Some(self.first_output + port.index() as Line);
        } else if A::Output::ONE_VECTOR && port.element() < self.first_port_lines as usize {
            return Some(self.first_output + port.element() as Line);
        }
        Some(
            self.first_output
                + cx.layout.interfaces[self.interface as usize].offset(Direction::Output, port)?
                    as Line,
        )
    }

    /// Counts and reports a message, and returns its line.
    #[inline(always)]
    pub(super) fn send(&self, port: PortId, value: &dyn AnyMessage, run: &mut Run) -> Option<Line> {
        run.cx.sent += 1;
        run.cx.work += 1;
        let line = self.output_line(port, &run.cx);
        match line {
            None => refuse_output(port, &mut run.cx),
            Some(line) if run.journal.is_open => {
                run.journal.message(EventKind::Output, self.rank, line, self.rank, value)
            }
            Some(_) => {}
        }
        line
    }

    /// Makes the transition that sending and receiving call for, and returns its kind.
    #[inline(always)]
    pub(super) fn transition(
        &mut self,
        has_sent: bool,
        elapsed: Time,
        inputs: Option<Bag<'_, A::Input>>,
        cx: &mut Context,
    ) -> EventKind {
        cx.current = self.rank;
        transition(&mut self.model, has_sent, elapsed, inputs, cx)
    }

    /// The same for the flat engine, whose clocks and event list it keeps.
    #[inline(always)]
    pub(super) fn step(
        &mut self,
        has_sent: bool,
        inputs: Option<Bag<'_, A::Input>>,
        events: &mut EventList,
        cx: &mut Context,
    ) -> EventKind {
        let elapsed =
            Time::from_ticks(cx.now.ticks() - std::mem::replace(&mut self.last, cx.now).ticks());
        let kind = self.transition(has_sent, elapsed, inputs, cx);
        let next = self.model.next_time(cx.now);
        if !has_sent && next == self.next {
            return kind;
        }
        let before = std::mem::replace(&mut self.next, next);
        if next.is_ordinary() && next > cx.now {
            events.schedule(self.rank, next);
        } else if !next.is_finite() {
            events.cancel(self.rank);
        } else if next == cx.now {
            events.schedule_now(self.rank, before);
        } else {
            self.take_extreme_time(before, events, cx);
        }
        kind
    }

    #[cold]
    #[inline(never)]
    fn take_extreme_time(&mut self, before: Time, events: &mut EventList, cx: &mut Context) {
        self.next = cx.checked(self.next);
        events.update(self.rank, before, self.next, cx.now);
    }
}

#[cold]
fn refuse_output(id: PortId, cx: &mut Context) {
    let interface = cx.layout.interface(cx.current);
    let name = interface.ports(Direction::Output).get(id.index()).map_or("?", |port| port.name());
    let listing = interface.listing(Direction::Output);
    cx.fail(format!("it sent on `{name}[{}]`, but {listing}", id.element()));
}

#[cold]
pub(super) fn refuse_input(rank: NodeId, value: &dyn AnyMessage, cx: &mut Context) {
    cx.fail(format!("`{}` cannot take the value {value:?}", cx.path_of(rank)));
}

pub(crate) trait Receiver {
    /// The number of its pool.
    fn id(&self) -> u16;

    /// Takes `value` for one or more of the leading hops, and returns their number.
    fn accept(
        &mut self,
        hops: &[Hop],
        value: &dyn AnyMessage,
        busy: &mut Vec<u16>,
        run: &mut Run,
    ) -> usize;
}

pub(super) struct Slots<A: Atomic> {
    pub(super) id: u16,
    pub(super) slots: Vec<Slot<A>>,
    /// The slots that have sent or received in this step.
    pub(super) active: Vec<u32>,
    /// Buffers for bags of several messages, reused from step to step.
    bags: Vec<Vec<A::Input>>,
    used_bags: usize,
    fan_out: FanOut<A::Input>,
}

impl<A: Atomic> Slots<A> {
    pub(super) fn new(id: u16, slots: Vec<Slot<A>>) -> Self {
        Slots {
            id,
            active: Vec::with_capacity(slots.len()),
            slots,
            bags: Vec::new(),
            used_bags: 0,
            fan_out: FanOut::new(),
        }
    }

    /// The slot of an atomic that is about to make a transition alone.
    #[inline(always)]
    pub(super) fn fetch(&mut self, slot: u32) -> &mut Slot<A> {
        let is_large =
            size_of::<Slot<A>>() > 512 && self.slots.len() > CACHED_BYTES / size_of::<Slot<A>>();
        let slot = &mut self.slots[slot as usize];
        if is_large {
            prefetch(slot);
        }
        slot
    }

    #[inline(always)]
    pub(super) fn mark_sender(&mut self, sender: u32, busy: &mut Vec<u16>) {
        let slot = &mut self.slots[sender as usize];
        slot.has_sent = true;
        if slot.inbox.is_none() && slot.bag == NONE {
            self.activate(sender, busy);
        }
    }

    #[inline(always)]
    fn activate(&mut self, slot: u32, busy: &mut Vec<u16>) {
        if self.active.is_empty() {
            busy.push(self.id);
        }
        self.active.push(slot);
    }

    #[inline(always)]
    pub(super) fn put(&mut self, receiver: u32, message: A::Input, busy: &mut Vec<u16>) {
        self.release_held();
        let slot = &mut self.slots[receiver as usize];
        if let Some(bag) = self.bags.get_mut(slot.bag as usize) {
            bag.push(message);
        } else if slot.inbox.is_none() {
            slot.inbox = Some(message);
            if !slot.has_sent {
                self.activate(receiver, busy);
            }
        } else {
            self.put_second(receiver, message);
        }
    }

    #[inline(never)]
    fn put_second(&mut self, receiver: u32, message: A::Input) {
        self.open_bag(receiver).push(message);
    }

    /// Gives a copy to each of the leading hops that are alike.
    #[inline(never)]
    fn put_copies(&mut self, hops: &[Hop], message: &A::Input, busy: &mut Vec<u16>) {
        self.release_held();
        self.fan_out.start(hops);
        for hop in &hops[..self.fan_out.receivers.len()] {
            self.put(hop.slot, copy(message), busy);
        }
    }

    /// Comes before all else that fills or reads a bag, to keep its order.
    #[inline(always)]
    fn release_held(&mut self) {
        if !self.fan_out.held.is_empty() {
            self.copy_held();
        }
    }

    #[inline(never)]
    fn copy_held(&mut self) {
        let mut held = std::mem::take(&mut self.fan_out.held);
        for index in 0..self.fan_out.receivers.len() {
            self.open_bag(self.fan_out.receivers[index]).extend(held.iter().map(copy));
        }
        held.clear();
        self.fan_out.held = held;
    }

    /// The buffer of an atomic that has a message already.
    #[inline(always)]
    fn open_bag(&mut self, receiver: u32) -> &mut Vec<A::Input> {
        let slot = &mut self.slots[receiver as usize];
        if let Some(first) = slot.inbox.take() {
            if self.used_bags == self.bags.len() {
                self.bags.push(Vec::new());
            }
            self.bags[self.used_bags].push(first);
            slot.bag = self.used_bags as u32;
            self.used_bags += 1;
        }
        &mut self.bags[slot.bag as usize]
    }

    /// Empties the inboxes of a step that was broken off.
    pub(super) fn abandon_step(&mut self) {
        for slot in self.active.drain(..) {
            let slot = &mut self.slots[slot as usize];
            (slot.inbox, slot.bag, slot.has_sent) = (None, NONE, false);
        }
        (self.bags, self.used_bags, self.fan_out) = (Vec::new(), 0, FanOut::new());
    }

    /// Makes the transition of each slot that has sent or received.
    #[inline(always)]
    pub(super) fn advance(&mut self, events: &mut EventList, run: &mut Run) {
        self.release_held();
        self.fan_out.end();
        for &slot in &self.active {
            let slot = &mut self.slots[slot as usize];
            let has_sent = std::mem::take(&mut slot.has_sent);
            let kind = if slot.inbox.is_some() {
                let mut message = slot.inbox.take();
                slot.step(has_sent, Some(Bag::one(&mut message)), events, &mut run.cx)
            } else if let Some(bag) =
                self.bags.get_mut(std::mem::replace(&mut slot.bag, NONE) as usize)
            {
                // Both conversions keep the buffer as it is.
                let mut messages = VecDeque::from(std::mem::take(bag));
                let kind = slot.step(has_sent, Some(Bag::many(&mut messages)), events, &mut run.cx);
                messages.clear();
                *bag = messages.into();
                kind
            } else {
                slot.step(true, None, events, &mut run.cx)
            };
            if run.journal.is_open {
                run.report_transition(kind, slot.rank, slot.next);
            }
        }
        run.cx.work += self.active.len() as u64;
        self.active.clear();
        self.used_bags = 0;
    }
}

impl<A: Atomic> Receiver for Slots<A> {
    fn id(&self) -> u16 {
        self.id
    }

    #[inline(always)]
    fn accept(
        &mut self,
        hops: &[Hop],
        value: &dyn AnyMessage,
        busy: &mut Vec<u16>,
        run: &mut Run,
    ) -> usize {
        let first = hops[0];
        if run.journal.is_open {
            run.report_input(self.slots[first.slot as usize].rank, first.port(), value);
        }
        let Some(mut message) = A::Input::pack(first.port(), value) else {
            refuse_input(self.slots[first.slot as usize].rank, value, &mut run.cx);
            return 1;
        };
        if A::Input::IS_DYNAMIC {
            message.set_sender(run.sender_for(self.slots[first.slot as usize].rank));
        }
        if A::Input::IS_DYNAMIC
            || run.journal.is_open
            || !hops.get(1).is_some_and(|hop| hop.is_like(first))
        {
            self.put(first.slot, message, busy);
            return 1;
        }
        if self.fan_out.is_along(hops) {
            self.fan_out.held.push(message);
        } else {
            self.put_copies(hops, &message, busy);
        }
        self.fan_out.receivers.len()
    }
}
