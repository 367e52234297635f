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
    /// One for each visible plane after the first.
    further: Vec<FurtherValue>,
}

#[derive(Clone, Default)]
struct FurtherValue {
    name: String,
    measure: String,
    population: i64,
    level: Level,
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
        let (name, measure) = (name.into(), format!("{name}.population"));
        self.further.push(FurtherValue { name, measure, ..FurtherValue::default() });
    }

    pub(super) fn start_further(&mut self, population: impl Fn(usize) -> usize) {
        (1..)
            .zip(&mut self.further)
            .for_each(|(plane, it)| it.population = population(plane) as i64);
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
        further.population +=
            i64::from(new.differs(&self.quiescent)) - i64::from(old.differs(&self.quiescent));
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
        self.further.iter_mut().for_each(|it| it.level.set(cx.now(), it.population as f64));
    }

    pub(super) fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.level("population", &mut self.level);
        visitor.counter("changes", &mut self.changes);
        self.further.iter_mut().for_each(|it| visitor.level(&it.measure, &mut it.level));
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
