use std::io::Write;

use super::setup::ModelArguments;
use super::{Failure, report};
use crate::registry::Registry;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
}

pub(super) fn check(
    arguments: &Arguments,
    registry: &Registry,
    out: &mut dyn Write,
) -> Result<(), Failure> {
    let setup = arguments.model.load(registry, true)?;
    setup.start()?;
    let mut warnings = setup.model.warnings.clone();
    if !setup.plan.has_limit() {
        setup.model.warn_if_endless(&mut warnings);
    }
    setup.model.warn_of_loose_ports(&mut warnings);
    report(&warnings, true);
    let count =
        |count: usize, thing| format!("{count} {thing}{}", if count == 1 { "" } else { "s" });
    let size = setup.model.blueprint.size;
    let (components, couplings) =
        (count(size.components - 1, "component"), count(size.couplings, "coupling"));
    Ok(writeln!(out, "valid: {components}, {couplings}, {}", count(warnings.len(), "warning"))?)
}
