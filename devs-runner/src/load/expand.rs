//! Expanding definitions into components.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use devs_models::internal::expr::Value;
use devs_models::internal::interpreted::processes::Processes;
use devs_models::internal::interpreted::{EventGraph, HybridMachine, Machine};

use super::Loader;
use super::blueprint::{Blueprint, Content, Part, Size, join_path};
use super::coupling_rule::silent;
use super::couplings::{Parts, Resolver, count_turns};
use super::formulas::compile_formulas;
use super::machine::CompiledMachine;
use super::names::{Argument, Names, readers};
use super::parameters::Arguments;
use super::port_types::{Expanded, UntypedNetwork};
use super::settings::ComponentScope;
use super::size::Count;
use super::types::{Declaration, FoundType};
use crate::format::{Body, Chart, ComponentText, CoupledText, Definition, Document};
use crate::limits;
use crate::problem::{Problem, Problems, listing};
use crate::registry::ModelType;

impl<'a> Loader<'a> {
    pub(super) fn expand_coupled(
        &mut self,
        text: &'a CoupledText,
        document: &'a Document,
        names: &Names<'_>,
        path: &str,
    ) -> UntypedNetwork {
        let mut untyped = UntypedNetwork::default();
        untyped.size = Size {
            components: 1,
            ports: text.inputs.len() + text.outputs.len(),
            ..Size::default()
        };
        let mut components = HashMap::new();
        for component in &text.components {
            if self.is_hopeless() {
                return untyped;
            }
            components.insert(
                &*component.name,
                self.add_component(component, document, names, path, &mut untyped),
            );
        }
        if self.is_counting() {
            return untyped;
        }
        let mut resolver = Resolver { text, path, components: &components, untyped: &mut untyped };
        for coupling in &text.couplings {
            if self.is_hopeless() {
                break;
            }
            let room =
                count_turns(coupling, names, &mut self.turns).and_then(|()| self.make_room(0));
            self.problems.take(room.and_then(|()| resolver.add(coupling, names)));
        }
        untyped.priorities = priorities(text, &components, &mut self.problems);
        let empty = components.iter().filter(|(_, parts)| matches!(parts, Parts::Empty(_)));
        untyped.empty_arrays = empty.map(|(name, _)| name.to_string()).collect();
        untyped.formulas = compile_formulas(&text.measures, names, &mut self.problems);
        self.has_formulas |= !text.measures.is_empty();
        untyped.declare_ports(&text.inputs, &text.outputs);
        untyped
    }

    /// Expands each definition that the model does not use, with its defaults.
    pub(super) fn check_unused(&mut self, document: &'a Document) {
        for definition in document.definitions() {
            if self.used.contains(&std::ptr::from_ref(definition)) || self.is_hopeless() {
                continue;
            }
            let count = match &definition.body {
                Body::Coupled(text) => {
                    Count::Due(text, document, self.bind(&definition.parameters, Vec::new()).into())
                }
                _ => Count::NotNeeded,
            };
            let scope = ComponentScope {
                path: &definition.name,
                span: &definition.name.span,
                names: &Names::default(),
                given: &[],
            };
            let expanded = self.within_limits(count, |loader| {
                let expanded = loader.expand_definition(definition, document, Vec::new(), scope);
                loader.problems.take(expanded)
            });
            if let Some(Expanded::Untyped(untyped)) = expanded {
                self.finish(&untyped, &vec![silent(); untyped.likely_inputs().len()]);
            }
        }
    }

