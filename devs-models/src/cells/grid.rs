//! Cells in strips of 64 along the last dimension. Only strips with something in them are stored.

use std::collections::hash_map::Entry;
use std::ops::Range;

use devs_core::Time;
use rustc_hash::FxHashMap;

use super::Position;
use super::{Cell, MOST_CELLS, STRIP, Shape, Stencil, Window};

/// A strip is known by the number of its first cell.
pub(super) type Key = u64;

#[derive(Clone)]
pub(super) struct Strip<T> {
    /// One plane after another, as in `last`.
    pub(super) visible: Box<[T]>,
    /// Each cell's last result, which may not be visible yet.
    pub(super) last: Box<[T]>,
    /// Under an inertial delay, when it will be.
    pub(super) due: Vec<Time>,
    /// A bit for each cell that is to be evaluated now, and for each whose clock is running.
    pub(super) active: u64,
    pub(super) ticking: u64,
}

#[derive(Clone)]
pub(super) struct Grid<T> {
    pub(super) shape: Shape,
    pub(super) strips: FxHashMap<Key, Strip<T>>,
    /// The strips with an active cell.
    pub(super) active: Vec<Key>,
    /// Whether a cell beyond the edge would have been activated.
    pub(super) is_clipped: bool,
    /// The last dimension, and its length.
    along: usize,
    length: i64,
    /// The cells of a strip, and its planes.
    pub(super) width: usize,
    planes: usize,
    quiescent: T,
}

/// The positions of the bits that are set.
#[inline]
pub(super) fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}

impl<T: Cell> Grid<T> {
    pub(super) fn new(shape: Shape, planes: usize) -> Grid<T> {
        let along = shape.dimensions() - 1;
        let (length, quiescent) = (shape.lengths[along], T::default());
        Grid {
            shape,
            strips: FxHashMap::default(),
            active: Vec::new(),
            is_clipped: false,
            along,
            length,
            width: (length as usize).min(STRIP),
            planes,
            quiescent,
        }
    }

    /// The strip of a cell, and the cell's lane in it.
    #[inline]
    pub(super) fn locate(&self, cell: u64) -> (Key, usize) {
        let lane = cell % self.length as u64 % STRIP as u64;
        (cell - lane, lane as usize)
    }

    /// The inner coordinates of a strip's row, and its first column.
    #[inline]
    pub(super) fn place(&self, key: Key) -> (Position, i64) {
        (
            self.shape.coordinates(key / self.length as u64, self.along),
            (key % self.length as u64) as i64,
        )
    }

    /// Every strip of a bounded space, with a bit for each of its cells.
    pub(super) fn all_strips(&self) -> impl Iterator<Item = (Key, u64)> + use<T> {
        let length = self.length as u64;
        (0..self.shape.count() / length).flat_map(move |row| {
            let strip = move |column| {
                (row * length + column, u64::MAX >> (STRIP as u64).saturating_sub(length - column))
            };
            (0..length).step_by(STRIP).map(strip)
        })
    }

    /// The cells that memory is set aside for.
    pub(super) fn stored(&self) -> u64 {
        (self.strips.len() * self.width) as u64
    }

    pub(super) fn check_memory(&self) -> Result<(), String> {
        let reason = || {
            format!("the cells in use, in strips of 64, are past the limit of {}", 2 * MOST_CELLS)
        };
        if self.stored() > 2 * MOST_CELLS { Err(reason()) } else { Ok(()) }
    }

    #[inline]
    pub(super) fn strip(&mut self, key: Key) -> &mut Strip<T> {
        strip_in(&mut self.strips, key, self.width * self.planes)
    }

    pub(super) fn get(&self, cell: u64, plane: usize) -> &T {
        let (key, lane) = self.locate(cell);
        self.strips
            .get(&key)
            .map_or(&self.quiescent, |strip| &strip.visible[plane * self.width + lane])
    }

    /// Returns the value before.
    pub(super) fn put(&mut self, cell: u64, plane: usize, value: T) -> T {
        let (key, lane) = self.locate(cell);
        let (at, strip) = (plane * self.width + lane, self.strip(key));
        strip.last[at] = value.clone();
        std::mem::replace(&mut strip.visible[at], value)
    }

    /// The cells that are not quiescent, in order.
    pub(super) fn cells(&self, plane: usize) -> impl Iterator<Item = (u64, &T)> {
        let mut strips: Vec<_> = self.strips.iter().collect();
        strips.sort_unstable_by_key(|&(key, _)| key);
        let cells = strips.into_iter().flat_map(move |(&key, strip)| {
            (key..).zip(&strip.visible[plane * self.width..][..self.width])
        });
        cells.filter(|(_, value)| value.differs(&self.quiescent))
    }

    pub(super) fn drop_if_idle(&mut self, key: Key) {
        let is_idle = |strip: &Strip<T>| {
            let mut values = strip.visible.iter().chain(&strip.last);
            strip.active | strip.ticking == 0 && !values.any(|value| value.differs(&self.quiescent))
        };
        if self.strips.get(&key).is_some_and(is_idle) {
            self.strips.remove(&key);
        }
    }

    #[inline]
    pub(super) fn activate(&mut self, key: Key, cells: u64) {
        let strip = strip_in(&mut self.strips, key, self.width * self.planes);
        if strip.active == 0 && cells != 0 {
            self.active.push(key);
        }
        strip.active |= cells;
    }

