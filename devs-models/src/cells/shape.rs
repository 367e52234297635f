//! The extent of a space, and the numbering of its cells.

use crate::SettingError;
use crate::expr::Position;

const MOST_DIMENSIONS: usize = 32;
/// So that a cell's number fits a word.
const ADDRESS_BITS: usize = 56;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Border {
    Fixed,
    Wrapped,
    Unbounded,
}

/// The size and border of a space. In two dimensions, a position is a row and then a column.
#[derive(Clone, Debug)]
pub struct Shape {
    pub(super) lengths: Vec<i64>,
    border: Border,
}

impl Shape {
    /// With edges.
    pub fn fixed(lengths: impl IntoIterator<Item = usize>) -> Shape {
        let lengths = lengths.into_iter().map(|length| length.try_into().unwrap_or(i64::MAX));
        Shape { lengths: lengths.collect(), border: Border::Fixed }
    }

    /// A ring, a torus and so on.
    pub fn wrapped(lengths: impl IntoIterator<Item = usize>) -> Shape {
        Shape { border: Border::Wrapped, ..Shape::fixed(lengths) }
    }

    /// With negative positions too. A plane reaches over 130 million cells from the origin, a space
    /// of three dimensions 131,072 and one of nine 32. A pattern that gets there fails the run.
    pub fn unbounded(dimensions: usize) -> Shape {
        let length = 1 << (ADDRESS_BITS / dimensions.max(1));
        Shape {
            lengths: vec![length; dimensions.min(MOST_DIMENSIONS + 1)],
            border: Border::Unbounded,
        }
    }

    /// The lengths, unless it is unbounded.
    pub fn lengths(&self) -> Option<&[i64]> {
        (self.border != Border::Unbounded).then_some(&self.lengths)
    }

    /// The number of dimensions.
    pub fn dimensions(&self) -> usize {
        self.lengths.len()
    }

    pub(super) fn check(&self) -> Result<(), SettingError> {
        let is_odd = !(1..=MOST_DIMENSIONS).contains(&self.dimensions());
        SettingError::when(is_odd, "size", "a space has from 1 to the limit of 32 dimensions")?;
        SettingError::when(self.lengths.contains(&0), "size", "each length must be at least 1")?;
        SettingError::when(
            self.count() > 1 << ADDRESS_BITS,
            "size",
            "it is past the limit of 2^56 cells",
        )
    }

    #[doc(hidden)]
    pub fn check_position(
        &self,
        position: &[i64],
        setting: &'static str,
    ) -> Result<(), SettingError> {
        let is_inside =
            |(&at, &length): (&i64, &i64)| (-self.origin()..length - self.origin()).contains(&at);
        let reason = if position.len() != self.dimensions() {
            format!("{position:?} needs {} coordinates, one for each dimension", self.dimensions())
        } else if !position.iter().zip(&self.lengths).all(is_inside) {
            format!(
                "{position:?} lies outside a space of {:?}; positions count from 0",
                self.lengths
            )
        } else {
            return Ok(());
        };
        Err(SettingError::new(setting, reason))
    }

    pub(super) fn count(&self) -> u64 {
        self.lengths.iter().fold(1, |count, &length| count.saturating_mul(length as u64))
    }

    pub(super) fn has_outside(&self) -> bool {
        self.border == Border::Fixed
    }

    /// What is added to a user's coordinate, so that inner ones count from 0.
    #[inline]
    pub(super) fn origin(&self) -> i64 {
        if self.border == Border::Unbounded { self.lengths[0] / 2 } else { 0 }
    }

    /// Whether an unbounded space has no room left around this inner coordinate.
    #[inline]
    pub(super) fn is_at_end(&self, at: i64) -> bool {
        self.border == Border::Unbounded
            && !(self.origin() / 64..self.lengths[0] - self.origin() / 64).contains(&at)
    }

    /// An inner coordinate, brought round; `None` outside.
    #[inline]
    pub(super) fn fold(&self, dimension: usize, at: i64) -> Option<i64> {
        let length = self.lengths[dimension];
        match at {
            _ if (0..length).contains(&at) => Some(at),
            _ => (self.border == Border::Wrapped).then(|| at.rem_euclid(length)),
        }
    }

    /// The number of the row, or cell, at inner coordinates; `None` outside.
    #[inline]
    pub(super) fn number(&self, coordinates: impl Iterator<Item = i64>) -> Option<u64> {
        coordinates.enumerate().try_fold(0, |number, (dimension, at)| {
            Some(number * self.lengths[dimension] as u64 + self.fold(dimension, at)? as u64)
        })
    }

    /// The inverse, over the first `dimensions`.
    #[inline]
    pub(super) fn coordinates(&self, mut number: u64, dimensions: usize) -> Position {
        let mut coordinates = Position::from_elem(0, dimensions);
        for (at, &length) in coordinates.iter_mut().zip(&self.lengths[..dimensions]).rev() {
            (number, *at) = (number / length as u64, (number % length as u64) as i64);
        }
        coordinates
    }

    /// The number of the cell at a user's position.
    pub(super) fn cell_at(&self, position: &[i64]) -> Option<u64> {
        let inner = position.iter().map(|at| at.saturating_add(self.origin()));
        (position.len() == self.dimensions()).then(|| self.number(inner))?
    }

    pub(super) fn position_of(&self, cell: u64) -> Vec<i64> {
        self.coordinates(cell, self.dimensions()).iter().map(|at| at - self.origin()).collect()
    }
}
