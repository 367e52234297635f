//! Aligned columns for a terminal.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::statistics::Estimate;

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

/// A user's text, with nothing that a terminal would obey.
pub(super) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// About six significant digits; a dash for a mean of nothing.
pub(super) fn number(value: Option<f64>) -> String {
    match value {
        None => "-".into(),
        Some(value) if value.fract() == 0.0 && value.abs() < 1e15 || !value.is_finite() => {
            format!("{value}")
        }
        Some(value) if !(1e-4..1e15).contains(&value.abs()) => format!("{value:.4e}"),
        Some(value) => {
            let decimals = (5 - value.abs().log10().floor() as i32).max(1) as usize;
            format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').into()
        }
    }
}

/// A mean with its half-width, which has two significant digits and says how many the mean gets.
pub(crate) fn interval(estimate: Estimate) -> String {
    match (estimate.mean, estimate.half_width) {
        (Some(mean), Some(half_width)) if (1e-9..1e15).contains(&half_width) => {
            let decimals = (1.0 - half_width.log10().floor()).max(0.0) as usize;
            format!("{mean:.decimals$} ± {half_width:.decimals$}")
        }
        (mean, _) => number(mean),
    }
}
