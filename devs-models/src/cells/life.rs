//! The engine for `B/S` rules on a plane: 64 cells to a word, in tiles of 64 rows. Only tiles near a
//! change are computed, and only those with a live cell are stored.

use devs_core::{Context, Time};
use rustc_hash::FxHashMap;

use super::grid::bits;
use super::tracker::{Tracker, note};
use super::{Cell, LifeRule, MOST_CELLS, Shape};

const SIDE: usize = 64;
type Tile = [u64; SIDE];
/// A tile's row and column.
type Key = [i64; 2];

static EMPTY: Tile = [0; SIDE];

#[derive(Clone)]
pub(super) struct Life<T> {
    rule: LifeRule,
    shape: Shape,
    /// The values of a dead and a live cell.
    values: [T; 2],
    tiles: FxHashMap<Key, Box<Tile>>,
    active: Vec<Key>,
    /// The tiles that differ in the next generation, and when that shows.
    next: Vec<(Key, Tile)>,
    delay: Time,
    pub(super) due: Time,
}

impl<T: Cell> Life<T> {
    /// `cells` are the numbers of the live ones.
    pub(super) fn new(
        rule: LifeRule,
        alive: T,
        shape: Shape,
        delay: Time,
        cells: impl Iterator<Item = u64>,
    ) -> Self {
        let (tiles, active, next) = Default::default();
        let mut life = Life {
            rule,
            shape,
            values: [T::default(), alive],
            tiles,
            active,
            next,
            delay,
            due: Time::INFINITY,
        };
        for cell in cells {
            let (key, row, column) = life.locate(cell);
            life.tiles.entry(key).or_insert_with(|| Box::new(EMPTY))[row] |= 1 << column;
        }
        let keys: Vec<_> = life.tiles.keys().copied().collect();
        keys.into_iter().for_each(|key| life.activate_around(key, [true; 2], [true; 2]));
        life
    }

    fn locate(&self, cell: u64) -> (Key, usize, usize) {
        let (row, column) =
            (cell / self.shape.lengths[1] as u64, cell % self.shape.lengths[1] as u64);
        (
            [row, column].map(|at| at as i64 / SIDE as i64),
            row as usize % SIDE,
            column as usize % SIDE,
        )
    }

    fn number(&self, key: Key, row: usize, column: usize) -> u64 {
        ((key[0] * SIDE as i64 + row as i64) * self.shape.lengths[1] + key[1] * SIDE as i64) as u64
            + column as u64
    }

