//! What every kind of space does about a change: its measures, its ports and its trace.

use devs_core::{Context, Counter, Datum, Direction, Interface, Level, Ports, Visitor};
use rustc_hash::FxHashMap;

use super::grid::Grid;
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
    /// One for each visible plane after the first.
    further: Vec<FurtherValue>,
}

#[derive(Clone, Default)]
struct FurtherValue {
    name: String,
    population: i64,
    /// Of the finite numbers among the cells, and what rounding has taken from that.
    total: (f64, f64),
    /// Of those two, each with its name.
    levels: [(String, Level); 2],
}

impl FurtherValue {
    /// Adds a cell, or with the sign -1 takes it away.
    fn count<T: Cell>(&mut self, value: &T, sign: i32) {
        self.population += i64::from(sign) * i64::from(value.differs(&T::default()));
        if let Datum::Number(number) = value.show()
            && number.is_finite()
        {
            let (before, added) = (self.total.0, f64::from(sign) * number);
            let (sum, [large, small]) = (
                before + added,
                if before.abs() >= added.abs() { [before, added] } else { [added, before] },
            );
            self.total = (sum, self.total.1 + (large - sum + small));
        }
    }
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

    pub(super) fn add_value(&mut self, name: &str) {
        let levels = ["population", "total"].map(|it| (format!("{name}.{it}"), Level::default()));
        self.further.push(FurtherValue { name: name.into(), levels, ..FurtherValue::default() });
    }

    pub(super) fn start_further(&mut self, grid: &Grid<T>) {
        for (plane, further) in (1..).zip(&mut self.further) {
            grid.cells(plane).for_each(|(_, value)| further.count(value, 1));
        }
    }

    pub(super) fn change_further(
        &mut self,
        plane: usize,
        position: impl FnOnce() -> Vec<i64>,
        old: &T,
        new: &T,
        cx: &mut Context,
    ) {
        let further = &mut self.further[plane - 1];
        further.count(old, -1);
        further.count(new, 1);
        self.changes.increment();
        note_in(Some(&further.name), position, new, cx);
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
        self.send(cell, new);
    }

    pub(super) fn send(&mut self, cell: u64, new: &T) {
        let ports = self.ports_by_cell.get(&cell).into_iter().flatten();
        self.outgoing.extend(ports.map(|&port| CellOut::Value(port, new.clone())));
    }

    pub(super) fn settle(&mut self, cx: &Context) {
        self.level.set(cx.now(), self.population as f64);
        for FurtherValue { population, total, levels: [first, second], .. } in &mut self.further {
            first.1.set(cx.now(), *population as f64);
            second.1.set(cx.now(), if *population == 0 { 0.0 } else { total.0 + total.1 });
        }
    }

    pub(super) fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.level("population", &mut self.level);
        visitor.counter("changes", &mut self.changes);
        let levels = self.further.iter_mut().flat_map(|it| &mut it.levels);
        levels.for_each(|(name, level)| visitor.level(name, level));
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
    note_in(None, position, value, cx);
}

/// Cell-DEVS calls a further value a neighbour port.
pub(super) fn note_in(
    name: Option<&str>,
    position: impl FnOnce() -> Vec<i64>,
    value: &impl Cell,
    cx: &mut Context,
) {
    cx.note("cell", || {
        let at = position().into_iter().map(|at| (at as f64).into()).collect();
        let port = name.map(|name| ("port", name.to_string().into()));
        Datum::record(
            [("at", Datum::List(at))].into_iter().chain(port).chain([("value", value.show())]),
        )
    });
}
