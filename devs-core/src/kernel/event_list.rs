//! The event list of the flat engine.

use super::prefetch::prefetch;
use super::rank_set::RankSet;
use crate::Time;
use crate::layout::{NONE, NodeId};

/// A time above a number, so that one comparison orders by both. [`Time::MAX`] needs 94 bits.
pub(crate) type Key = i128;

#[inline(always)]
pub(crate) fn pack(time: Time, number: u32) -> Key {
    time.ticks() << 32 | Key::from(number)
}

#[inline(always)]
pub(crate) fn unpack(key: Key) -> (Time, u32) {
    (Time::from_ticks(key >> 32), key as u32)
}

const NEVER: Key = Key::MAX;

/// Four siblings, which fill one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Quad([Key; 4]);

impl Quad {
    #[inline(always)]
    fn least(&self) -> Key {
        let [a, b, c, d] = self.0;
        a.min(b).min(c.min(d))
    }
}

/// Atomics due at the present instant are a set. Later ones are leaves of a tournament tree:
/// unlike a heap's, its update has no branch to mispredict, and all its addresses are known at the
/// outset, so that cache misses overlap.
pub(crate) struct EventList {
    due: RankSet,
    /// Nodes 0 to 3, where the tree ends. They are scanned, which is all that a tiny model needs.
    crown: [Key; 4],
    /// Quad `n` holds the children of node `n`, which are the nodes from `4 * (n + 1)` on.
    quads: Vec<Quad>,
    /// The node of each rank. An atomic gets its leaf when it first waits, so idle ones add no height.
    leaves: Vec<u32>,
    /// The rank that each node in use was given to.
    owners: Vec<NodeId>,
    /// The last instant whose leaves were copied into `due`.
    gathered: Time,
}

/// Past all quads for a node of the crown.
#[inline(always)]
fn parent(node: usize) -> usize {
    (node / 4).wrapping_sub(1)
}

impl EventList {
    pub(crate) fn new(ranks: usize) -> EventList {
        EventList {
            due: RankSet::new(ranks),
            crown: [NEVER; 4],
            quads: Vec::new(),
            leaves: vec![NONE; ranks],
            owners: Vec::new(),
            gathered: Time::INFINITY,
        }
    }

    /// As a new one, in the same memory.
    pub(crate) fn clear(&mut self, ranks: usize) {
        (self.due, self.crown, self.gathered) = (RankSet::new(ranks), [NEVER; 4], Time::INFINITY);
        self.quads.clear();
        self.owners.clear();
        self.leaves.clear();
        self.leaves.resize(ranks, NONE);
    }

    #[inline(always)]
    fn top(&self) -> Key {
        let [a, b, c, d] = self.crown;
        if self.owners.len() <= 2 { a.min(b) } else { a.min(b).min(c.min(d)) }
    }

    #[inline]
    pub(crate) fn next_time(&self, now: Time) -> Time {
        match self.top() {
            _ if !self.due.is_empty() => now,
            NEVER => Time::INFINITY,
            top => unpack(top).0,
        }
    }

    /// Moves an atomic's next event from `before` to `next`.
    pub(crate) fn update(&mut self, rank: NodeId, before: Time, next: Time, now: Time) {
        if next == now {
            self.schedule_now(rank, before);
        } else if next.is_finite() {
            self.schedule(rank, next);
        } else {
            self.cancel(rank);
        }
    }

    /// Moves it from `before` to the present instant.
    #[inline(always)]
    pub(crate) fn schedule_now(&mut self, rank: NodeId, before: Time) {
        self.due.insert(rank);
        if !self.owners.is_empty() && before.is_finite() {
            self.vacate(rank);
        }
    }

    /// Moves it to a later time.
    #[inline(always)]
    pub(crate) fn schedule(&mut self, rank: NodeId, time: Time) {
        self.due.remove(rank);
        let leaf = match self.leaves[rank as usize] {
            NONE => self.add_leaf(rank),
            leaf => leaf,
        };
        self.replay(leaf as usize, pack(time, rank));
    }

    #[inline(always)]
    pub(crate) fn cancel(&mut self, rank: NodeId) {
        self.due.remove(rank);
        if !self.owners.is_empty() {
            self.vacate(rank);
        }
    }

    /// Between instants, sets its time, whatever the present is taken to be.
    pub(crate) fn put_back(&mut self, rank: NodeId, time: Time) {
        self.gathered = Time::INFINITY;
        if time.is_finite() { self.schedule(rank, time) } else { self.cancel(rank) }
    }

