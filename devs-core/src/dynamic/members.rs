//! The members of a dynamic model, and the event list of their atomics.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use crate::Time;
use crate::kernel::{Actor, EventList, Translation, prefetch};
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

/// For each measure of an atomic, the position of its sum.
#[derive(Clone, Default)]
pub(super) struct Positions(pub(super) Option<Arc<[usize]>>);

impl std::ops::Deref for Positions {
    type Target = [usize];

    fn deref(&self) -> &[usize] {
        self.0.as_deref().unwrap_or_default()
    }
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
    pub(super) next_index: usize,
    nodes: Vec<Option<Node>>,
    /// The member that has, or had, each rank.
    indices: Vec<usize>,
    /// Those that are coupled models, and when they were born.
    pub(super) coupled: HashMap<usize, (Box<Inside>, Time)>,
    pub(super) living_atomics: usize,
    pub(super) events: EventList,
    /// The ranks that the event list has room for.
    room: usize,
}

/// The most that are alive in one dynamic model.
pub(super) const MOST_ATOMICS: usize = 5_000_000;
const LEAST_ROOM: usize = 16;
/// About as many as a core's own cache holds.
const CACHED_ATOMICS: usize = 1000;

impl Members {
    pub(super) fn new() -> Members {
        let (next_index, nodes, indices, coupled, living_atomics, room) = Default::default();
        let events = EventList::new(0);
        Members { next_index, nodes, indices, coupled, living_atomics, events, room }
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

    /// The first atomic of a living member. It is searched for only if it is neither at the `likely`
    /// rank, nor where it would be with no gap after it.
    pub(super) fn first_of(&self, index: usize, likely: Option<NodeId>) -> Option<(NodeId, &Node)> {
        let is_first = |&rank: &usize| {
            let index_at = |rank: usize| self.indices.get(rank).copied();
            index_at(rank) == Some(index) && index_at(rank.wrapping_sub(1)) != Some(index)
        };
        let from_end = self.indices.len().wrapping_sub(self.next_index.wrapping_sub(index));
        let rank = Some(likely.map_or(from_end, |it| it as usize))
            .filter(is_first)
            .or_else(|| Some(self.indices.partition_point(|&it| it < index)).filter(is_first))?;
        Some((rank as NodeId, self.nodes[rank].as_ref()?))
    }

    /// That of a living member.
    pub(super) fn interface(&self, index: usize) -> Option<&Interface> {
        match self.coupled.get(&index) {
            Some((inside, _)) => Some(inside.layout.interface(inside.layout.root())),
            None => Some(&self.first_of(index, None)?.1.identity.interface),
        }
    }

    /// Makes room for so many new atomics.
    pub(super) fn reserve(&mut self, atomics: usize, now: Time) {
        if self.nodes.len() + atomics > self.room {
            self.close_up(atomics, now);
        }
    }

    /// Adds an atomic of the member with the next index.
    pub(super) fn push(&mut self, node: Node, now: Time) {
        if node.next.is_finite() {
            self.events.update(self.nodes.len() as NodeId, Time::INFINITY, node.next, now);
        }
        self.nodes.push(Some(node));
        self.indices.push(self.next_index);
        self.living_atomics += 1;
    }

    /// Forgets a member, and returns its birth time and the ranks whose atomics are yet to be taken.
    pub(super) fn remove(
        &mut self,
        index: usize,
        likely: Option<NodeId>,
    ) -> Option<(Time, Range<NodeId>)> {
        let first =
            self.first_of(index, likely).map(|(rank, node)| (rank, node.born, node.is_inside));
        if let Some((rank, born, false)) = first {
            return Some((born, rank..rank + 1));
        }
        let ((inside, born), rank) = (self.coupled.remove(&index)?, first.map_or(0, |it| it.0));
        Some((born, rank..rank + inside.layout.root()))
    }

    pub(super) fn take(&mut self, rank: NodeId) -> Node {
        let node = self.nodes[rank as usize].take().expect("only the living are removed");
        if node.next.is_finite() {
            self.events.cancel(rank);
        }
        self.living_atomics -= 1;
        node
    }

    /// Starts loading the atomic that is next in line, and returns its rank.
    #[inline]
    pub(super) fn fetch_next(&self, now: Time) -> Option<NodeId> {
        let rank = (self.living_atomics > CACHED_ATOMICS).then(|| self.events.peek(now).1)?;
        prefetch(self.nodes.get(rank as usize)?);
        prefetch(&self.indices[rank as usize]);
        self.events.touch_leaf(rank);
        Some(rank)
    }

    /// A little later, starts loading what that one points to.
    #[inline]
    pub(super) fn fetch_parts(&self, rank: NodeId) {
        if let Some(Some(node)) = self.nodes.get(rank as usize) {
            prefetch(&*node.actor);
            prefetch(&*node.identity);
            prefetch(&node.shares[..]);
            self.events.touch(rank);
        }
    }

    #[inline]
    pub(super) fn close_up_if_sparse(&mut self, now: Time) {
        if self.nodes.len() > 4 * self.living_atomics + LEAST_ROOM {
            self.events = EventList::new(0);
            self.close_up(0, now);
            self.nodes.shrink_to(self.room);
            self.indices.shrink_to(self.room);
        }
    }

    #[cold]
    fn close_up(&mut self, more: usize, now: Time) {
        self.room = LEAST_ROOM.max(2 * (self.living_atomics + more));
        self.events.clear(self.room);
        let (mut kept, mut old) = (0, 0..);
        self.nodes.retain(|node| {
            let index = self.indices[old.next().unwrap_or_default()];
            if let Some(node) = node {
                self.events.update(kept as NodeId, Time::INFINITY, node.next, now);
                self.indices[kept] = index;
                kept += 1;
            }
            node.is_some()
        });
        self.indices.truncate(kept);
    }
}
