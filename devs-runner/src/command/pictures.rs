//! The files that are written beside the results: a report and an animation.

use std::path::{Path, PathBuf};

use devs_core::Simulation;

use super::shell_command;
use crate::output::animation::write_gif;
use crate::output_file::OutputFile;
use crate::problem::{Problem, Problems};
use crate::replay::Film;
use crate::study::{Plan, Results};

pub(super) const REPORT: OutputFile =
    OutputFile { role: "the report", kind: "an HTML file", endings: &["html", "htm"] };
const ANIMATION: OutputFile =
    OutputFile { role: "the animation", kind: "a GIF file", endings: &["gif"] };

#[derive(clap::Args)]
pub(super) struct PictureArguments {
    /// Also writes the model and its results as one HTML page
    #[arg(long, value_name = "FILE.html", conflicts_with = "shard", help_heading = "Output")]
    report: Option<PathBuf>,
    /// Also writes the first run of the first cell space as an animation
    #[arg(long, value_name = "FILE.gif", conflicts_with = "shard", help_heading = "Output")]
    frames: Option<PathBuf>,
    /// Has the pictures show this value of the cells; `cell` is the plain one
    #[arg(long, value_name = "NAME", value_delimiter = ',', help_heading = "Output")]
    pub(super) draw: Vec<String>,
}

impl PictureArguments {
    /// One of those that are given.
    pub(super) fn flag(&self) -> Option<&'static str> {
        self.report.as_ref().map(|_| "--report").or(self.frames.as_ref().map(|_| "--frames"))
    }

    /// Tries the plan out, with what the pictures need of it.
    pub(super) fn try_out(&self, plan: &Plan) -> Result<(), Problem> {
        self.report.iter().try_for_each(|path| REPORT.check_path(path))?;
        if !self.draw.is_empty() && self.flag().is_none() {
            return Err(Problem::new("`--draw` has no picture to draw in")
                .help("add `--report` or `--frames`"));
        }
        self.frames.iter().try_for_each(|path| ANIMATION.check_path(path))?;
        let require = |simulation: &mut Simulation| {
            let is_empty = Film::cell_values(simulation, &self.draw)?.is_empty();
            let Some(path) = self.frames.as_ref().filter(|_| is_empty) else { return Ok(()) };
            let problem = ANIMATION.unwritable(path, "the model has no cell space");
            Err(problem.help("`--frames` draws a component of type `cells`"))
        };
        plan.try_out(if self.frames.is_some() || !self.draw.is_empty() {
            Some(&require)
        } else {
            None
        })
    }

    pub(super) fn write(&self, results: &Results, failures: &mut Problems) {
        let needs_films = self.frames.is_some() || self.report.is_some() && !results.is_sweep();
        let films = if needs_films { results.films() } else { Ok(Vec::new()) };
        let films =
            films.map_err(|it| Problem::new(format!("cannot record the cell spaces: {it}")));
        let films = failures.take(films).unwrap_or_default();
        if let Some((path, film)) = self.frames.as_ref().zip(films.first()) {
            let mut gif = Vec::new();
            let drawn = write_gif(film, &mut gif).map_err(|it| ANIMATION.unwritable(path, it));
            failures.take(drawn.and_then(|()| ANIMATION.write(path, &gif)));
        }
        failures.take(self.report.iter().try_for_each(|path| write_report(path, results, &films)));
    }
}

pub(super) fn write_report(path: &Path, results: &Results, films: &[Film]) -> Result<(), Problem> {
    let arguments = super::words().skip(1).map(|word| word.to_string_lossy().into_owned());
    let page = results.report(films, &shell_command(arguments));
    REPORT.write(path, page.map_err(|error| REPORT.unwritable(path, error))?.as_bytes())
}
