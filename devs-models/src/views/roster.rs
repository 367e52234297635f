//! Numbered places for things that come and go, such as processes and their requests.

use std::ops::{Index, IndexMut};

/// Unlike a slab, it leaves a vacated entry where it is. So nothing large is moved in or out, the next
/// user of a place inherits its buffers, and reading one needs no test of whether it is taken.
#[derive(Clone)]
pub(crate) struct Roster<T> {
    entries: Vec<T>,
    vacant: Vec<usize>,
}

impl<T> Default for Roster<T> {
    fn default() -> Self {
        Roster { entries: Vec::new(), vacant: Vec::new() }
    }
}

impl<T> Roster<T> {
    /// The places that are taken.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.entries.len() - self.vacant.len()
    }

    /// Takes the place that was vacated last, as it was left, or else adds a `blank` one.
    #[inline(always)]
    pub(crate) fn take(&mut self, blank: impl FnOnce() -> T) -> usize {
        match self.vacant.pop() {
            Some(place) => place,
            None => self.add(blank),
        }
    }

    /// Takes a place, and fills it with what `make` gives for its number.
    #[inline(always)]
    pub(crate) fn insert(&mut self, make: impl FnOnce(usize) -> T) -> usize {
        let Some(place) = self.vacant.pop() else {
            std::hint::cold_path();
            self.entries.push(make(self.entries.len()));
            return self.entries.len() - 1;
        };
        let entry = &mut self.entries[place];
        *entry = make(place);
        place
    }

    #[cold]
    #[inline(never)]
    fn add(&mut self, blank: impl FnOnce() -> T) -> usize {
        self.entries.push(blank());
        self.entries.len() - 1
    }

    #[inline(always)]
    pub(crate) fn vacate(&mut self, place: usize) {
        self.vacant.push(place);
    }

    /// The entries of the places that are taken, in the order of their numbers.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        let mut is_taken = vec![true; self.entries.len()];
        self.vacant.iter().for_each(|&place| is_taken[place] = false);
        self.entries.iter().zip(is_taken).filter_map(|(entry, is_taken)| is_taken.then_some(entry))
    }
}

impl<T> Index<usize> for Roster<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, place: usize) -> &T {
        &self.entries[place]
    }
}

impl<T> IndexMut<usize> for Roster<T> {
    #[inline(always)]
    fn index_mut(&mut self, place: usize) -> &mut T {
        &mut self.entries[place]
    }
}