    fn add_component(
        &mut self,
        component: &'a ComponentText,
        document: &'a Document,
        names: &Names<'_>,
        path: &str,
        untyped: &mut UntypedNetwork,
    ) -> Parts {
        let found = component
            .type_name
            .as_ref()
            .ok_or_else(Problem::follow_up)
            .and_then(|name| self.find_type(name, document));
        let Some(found) = self.problems.take(found) else { return Parts::Broken(None) };
        let first = untyped.parts.len();
        let added = length_of(component, names, path).and_then(|length| {
            if component.is_dynamic && !self.is_counting() {
                let place = Declaration { component, found, document, names, path };
                return self
                    .add_population(place, length, untyped)
                    .map(|()| Parts::Population(first));
            }
            self.add_parts(component, found, names, path, 0..length, untyped)?;
            Ok(match first..untyped.parts.len() {
                _ if component.count.is_none() || self.is_counting() => Parts::One(first),
                parts if parts.is_empty() => self.empty_array(component, found, names, path),
                parts => Parts::Array(parts),
            })
        });
        self.problems.take(added).unwrap_or_else(|| {
            untyped.parts.truncate(first);
            // One that contains itself is likely not the type that was meant, so its ports mislead.
            let is_cyclic = matches!(found, FoundType::Defined(definition, _) if self.depth_of(definition).is_some());
            Parts::Broken(self.usual_ports(found).filter(|_| !is_cyclic))
        })
    }

    /// Adds a component's one part, or those of an array. Elements that are alike are expanded once.
    pub(super) fn add_parts(
        &mut self,
        component: &ComponentText,
        found: FoundType<'a>,
        names: &Names<'_>,
        path: &str,
        indices: Range<usize>,
        untyped: &mut UntypedNetwork,
    ) -> Result<(), Problem> {
        let ComponentText { name, count, .. } = component;
        let length = indices.len();
        let is_coupled =
            matches!(found, FoundType::Defined(Definition { body: Body::Coupled(_), .. }, _));
        let counts_as_one = self.is_counting() && !is_coupled;
        let copies =
            if length > 1 && (counts_as_one || elements_are_alike(component)) { length } else { 1 };
        let name_at =
            |index| if count.is_some() { format!("{name}[{index}]") } else { name.to_string() };
        let type_name: Arc<str> = component.type_name.as_deref().unwrap_or_default().into();
        let mut names = names.child();
        for first in indices.step_by(copies) {
            if count.is_some() {
                names.define("index", Some((first as f64).into()));
            }
            let scope = ComponentScope {
                path: &join_path(path, &name_at(first)),
                span: &name.span,
                names: &names,
                given: &component.settings,
            };
            let expanded = match found {
                _ if counts_as_one => Expanded::Counted(1),
                FoundType::Registered(model_type) => self.expand_registered(model_type, scope)?,
                FoundType::Defined(definition, document) => {
                    let arguments = self.arguments(definition, scope);
                    self.expand_definition(definition, document, arguments, scope)?
                }
            };
            self.grow(&mut untyped.size, expanded.size(), copies, name)?;
            if !self.is_counting() {
                untyped.parts.extend((first..first + copies).map(|index| Part {
                    name: name_at(index),
                    type_name: type_name.clone(),
                    span: name.span.clone(),
                    blueprint: expanded.clone(),
                }));
            }
        }
        Ok(())
    }

    fn expand_registered(
        &mut self,
        model_type: &Arc<ModelType>,
        scope: ComponentScope<'_>,
    ) -> Result<Expanded, Problem> {
        self.note_attributes_of(model_type, scope.span)?;
        let (settings, made) = self.configure(model_type, scope)?;
        Ok(Expanded::Typed(Arc::new(Blueprint {
            flow_checks: self.examine(model_type.role, &settings, scope),
            interface: made.interface().clone(),
            size: Size {
                classes: settings.classes().map_or(0, |classes| classes.names().len()),
                ..Size::of_leaf(made.interface(), made.atomics())
            },
            content: Content::Registered(model_type.clone(), settings),
        })))
    }

    /// Where this definition is among those being expanded.
    fn depth_of(&self, definition: &Definition) -> Option<usize> {
        self.enclosing.iter().position(|&outer| std::ptr::eq(outer, definition))
    }

