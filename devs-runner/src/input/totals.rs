//! Finds the rows under a table that sum it up, and are no data.

use devs_models::internal::expr::Number;

use super::{Cell, Row, Table};
use crate::problem::Problem;

/// As spreadsheets and people label such rows.
const LABELS: [&str; 26] = [
    "total",
    "totals",
    "subtotal",
    "sum",
    "all",
    "overall",
    "mean",
    "average",
    "avg",
    "median",
    "count",
    "min",
    "max",
    "summe",
    "gesamt",
    "gesamtergebnis",
    "ergebnis",
    "mittelwert",
    "somme",
    "moyenne",
    "totale",
    "totaal",
    "suma",
    "summa",
    "итого",
    "合計",
];
/// How many rows at the end may be summaries.
pub(super) const MOST_SUMMARIES: usize = 6;
/// With fewer rows above it, a sum is too often chance, as in 1, 2, 3.
const FEWEST_TERMS: usize = 3;

fn names_a_summary(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    let label = cell.trim_start_matches("grand ").split([' ', ':', '(']).next();
    label.is_some_and(|label| LABELS.contains(&label))
}

/// Whether `last` is the sum of `terms`, which may each have been rounded to its decimal places.
fn is_sum(terms: &[Number], last: f64, written: &str) -> bool {
    let places = written.rsplit_once(['.', ',']).map(|(_, fraction)| fraction.len() as i32);
    let rounding = places.map_or(0.0, |places| 0.1_f64.powi(places) * (terms.len() as f64).sqrt());
    let miss = (terms.iter().map(|term| term.float()).sum::<f64>() - last).abs();
    terms.iter().filter(|term| term.float() != 0.0).count() >= 2
        && miss <= rounding.min(last.abs() / 100.0) + last.abs() * 1e-9
}

impl Table {
    /// A warning about the first row at the end of this column that seems to sum up the others.
    /// `tail` has the rows of the last of its `values`.
    pub(super) fn summary_row(
        &self,
        column: usize,
        values: &[Number],
        tail: &[Row<'_>],
    ) -> Option<Problem> {
        let (name, (last, terms)) = (self.header.get(column)?, values.split_last()?);
        let ends_in_a_sum = is_sum(terms, last.float(), &tail.last()?.cell(column));
        let label = tail.iter().zip(values.len() - tail.len()..).find_map(|(row, above)| {
            let is_sum = ends_in_a_sum && above == terms.len();
            self.summary_label(row, is_sum, above).filter(|_| above >= 2)
        })?;
        let message = format!(
            "the row `{label}` seems to sum up those above it, but is read as one more value of `{name}`"
        );
        Some(Problem::at(&label.span, message).help("remove the row, unless it is data"))
    }

    /// A label that no earlier row has, and that marks a summary by its words or by standing at a sum.
    fn summary_label(&self, row: &Row<'_>, is_sum: bool, above: usize) -> Option<Cell> {
        (0..self.header.len()).find_map(|column| {
            let label = row.cell(column);
            let is_named = names_a_summary(&label);
            if !(is_named || is_sum && label.starts_with(char::is_alphabetic)) {
                return None;
            }
            let earlier = || self.rows().take(above).map(|row| row.cell(column));
            let is_new = label.truth().is_none() && earlier().all(|cell| *cell != *label);
            let stands_out = || earlier().all(|cell| !cell.starts_with(char::is_alphabetic));
            (is_new && (is_named || above >= FEWEST_TERMS || stands_out())).then_some(label)
        })
    }
}
