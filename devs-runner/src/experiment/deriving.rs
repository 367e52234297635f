//! Giving an experiment its derived measures.

use std::sync::Arc;

use super::point::MEASURING;
use super::{Experiment, Point, catch_panic};
use crate::derived::Derived;
use crate::input::{Entry, Text};
use crate::load::{Names, compile_formulas};
use crate::problem::{Problem, Problems};

impl Experiment {
    /// Adds a measure that is an expression of the model's measures and of other derived ones, such
    /// as `within(desk.wait, 20)`. It is evaluated for every run or batch.
    pub fn derive(mut self, name: &str, expression: &str) -> Experiment {
        let (key, value) = (Text::detached("measure", name), Text::detached(name, expression));
        self.formulas.push(Entry { key, value: value.into() });
        self
    }

    pub(crate) fn adopt(&mut self, derived: Arc<Derived>) {
        self.options = derived.track(std::mem::take(&mut self.options));
        self.derived = derived;
    }
}

impl Point<'_> {
    /// Finds what [`Experiment::derive`] names in this point's model.
    pub(super) fn resolve_formulas(&mut self) -> Result<(), Problem> {
        if self.experiment.formulas.is_empty() {
            return Ok(());
        }
        let mut problems = Problems::default();
        let formulas =
            compile_formulas(&self.experiment.formulas, &Names::default(), &mut problems);
        problems.into_first().map_or(Ok(()), Err)?;
        let formulas: Vec<_> = formulas.into_iter().map(|it| (String::new(), it)).collect();
        let resolve = |mut it| catch_panic(MEASURING, || Derived::resolve(&formulas, &[], &mut it));
        let resolved = self.start_one_run().and_then(resolve);
        let resolved = resolved.map_err(|error| Problem::new(error.to_string()))?;
        let derived = resolved.map_err(|it| it.into_first().unwrap_or_else(Problem::follow_up))?;
        self.experiment.adopt(Arc::new(derived));
        Ok(())
    }
}