    /// Activates the box between two of a user's positions, both included.
    pub(super) fn activate_box(&mut self, from: &[i64], to: &[i64]) -> Result<(), String> {
        let sides = Shape::fixed(from.iter().zip(to).map(|(from, to)| (to - from + 1) as usize));
        let (origin, width) = (self.shape.origin(), sides.lengths[self.along]);
        let rows = sides.count() / width as u64;
        // However narrow it is, each row takes a strip.
        if rows * width.max(self.length.min(STRIP as i64)) as u64 > MOST_CELLS {
            return Err(format!(
                "`regions`: empty cells may act in one, and they are past the limit of {MOST_CELLS}"
            ));
        }
        for row in 0..rows {
            let row = sides.coordinates(row, self.along);
            let row = self.shape.number(row.iter().zip(from).map(|(at, from)| origin + from + at));
            let row = row.expect("the corners are checked") * self.length as u64;
            for column in (0..width).step_by(STRIP) {
                let cells = (1 << (width - column).min(STRIP as i64)) - 1;
                self.activate_in_row(row, origin + from[self.along] + column, cells);
            }
        }
        Ok(())
    }

    /// Activates every cell that has one of these among its neighbours.
    pub(super) fn activate_around(
        &mut self,
        key: Key,
        changed: u64,
        stencil: &Stencil,
        and_themselves: bool,
    ) {
        let (row, column) = self.place(key);
        for (offset, steps) in &stencil.rows {
            let Some(number) =
                self.shape.number(row.iter().zip(offset).map(|(at, step)| at - step))
            else {
                self.is_clipped |= changed != 0;
                continue;
            };
            let skips_zero = !and_themselves && offset.iter().all(|&step| step == 0);
            // The steps ascend, so those within 64 of each other share one wide mask.
            for near in steps.chunk_by(|a, b| (a + 32) >> 6 == (b + 32) >> 6) {
                let greatest = near[near.len() - 1];
                let wanted = near.iter().filter(|&&step| !(skips_zero && step == 0));
                let cells =
                    wanted.fold(0, |cells, step| cells | u128::from(changed) << (greatest - step));
                self.activate_in_row(number * self.length as u64, column - greatest, cells);
            }
        }
    }

    fn activate_in_row(&mut self, row: Key, mut column: i64, mut cells: u128) {
        while cells != 0 {
            column += i64::from(cells.trailing_zeros());
            cells >>= cells.trailing_zeros();
            let mut count = 1;
            if let Some(at) = self.shape.fold(self.along, column) {
                let lane = at % STRIP as i64;
                count = (STRIP as i64 - lane).min(self.length - at);
                self.activate(
                    row + (at - lane) as u64,
                    (cells as u64 & u64::MAX >> (64 - count)) << lane,
                );
            } else {
                self.is_clipped = true;
            }
            (column, cells) = (column + count, cells >> count);
        }
    }

    /// Fills the part of the window that these lanes can see.
    pub(super) fn gather(
        &self,
        key: Key,
        lanes: Range<usize>,
        stencil: &Stencil,
        outside: &T,
        window: &mut Window<T>,
    ) {
        let (row, first) = self.place(key);
        window.start.clear();
        window.start.extend(row.iter().chain([&first]).map(|at| at - self.shape.origin()));
        let outside = if self.shape.has_outside() { outside } else { &self.quiescent };
        let (seen, own) = window.values.split_at_mut(stencil.start_of(stencil.visible));
        if !own.is_empty()
            && let Some(strip) = self.strips.get(&key)
        {
            let variables = strip.visible.chunks(self.width).skip(stencil.visible);
            for (values, variable) in own.chunks_mut(STRIP).zip(variables) {
                values[lanes.clone()].clone_from_slice(&variable[lanes.clone()]);
            }
        }
        let planes = (0..stencil.visible).map(|plane| plane * self.width);
        let rows = planes.flat_map(|start| stencil.rows.iter().map(move |row| (start, &row.0)));
        for ((start, offset), values) in rows.zip(seen.chunks_mut(stencil.width())) {
            let mut values = &mut values[lanes.start..lanes.end + 2 * stencil.reach];
            let Some(number) =
                self.shape.number(row.iter().zip(offset).map(|(at, step)| at + step))
            else {
                values.fill(outside.clone());
                continue;
            };
            let mut column = first + lanes.start as i64 - stencil.reach as i64;
            while !values.is_empty() {
                let mut count = 1;
                if let Some(at) = self.shape.fold(self.along, column) {
                    let lane = at as usize % STRIP;
                    count = (STRIP - lane).min((self.length - at) as usize).min(values.len());
                    match self.strips.get(&(number * self.length as u64 + at as u64 - lane as u64))
                    {
                        Some(strip) => values[..count]
                            .clone_from_slice(&strip.visible[start + lane..start + lane + count]),
                        None => values[..count].fill(self.quiescent.clone()),
                    }
                } else {
                    values[0].clone_from(outside);
                }
                (column, values) = (column + count as i64, &mut values[count..]);
            }
        }
    }
}

#[inline(always)]
fn strip_in<T: Cell>(
    strips: &mut FxHashMap<Key, Strip<T>>,
    key: Key,
    length: usize,
) -> &mut Strip<T> {
    match strips.entry(key) {
        Entry::Occupied(known) => known.into_mut(),
        Entry::Vacant(vacant) => vacant.insert(Strip::new(length)),
    }
}

impl<T: Cell> Strip<T> {
    #[inline(never)]
    fn new(length: usize) -> Strip<T> {
        let cells: Box<[T]> = vec![T::default(); length].into();
        Strip { visible: cells.clone(), last: cells, due: Vec::new(), active: 0, ticking: 0 }
    }
}
