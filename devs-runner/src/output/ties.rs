//! What `check --ties` found.

use std::fmt;

use devs_core::Formalism;

use super::table::Table;
use crate::ties::{Change, Collision, SHUFFLES, TieAnalysis};
use crate::wording::{counted, number, printable};

const SHOWN_GROUPS: usize = 10;
const SHOWN_PATHS: usize = 8;

impl TieAnalysis {
    pub(crate) fn shown(&self, has_population: bool) -> impl fmt::Display {
        fmt::from_fn(move |f| self.write(f, has_population))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, has_population: bool) -> fmt::Result {
        write!(f, "ties: {} up to time {}", self.ties, self.end)?;
        if let Some(steps) = self.step_limit {
            write!(f, ", where the cap of {steps} steps ended the run")?;
        }
        writeln!(f)?;
        for Collision { paths, count, first } in self.repeats.iter().take(SHOWN_GROUPS) {
            writeln!(
                f,
                "`{}` has equal times in `at` ({}, the first at {first}); they are taken in row order, which is not varied",
                printable(&paths[0]),
                counted(*count as usize, "repeat")
            )?;
        }
        if has_population {
            writeln!(
                f,
                "of a population, only the first members' ties are counted, and the order of members is not varied"
            )?;
        }
        if self.ties == 0 && (has_population || !self.repeats.is_empty()) {
            let order = if has_population { "that" } else { "that order" };
            return writeln!(f, "apart from {order}, nothing is left to tie-breaking");
        } else if self.ties == 0 {
            return writeln!(f, "this run does not depend on tie-breaking");
        }
        self.write_collisions(f)?;
        let varied = if self.formalism == Formalism::Parallel {
            "the order of senders in each bag"
        } else {
            "select at every level"
        };
        writeln!(
            f,
            "\nvaried {varied}: reversed, and {SHUFFLES} random orders, with the same draws"
        )?;
        if let Some(time) = self.compared_at {
            writeln!(f, "compared at time {time}, the last whole instant")?;
        }
        self.failures.iter().try_for_each(|failure| writeln!(f, "{}", printable(failure)))?;
        if self.changes.is_empty() && self.failures.is_empty() {
            return writeln!(f, "no measure changed");
        }
        writeln!(f, "the results depend on tie-breaking")?;
        let mut table = Table::new(["measure", "declared", "reversed", "random orders"], 1);
        for Change { measure, declared, reversed, shuffled } in &self.changes {
            table.row([
                measure.clone(),
                number(*declared),
                reversed.map(number).unwrap_or_default(),
                range(shuffled),
            ]);
        }
        if table.is_empty() { Ok(()) } else { write!(f, "\n{table}") }
    }

    fn write_collisions(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = Table::new(["collided", "ties", "first at"], 1);
        let mut unlisted = self.ties;
        for Collision { paths, count, first } in self.collisions.iter().take(SHOWN_GROUPS) {
            let mut names = paths[..paths.len().min(SHOWN_PATHS)].join(", ");
            if paths.len() > SHOWN_PATHS {
                names += &format!(" and {} more", paths.len() - SHOWN_PATHS);
            }
            table.row([names, count.to_string(), first.to_string()]);
            unlisted -= count;
        }
        if unlisted > 0 {
            table.row(["other groups".into(), unlisted.to_string()]);
        }
        write!(f, "\n{table}")
    }
}

fn range(values: &[Option<f64>]) -> String {
    let known = || values.iter().flatten().copied();
    let (least, most) = (known().reduce(f64::min), known().reduce(f64::max));
    let range = if least == most {
        number(least)
    } else {
        format!("{} to {}", number(least), number(most))
    };
    if least.is_some() && values.contains(&None) { format!("{range} or -") } else { range }
}