    pub(super) fn get(&self, cell: u64) -> &T {
        let (key, row, column) = self.locate(cell);
        &self.values[self.tiles.get(&key).map_or(0, |tile| tile[row] >> column & 1) as usize]
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = (u64, &T)> {
        let mut cells = Vec::new();
        for (&key, tile) in &self.tiles {
            cells.extend(
                (0..SIDE).flat_map(|row| {
                    bits(tile[row]).map(move |column| self.number(key, row, column))
                }),
            );
        }
        cells.sort_unstable();
        cells.into_iter().map(|cell| (cell, &self.values[1]))
    }

    /// The last tile of a dimension may be short.
    fn extent(&self, dimension: usize, tile: i64) -> usize {
        (self.shape.lengths[dimension] - tile * SIDE as i64).min(SIDE as i64) as usize
    }

    /// The tile before, the tile itself, and the one after.
    fn beside(&self, dimension: usize, tile: i64) -> [Option<i64>; 3] {
        let first = tile * SIDE as i64;
        let cells = [first - 1, first, first + self.extent(dimension, tile) as i64];
        cells.map(|at| Some(self.shape.fold(dimension, at)? / SIDE as i64))
    }

    /// The flags tell whether something changed in the first and last row, and column.
    fn activate_around(&mut self, key: Key, rows: [bool; 2], columns: [bool; 2]) {
        let touched = |tiles: [Option<i64>; 3], [first, last]: [bool; 2]| {
            tiles
                .into_iter()
                .zip([first, true, last])
                .filter_map(|(tile, is_touched)| tile.filter(|_| is_touched))
        };
        let columns = touched(self.beside(1, key[1]), columns);
        for row in touched(self.beside(0, key[0]), rows) {
            self.active.extend(columns.clone().map(|column| [row, column]));
        }
    }

    pub(super) fn evaluate(&mut self, now: Time) {
        let mut keys = std::mem::take(&mut self.active);
        keys.sort_unstable();
        keys.dedup();
        for key in keys.drain(..) {
            let tile = self.generation(key);
            if tile != *self.tiles.get(&key).map_or(&EMPTY, |tile| tile) {
                self.next.push((key, tile));
            }
        }
        self.active = keys;
        self.due = if self.next.is_empty() { Time::INFINITY } else { now + self.delay };
    }

    fn generation(&self, key: Key) -> Tile {
        let ([above, _, below], columns) = (self.beside(0, key[0]), self.beside(1, key[1]));
        let (height, width) = (self.extent(0, key[0]), self.extent(1, key[1]));
        let west_edge = columns[0].map_or(0, |tile| self.extent(1, tile) - 1);
        let tiles_in = |row: Option<i64>| {
            columns.map(|column| {
                row.zip(column)
                    .and_then(|(row, column)| self.tiles.get(&[row, column]))
                    .map_or(&EMPTY, |tile| tile)
            })
        };
        // Each row as its cells' west neighbours, the cells, and their east neighbours.
        let shifted = |[west, own, east]: [&Tile; 3], row: usize| {
            (
                own[row] << 1 | west[row] >> west_edge & 1,
                own[row],
                own[row] >> 1 | (east[row] & 1) << (width - 1),
            )
        };
        let (mut rows, middle) = (Rows::default(), tiles_in(Some(key[0])));
        (0..SIDE).for_each(|row| rows.set(row + 1, shifted(middle, row)));
        rows.set(0, shifted(tiles_in(above), above.map_or(0, |tile| self.extent(0, tile) - 1)));
        rows.set(height + 1, shifted(tiles_in(below), 0));

        let mask = u64::MAX >> (SIDE - width);
        // Spelt out, so that the compiler simplifies the commonest rule.
        let mut tile = if self.rule == LifeRule::CONWAY {
            rows.next(LifeRule::CONWAY, mask)
        } else {
            rows.next(self.rule, mask)
        };
        tile[height..].fill(0);
        tile
    }

    pub(super) fn publish(
        &mut self,
        tracker: &mut Tracker<T>,
        cx: &mut Context,
    ) -> Result<(), String> {
        let mut next = std::mem::take(&mut self.next);
        for (key, new) in &next {
            let old = std::mem::replace(
                &mut **self.tiles.entry(*key).or_insert_with(|| Box::new(EMPTY)),
                *new,
            );
            let flipped: Tile = std::array::from_fn(|row| old[row] ^ new[row]);
            let changes: u64 = flipped.iter().map(|word| u64::from(word.count_ones())).sum();
            let births: u64 = flipped
                .iter()
                .zip(new)
                .map(|(word, new)| u64::from((word & new).count_ones()))
                .sum();
            tracker.changes.add(changes);
            tracker.population += 2 * births as i64 - changes as i64;
            if *new == EMPTY {
                self.tiles.remove(key);
            }
            let columns = flipped.iter().fold(0, |all, word| all | word);
            let (last_row, last_column) = (self.extent(0, key[0]) - 1, self.extent(1, key[1]) - 1);
            self.activate_around(
                *key,
                [0, last_row].map(|row| flipped[row] != 0),
                [0, last_column].map(|column| columns >> column & 1 == 1),
            );
            if cx.is_observed() {
                for (row, column) in
                    (0..SIDE).flat_map(|row| bits(flipped[row]).map(move |column| (row, column)))
                {
                    let value = &self.values[(new[row] >> column & 1) as usize];
                    note(|| self.shape.position_of(self.number(*key, row, column)), value, cx);
                }
            }
            if key.iter().any(|&tile| self.shape.is_at_end(tile * SIDE as i64))
                || self.tiles.len() as u64 > MOST_CELLS / 25
            {
                return Err("the pattern has grown past the limits of a space".into());
            }
        }
        next.clear();
        self.next = next;
        Ok(())
    }
}

/// A tile's rows with the one above and the one below, each summed over three cells side by side.
struct Rows {
    cells: [u64; SIDE + 2],
    ones: [u64; SIDE + 2],
    twos: [u64; SIDE + 2],
}

impl Default for Rows {
    fn default() -> Rows {
        Rows { cells: [0; SIDE + 2], ones: [0; SIDE + 2], twos: [0; SIDE + 2] }
    }
}

/// The sum and the carry.
#[inline(always)]
fn add(a: u64, b: u64, c: u64) -> (u64, u64) {
    (a ^ b ^ c, a & b | (a ^ b) & c)
}

impl Rows {
    #[inline(always)]
    fn set(&mut self, row: usize, (west, own, east): (u64, u64, u64)) {
        self.cells[row] = own;
        (self.ones[row], self.twos[row]) = add(west, own, east);
    }

    #[inline(always)]
    fn next(&self, rule: LifeRule, mask: u64) -> Tile {
        let everywhere = |counts: u16, count: usize| u64::from(counts >> count & 1).wrapping_neg();
        let pick = |bit: u64, low: u64, high: u64| low ^ (low ^ high) & bit;
        let mut tile = EMPTY;
        for (row, word) in tile.iter_mut().enumerate() {
            // The four bits of the live cells in each square of nine, its centre included.
            let (one, carry) = add(self.ones[row], self.ones[row + 1], self.ones[row + 2]);
            let (twos, fours) = add(self.twos[row], self.twos[row + 1], self.twos[row + 2]);
            let (two, four, eight) = (twos ^ carry, fours ^ twos & carry, fours & twos & carry);
            let at = |sum| {
                pick(
                    self.cells[row + 1],
                    everywhere(rule.born, sum),
                    everywhere(rule.survives << 1, sum),
                )
            };
            let pair = |sum| pick(one, at(sum), at(sum + 1));
            let below_eight = pick(four, pick(two, pair(0), pair(2)), pick(two, pair(4), pair(6)));
            *word = pick(eight, below_eight, pair(8)) & mask;
        }
        tile
    }
}
