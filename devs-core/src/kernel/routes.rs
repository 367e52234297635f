//! The hierarchy compiled to routes: for each output, the inputs that it reaches.

use std::ops::Range;
use std::sync::Arc;

use crate::layout::{Layout, Line, NONE, NodeId, Wire, Wiring};
use crate::port::{Direction, PortId};

/// A coupled model's port with up to this many hops is copied into the routes that lead to it.
/// A longer one is shared, which keeps memory linear in the couplings.
const COPIED_HOPS: usize = 4;

/// Where an atomic is stored.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    pub(crate) pool: u16,
    pub(crate) slot: u32,
}

/// An input of an atomic or, under a reserved `pool`, a [`Detour`].
#[derive(Clone, Copy, PartialEq)]
#[repr(C)] // the three fields that `is_like` compares are then one word
pub(crate) struct Hop {
    pub(crate) pool: u16,
    port: u16,
    element: u32,
    pub(super) slot: u32,
}

pub(super) enum Detour {
    /// Takes these hops in turn.
    List(Range<usize>),
    /// Applies a translation, and then follows the route of a line.
    Translate(u32, Line),
    /// Tells the journal of a port of the outermost or a watched coupled model.
    Report(NodeId, Line),
}

impl Hop {
    /// A list of inputs of different atomics, so that one value makes bags of one.
    const DIRECT: u16 = u16::MAX;
    const LIST: u16 = u16::MAX - 1;
    const TRANSLATE: u16 = u16::MAX - 2;
    const REPORT: u16 = u16::MAX - 3;

    const NOWHERE: Hop = Hop::reserved(Hop::DIRECT, 0, 0);

    const fn reserved(pool: u16, first: u32, second: u32) -> Hop {
        Hop { pool, port: 0, slot: first, element: second }
    }

    pub(crate) fn input(Place { pool, slot }: Place, port: PortId) -> Hop {
        Hop { pool, port: port.index() as u16, element: port.element() as u32, slot }
    }

    pub(crate) fn slot_and_port(self) -> (u32, PortId) {
        (self.slot, self.port())
    }

    #[inline]
    pub(super) fn port(self) -> PortId {
        PortId::new(self.port.into()).at(self.element as usize)
    }

    /// Whether both are the same port of atomics of the same type.
    #[inline]
    pub(super) fn is_like(self, other: Hop) -> bool {
        let word = |hop: Hop| {
            u64::from(hop.pool) | u64::from(hop.port) << 16 | u64::from(hop.element) << 32
        };
        word(self) == word(other)
    }

    #[inline]
    fn is_input(self) -> bool {
        self.pool < Hop::REPORT
    }

    #[inline]
    fn list(self) -> Range<usize> {
        self.slot as usize..self.element as usize
    }

    #[inline]
    pub(super) fn detour(self) -> Option<Detour> {
        match self.pool {
            Hop::DIRECT | Hop::LIST => Some(Detour::List(self.list())),
            Hop::TRANSLATE => Some(Detour::Translate(self.element, self.slot)),
            Hop::REPORT => Some(Detour::Report(self.element, self.slot)),
            _ => None,
        }
    }
}

/// The first hops are the routes of the lines, so that a route to one input takes one read. The
/// lists follow.
#[derive(Clone)]
pub(crate) struct Routes(pub(super) Arc<[Hop]>);

impl Routes {
    /// `watched` tells, for each coupled model, whether its ports report to the journal.
    pub(crate) fn compile(
        layout: &Layout,
        wiring: &Wiring,
        places: &[Place],
        watched: &[bool],
    ) -> Routes {
        let mut hops = Vec::with_capacity(wiring.owners.len() + wiring.wires.len());
        hops.resize(wiring.owners.len(), Hop::NOWHERE);
        let mut builder = RouteBuilder {
            hops,
            layout,
            wiring,
            latest: Hop::NOWHERE,
            list: Vec::new(),
            receivers: Vec::new(),
        };
        // Each line is compiled after all that it leads to: messages go up, across, then down.
        for (rank, &Place { pool, slot }) in (0..).zip(places) {
            let mut line = layout.node(rank).first_line as usize;
            for (port, lines) in layout.interface(rank).ports(Direction::Input).iter().enumerate() {
                for element in 0..lines.line_count() as u32 {
                    builder.hops[line] = Hop { pool, port: port as u16, slot, element };
                    line += 1;
                }
            }
        }
        let is_watched = |node| watched[layout.group_index(node)];
        for node in layout.coupled_nodes().rev() {
            builder.add_side(node, Direction::Input, is_watched(node));
        }
        for node in layout.coupled_nodes() {
            builder.add_side(node, Direction::Output, is_watched(node) || node == layout.root());
        }
        for rank in 0..layout.root() {
            builder.add_side(rank, Direction::Output, false);
        }
        Routes(builder.hops.into())
    }

    /// The inputs that a line reaches, if it reaches nothing else and no atomic twice.
    #[inline]
    pub(super) fn direct(&self, line: Line) -> Option<&[Hop]> {
        let route = &self.0[line as usize];
        if route.is_input() {
            Some(std::slice::from_ref(route))
        } else {
            (route.pool == Hop::DIRECT).then(|| &self.0[route.list()])
        }
    }
}

struct RouteBuilder<'a> {
    hops: Vec<Hop>,
    layout: &'a Layout,
    wiring: &'a Wiring,
    /// The list that was stored last.
    latest: Hop,
    /// Scratch space for one line.
    list: Vec<Hop>,
    receivers: Vec<u64>,
}

impl RouteBuilder<'_> {
    #[inline(always)]
    fn add_side(&mut self, node: NodeId, side: Direction, reports: bool) {
        for line in self.layout.lines(node, side) {
            if reports || !self.wiring.from(line).is_empty() {
                self.add_line(line, reports.then_some(Hop::reserved(Hop::REPORT, line, node)));
            }
        }
    }

    fn add_line(&mut self, line: Line, report: Option<Hop>) {
        self.list.clear();
        self.list.extend(report);
        for &Wire { to, translation } in self.wiring.from(line) {
            let onward = self.hops[to as usize];
            match onward.detour() {
                _ if translation != NONE => {
                    self.list.push(Hop::reserved(Hop::TRANSLATE, to, translation))
                }
                Some(Detour::List(list)) if list.len() <= COPIED_HOPS => {
                    self.list.extend(&self.hops[list])
                }
                _ => self.list.push(onward),
            }
        }
        self.hops[line as usize] = match self.list[..] {
            [] => Hop::NOWHERE,
            [only] => only,
            _ => self.store_list(),
        };
    }

    fn is_direct(&mut self) -> bool {
        if !self.list.iter().all(|hop| hop.is_input()) {
            return false;
        }
        let atomic = |hop: &Hop| u64::from(hop.pool) << 32 | u64::from(hop.slot);
        self.receivers.clear();
        self.receivers.extend(self.list.iter().map(atomic));
        self.receivers.sort_unstable();
        self.receivers.is_sorted_by(|first, second| first < second)
    }

    fn store_list(&mut self) -> Hop {
        // Neighbours that send to the same inputs share a list, so that a pool can tell that they do.
        if self.hops[self.latest.list()] == self.list {
            return self.latest;
        }
        let kind = if self.is_direct() { Hop::DIRECT } else { Hop::LIST };
        let start = self.hops.len() as u32;
        self.hops.extend(&self.list);
        self.latest = Hop::reserved(kind, start, self.hops.len() as u32);
        self.latest
    }
}
