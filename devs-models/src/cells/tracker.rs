//! What every kind of space does about a change: its measures, its ports and its trace.

use devs_core::{Context, Counter, Datum, Direction, Interface, Level, Ports, Visitor};
use rustc_hash::FxHashMap;

use super::{Cell, Shape};
use crate::SettingError;

/// The inputs of a space.
#[derive(Clone, Debug, PartialEq, Ports)]
#[non_exhaustive]
pub enum CellIn<T> {
    /// The vector port `in`: a new value for one of the input cells.
    #[port(name = "in")]
    Value(usize, T),
}

/// The outputs of a space.
#[derive(Clone, Debug, PartialEq, Ports)]
#[non_exhaustive]
pub enum CellOut<T> {
    /// The vector port `out`: one of the output cells has changed to this value.
    #[port(name = "out")]
    Value(usize, T),
}

#[derive(Clone, Default)]
pub(super) struct Tracker<T> {
    pub(super) inputs: Vec<Vec<i64>>,
    pub(super) outputs: Vec<Vec<i64>>,
    ports_by_cell: FxHashMap<u64, Vec<usize>>,
    pub(super) outgoing: Vec<CellOut<T>>,
    pub(super) population: i64,
    level: Level,
    pub(super) changes: Counter,
    quiescent: T,
}

impl<T: Cell> Tracker<T> {
    pub(super) fn check(&self, shape: &Shape) -> Result<(), SettingError> {
        self.inputs.iter().try_for_each(|cell| shape.check_position(cell, "inputs"))?;
        self.outputs.iter().try_for_each(|cell| shape.check_position(cell, "outputs"))
    }

    pub(super) fn start(&mut self, shape: &Shape, population: usize) {
        self.population = population as i64;
        for (port, cell) in self.outputs.iter().enumerate() {
            shape
                .cell_at(cell)
                .into_iter()
                .for_each(|cell| self.ports_by_cell.entry(cell).or_default().push(port));
        }
    }

    #[inline]
    pub(super) fn change(&mut self, shape: &Shape, cell: u64, old: &T, new: &T, cx: &mut Context) {
        self.population +=
            i64::from(new.differs(&self.quiescent)) - i64::from(old.differs(&self.quiescent));
        self.changes.increment();
        if cx.is_observed() || !self.outputs.is_empty() {
            self.tell(shape, cell, new, cx);
        }
    }

    #[inline(never)]
    fn tell(&mut self, shape: &Shape, cell: u64, new: &T, cx: &mut Context) {
        note(|| shape.position_of(cell), new, cx);
        let ports = self.ports_by_cell.get(&cell).into_iter().flatten();
        self.outgoing.extend(ports.map(|&port| CellOut::Value(port, new.clone())));
    }

    pub(super) fn settle(&mut self, cx: &Context) {
        self.level.set(cx.now(), self.population as f64);
    }

    pub(super) fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.level("population", &mut self.level);
        visitor.counter("changes", &mut self.changes);
    }

    pub(super) fn ports(&self, ports: &mut Interface) {
        ports.resize(Direction::Input, "in", self.inputs.len());
        ports.resize(Direction::Output, "out", self.outputs.len());
    }

    pub(super) fn show(&self) -> Option<Datum> {
        Some(Datum::record([("population", (self.population as f64).into())]))
    }
}

pub(super) fn note(position: impl FnOnce() -> Vec<i64>, value: &impl Cell, cx: &mut Context) {
    cx.note("cell", || {
        let at = position().into_iter().map(|at| (at as f64).into()).collect();
        Datum::record([("at", Datum::List(at)), ("value", value.show())])
    });
}
