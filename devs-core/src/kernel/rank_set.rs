//! A set of ranks, in order.

use crate::layout::{NONE, NodeId};

/// The least rank is kept apart from the others, since it is the one asked for, and often the only one.
pub(super) struct RankSet {
    /// `NONE` in an empty set.
    least: NodeId,
    others: Bits,
}

impl RankSet {
    pub(super) fn new(ranks: usize) -> RankSet {
        RankSet { least: NONE, others: Bits::new(ranks) }
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.least == NONE
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, mut rank: NodeId) {
        if rank <= self.least {
            rank = std::mem::replace(&mut self.least, rank);
            if rank == NONE || rank == self.least {
                return;
            }
        }
        self.others.insert(rank);
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, rank: NodeId) {
        if rank < self.least {
        } else if !self.others.is_empty() {
            self.remove_one_of_several(rank);
        } else if rank == self.least {
            self.least = NONE;
        }
    }

    #[inline(never)]
    fn remove_one_of_several(&mut self, mut rank: NodeId) {
        if rank == self.least {
            rank = self.others.first();
            self.least = rank;
        }
        self.others.remove(rank);
    }

    /// The least rank, of a set that is not empty.
    #[inline(always)]
    pub(super) fn first(&self) -> NodeId {
        self.least
    }

    /// The least rank that is at least `from`.
    pub(super) fn next_from(&self, from: NodeId) -> Option<NodeId> {
        if from <= self.least && !self.is_empty() {
            Some(self.least)
        } else {
            self.others.next_from(from)
        }
    }

    /// The rank, if there is exactly one.
    #[inline]
    pub(super) fn only(&self) -> Option<NodeId> {
        (!self.is_empty() && self.others.is_empty()).then_some(self.least)
    }

    /// Removes the least ranks, up to 64 of them, and returns them in order. The set is of no other use
    /// until all are taken.
    #[inline]
    pub(super) fn take_first_word(&mut self) -> Option<impl Iterator<Item = NodeId> + use<>> {
        if !self.is_empty() {
            self.others.insert(std::mem::replace(&mut self.least, NONE));
        }
        self.others.take_first_word()
    }
}

/// A bit for each rank, under summaries with a bit for each word that is not zero. Every operation
/// costs a word or so for each 64-fold of the model's size.
struct Bits {
    bits: Vec<u64>,
    /// The finest first, down to a single word.
    summaries: Vec<Vec<u64>>,
    /// The words of `bits` that are not zero.
    used_words: usize,
}

impl Bits {
    fn new(ranks: usize) -> Bits {
        let words = ranks.div_ceil(64).max(1);
        let sizes =
            std::iter::successors(Some(words), |&size| (size > 1).then(|| size.div_ceil(64)));
        Bits {
            bits: vec![0; words],
            summaries: sizes.skip(1).map(|size| vec![0; size]).collect(),
            used_words: 0,
        }
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.used_words == 0
    }

    #[inline]
    fn insert(&mut self, rank: NodeId) {
        let word = &mut self.bits[rank as usize / 64];
        let before = std::mem::replace(word, *word | 1 << (rank % 64));
        if before == 0 {
            self.mark(rank as usize / 64);
        }
    }

    #[inline]
    fn remove(&mut self, rank: NodeId) {
        let word = &mut self.bits[rank as usize / 64];
        let before = std::mem::replace(word, *word & !(1 << (rank % 64)));
        if before == 1 << (rank % 64) {
            self.unmark(rank as usize / 64);
        }
    }

    #[inline]
    fn mark(&mut self, mut index: usize) {
        self.used_words += 1;
        for summary in &mut self.summaries {
            summary[index / 64] |= 1 << (index % 64);
            index /= 64;
        }
    }

    #[inline]
    fn unmark(&mut self, mut index: usize) {
        self.used_words -= 1;
        for summary in &mut self.summaries {
            summary[index / 64] &= !(1 << (index % 64));
            if summary[index / 64] != 0 {
                break;
            }
            index /= 64;
        }
    }

    /// The first word in use, of a set that is not empty.
    #[inline]
    fn first_word(&self) -> usize {
        self.summaries
            .iter()
            .rev()
            .fold(0, |index, summary| index * 64 + summary[index].trailing_zeros() as usize)
    }

    /// The least rank, of a set that is not empty.
    #[inline]
    fn first(&self) -> NodeId {
        let word = self.first_word();
        word as NodeId * 64 + self.bits[word].trailing_zeros()
    }

    /// The least rank that is at least `from`.
    fn next_from(&self, from: NodeId) -> Option<NodeId> {
        let level =
            |height: usize| if height == 0 { &self.bits } else { &self.summaries[height - 1] };
        let mut index = from as usize;
        for height in 0..=self.summaries.len() {
            let rest = level(height).get(index / 64)? >> (index % 64);
            if rest != 0 {
                let found = index + rest.trailing_zeros() as usize;
                let descend = |index: usize, below| {
                    index * 64 + level(below)[index].trailing_zeros() as usize
                };
                return Some((0..height).rev().fold(found, descend) as NodeId);
            }
            index = index / 64 + 1;
        }
        None
    }

    /// Removes the least ranks, up to 64 of them, and returns them in order.
    #[inline]
    fn take_first_word(&mut self) -> Option<impl Iterator<Item = NodeId> + use<>> {
        let index = (!self.is_empty()).then(|| self.first_word())?;
        let mut word = std::mem::take(&mut self.bits[index]);
        self.unmark(index);
        Some(std::iter::from_fn(move || {
            let bit = std::num::NonZero::new(word)?.trailing_zeros();
            word &= word - 1;
            Some(index as NodeId * 64 + bit)
        }))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::Stream;

    #[test]
    fn agrees_with_an_ordered_set() {
        for size in [1, 64, 65, 4096, 4097, 300_000] {
            let (mut set, mut reference) = (RankSet::new(size), BTreeSet::new());
            let mut stream = Stream::from_seed(size as u64);
            for _ in 0..2000 {
                let rank = stream.index(size) as NodeId;
                let next = reference.range(rank..).next().copied();
                assert_eq!(set.next_from(rank), next);
                if let Some(next) = next.filter(|_| stream.uniform() < 0.45) {
                    set.remove(next);
                    set.remove(next);
                    reference.remove(&next);
                } else {
                    set.insert(rank);
                    reference.insert(rank);
                }
                assert_eq!((!set.is_empty()).then(|| set.first()), reference.first().copied());
            }
            let drained: Vec<_> = std::iter::from_fn(|| set.take_first_word()).flatten().collect();
            assert_eq!(drained, Vec::from_iter(reference));
        }
    }
}
