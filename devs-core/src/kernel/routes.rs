//! The hierarchy compiled to routes: for each output, the inputs that it reaches.

use std::ops::Range;

use super::stock::Place;
use crate::layout::{Layout, Line, NONE, NodeId, Wire, Wiring};
use crate::port::{Direction, PortId};

/// A coupled model's port with up to this many hops is copied into the routes that lead to it.
/// A longer one is shared, which keeps memory linear in the couplings.
const COPIED_HOPS: usize = 4;

/// An input of an atomic or, under a reserved `pool`, a [`Detour`].
#[derive(Clone, Copy)]
pub(crate) struct Hop {
    pub(super) pool: u16,
    port: u16,
    pub(super) cell: u32,
    element: u32,
}

pub(super) enum Detour {
    /// Follows the routes of a line.
    Through(Line),
    /// Applies a translation, and then follows the routes of a line.
    Translate(u32, Line),
    /// Tells the journal of a port of the outermost or a watched coupled model.
    Report(NodeId, Line),
}

impl Hop {
    const THROUGH: u16 = u16::MAX;
    const TRANSLATE: u16 = u16::MAX - 1;
    const REPORT: u16 = u16::MAX - 2;

    #[inline]
    pub(super) fn port(self) -> PortId {
        PortId::new(self.port.into()).at(self.element as usize)
    }

    #[inline]
    pub(super) fn is_detour(self) -> bool {
        self.pool >= Hop::REPORT
    }

    #[inline]
    pub(super) fn detour(self) -> Option<Detour> {
        match self.pool {
            Hop::THROUGH => Some(Detour::Through(self.cell)),
            Hop::TRANSLATE => Some(Detour::Translate(self.element, self.cell)),
            Hop::REPORT => Some(Detour::Report(self.element, self.cell)),
            _ => None,
        }
    }

    fn reserved(pool: u16, line: Line, operand: u32) -> Hop {
        Hop { pool, port: 0, cell: line, element: operand }
    }
}

#[derive(Default)]
pub(crate) struct Routes {
    /// By line.
    spans: Vec<(u32, u32)>,
    pub(super) hops: Vec<Hop>,
}

impl Routes {
    /// `watched` tells, for each coupled model, whether its ports report to the journal.
    pub(crate) fn compile(
        layout: &Layout,
        wiring: &Wiring,
        places: &[Place],
        watched: &[bool],
    ) -> Routes {
        let spans = vec![(0, 0); wiring.owners.len()];
        let routes = Routes { spans, hops: Vec::with_capacity(wiring.wires.len()) };
        let mut compiler = Compiler { routes, layout, wiring, places, watched };
        compiler.add_landings();
        // Each line is compiled after all that it leads to: messages go up, across, then down.
        for node in layout.coupled_nodes().rev() {
            compiler.add_side(node, Direction::Input);
        }
        for node in layout.coupled_nodes().chain(0..layout.root()) {
            compiler.add_side(node, Direction::Output);
        }
        compiler.routes
    }

    #[inline]
    pub(super) fn span(&self, line: Line) -> Range<usize> {
        let (start, end) = self.spans[line as usize];
        start as usize..end as usize
    }
}

struct Compiler<'a> {
    routes: Routes,
    layout: &'a Layout,
    wiring: &'a Wiring,
    places: &'a [Place],
    watched: &'a [bool],
}

impl Compiler<'_> {
    #[inline]
    fn add_side(&mut self, node: NodeId, side: Direction) {
        let (layout, wiring) = (self.layout, self.wiring);
        let is_result = node == layout.root() && side == Direction::Output;
        let reports =
            is_result || !layout.is_atomic(node) && self.watched[layout.group_index(node)];
        for line in layout.lines(node, side) {
            let start = self.routes.hops.len();
            if reports {
                self.routes.hops.push(Hop::reserved(Hop::REPORT, line, node));
            }
            wiring.from(line).iter().for_each(|&wire| self.add_wire(wire));
            self.routes.spans[line as usize] = (start as u32, self.routes.hops.len() as u32);
        }
    }

    #[inline]
    fn add_wire(&mut self, Wire { to, translation }: Wire) {
        let owner = self.wiring.owner(to);
        if translation != NONE {
            self.routes.hops.push(Hop::reserved(Hop::TRANSLATE, to, translation));
        } else if self.layout.is_atomic(owner) {
            self.routes.hops.push(self.input(owner, to));
        } else if self.routes.span(to).len() <= COPIED_HOPS {
            let span = self.routes.span(to);
            self.routes.hops.extend_from_within(span);
        } else {
            self.routes.hops.push(Hop::reserved(Hop::THROUGH, to, 0));
        }
    }

    /// Gives each atomic input behind a translation a route to itself, for the result to follow.
    fn add_landings(&mut self) {
        for wire in self.wiring.wires.iter().filter(|wire| wire.translation != NONE) {
            let owner = self.wiring.owner(wire.to);
            if self.layout.is_atomic(owner) {
                let start = self.routes.hops.len() as u32;
                self.routes.hops.push(self.input(owner, wire.to));
                self.routes.spans[wire.to as usize] = (start, start + 1);
            }
        }
    }

    #[inline]
    fn input(&self, atomic: NodeId, line: Line) -> Hop {
        let (place, id) = (self.places[atomic as usize], self.layout.port(atomic, line).id);
        Hop {
            pool: place.pool,
            port: id.index() as u16,
            cell: place.cell,
            element: id.element() as u32,
        }
    }
}
