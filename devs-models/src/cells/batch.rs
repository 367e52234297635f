//! What is due in a space at one time.

use rustc_hash::FxHashSet;

use super::grid::{Key, bits};

#[derive(Clone, Default)]
pub(super) struct Batch<T> {
    /// Strips with a bit for each of their cells that has a result. The results follow in that order.
    pub(super) changes: Vec<(Key, u64)>,
    pub(super) values: Vec<T>,
    /// Under a transport delay, each result of a further value, with its cell and plane.
    pub(super) further: Vec<(u64, usize, T)>,
    pub(super) ticks: Vec<(Key, u64)>,
}

impl<T: Default> Batch<T> {
    pub(super) fn len(&self) -> usize {
        self.values.len() + self.further.len() + self.ticks.len()
    }

    #[inline]
    pub(super) fn push(&mut self, key: Key, lane: usize, value: T) {
        match self.changes.last_mut() {
            Some((last, cells)) if *last == key && *cells < 1 << lane => *cells |= 1 << lane,
            _ => self.changes.push((key, 1 << lane)),
        }
        self.values.push(value);
    }

    /// The first result for each value of each cell, and all the others.
    pub(super) fn split_repeats(self) -> [Batch<T>; 2] {
        let (mut parts, mut seen) = (<[Batch<T>; 2]>::default(), FxHashSet::default());
        let mut is_repeat = |cell: u64, plane: usize| usize::from(!seen.insert((cell, plane)));
        let cells =
            self.changes.iter().flat_map(|&(key, cells)| bits(cells).map(move |lane| (key, lane)));
        for ((key, lane), value) in cells.zip(self.values) {
            parts[is_repeat(key + lane as u64, 0)].push(key, lane, value);
        }
        for result in self.further {
            parts[is_repeat(result.0, result.1)].further.push(result);
        }
        parts
    }
}