    fn expand_definition(
        &mut self,
        definition: &'a Definition,
        document: &'a Document,
        arguments: Arguments,
        scope: ComponentScope<'_>,
    ) -> Result<Expanded, Problem> {
        let key = sharing_key(definition, &arguments);
        if let Some(expanded) = key.as_ref().and_then(|key| self.shared.get(key)) {
            return expanded.clone().ok_or_else(Problem::follow_up);
        }
        if let Some(start) = self.depth_of(definition) {
            let cycle = listing(self.enclosing[start..].iter().map(|open| &open.name), "and");
            let message = format!("`{}` contains itself, through {cycle}", definition.name);
            return Err(Problem::at(scope.span, message).help("give this component another `type`"));
        } else if self.enclosing.len() >= limits::MODEL_DEPTH {
            self.is_too_large = !self.is_counting();
            return Err(Problem::at(
                scope.span,
                format!("definitions nest deeper than the limit of {} levels", limits::MODEL_DEPTH),
            ));
        }
        let names = self.bind(&definition.parameters, arguments);
        self.used.insert(std::ptr::from_ref(definition));
        self.enclosing.push(definition);
        let expanded = match &definition.body {
            Body::Machine(text) => {
                self.compile_machine(text, &names).map(|compiled| match compiled {
                    CompiledMachine::Discrete(program) => {
                        Expanded::atomic(text.declared.interface(), None, move || {
                            Machine::new(program.clone())
                        })
                    }
                    CompiledMachine::Hybrid(program) => {
                        Expanded::atomic(text.declared.interface(), None, move || {
                            HybridMachine::integrator(program.clone())
                        })
                    }
                })
            }
            Body::EventGraph(text) => self.compile_event_graph(text, &names).map(|program| {
                let chart = Arc::new(Chart::Events(text.clone()));
                Expanded::atomic(program.common.interface.clone(), Some(chart), move || {
                    EventGraph::new(program.clone())
                })
            }),
            Body::Processes(text) => self.compile_processes(text, &names).map(|program| {
                let chart = Arc::new(Chart::Processes(text.clone()));
                Expanded::atomic(program.common.interface.clone(), Some(chart), move || {
                    Processes::new(program.clone())
                })
            }),
            Body::Coupled(text) => match self.expand_coupled(text, document, &names, scope.path) {
                _ if self.is_hopeless() => Err(Problem::follow_up()),
                untyped if self.is_counting() => Ok(Expanded::Counted(untyped.size.components)),
                untyped if untyped.has_open_input() => Ok(Expanded::Untyped(Arc::new(untyped))),
                untyped => Ok(Expanded::Typed(self.finish(&untyped, &[]))),
            },
        };
        self.enclosing.pop();
        self.shared.extend(key.map(|key| (key, expanded.as_ref().ok().cloned())));
        expanded
    }
}

fn length_of(component: &ComponentText, names: &Names<'_>, path: &str) -> Result<usize, Problem> {
    let length = component.count.as_ref().map_or(Ok(1), |count| names.length(count));
    length.map_err(|problem| {
        problem.about(format_args!("`count` of `{}`", join_path(path, &component.name)))
    })
}

fn elements_are_alike(component: &ComponentText) -> bool {
    readers("index", &component.settings).is_empty()
}

pub(super) type SharingKey = (*const Definition, String);

/// Uses of a definition with the same plain values share one expansion.
fn sharing_key(definition: &Definition, arguments: &Arguments) -> Option<SharingKey> {
    let plain = |(position, value): &(usize, Option<Argument>)| match value.as_ref()? {
        Argument::Steps(steps) => Some(format!("{position}={steps:?};")),
        Argument::Expr(expr) => match expr.constant()? {
            Value::List(_) => None,
            value => Some(format!("{position}={value:?};")),
        },
    };
    Some((definition, arguments.iter().map(plain).collect::<Option<_>>()?))
}

fn priorities(
    text: &CoupledText,
    components: &HashMap<&str, Parts>,
    problems: &mut Problems,
) -> Option<Vec<usize>> {
    let mut parts = Vec::new();
    for name in text.select.as_ref()? {
        match components.get(&**name) {
            Some(Parts::One(part) | Parts::Population(part)) => parts.push(*part),
            Some(Parts::Array(range)) => parts.extend(range.clone()),
            Some(Parts::Empty(_) | Parts::Broken(_)) => {}
            None if problems.is_full() => break,
            None => {
                let known = text.components.iter().map(|component| &*component.name);
                problems.add(
                    Problem::at(
                        &name.span,
                        format!("`select` names `{name}`, which is no component"),
                    )
                    .suggest(name, "the components", known),
                );
            }
        }
    }
    Some(parts)
}
