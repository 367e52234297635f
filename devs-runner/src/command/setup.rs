//! The flags that commands share, and the model that they set up.

use std::path::PathBuf;

use clap::ValueEnum;
use devs_core::{Engine, Formalism, Options, Simulation};

use super::Failure;
use crate::experiment::{EventTable, Input, Plan};
use crate::input::{Entry, Text};
use crate::load::{LoadedModel, ModelFile};
use crate::problem::Problem;
use crate::registry::Registry;

#[derive(clap::Args)]
pub(super) struct ModelArguments {
    /// The model file
    model: PathBuf,
    /// Gives a parameter another value: a number, a word or an expression
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Ends the run after the events at this time
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    until: Option<String>,
    /// Ends the run after this many steps
    #[arg(long, value_name = "COUNT", alias = "max_steps")]
    max_steps: Option<String>,
    /// Ends the run after a step that leaves this true, such as "desk.completed >= 1000"
    #[arg(long, value_name = "CONDITION", alias = "stop_when")]
    stop_when: Option<String>,
    /// Starts the measures afresh after the events at this time
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    warmup: Option<String>,
    /// The seed of all random streams [default: 1]
    #[arg(long)]
    seed: Option<String>,
    /// A table of time, port and value for the model's inputs
    #[arg(long, value_name = "FILE.csv")]
    events: Option<PathBuf>,
    /// Overrides the file's formalism
    #[arg(long)]
    formalism: Option<FormalismName>,
    /// The engine; all give the same results [default: flat]
    #[arg(long)]
    pub(super) engine: Option<EngineName>,
    /// Transitions and messages at one instant before it is examined for a loop [default: 10000000]
    #[arg(long, value_name = "COUNT", alias = "burst_limit")]
    burst_limit: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormalismName {
    Classic,
    Parallel,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum EngineName {
    Flat,
    Tree,
}

pub(super) struct Setup {
    pub(super) file: ModelFile,
    pub(super) model: LoadedModel,
    pub(super) plan: Plan,
    pub(super) options: Options,
    inputs: Vec<Input>,
}

impl ModelArguments {
    /// A thorough load checks unused definitions too.
    pub(super) fn load(&self, registry: &Registry, is_thorough: bool) -> Result<Setup, Failure> {
        let mut file = ModelFile::read(&self.model, registry)?;
        let events = self.events.as_deref().map(EventTable::read).transpose()?;
        file.outside_attributes =
            events.iter().flat_map(EventTable::attributes).map(|(_, name)| name.into()).collect();
        let overrides =
            self.set.iter().map(|text| assignment("--set", text)).collect::<Result<Vec<_>, _>>()?;
        let flags = [
            ("until", &self.until),
            ("max_steps", &self.max_steps),
            ("seed", &self.seed),
            ("stop_when", &self.stop_when),
            ("warmup", &self.warmup),
            ("burst_limit", &self.burst_limit),
        ];
        let flags: Vec<_> =
            flags.into_iter().filter_map(|(key, value)| Some(flag(key, value.as_ref()?))).collect();
        let experiment = file.document.experiment.as_ref();
        let (model, plan) = file.load_with(&overrides, is_thorough, |names, problems| {
            Plan::read(experiment, &flags, names, problems)
        })?;
        let formalism = match self.formalism {
            None => model.formalism(),
            Some(FormalismName::Classic) => Formalism::Classic,
            Some(FormalismName::Parallel) => Formalism::Parallel,
        };
        let engine =
            if self.engine == Some(EngineName::Tree) { Engine::Tree } else { Engine::Flat };
        let options = plan.options().formalism(formalism).engine(engine);
        let inputs = events
            .map(|events| events.inputs(&model.blueprint.interface, &registry.messages))
            .transpose()?
            .unwrap_or_default();
        Ok(Setup { file, model, plan, options, inputs })
    }
}

impl Setup {
    pub(super) fn start(&self) -> Result<Simulation, Failure> {
        let model = self.model.build().map_err(|error| Problem::new(error.to_string()))?;
        let mut simulation = self.options.start(model)?;
        for Input { time, port, value } in &self.inputs {
            simulation.inject_any(*time, port, &**value)?;
        }
        Ok(simulation)
    }
}

/// A flag as the key of `experiment` that it overrides.
fn flag(key: &str, value: &str) -> Entry {
    let name = format!("--{}", key.replace('_', "-"));
    Entry { key: Text::detached(&name, key), value: Text::detached(&name, value).into() }
}

fn assignment(flag: &str, text: &str) -> Result<Entry, Problem> {
    let text = Text::detached(flag, text);
    let Some(equals) = text.find('=') else {
        return Err(Problem::at(&text.span, format!("`{flag}` takes NAME=VALUE"))
            .help(format!("write it like `{flag} {text}=5`")));
    };
    Ok(Entry { key: text.slice(0..equals), value: text.slice(equals + 1..text.len()).into() })
}
