//! Conditions on measures, such as `desk.started >= 6`.

use devs_core::{Probe, Simulation};
use devs_models::internal::expr::{Expr, Frame, Slot, Type, Variables};

use crate::input::{Json, Text};
use crate::load::{Allowed, Names, expect};
use crate::problem::{Problem, Span};

/// A checked condition whose measures are yet to be found in a model.
#[derive(Clone)]
pub(crate) struct Condition {
    text: Text,
    expr: Expr,
    variables: Variables,
    measures: Vec<(String, Slot)>,
}

pub(crate) fn find_measure(
    name: &str,
    span: &Span,
    simulation: &mut Simulation,
) -> Result<Probe, Problem> {
    simulation.probe(name).ok_or_else(|| {
        let measures = simulation.measures();
        let is_likely = |reading: &&devs_core::Reading| {
            reading.suffix().is_empty()
                || name
                    .starts_with(&reading.name()[..reading.name().len() - reading.suffix().len()])
        };
        let known = measures.iter().filter(is_likely).map(|reading| reading.name());
        Problem::at(span, format!("the model has no measure `{name}`")).suggest(
            name,
            "its measures",
            known,
        )
    })
}

impl Condition {
    pub(crate) fn read(json: &Json, names: &Names<'_>) -> Result<Condition, Problem> {
        let text = json.text("a condition such as \"desk.completed >= 1000\"")?;
        let mut names = names.child();
        let paths = text.syntax()?.paths().into_iter().filter(|path| path.contains('.'));
        let measures = paths
            .map(|path| (names.scope.variable(&path, Type::Number), path))
            .map(|(slot, path)| (path, slot))
            .collect();
        let expr = expect(
            &names.expression(json, Allowed { now: true, ..Allowed::default() })?,
            &Type::Bool,
            json,
        )?;
        Ok(Condition {
            text: text.clone(),
            expr,
            variables: Variables::new(&names.scope),
            measures,
        })
    }

    /// The test, for simulations of this one's model. A mean of nothing makes any comparison false.
    pub(crate) fn bind(
        &self,
        simulation: &mut Simulation,
    ) -> Result<impl FnMut(&mut Simulation) -> bool + Clone + use<>, Problem> {
        let probe = |(name, slot): &(String, Slot)| {
            let span = self
                .text
                .find(name)
                .map_or(self.text.span.clone(), |at| self.text.span_of(at..at + name.len()));
            Ok((find_measure(name, &span, simulation)?, *slot))
        };
        let probes = self.measures.iter().map(probe).collect::<Result<Vec<_>, Problem>>()?;
        let (expr, mut variables) = (self.expr.clone(), self.variables.clone());
        Ok(move |simulation: &mut Simulation| {
            for &(probe, slot) in &probes {
                variables.set_number(slot, simulation.read(probe).unwrap_or(f64::NAN));
            }
            expr.test(&mut Frame::new(simulation.now()).variables(&variables))
        })
    }
}

impl std::fmt::Display for Condition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.text.fmt(f)
    }
}
