//! Giving a definition's parameters their values.

use std::collections::HashMap;
use std::fmt::Display;

use super::Loader;
use super::cells::looks_like_life;
use super::names::{Argument, Names};
use super::settings::ComponentScope;
use super::settings::suggest_key;
use crate::format::{Definition, Named};
use crate::input::{Entry, Json, Node};
use crate::problem::{Problem, listing};

/// Values from a component's settings, by the parameter's position. `None` has a mistake.
pub(super) type Arguments = Vec<(usize, Option<Argument>)>;

pub(super) fn position(
    parameters: &Named<Entry>,
    Entry { key, .. }: &Entry,
    owner: impl Display,
) -> Result<usize, Problem> {
    parameters.position(key).ok_or_else(|| {
        let problem = Problem::at(&key.span, format!("{owner} has no parameter `{key}`"));
        suggest_key(problem, key, "its parameters", parameters.names())
    })
}

/// Visits the names that a parameter's value uses.
fn each_name(json: &Json, visit: &mut impl FnMut(&str)) {
    match &json.node {
        Node::Text(text) => text.syntax().iter().flat_map(|syntax| syntax.names()).for_each(visit),
        Node::List(items) => items.iter().for_each(|item| each_name(item, visit)),
        // The strings of a column are no expressions.
        Node::Object(entries) if json.get("steps").is_some() => {
            entries.iter().for_each(|entry| each_name(&entry.value, visit));
        }
        _ => {}
    }
}

impl Loader<'_> {
    /// A component's settings, as values for its definition's parameters.
    pub(super) fn arguments(
        &mut self,
        definition: &Definition,
        scope: ComponentScope<'_>,
    ) -> Arguments {
        let ComponentScope { path, names, given, .. } = scope;
        let mut arguments = Arguments::new();
        for setting in given {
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

    fn parameter_value(&mut self, name: &str, json: &Json, names: &Names<'_>) -> Option<Argument> {
        let value = match &json.node {
            _ if self.problems.is_full() => return None,
            _ if json.get("steps").or(json.get("every")).is_some() || names.steps(json).is_some() => {
                self.steps(json, names).map(Argument::Steps)
            }
            _ if json.get("file").is_some() => self.column_as_list(json).map(Argument::Expr),
            Node::Object(_) => Err(Problem::at(&json.span, "a parameter cannot hold this object").help(
                "it can hold a column, {\"file\": ..., \"column\": ...}, or steps, {\"steps\": ...}",
            )),
            _ => names.compile_parameter(json).map(Argument::Expr),
        };
        let explain = |problem: Problem| match &json.node {
            Node::Text(text) if looks_like_life(text) => {
                problem.help(format!("in a parameter, a rule goes in single quotes: \"'{text}'\""))
            }
            _ => problem,
        };
        self.problems
            .take(value.map_err(|problem| explain(problem).about(format_args!("`{name}`"))))
    }

    /// The arguments, and the defaults of the other parameters, each after those that it uses.
    pub(super) fn bind(&mut self, parameters: &[Entry], arguments: Arguments) -> Names<'static> {
        let mut names = Names::default();
        names.scope.know_text_attributes(self.known.names.clone());
        let mut unbound: HashMap<&str, usize> =
            parameters.iter().enumerate().map(|(at, entry)| (&*entry.key, at)).collect();
        for (position, value) in arguments {
            unbound.remove(&*parameters[position].key);
            names.bind(&parameters[position].key, value);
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
                    let mut needs = Vec::new();
                    each_name(&parameters[position].value, &mut |name| {
                        needs.extend(unbound.get(name))
                    });
                    chain.push((position, needs));
                }
                None => {
                    let Some((position, _)) = chain.pop() else { break };
                    let Entry { key, value } = &parameters[position];
                    let value = self.parameter_value(key, value, &names);
                    unbound.remove(&**key);
                    names.bind(key, value);
                }
            }
        }
        names
    }
}
