use std::io::Write;

use devs_core::Engine;

use super::Failure;
use super::setup::{EngineName, ModelArguments};
use crate::output::trace::Tracer;
use crate::problem::Problem;
use crate::registry::Registry;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// How to write the events
    #[arg(long, default_value = "text")]
    format: Format,
    /// Shows only this component and what is in it, with the values that cross its ports
    #[arg(long, value_name = "PATH")]
    watch: Vec<String>,
    /// Shows the *, X, Y and done messages of the tree engine
    #[arg(long)]
    messages: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Jsonl,
}

pub(super) fn trace(
    arguments: &Arguments,
    registry: &Registry,
    out: &mut dyn Write,
) -> Result<(), Failure> {
    let setup = arguments.model.read(registry, Vec::new())?;
    let scenario = setup.scenario(Vec::new(), false)?;
    let mut options = arguments
        .watch
        .iter()
        .fold(scenario.options_of_one_run(), |options, path| options.watch(path));
    setup.file.require_components()?;
    if arguments.messages {
        if arguments.model.engine.is_some_and(|engine| engine != EngineName::Tree) {
            return Err(Problem::new("only the tree engine has messages")
                .help("leave `--engine` out")
                .into());
        }
        options = options.engine(Engine::Tree);
    }

    let mut tracer = Tracer {
        out,
        messages: &registry.messages,
        model: setup.file.name(),
        as_json: arguments.format == Format::Jsonl,
        shows_messages: arguments.messages,
        watched: &arguments.watch,
        outcome: Ok(()),
    };
    let mut simulation = scenario.start(&options)?;
    let stop = scenario.experiment.stop(scenario.experiment.until, &mut simulation)?;
    simulation.run_observed(stop, &mut tracer)?;
    Ok(tracer.outcome?)
}
