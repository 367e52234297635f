//! The flags of `run` that ask for a report or an animation.

use std::path::PathBuf;

use super::scenario::{Scenario, Setup};
use super::{frames, report};
use crate::output::results::Results;
use crate::problem::{Problem, Problems};

#[derive(clap::Args)]
pub(super) struct PictureArguments {
    /// Also writes the model and its results as one HTML page
    #[arg(long, value_name = "FILE.html", conflicts_with = "shard", help_heading = "Output")]
    report: Option<PathBuf>,
    /// Also writes the first run of the first cell space as an animation
    #[arg(long, value_name = "FILE.gif", conflicts_with = "shard", help_heading = "Output")]
    frames: Option<PathBuf>,
}

impl PictureArguments {
    pub(super) fn check(&self, scenario: &Scenario) -> Result<(), Problem> {
        self.report.as_deref().map_or(Ok(()), |path| report::FILE.check_path(path))?;
        self.frames.as_deref().map_or(Ok(()), |path| frames::check(path, scenario))
    }

    pub(super) fn write(
        &self,
        setup: &Setup<'_>,
        scenario: &Scenario,
        results: &Results<'_>,
        failures: &mut Problems,
    ) {
        let needs_films = self.frames.is_some() || self.report.is_some() && !results.is_sweep();
        let films =
            needs_films.then(|| failures.take(frames::record(scenario, &results.outcomes[0])));
        let films = films.flatten().unwrap_or_default();
        if let Some((path, film)) = self.frames.as_ref().zip(films.first()) {
            failures.take(frames::write(path, film));
        }
        if let Some(path) = &self.report {
            failures.take(report::write(path, setup, scenario, results, &films));
        }
    }
}
