//! The structure of a model file: what it says, before any parameter has a value.
//!
//! A `document` holds definitions and imports. A definition is `coupled`, with each `coupling` parsed,
//! or a `machine`, an `event_graph` or `processes` of `steps`, which share the keys of an `atomic`.

mod atomic;
mod continuous;
mod coupled;
mod coupling;
mod document;
mod event_graph;
mod machine;
mod named;
mod processes;
mod steps;

pub(crate) use atomic::{ActionsText, AtomicText, OutputText, RuleText, port_type_names};
pub(crate) use continuous::{FlowText, SOLVERS};
pub(crate) use coupled::{ComponentText, CoupledText};
pub(crate) use coupling::{CouplingText, EndText, Index, Indexed, Loop, POPULATION_PORTS};
pub(crate) use document::{Body, Chart, Definition, Document, Library};
pub(crate) use event_graph::{ArrowText, EventGraphText, EventText};
pub(crate) use machine::{MachineText, PhaseText, Reactions};
pub(crate) use named::{HasName, Named};
pub(crate) use processes::{DISCIPLINES, PREEMPTIONS, ProcessesText, is_bare_units};
pub(crate) use steps::{STEPS, StepKind, StepText, all_steps, array_name, assigned, spawns};

use devs_core::Interface;
use devs_models::internal::expr::{is_identifier, is_reserved};

use crate::input::{Entry, Fields, Text};
use crate::problem::{Problem, Problems};

pub(crate) const EXPERIMENT_KEYS: [&str; 20] = [
    "description",
    "until",
    "max_steps",
    "stop_when",
    "seed",
    "burst_limit",
    "replications",
    "warmup",
    "method",
    "batches",
    "regenerate_when",
    "confidence",
    "precision",
    "max_replications",
    "sweep",
    "scenarios",
    "minimize",
    "maximize",
    "require",
    "indifference",
];
pub(crate) const METHODS: [&str; 3] = ["replications", "batch_means", "regenerative"];

/// `what` is the thing named: "a port".
pub(crate) fn check_name(name: &Text, what: &str) -> Result<(), Problem> {
    if is_identifier(name) {
        return Ok(());
    }
    let help = "a name has letters, digits and `_`, and does not start with a digit";
    Err(Problem::at(&name.span, format!("`{name}` cannot name {what}")).help(help))
}

/// The same for a name that expressions use.
fn check_variable_name(name: &Text, what: &str, also_taken: &[&str]) -> Result<(), Problem> {
    check_name(name, what)?;
    if is_reserved(name) || also_taken.contains(&&**name) {
        let message = format!("`{name}` cannot name {what}, as it has a meaning of its own");
        return Err(Problem::at(&name.span, message).help("choose another name"));
    }
    Ok(())
}

/// The inputs or the outputs of one model.
fn limit_ports<T: HasName>(ports: Vec<T>, problems: &mut Problems) -> Named<T> {
    if let Some(port) = ports.get(Interface::MAX_PORTS).map(HasName::name) {
        let message = format!(
            "`{port}` is past the limit of {} inputs, or outputs, of one model",
            Interface::MAX_PORTS
        );
        problems.add(Problem::at(&port.span, message).help("split the model into several"));
    }
    ports.into_iter().collect()
}

fn read_parameters(fields: Fields<'_>, problems: &mut Problems) -> Named<Entry> {
    let parameters = fields.entries("parameters", problems);
    for parameter in parameters {
        problems.take(check_variable_name(&parameter.key, "a parameter", &coupled::COMPONENT_KEYS));
    }
    parameters.iter().cloned().collect()
}
