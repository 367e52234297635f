//! The running atomics of one type. Here the engines meet the types: one virtual call serves all
//! atomics of a pool that act in a step, and the model's own code is inlined into the loops.

use std::any::Any;

use super::journal::{EventKind, Parcel};
use super::network::{Network, Pools};
use super::routes::Hop;
use super::{Run, Schedule};
use crate::Time;
use crate::atomic::{Atomic, Bag, Context, Datum, Outbox, Purpose, Visitor};
use crate::layout::{Layout, Line, NodeId};
use crate::port::{AnyMessage, Direction, PortId, Ports};

pub(crate) trait Receiver {
    /// Takes `value` for the leading hops that are this pool's, and returns their number.
    fn accept(
        &mut self,
        hops: &[Hop],
        value: &dyn AnyMessage,
        busy: &mut Vec<u16>,
        run: &mut Run,
    ) -> usize;
}

pub(crate) trait Pool: Receiver + Send {
    /// Seeds and initialises every atomic, and gives its rank and first time to `each`.
    fn start(&mut self, cx: &mut Context, each: &mut dyn FnMut(NodeId, Time));

    /// Has these imminent atomics send their output along the routes.
    fn emit(&mut self, cells: &[u32], others: Pools<'_>, network: &mut Network, run: &mut Run);

    /// Makes the transition of each atomic that has sent or received in this step.
    fn advance(&mut self, schedule: &mut Schedule, run: &mut Run);

    /// The output of one atomic, unrouted.
    fn output(&mut self, cell: u32, run: &mut Run) -> Vec<Parcel>;

    /// Makes one transition of one atomic, and returns its next time.
    fn transition(
        &mut self,
        cell: u32,
        has_sent: bool,
        elapsed: Time,
        inputs: &[Parcel],
        run: &mut Run,
    ) -> Time;

    fn visit(&mut self, cell: u32, visitor: &mut Visitor<'_>);

    fn show(&self, cell: u32) -> Option<Datum>;

    fn model(&self, cell: u32) -> &dyn Any;
}

enum Inbox<X> {
    Empty,
    One(X),
    /// The number of a buffer in [`TypedPool::bags`].
    Many(u32),
}

struct Cell<A: Atomic> {
    model: A,
    last: Time,
    next: Time,
    inbox: Inbox<A::Input>,
    rank: NodeId,
    first_output: Line,
    has_sent: bool,
}

/// The part of a pool that receives, apart from the outbox so that both can be in use.
struct Cells<A: Atomic> {
    id: u16,
    cells: Vec<Cell<A>>,
    /// The cells that have sent or received in this step.
    active: Vec<u32>,
    /// Buffers for bags of several messages, reused from step to step.
    bags: Vec<Vec<A::Input>>,
    used_bags: usize,
}

pub(super) struct TypedPool<A: Atomic> {
    cells: Cells<A>,
    outbox: Outbox<A::Output>,
}

impl<A: Atomic> TypedPool<A> {
    pub(super) fn new(id: u16, models: Vec<A>, ranks: &[NodeId], layout: &Layout) -> Self {
        let cell = |(model, &rank)| Cell {
            model,
            last: Time::ZERO,
            next: Time::INFINITY,
            inbox: Inbox::Empty,
            rank,
            first_output: layout.lines(rank, Direction::Output).start,
            has_sent: false,
        };
        let cells = models.into_iter().zip(ranks).map(cell).collect();
        let cells = Cells { id, cells, active: Vec::new(), bags: Vec::new(), used_bags: 0 };
        TypedPool { cells, outbox: Outbox::new() }
    }
}

impl<A: Atomic> Cell<A> {
    #[inline(always)]
    fn lambda(&self, outbox: &mut Outbox<A::Output>, run: &mut Run) {
        run.cx.current = self.rank;
        outbox.now = run.cx.now;
        self.model.lambda(outbox);
        run.sent += outbox.messages.len() as u64;
        if outbox.failure.is_some() {
            run.cx.fail(outbox.failure.take().unwrap_or_default());
        }
    }

    /// Makes the transition that sending and receiving call for, and returns the next time.
    #[inline(always)]
    fn transition(
        &mut self,
        has_sent: bool,
        elapsed: Time,
        inputs: Option<Bag<'_, A::Input>>,
        run: &mut Run,
    ) -> Time {
        let cx = &mut run.cx;
        cx.current = self.rank;
        let kind = match inputs {
            None => {
                self.model.delta_int(cx);
                EventKind::Internal
            }
            Some(inputs) if has_sent => {
                self.model.delta_con(inputs, cx);
                EventKind::Confluent
            }
            Some(inputs) => {
                self.model.delta_ext(elapsed, inputs, cx);
                EventKind::External
            }
        };
        let next = cx.deadline(self.model.ta());
        if run.journal.is_open {
            run.journal.transition(kind, self.rank, cx.now, next);
        }
        next
    }
}

/// The line on which the current atomic sends a message, which the journal is told of.
#[inline(always)]
fn output_line<Y: Ports>(
    first_output: Line,
    port: PortId,
    value: &dyn AnyMessage,
    run: &mut Run,
) -> Option<Line> {
    let rank = run.cx.current;
    let offset = if Y::ALL_SCALAR {
        Some(port.index())
    } else {
        run.cx.layout.interface(rank).offset(Direction::Output, port)
    };
    let Some(offset) = offset else {
        refuse_output(port, &mut run.cx);
        return None;
    };
    let line = first_output + offset as Line;
    if run.journal.is_open {
        run.journal.message(EventKind::Output, rank, line, rank, value);
    }
    Some(line)
}

#[cold]
fn refuse_output(id: PortId, cx: &mut Context) {
    let interface = cx.layout.interface(cx.current);
    let name = interface.ports(Direction::Output).get(id.index()).map_or("?", |port| port.name());
    let listing = interface.listing(Direction::Output);
    cx.fail(format!("it sent on `{name}[{}]`, but {listing}", id.element()));
}

#[cold]
fn refuse_input(rank: NodeId, value: &dyn AnyMessage, cx: &mut Context) {
    cx.fail(format!("`{}` cannot take the value {value:?}", cx.path_of(rank)));
}

impl<A: Atomic> Cells<A> {
    #[inline(always)]
    fn activate(&mut self, cell: u32, busy: &mut Vec<u16>) {
        if self.active.is_empty() {
            busy.push(self.id);
        }
        self.active.push(cell);
    }

    #[inline(always)]
    fn put(&mut self, hop: Hop, value: &dyn AnyMessage, busy: &mut Vec<u16>, run: &mut Run) {
        let cell = &mut self.cells[hop.cell as usize];
        if run.journal.is_open {
            run.report_input(cell.rank, hop.port(), value);
        }
        let Some(message) = A::Input::pack(hop.port(), value) else {
            return refuse_input(cell.rank, value, &mut run.cx);
        };
        match cell.inbox {
            Inbox::Empty => {
                cell.inbox = Inbox::One(message);
                if !cell.has_sent {
                    self.activate(hop.cell, busy);
                }
            }
            Inbox::Many(bag) => self.bags[bag as usize].push(message),
            Inbox::One(_) => {
                if self.used_bags == self.bags.len() {
                    self.bags.push(Vec::new());
                }
                let bag = &mut self.bags[self.used_bags];
                if let Inbox::One(first) =
                    std::mem::replace(&mut cell.inbox, Inbox::Many(self.used_bags as u32))
                {
                    bag.push(first);
                }
                bag.push(message);
                self.used_bags += 1;
            }
        }
    }
}

impl<A: Atomic> Receiver for Cells<A> {
    #[inline]
    fn accept(
        &mut self,
        hops: &[Hop],
        value: &dyn AnyMessage,
        busy: &mut Vec<u16>,
        run: &mut Run,
    ) -> usize {
        for (taken, &hop) in hops.iter().enumerate() {
            if hop.pool != self.id {
                return taken;
            }
            self.put(hop, value, busy, run);
        }
        hops.len()
    }
}

impl<A: Atomic> Receiver for TypedPool<A> {
    fn accept(
        &mut self,
        hops: &[Hop],
        value: &dyn AnyMessage,
        busy: &mut Vec<u16>,
        run: &mut Run,
    ) -> usize {
        self.cells.accept(hops, value, busy, run)
    }
}

impl<A: Atomic> Pool for TypedPool<A> {
    fn start(&mut self, cx: &mut Context, each: &mut dyn FnMut(NodeId, Time)) {
        for cell in &mut self.cells.cells {
            cx.current = cell.rank;
            cell.model.visit(&mut Visitor::new(Purpose::Seed(cx), Time::ZERO, Time::ZERO));
            cell.model.init(cx);
            cell.next = cx.deadline(cell.model.ta());
            if cell.next.is_finite() {
                each(cell.rank, cell.next);
            }
        }
    }

    fn emit(
        &mut self,
        senders: &[u32],
        mut others: Pools<'_>,
        network: &mut Network,
        run: &mut Run,
    ) {
        let TypedPool { cells, outbox } = self;
        for &sender in senders {
            let cell = &mut cells.cells[sender as usize];
            cell.lambda(outbox, run);
            cell.has_sent = true;
            let first_output = cell.first_output;
            if let Inbox::Empty = cell.inbox {
                cells.activate(sender, &mut network.busy);
            }
            for message in &outbox.messages {
                let (port, value) = message.unpack();
                let Some(line) = output_line::<A::Output>(first_output, port, value, run) else {
                    continue;
                };
                let mut hops = network.routes.span(line);
                while let Some(ahead @ &[hop, ..]) = network.routes.hops.get(hops.clone()) {
                    if hop.pool == cells.id {
                        cells.put(hop, value, &mut network.busy, run);
                        hops.start += 1;
                    } else if let Some(pool) = others.get(hop.pool).filter(|_| !hop.is_detour()) {
                        hops.start += pool.accept(ahead, value, &mut network.busy, run);
                    } else {
                        network.follow(hops, value, Some(cells), &mut others, run);
                        break;
                    }
                }
            }
            outbox.messages.clear();
        }
    }

    fn advance(&mut self, schedule: &mut Schedule, run: &mut Run) {
        let Cells { cells, active, bags, used_bags, .. } = &mut self.cells;
        let now = run.cx.now;
        for &cell in active.iter() {
            let cell = &mut cells[cell as usize];
            let inputs = match std::mem::replace(&mut cell.inbox, Inbox::Empty) {
                Inbox::Empty => None,
                Inbox::One(message) => Some(Bag::one(message)),
                Inbox::Many(bag) => Some(Bag::drain(&mut bags[bag as usize])),
            };
            let has_sent = std::mem::take(&mut cell.has_sent);
            let next = cell.transition(has_sent, now - cell.last, inputs, run);
            cell.last = now;
            schedule.update(cell.rank, std::mem::replace(&mut cell.next, next), next, now);
        }
        run.transitions += active.len() as u64;
        active.clear();
        *used_bags = 0;
    }

    fn output(&mut self, cell: u32, run: &mut Run) -> Vec<Parcel> {
        let cell = &self.cells.cells[cell as usize];
        cell.lambda(&mut self.outbox, run);
        let parcel = |message: A::Output| {
            let (port, value) = message.unpack();
            let line = output_line::<A::Output>(cell.first_output, port, value, run)?;
            Some(Parcel { line, sender: cell.rank, value: value.boxed() })
        };
        self.outbox.messages.drain(..).filter_map(parcel).collect()
    }

    fn transition(
        &mut self,
        cell: u32,
        has_sent: bool,
        elapsed: Time,
        inputs: &[Parcel],
        run: &mut Run,
    ) -> Time {
        let cell = &mut self.cells.cells[cell as usize];
        let mut bag = Vec::new();
        for Parcel { line, sender, value } in inputs {
            let port = run.cx.layout.port(cell.rank, *line).id;
            run.cx.current = *sender;
            if run.journal.is_open {
                run.report_input(cell.rank, port, &**value);
            }
            match A::Input::pack(port, &**value) {
                Some(message) => bag.push(message),
                None => refuse_input(cell.rank, &**value, &mut run.cx),
            }
        }
        run.transitions += 1;
        let inputs = (!bag.is_empty()).then(|| Bag::drain(&mut bag));
        cell.transition(has_sent, elapsed, inputs, run)
    }

    fn visit(&mut self, cell: u32, visitor: &mut Visitor<'_>) {
        self.cells.cells[cell as usize].model.visit(visitor);
    }

    fn show(&self, cell: u32) -> Option<Datum> {
        self.cells.cells[cell as usize].model.show()
    }

    fn model(&self, cell: u32) -> &dyn Any {
        &self.cells.cells[cell as usize].model
    }
}
