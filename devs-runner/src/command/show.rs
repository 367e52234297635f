//! Printing results, for `run` and `merge` alike.

use std::io::Write;
use std::path::PathBuf;

use super::{Failure, report};
use crate::experiment::Outcome;
use crate::output::results::Results;
use crate::problem::{Problem, Problems};
use crate::store::{self, Manifest};

#[derive(clap::Args)]
pub(super) struct ShowArguments {
    /// How to write the results
    #[arg(long, default_value = "table", help_heading = "Output")]
    format: Format,
    /// Shows only this measure in a table or CSV; may be repeated
    #[arg(long, value_name = "NAME", help_heading = "Output")]
    measure: Vec<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Json,
    Csv,
}

impl ShowArguments {
    /// The measures asked for that exist. The runs are made, so a misspelt name must not cost their results.
    pub(super) fn chosen(&self, outcomes: &[Outcome]) -> Vec<&str> {
        let known = || outcomes.iter().flat_map(Outcome::estimates).map(|(name, _)| name);
        let asked = self.measure.iter().map(String::as_str);
        asked.filter(|name| known().any(|known| known == *name)).collect()
    }

    pub(super) fn show(
        &self,
        manifest: &Manifest,
        outcomes: &[Outcome],
        out: &mut dyn Write,
    ) -> Result<(), Failure> {
        let chosen = self.chosen(outcomes);
        let results = Results { manifest, outcomes, chosen: &chosen };
        let mut warnings = Problems::default();
        results.warnings().for_each(|warning| warnings.add(Problem::new(warning)));
        let unknown = self.measure.iter().filter(|name| !chosen.contains(&name.as_str()));
        for name in unknown {
            warnings.add(Problem::new(format!("there is no measure `{name}`")).suggest(
                name,
                "the measures",
                outcomes[0].main_names(),
            ));
        }
        report(&warnings, true);
        Ok(match self.format {
            Format::Table => results.write_table(out),
            Format::Json => results.write_json(out),
            Format::Csv => results.write_csv(out),
        }?)
    }
}

#[derive(clap::Args)]
pub(super) struct MergeArguments {
    /// Folders that `devs run --out` wrote
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    #[command(flatten)]
    show: ShowArguments,
}

pub(super) fn merge(arguments: &MergeArguments, out: &mut dyn Write) -> Result<(), Failure> {
    let mut warnings = Problems::default();
    let merged = store::merge(&arguments.folders, &mut warnings);
    report(&warnings, true);
    let (manifest, outcomes) = merged?;
    arguments.show.show(&manifest, &outcomes, out)
}
