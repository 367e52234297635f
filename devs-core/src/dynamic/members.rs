//! The members of a dynamic model, and the event list of their atomics.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::sums::Positions;
use crate::Time;
use crate::kernel::{Actor, EventList, Translation};
use crate::layout::{Layout, NodeId, Wiring};
use crate::port::{Identity, Interface};

/// A component that is ready to join a dynamic model.
#[doc(hidden)]
pub struct Newcomer {
    pub(crate) interface: Interface,
    /// By rank.
    pub(crate) actors: Vec<Box<dyn Actor>>,
    pub(crate) inside: Option<Box<Inside>>,
}

impl Newcomer {
    /// How many wrappers and dynamic models nest in it.
    pub(super) fn nesting(&self) -> usize {
        let inner = self.inside.iter().flat_map(|inside| &inside.layout.interfaces);
        inner.map(Interface::wrappers).fold(self.interface.wrappers(), usize::max)
    }
}

/// What a coupled member has beyond its atomics.
pub(crate) struct Inside {
    pub(crate) layout: Arc<Layout>,
    pub(crate) wiring: Wiring,
    pub(crate) translations: Vec<Translation>,
}

pub(super) struct Member {
    pub(super) interface: Interface,
    pub(super) ranks: Range<NodeId>,
    pub(super) inside: Option<Box<Inside>>,
    pub(super) born: Time,
}

/// An atomic of a member.
pub(super) struct Node {
    pub(super) actor: Box<dyn Actor>,
    pub(super) identity: Arc<Identity>,
    pub(super) next: Time,
    pub(super) born: Time,
    /// Whether its member is a coupled model.
    pub(super) is_inside: bool,
    /// Where its measures are added up, and what each of its counters and levels adds at present.
    pub(super) sums: Positions,
    pub(super) shares: Vec<f64>,
    /// Whether it is a dynamic model itself.
    pub(super) is_dynamic: bool,
}

impl Node {
    pub(super) fn member(&self) -> usize {
        self.identity.order.0 - 1
    }
}

/// A newcomer's atomics take the next ranks, which keeps all in order. When those run out, or most
/// are vacant, the living move up.
pub(super) struct Members {
    pub(super) by_index: HashMap<usize, Member>,
    pub(super) next_index: usize,
    nodes: Vec<Option<Node>>,
    pub(super) living_atomics: usize,
    pub(super) events: EventList,
    /// The ranks that the event list has room for.
    room: usize,
}

/// The most that are alive in one dynamic model.
pub(super) const MOST_ATOMICS: usize = 5_000_000;
const LEAST_ROOM: usize = 16;

impl Members {
    pub(super) fn new() -> Members {
        let (by_index, next_index, nodes, living_atomics, room) = Default::default();
        Members { by_index, next_index, nodes, living_atomics, events: EventList::new(0), room }
    }

    pub(super) fn node(&mut self, rank: NodeId) -> &mut Node {
        self.nodes[rank as usize].as_mut().expect("only the living are referred to")
    }

    /// In the order of rank.
    pub(super) fn nodes(&self) -> impl DoubleEndedIterator<Item = &Node> {
        self.nodes.iter().flatten()
    }

    pub(super) fn nodes_mut(&mut self) -> impl Iterator<Item = &mut Node> {
        self.nodes.iter_mut().flatten()
    }

    /// The ranks for so many new atomics.
    pub(super) fn reserve(&mut self, atomics: usize, now: Time) -> Range<NodeId> {
        if self.nodes.len() + atomics > self.room {
            self.close_up(atomics, now);
        }
        self.nodes.len() as NodeId..(self.nodes.len() + atomics) as NodeId
    }

    pub(super) fn push(&mut self, node: Node, now: Time) {
        self.events.update(self.nodes.len() as NodeId, Time::INFINITY, node.next, now);
        self.nodes.push(Some(node));
        self.living_atomics += 1;
    }

    pub(super) fn take(&mut self, rank: NodeId) -> Node {
        self.events.cancel(rank);
        self.living_atomics -= 1;
        self.nodes[rank as usize].take().expect("only the living are removed")
    }

    pub(super) fn close_up_if_sparse(&mut self, now: Time) {
        if self.nodes.len() > 4 * self.living_atomics + LEAST_ROOM {
            self.close_up(0, now);
            self.nodes.shrink_to(self.room);
            self.by_index.shrink_to(self.room);
        }
    }

    fn close_up(&mut self, more: usize, now: Time) {
        self.nodes.retain(Option::is_some);
        self.room = LEAST_ROOM.max(2 * (self.nodes.len() + more));
        self.events = EventList::new(self.room);
        for (rank, node) in (0..).zip(self.nodes.iter().flatten()) {
            self.events.update(rank, Time::INFINITY, node.next, now);
            if let (0, Some(member)) =
                (node.identity.order.1, self.by_index.get_mut(&node.member()))
            {
                member.ranks = rank..rank + member.ranks.len() as NodeId;
            }
        }
    }
}