    #[inline(always)]
    fn vacate(&mut self, rank: NodeId) {
        let leaf = self.leaves[rank as usize];
        if leaf != NONE {
            self.replay(leaf as usize, NEVER);
        }
    }

    /// Sets a leaf and replays its matches up to the crown.
    #[inline(always)]
    fn replay(&mut self, mut node: usize, mut winner: Key) {
        while let Some(quad) = self.quads.get_mut(parent(node)) {
            quad.0[node % 4] = winner;
            (node, winner) = (parent(node), quad.least());
        }
        self.crown[node % 4] = winner;
    }

    fn siblings(&self, node: usize) -> &[Key; 4] {
        self.quads.get(parent(node)).map_or(&self.crown, |quad| &quad.0)
    }

    /// Starts loading what an update will need for this atomic.
    #[inline]
    pub(crate) fn touch(&self, rank: NodeId) {
        let mut node = self.leaves[rank as usize] as usize;
        for _ in 0..3 {
            node = parent(node);
            self.quads.get(node).into_iter().for_each(prefetch);
        }
    }

    /// The same for what `touch` itself will need.
    #[inline]
    pub(crate) fn touch_leaf(&self, rank: NodeId) {
        prefetch(&self.leaves[rank as usize]);
    }

    /// When no node is free, the first leaf moves down, and gets three free siblings.
    #[cold]
    fn add_leaf(&mut self, rank: NodeId) -> u32 {
        let first = self.quads.len();
        if self.owners.len() == 4 * (first + 1) {
            self.quads.push(Quad([self.siblings(first)[first % 4], NEVER, NEVER, NEVER]));
            self.give_next_node(self.owners[first]);
        }
        self.give_next_node(rank)
    }

    fn give_next_node(&mut self, rank: NodeId) -> u32 {
        self.leaves[rank as usize] = self.owners.len() as u32;
        self.owners.push(rank);
        self.leaves[rank as usize]
    }

    /// The time and rank of the first atomic in line. With none, the time is past [`Time::MAX`].
    #[inline(always)]
    pub(crate) fn peek(&self, now: Time) -> (Time, NodeId) {
        let mut first = self.top();
        if !self.due.is_empty() {
            first = first.min(pack(now, self.due.first()));
        }
        unpack(first)
    }

    /// Returns the imminent atomic, if there is only one. Else it makes all visible to `next_due` and
    /// `take_due`; their leaves stay, as their transitions will overwrite them.
    #[inline]
    pub(crate) fn gather(&mut self, now: Time) -> Option<NodeId> {
        let (top, last) = (self.top(), pack(now, NONE));
        if top <= last && std::mem::replace(&mut self.gathered, now) != now {
            let mut node = self.leaves[top as NodeId as usize] as usize;
            while node < self.owners.len() {
                let siblings = *self.siblings(node);
                for other in [node ^ 1, node ^ 2, node ^ 3] {
                    if siblings[other % 4] <= last {
                        self.gather_below(other, siblings[other % 4], last);
                    }
                }
                node = parent(node);
            }
            if self.due.is_empty() {
                return Some(top as NodeId);
            }
            self.due.insert(top as NodeId);
        }
        self.due.only()
    }

    pub(crate) fn mark_due(&mut self, rank: NodeId) {
        self.due.insert(rank);
    }

    fn gather_below(&mut self, node: usize, key: Key, last: Key) {
        let Some(&Quad(children)) = self.quads.get(node) else {
            return self.due.insert(key as NodeId);
        };
        for (child, key) in (4 * (node + 1)..).zip(children).filter(|&(_, key)| key <= last) {
            self.gather_below(child, key, last);
        }
    }

    /// Between instants, lists the atomics whose time is before `until`, in no order.
    pub(crate) fn list_before(&self, until: Time, ranks: &mut Vec<NodeId>) {
        self.list_below(0, &self.crown, pack(until, 0), ranks);
    }

    fn list_below(&self, first: usize, siblings: &[Key; 4], end: Key, ranks: &mut Vec<NodeId>) {
        for (node, &key) in (first..).zip(siblings).filter(|&(_, &key)| key < end) {
            match self.quads.get(node) {
                Some(children) => self.list_below(4 * (node + 1), &children.0, end, ranks),
                None => ranks.push(key as NodeId),
            }
        }
    }

    pub(crate) fn next_due(&self, from: NodeId) -> Option<NodeId> {
        self.due.next_from(from)
    }

    #[inline]
    pub(crate) fn take_due(&mut self) -> Option<impl Iterator<Item = NodeId> + use<>> {
        self.due.take_first_word()
    }
}
