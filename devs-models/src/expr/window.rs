//! A copy of the surroundings of one strip of cells, in which every neighbour is at a fixed distance.

use smallvec::SmallVec;

pub(crate) type Position = SmallVec<[i64; 4]>;

/// Whether two cells differ, where NaN is the undefined value.
#[inline]
pub(crate) fn differs(a: f64, b: f64) -> bool {
    (a != b) & !(a.is_nan() & b.is_nan())
}

/// The cells of a strip, which lies along the last dimension. A word has a bit for each.
pub(crate) const STRIP: usize = 64;

/// Where a window keeps each neighbour.
#[derive(Debug)]
pub(crate) struct Stencil {
    /// In ascending order.
    pub(crate) offsets: Vec<Position>,
    /// The window's rows, each with the steps along it to its neighbours.
    pub(crate) rows: Vec<(Position, Vec<i64>)>,
    /// The farthest of those steps.
    pub(crate) reach: usize,
    /// For the strip's first cell, the index of each neighbour, and its own.
    pub(crate) taps: Vec<usize>,
    pub(crate) centre: usize,
    pub(crate) dimensions: usize,
    /// A *plane* has one value of every cell. Plane 0 has the plain value, and the others these names.
    pub(crate) names: Vec<String>,
    /// The planes that neighbours see. State variables follow them, and only the strip's own are kept.
    pub(crate) visible: usize,
}

impl Stencil {
    pub(crate) fn new(offsets: Vec<Position>, dimensions: usize) -> Stencil {
        let (last, own) = (dimensions - 1, Position::from_elem(0, dimensions));
        let reach =
            offsets.iter().map(|offset| offset[last].unsigned_abs() as usize).max().unwrap_or(0);
        let mut all: Vec<_> = offsets.iter().chain([&own]).collect();
        all.sort();
        let row = |row: &[&Position]| {
            (row[0][..last].into(), row.iter().map(|offset| offset[last]).collect())
        };
        let rows: Vec<(Position, Vec<i64>)> =
            all.chunk_by(|a, b| a[..last] == b[..last]).map(row).collect();
        let tap = |offset: &Position| {
            let row = rows.partition_point(|(row, _)| row[..] < offset[..last]);
            row * (STRIP + 2 * reach) + (reach as i64 + offset[last]) as usize
        };
        Stencil {
            taps: offsets.iter().map(tap).collect(),
            centre: tap(&own),
            offsets,
            rows,
            reach,
            dimensions,
            names: Vec::new(),
            visible: 1,
        }
    }

    pub(crate) fn width(&self) -> usize {
        STRIP + 2 * self.reach
    }

    /// Where a visible plane starts.
    #[inline]
    pub(crate) fn start_of(&self, plane: usize) -> usize {
        plane * self.rows.len() * self.width()
    }

    /// Where any plane has the strip's first cell.
    #[inline]
    pub(crate) fn own(&self, plane: usize) -> usize {
        match plane.checked_sub(self.visible) {
            None => self.start_of(plane) + self.centre,
            Some(variable) => self.start_of(self.visible) + variable * STRIP,
        }
    }

    pub(crate) fn window_length(&self) -> usize {
        self.own(self.names.len() + 1)
    }

    pub(crate) fn plane_of(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name).map(|position| position + 1)
    }

    /// `None` for a cell that is no neighbour.
    #[inline]
    pub(crate) fn tap(&self, offset: &[i64]) -> Option<usize> {
        match self.offsets.binary_search_by(|known| known[..].cmp(offset)) {
            Ok(index) => Some(self.taps[index]),
            Err(_) => (offset.len() == self.dimensions && offset.iter().all(|&step| step == 0))
                .then_some(self.centre),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Window<T> {
    pub(crate) values: Vec<T>,
    /// The position of the strip's first cell, as users count.
    pub(crate) start: Position,
}

impl<T> Window<T> {
    #[inline]
    pub(crate) fn position(&self, lane: usize, dimension: usize) -> Option<i64> {
        Some(
            self.start.get(dimension)?
                + if dimension + 1 == self.start.len() { lane as i64 } else { 0 },
        )
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Surroundings<'a> {
    pub(crate) stencil: &'a Stencil,
    pub(crate) window: &'a Window<f64>,
    pub(crate) lane: usize,
}
