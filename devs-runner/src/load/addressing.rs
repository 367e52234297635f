//! What is asked of couplings that have an `index`, or a population at one end.

use super::couplings::{Parts, Resolver};
use crate::format::{CouplingText, EndText, Index, Indexed, POPULATION_PORTS};
use crate::problem::Problem;

impl Resolver<'_> {
    fn parts_at(&self, end: &EndText) -> Option<&Parts> {
        self.components.get(&*end.component.as_ref()?.name)
    }

    pub(super) fn is_population(&self, end: &EndText) -> bool {
        matches!(self.parts_at(end), Some(Parts::Population(_)))
    }

    pub(super) fn check_addressing(&self, coupling: &CouplingText) -> Result<(), Problem> {
        let CouplingText { from, to, index, span, .. } = coupling;
        self.check_end(from)?;
        self.check_end(to)?;
        let is_wild = |end: &EndText| end.has_all_elements() || end.port.is_all();
        let has_members = |end: &EndText| end.has_all_elements() && self.is_population(end);
        match index {
            Some(index) if !to.has_all_elements() || to.port.is_all() => {
                let message = "`index` chooses among the elements of an array, and `to` does not name one port of each";
                Err(Problem::at(&index.span, message).help("write `to` like \"house[*].in\""))
            }
            None if is_wild(from) && is_wild(to) && (has_members(from) || has_members(to)) => {
                let message =
                    "`*` on both sides pairs elements, but the members of a population come and go";
                let help =
                    "say who gets each value: {\"from\": ..., \"to\": ..., \"index\": \"x.id\"}";
                Err(Problem::at(span, message).help(help))
            }
            _ => Ok(()),
        }
    }

    fn check_end(&self, end: &EndText) -> Result<(), Problem> {
        let Some((Indexed { name, index }, parts)) = end.component.as_ref().zip(self.parts_at(end))
        else {
            return Ok(());
        };
        let port = &end.port.name;
        let (message, help) = match (parts, POPULATION_PORTS.contains(&&**port), index) {
            (Parts::Broken(_), ..) | (Parts::Population(_), true, None) => return Ok(()),
            (Parts::Population(_), true, Some(_)) => (
                format!("`{port}` is a port of the population `{name}`, not of its members"),
                format!("write `{name}.{port}`"),
            ),
            (Parts::Population(_), false, None)
                if POPULATION_PORTS.iter().any(|own| own[1..] == **port) =>
            {
                (
                    format!("`{name}` is a population, and its own ports start with `$`"),
                    format!("write `{name}.${port}`"),
                )
            }
            (Parts::Population(_), false, None) => (
                format!("`{name}` is a population, and `{port}` is no port of its own"),
                format!(
                    "write `{name}[*].{port}` for its members; its own are `$add`, `$remove` and `$added`"
                ),
            ),
            (Parts::Population(_), false, Some(Index::At(_))) => (
                format!("a coupling cannot name one member of `{name}`, since they come and go"),
                format!(
                    "write `{name}[*].{port}`, and choose a receiver with the coupling's `index`"
                ),
            ),
            (_, true, _) => (
                format!("`{name}` has no `{port}`, since it is no population"),
                "give it \"$dynamic\": true, and a `count` to start with".into(),
            ),
            _ => return Ok(()),
        };
        Err(Problem::at(&name.span, message).help(help))
    }
}
