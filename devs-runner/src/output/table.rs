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
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cells = |column: usize| self.rows.iter().filter_map(move |row| row.get(column));
        let used = (0..self.rows[0].len())
            .filter(|&column| cells(column).skip(1).any(|cell| !cell.is_empty()));
        let columns: Vec<_> = used
            .map(|column| (column, cells(column).map(|cell| cell.width()).max().unwrap_or(0)))
            .collect();
        for row in &self.rows {
            let pad = |&(column, width): &(usize, usize)| {
                let cell = row.get(column).map_or("", String::as_str);
                let space = " ".repeat(width - cell.width());
                if column < self.first_numeric {
                    format!("{cell}{space}")
                } else {
                    format!("{space}{cell}")
                }
            };
            writeln!(f, "{}", columns.iter().map(pad).collect::<Vec<_>>().join("  ").trim_end())?;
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
