//! The columns that tell the points of a study apart.

use serde_json::{Map, Value};

use super::rows::Cell;
use crate::experiment::{Outline, PointOutline};

/// The scenario and the swept parameters.
pub(crate) struct PointColumns {
    names: Vec<String>,
    /// For each point. One is empty where a scenario leaves as it is a parameter that another sets.
    cells: Vec<Vec<Option<Value>>>,
}

impl PointColumns {
    pub(crate) fn of(outline: &Outline) -> PointColumns {
        let row = |point: &PointOutline| {
            let mut row = point.coordinates();
            row.extend(point.parameters.clone().into_iter().filter(|(name, _)| name != "scenario"));
            row
        };
        let all = Map::from_iter(outline.points.iter().flat_map(row));
        let cells = outline
            .points
            .iter()
            .map(row)
            .map(|row| all.keys().map(|name| row.get(name).cloned()).collect());
        PointColumns { cells: cells.collect(), names: all.keys().cloned().collect() }
    }

    /// These, and then the others.
    pub(crate) fn headings<'a>(&'a self, others: &'a [String]) -> impl Iterator<Item = Cell<'a>> {
        self.names.iter().chain(others).map(|name| Cell::Text(name))
    }

    pub(crate) fn cells(&self, point: usize) -> impl Iterator<Item = Cell<'_>> {
        self.cells[point].iter().map(|value| value.as_ref().map_or(Cell::Empty, Cell::Parameter))
    }

    /// The heading of another column. A parameter keeps its name, and cannot have a space in it.
    pub(crate) fn heading(&self, name: &str, owner: &str) -> String {
        if self.names.iter().any(|it| it == name) {
            format!("{name} of the {owner}")
        } else {
            name.into()
        }
    }
}
