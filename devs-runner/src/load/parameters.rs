//! Giving a definition's parameters their values.

use std::collections::HashMap;
use std::fmt::Display;

use devs_models::internal::expr::{Expr, Syntax};

use super::Loader;
use super::names::{Names, expression_problem, syntax};
use crate::format::{Definition, Named};
use crate::input::{Entry, Json, Node};
use crate::problem::{Problem, listing};
use crate::registry::Kind;

/// Values from a component's settings, by the parameter's position. `None` has a mistake.
pub(super) type Arguments = Vec<(usize, Option<Expr>)>;

pub(super) fn position(
    parameters: &Named<Entry>,
    Entry { key, .. }: &Entry,
    owner: impl Display,
) -> Result<usize, Problem> {
    parameters.position(key).ok_or_else(|| {
        Problem::at(&key.span, format!("{owner} has no parameter `{key}`")).suggest(
            key,
            "its parameters",
            parameters.names(),
        )
    })
}

impl Loader<'_> {
    /// The settings of the component at `path`, as values for its definition's parameters.
    pub(super) fn arguments(
        &mut self,
        definition: &Definition,
        settings: &[Entry],
        names: &Names<'_>,
        path: &str,
    ) -> Arguments {
        let mut arguments = Arguments::new();
        for setting in settings {
            if self.problems.is_full() {
                break;
            }
            let owner = format_args!("`{path}`: a `{}`", definition.name);
            if let Some(at) = self.problems.take(position(&definition.parameters, setting, owner)) {
                arguments.push((at, self.parameter_value(&setting.key, &setting.value, names)));
            }
        }
        arguments
    }

    fn parameter_value(&mut self, name: &str, json: &Json, names: &Names<'_>) -> Option<Expr> {
        let value = match json.node {
            _ if self.problems.is_full() => return None,
            Node::Object(_) => self.column(json, &Kind::Number).and_then(|numbers| {
                let list = Syntax::list(numbers.iter().copied().map(Syntax::number).collect());
                names.scope.compile(&list).map_err(|error| expression_problem(json, &error))
            }),
            _ => names.compile_parameter(json),
        };
        self.problems.take(value.map_err(|problem| problem.about(format_args!("`{name}`"))))
    }

    /// The arguments, and the defaults of the other parameters, each after those that it uses.
    pub(super) fn bind(&mut self, parameters: &[Entry], arguments: Arguments) -> Names<'static> {
        let mut names = Names::default();
        let mut unbound: HashMap<&str, usize> =
            parameters.iter().enumerate().map(|(at, entry)| (&*entry.key, at)).collect();
        for (position, value) in arguments {
            unbound.remove(&*parameters[position].key);
            names.define(&parameters[position].key, value);
        }
        // A depth-first walk on a stack of its own, since a chain of defaults may be long.
        let mut is_open = vec![false; parameters.len()];
        let mut chain: Vec<(usize, Vec<usize>)> = Vec::new();
        let mut roots = 0..parameters.len();
        while let Some(next) =
            chain.last_mut().map_or_else(|| roots.next().map(Some), |(_, needs)| Some(needs.pop()))
        {
            match next {
                Some(position) if !unbound.contains_key(&*parameters[position].key) => {}
                // It is part of a cycle that is reported.
                Some(position) if names.has_failed(&parameters[position].key) => {}
                Some(_) if self.problems.is_full() => break,
                Some(position) if is_open[position] => {
                    let cycle: Vec<_> = chain
                        .iter()
                        .skip_while(|(open, _)| *open != position)
                        .map(|(open, _)| &parameters[*open].key)
                        .collect();
                    let message = format!(
                        "a default depends on itself, through {}",
                        listing(cycle.iter(), "and")
                    );
                    self.problems.add(
                        Problem::at(&parameters[position].value.span, message)
                            .help("give one of them a plain value"),
                    );
                    cycle.iter().for_each(|name| names.define(name, None));
                }
                Some(position) => {
                    is_open[position] = true;
                    let needs = syntax(&parameters[position].value).map(|syntax| {
                        syntax
                            .names()
                            .iter()
                            .filter_map(|name| unbound.get(name).copied())
                            .collect()
                    });
                    chain.push((position, needs.unwrap_or_default()));
                }
                None => {
                    let Some((position, _)) = chain.pop() else { break };
                    let Entry { key, value } = &parameters[position];
                    let value = self.parameter_value(key, value, &names);
                    unbound.remove(&**key);
                    names.define(key, value);
                }
            }
        }
        names
    }
}
