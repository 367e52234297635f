//! Aligned columns for a terminal.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::wording::printable;

/// The first row is the heading. A column with nothing under its heading is left out.
pub(super) struct Table {
    /// The cells of each, between tabs, which no cell keeps.
    rows: Vec<Box<str>>,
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
        let cells = Vec::from_iter(cells.into_iter().map(|cell| printable(&cell.into())));
        self.rows.push(cells.join("\t").into());
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rows.len() == 1
    }

    /// Each cell that is shown, and whether it holds a number.
    pub(super) fn rows(&self) -> impl Iterator<Item = Vec<(&str, bool)>> {
        let mut is_used = vec![false; self.rows[0].split('\t').count()];
        for row in &self.rows[1..] {
            row.split('\t').zip(&mut is_used).for_each(|(cell, used)| *used |= !cell.is_empty());
        }
        self.rows.iter().map(move |row| {
            let cells = row.split('\t').chain(std::iter::repeat("")).zip(&is_used).enumerate();
            let shown = cells.filter(|&(_, (_, &is_used))| is_used);
            shown.map(|(column, (cell, _))| (cell, column >= self.first_numeric)).collect()
        })
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut widths = Vec::new();
        for row in self.rows() {
            widths.resize(row.len(), 0);
            widths
                .iter_mut()
                .zip(row)
                .for_each(|(most, (cell, _))| *most = cell.width().max(*most));
        }
        for row in self.rows() {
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
