//! The event list of the flat engine.

use super::rank_set::RankSet;
use crate::Time;
use crate::layout::{NONE, NodeId};

/// A time above a rank, so that one comparison orders by both. [`Time::MAX`] needs 94 bits.
type Key = u128;

const NEVER: Key = Key::MAX;

#[inline]
fn key(time: Time, rank: NodeId) -> Key {
    (time.ticks() as Key) << 32 | Key::from(rank)
}

/// Atomics due at the present instant are bits in a set. Later ones are leaves of a tournament
/// tree: unlike a heap's, its update has no branch to mispredict, and all its addresses are known
/// at the outset, so that cache misses overlap.
pub(crate) struct Schedule {
    due: RankSet,
    /// Node `n` is `pairs[n / 2][n % 2]`. Node 1 is the root, and the leaves are the upper half.
    pairs: Vec<[Key; 2]>,
    /// By rank. An atomic gets its leaf when it first waits, so idle ones add no height.
    leaves: Vec<u32>,
    used_leaves: usize,
    /// The last instant whose leaves were copied into `due`.
    gathered: Time,
}

impl Schedule {
    pub(crate) fn new(ranks: usize) -> Schedule {
        Schedule {
            due: RankSet::new(ranks),
            pairs: vec![[NEVER; 2]],
            leaves: vec![NONE; ranks],
            used_leaves: 0,
            gathered: Time::INFINITY,
        }
    }

    #[inline]
    fn top(&self) -> Key {
        self.pairs[0][1]
    }

    #[inline]
    pub(crate) fn next_time(&self, now: Time) -> Time {
        match self.top() {
            _ if !self.due.is_empty() => now,
            NEVER => Time::INFINITY,
            top => Time::from_ticks((top >> 32) as i128),
        }
    }

    /// Moves an atomic's next event from `before` to `next`.
    #[inline]
    pub(crate) fn update(&mut self, rank: NodeId, before: Time, next: Time, now: Time) {
        if next == now {
            self.due.insert(rank);
            if before.is_finite() {
                self.vacate(rank);
            }
        } else if next != before {
            if !self.due.is_empty() && before == now {
                self.due.remove(rank);
            }
            if next.is_finite() { self.wait(rank, next) } else { self.vacate(rank) }
        }
    }

    #[inline]
    fn wait(&mut self, rank: NodeId, time: Time) {
        let leaf = match self.leaves[rank as usize] {
            NONE => self.add_leaf(rank),
            leaf => leaf,
        };
        self.replay(self.pairs.len() + leaf as usize, key(time, rank));
    }

    #[inline]
    fn vacate(&mut self, rank: NodeId) {
        let leaf = self.leaves[rank as usize];
        if leaf != NONE {
            self.replay(self.pairs.len() + leaf as usize, NEVER);
        }
    }

    /// Sets a leaf and replays its matches up to the root.
    #[inline]
    fn replay(&mut self, mut node: usize, mut winner: Key) {
        while node > 1 {
            let pair = &mut self.pairs[node / 2];
            pair[node % 2] = winner;
            let rival = pair[1 - node % 2];
            winner = std::hint::select_unpredictable(rival < winner, rival, winner);
            node /= 2;
        }
        self.pairs[0][1] = winner;
    }

    #[cold]
    fn add_leaf(&mut self, rank: NodeId) -> u32 {
        let capacity = self.pairs.len();
        if self.used_leaves == capacity {
            // The old tree becomes the left half of the new one, level by level from the leaves.
            self.pairs.resize(2 * capacity, [NEVER; 2]);
            let nodes = self.pairs.as_flattened_mut();
            for level in (0..=capacity.ilog2()).rev().map(|depth| 1 << depth) {
                nodes.copy_within(level..2 * level, 2 * level);
                nodes[3 * level..4 * level].fill(NEVER);
            }
        }
        self.leaves[rank as usize] = self.used_leaves as u32;
        self.used_leaves += 1;
        self.leaves[rank as usize]
    }

    /// The least rank of those imminent at `now`, of which there is one.
    #[inline]
    pub(crate) fn first(&self, now: Time) -> NodeId {
        if self.due.is_empty() {
            self.top() as NodeId
        } else {
            self.top().min(key(now, self.due.first())) as NodeId
        }
    }

    /// Makes all atomics that are imminent at `now` visible to `next_due` and `drain_due`. Their
    /// leaves stay, as their transitions will overwrite them.
    #[inline]
    pub(crate) fn gather(&mut self, now: Time) {
        let (top, last) = (self.top(), key(now, NONE));
        if top <= last && std::mem::replace(&mut self.gathered, now) != now {
            self.due.insert(top as NodeId);
            let mut node = self.pairs.len() + self.leaves[top as NodeId as usize] as usize;
            while node > 1 {
                if self.pairs.as_flattened()[node ^ 1] <= last {
                    self.gather_below(node ^ 1, last);
                }
                node /= 2;
            }
        }
    }

    fn gather_below(&mut self, node: usize, last: Key) {
        let Some(&children) = self.pairs.get(node) else {
            return self.due.insert(self.pairs.as_flattened()[node] as NodeId);
        };
        for (side, child) in children.into_iter().enumerate() {
            if child <= last {
                self.gather_below(2 * node + side, last);
            }
        }
    }

    pub(crate) fn next_due(&self, from: NodeId) -> Option<NodeId> {
        self.due.next_from(from)
    }

    #[inline]
    pub(crate) fn drain_due(&mut self, each: impl FnMut(NodeId)) {
        self.due.drain(each);
    }
}
