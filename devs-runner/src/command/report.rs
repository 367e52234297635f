//! Gathers what the HTML report shows, and writes it.

use std::fs;
use std::path::Path;

use super::setup::{Scenario, Setup};
use super::shell_command;
use crate::experiment::{Film, History};
use crate::input::Entry;
use crate::output::graph::diagram_html;
use crate::output::report::Report;
use crate::output::results::Results;
use crate::problem::Problem;

fn unwritable(path: &Path, reason: impl std::fmt::Display) -> Problem {
    Problem::new(format!("cannot write the report `{}`: {reason}", path.display()))
}

/// Before the runs, so that a slip in the name does not cost them.
pub(super) fn check_path(path: &Path) -> Result<(), Problem> {
    let ending = path.extension().map(|ending| ending.to_ascii_lowercase());
    if !ending.is_some_and(|ending| ending == "html" || ending == "htm") {
        return Err(unwritable(path, "it is not an HTML file").help("end its name with `.html`"));
    }
    match path.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        Some(_) => Err(unwritable(path, "its folder does not exist").help("make the folder first")),
        None => Ok(()),
    }
}

pub(super) fn write(
    path: &Path,
    setup: &Setup<'_>,
    scenario: &Scenario,
    results: &Results<'_>,
    films: &[Film],
) -> Result<(), Problem> {
    let first_run = results.outcomes[0].runs().first().filter(|_| !results.is_sweep());
    let history = first_run.map(|run| {
        let by_interest = [results.chosen, &results.by_interest()].concat();
        History::of(run, &scenario.experiment, |options| scenario.start(options), &by_interest)
    });
    let document = &setup.file.document;
    let value = |Entry { key, value }: &Entry| {
        let find = |entries: &[Entry]| {
            Some(entries.iter().rfind(|entry| *entry.key == **key)?.value.as_argument())
        };
        let given = find(&scenario.swept).map(|_| "swept".into()).or(find(&setup.overrides));
        (key.to_string(), given.unwrap_or_else(|| value.as_argument()))
    };
    let arguments = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let report = Report {
        results,
        description: &document.description(),
        diagram: diagram_html(setup.file.name(), &scenario.model.blueprint),
        history: history.transpose().map_err(|error| unwritable(path, error))?,
        films: if results.is_sweep() { &[] } else { films },
        parameters: document.parameters.iter().map(value).collect(),
        command: shell_command(arguments),
    };
    fs::write(path, report.html()).map_err(|error| unwritable(path, error))
}
