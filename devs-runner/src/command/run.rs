use std::io::Write;

use super::setup::ModelArguments;
use super::{Failure, report};
use crate::experiment::RunResult;
use crate::output::results;
use crate::problem::Problems;
use crate::registry::Registry;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// How to write the results
    #[arg(long, default_value = "table")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Json,
}

pub(super) fn run(
    arguments: &Arguments,
    registry: &Registry,
    out: &mut dyn Write,
) -> Result<(), Failure> {
    let setup = arguments.model.load(registry, false)?;
    setup.file.require_components()?;
    if !setup.plan.has_limit() {
        let mut warnings = Problems::default();
        setup.model.warn_if_endless(&mut warnings);
        report(&warnings, true);
    }
    let mut simulation = setup.start()?;
    let stop = setup.plan.stop(&mut simulation)?;
    let ended = simulation.run(stop)?;
    let result = RunResult::of(&mut simulation, ended);
    match arguments.format {
        Format::Table => results::write_table(setup.file.name(), &result, out)?,
        Format::Json => results::write_json(setup.file.name(), setup.plan.seed, &result, out)?,
    }
    Ok(())
}
