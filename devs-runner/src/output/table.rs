//! Aligned columns for a terminal.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::wording::printable;

/// The first row is the heading. A column with nothing under its heading is left out.
pub(super) struct Table {
    rows: Vec<Vec<String>>,
    /// The columns from this one on hold numbers, and align right.
    first_numeric: usize,
}

impl Table {
    pub(super) fn new(
        heading: impl IntoIterator<Item = impl Into<String>>,
        first_numeric: usize,
    ) -> Table {
        let mut table = Table { rows: Vec::new(), first_numeric };
        table.row(heading);
        table
    }

    pub(super) fn row(&mut self, cells: impl IntoIterator<Item = impl Into<String>>) {
        self.rows.push(cells.into_iter().map(|cell| printable(&cell.into())).collect());
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rows.len() == 1
    }

    /// Each cell that is shown, and whether it holds a number.
    pub(super) fn rows(&self) -> impl Iterator<Item = Vec<(&str, bool)>> {
        let is_filled = |row: &Vec<String>, column| {
            row.get(column).is_some_and(|cell: &String| !cell.is_empty())
        };
        let used: Vec<usize> = (0..self.rows[0].len())
            .filter(|&column| self.rows[1..].iter().any(|row| is_filled(row, column)))
            .collect();
        self.rows.iter().map(move |row| {
            let cell = |&column: &usize| {
                (row.get(column).map_or("", String::as_str), column >= self.first_numeric)
            };
            used.iter().map(cell).collect()
        })
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows: Vec<_> = self.rows().collect();
        let width = |column: usize| rows.iter().map(|row| row[column].0.width()).max().unwrap_or(0);
        let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
        for row in &rows {
            let pad = |(&(cell, is_numeric), width): (&(&str, bool), &usize)| {
                let space = " ".repeat(width - cell.width());
                if is_numeric { format!("{space}{cell}") } else { format!("{cell}{space}") }
            };
            writeln!(
                f,
                "{}",
                row.iter().zip(&widths).map(pad).collect::<Vec<_>>().join("  ").trim_end()
            )?;
        }
        Ok(())
    }
}
