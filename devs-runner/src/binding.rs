//! What the Python package of this very version needs beyond the API. It changes without notice.

use std::io;

use devs_core::Simulation;
use serde_json::Value;

#[cfg(feature = "command")]
pub use crate::command::main_with;
use crate::experiment::Point;
pub use crate::output::rows::{Cell, Rows};
use crate::problem::{LoadError, Problem, Problems};
use crate::study::{Plan, Results, Study, StudyError};

/// Has the runs made one by one on the thread that asks for them.
pub fn in_place(mut study: Study) -> Study {
    study.is_in_place = true;
    study
}

/// The model's diagram as SVG, down to this level.
#[cfg(feature = "report")]
pub fn diagram(study: &Study, depth: u32) -> Result<String, LoadError> {
    use crate::output::graph::{Diagram, svg};
    let (model, ()) = study.file.load_with(&study.overrides, false, |_, _| ())?;
    study.file.require_components()?;
    Ok(svg::write(&Diagram::new(study.file.name(), &model.blueprint, depth, svg::CAPACITY)))
}

/// A study that is loaded and not yet run.
pub struct Loaded(Plan);

impl Loaded {
    /// Also gives the warnings about the model, such as that it never ends.
    pub fn new(study: Study) -> Result<(Loaded, Vec<String>), LoadError> {
        let plan = study.plan(false)?;
        let warnings = plan.warnings().each_as_warning();
        Ok((Loaded(plan), warnings))
    }

    /// As [`Study::run`].
    pub fn run(self) -> Result<Results, StudyError> {
        self.0.carry_out()
    }
}

/// One run that its caller drives.
pub struct Run {
    /// It has been started.
    pub simulation: Simulation,
    /// About the model.
    pub warnings: Vec<String>,
    /// The attributes that the model reads, and that only its inputs can set.
    pub attributes_needed: Vec<&'static str>,
    point: Point<'static>,
}

impl Run {
    /// This replication, with no regard to the limits of the experiment.
    pub fn start(mut study: Study, replication: u64) -> Result<Run, LoadError> {
        (study.makes_no_study, study.first_replication) = (true, replication);
        study.file.has_live_inputs = !study.file.document.top.inputs.is_empty();
        let (point, model) = study.point(Vec::new(), false)?;
        study.file.require_components()?;
        let simulation = point.start_one_run().map_err(|error| Problem::new(error.to_string()))?;
        let attributes_needed = model.attributes_left_to_inputs().to_vec();
        Ok(Run { simulation, attributes_needed, warnings: model.warnings.each_as_warning(), point })
    }

    /// The derived ones too.
    pub fn measures(&mut self) -> Vec<(String, Option<f64>)> {
        let outcome = self.point.outcome_so_far(&mut self.simulation);
        outcome.runs()[0].measures.iter().map(|(name, value)| (name.into(), value)).collect()
    }
}

/// The tables of a study.
pub enum Table {
    /// As `--format csv` has it.
    Summary,
    /// A row for each run.
    Runs,
    /// As `--records` has them.
    Records,
    /// As `--series` has it, for `--every` and `--period`.
    Series(Value, Option<Value>),
}

/// Gives the warnings. Records and series make the runs again.
pub fn fill(
    results: &Results,
    table: Table,
    rows: &mut impl Rows,
) -> Result<Vec<String>, LoadError> {
    let mut warnings = Problems::default();
    let plan = || results.plan.as_ref().ok_or_else(|| Problem::new("the results have no model"));
    let filled: io::Result<_> = match table {
        Table::Summary => results.write_summary(rows).map(Ok),
        Table::Runs => results.write_runs(rows).map(Ok),
        Table::Records => results.write_records(plan()?, rows, &mut warnings),
        Table::Series(every, period) => {
            let spans = Plan::constant_spans(every, period)?;
            results.write_series(plan()?, |_| spans, rows, &mut warnings)
        }
    };
    filled.map_err(|error| Problem::new(error.to_string()))??;
    Ok(warnings.each_as_warning())
}

/// The measures that the command's table would show.
pub fn main_measures(results: &Results) -> Vec<String> {
    match &results.chosen[..] {
        [] => results.first_with_runs().iter().flat_map(|it| it.main_names()).collect(),
        chosen => chosen.to_vec(),
    }
}
