//! Printing results, for `run` and `merge` alike.

use std::borrow::Borrow;
use std::collections::HashSet;
use std::io::Write;

use super::{Failure, report};
use crate::experiment::Outcome;
use crate::output::results::Results;
use crate::problem::{Problem, Problems};

#[derive(clap::Args)]
pub(super) struct ShowArguments {
    /// How to write the results
    #[arg(long, default_value = "table", help_heading = "Output")]
    format: Format,
    /// Shows only these measures or components in a table, CSV or report, such as desk.wait,disk[*]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', help_heading = "Output")]
    measure: Vec<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Json,
    Csv,
}

/// The measure of this name, or those of the component at this path. `[*]` is any element.
fn matching<'a>(pattern: &str, outcome: &'a Outcome) -> Vec<&'a str> {
    // Names and indices alternate between the brackets.
    let is_match = |name: &str| {
        let (wanted, found) = (pattern.trim().split(['[', ']']), name.split(['[', ']']));
        wanted.clone().count() == found.clone().count()
            && wanted.zip(found).all(|(wanted, found)| {
                wanted == found || wanted == "*" && found.parse::<u64>().is_ok()
            })
    };
    let names = outcome.estimates().map(|(name, _)| name);
    let exact: Vec<_> = names.filter(|name| is_match(name)).collect();
    if !exact.is_empty() {
        return exact;
    }
    let is_inside =
        |name: &&str| name.match_indices(['.', '[']).any(|(at, _)| is_match(&name[..at]));
    outcome.main_names().filter(is_inside).collect()
}

impl ShowArguments {
    /// Refuses a name that none of these has. It takes only as many of them as it needs.
    pub(super) fn check(
        &self,
        outcomes: impl IntoIterator<Item = impl Borrow<Outcome>>,
    ) -> Result<(), Problem> {
        let (mut unknown, mut first) = (Vec::from_iter(&self.measure), None);
        let mut outcomes = outcomes.into_iter().filter(|it| !it.borrow().runs().is_empty());
        while !unknown.is_empty()
            && let Some(outcome) = outcomes.next()
        {
            unknown.retain(|pattern| matching(pattern, outcome.borrow()).is_empty());
            first.get_or_insert(outcome);
        }
        unknown.first().zip(first).map_or(Ok(()), |(name, outcome)| {
            let problem =
                Problem::new(format!("`--measure`: there is no measure or component `{name}`"));
            Err(problem.suggest(name, "the measures", outcome.borrow().main_names()))
        })
    }

    pub(super) fn chosen<'a>(&self, outcomes: &'a [Outcome]) -> Vec<&'a str> {
        let of_all = |pattern| outcomes.iter().flat_map(move |outcome| matching(pattern, outcome));
        let mut seen = HashSet::new();
        self.measure
            .iter()
            .map(String::as_str)
            .flat_map(of_all)
            .filter(|name| seen.insert(*name))
            .collect()
    }

    /// A table of no run at all is left out.
    pub(super) fn show(&self, results: &Results<'_>, out: &mut dyn Write) -> Result<(), Failure> {
        let mut warnings = Problems::default();
        results.warnings().for_each(|warning| warnings.add(Problem::new(warning)));
        report(&warnings, true);
        Ok(match self.format {
            Format::Json => results.write_json(out),
            _ if results.outcomes.iter().all(|outcome| outcome.runs().is_empty()) => Ok(()),
            Format::Table => results.write_table(out),
            Format::Csv => results.write_csv(out),
        }?)
    }
}
