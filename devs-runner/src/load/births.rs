//! Members of a population whose settings read `index` or `x`.
//!
//! An atomic of the file is compiled once, with both as variables that a birth sets. A registered
//! type has only those settings read anew. Anything else, and any mistake, goes through a loader.

use std::sync::Arc;

use devs_core::{AnyMessage, Component, Model, ValueType};
use devs_models::internal::expr::{Expr, Slot, Type, Value, Variables};
use devs_models::internal::interpreted::processes::Processes;
use devs_models::internal::interpreted::{EventGraph, HybridMachine, Machine};

use super::Loader;
use super::blueprint::{Blueprint, Content, Size, join_path};
use super::data::DataFiles;
use super::machine::CompiledMachine;
use super::made_up;
use super::member::Member;
use super::names::{Names, readers};
use super::settings::ComponentScope;
use super::text_attributes::KnownTexts;
use super::types::{Declaration, FoundType};
use crate::format::{Body, Chart, ComponentText, Document};
use crate::input::{Clock, Entry};
use crate::limits;
use crate::problem::Problem;
use crate::registry::Registry;

/// Makes an atomic from its index and its `x`.
type Maker = Arc<dyn Fn(usize, Option<Value>) -> Component + Send + Sync>;

/// What is known of all members at load.
pub(super) struct Template {
    /// `None` if no setting reads it.
    x: Option<Type>,
    compiled: Option<Maker>,
}

impl Template {
    pub(super) fn port_type(&self) -> Option<ValueType> {
        self.x.as_ref()?.port_type()
    }
}

/// All that a birth needs of the file and of its loading.
pub(super) struct Recipe {
    template: Template,
    component: ComponentText,
    /// The settings that read `index` or `x`.
    varying: Vec<Entry>,
    document: Arc<Document>,
    names: Names<'static>,
    path: String,
    registry: Registry,
    data: Arc<DataFiles>,
    known: KnownTexts,
    clock: Option<Clock>,
}

impl Recipe {
    /// `sample` is the member that stands for all.
    pub(super) fn make(
        &self,
        index: usize,
        message: &dyn AnyMessage,
        sample: &Blueprint,
    ) -> Result<Component, Problem> {
        let x = match self.template.port_type() {
            Some(wanted) => Some(
                Value::of_message(message)
                    .filter(|value| Expr::of_value(value.clone()).ty().port_type() == Some(wanted))
                    .ok_or_else(|| {
                        Problem::new(format!(
                            "its settings read a {wanted} value, and `$add` got {message:?}"
                        ))
                    })?,
            ),
            None => None,
        };
        if let Some(make) = &self.template.compiled {
            return Ok(make(index, x));
        }
        let mut names = self.names.child();
        names.define("index", Some((index as f64).into()));
        x.into_iter().for_each(|x| names.define("x", Some(Expr::of_value(x))));
        let (component, names, path) = (&self.component, &names, &*self.path);
        // A generator's columns depend on each other's order, so its settings are read together.
        if let Content::Registered(model_type, settings) = &sample.content
            && model_type.name != "generator"
            && let scope =
                (ComponentScope { path, span: &component.name.span, names, given: &self.varying })
            && let Some(made) = self.loader().reconfigure(model_type, settings.clone(), scope)
        {
            return Ok(made);
        }
        let (mut loader, document) = (self.loader(), &*self.document);
        let type_name = component.type_name.as_ref().ok_or_else(Problem::follow_up)?;
        let found = loader.find_type(type_name, document)?;
        let declaration = Declaration { component, found, document, names, path };
        let members = loader.expand_members(declaration, index..index + 1);
        match loader.problems.take(members) {
            Some((members, _)) if loader.problems.is_empty() => {
                Member::new(members[0].clone()).build()
            }
            _ => Err(loader.problems.into_first().unwrap_or_default()),
        }
    }

    fn loader(&self) -> Loader<'_> {
        let (known, clock, root) = (self.known.clone(), self.clock, Some(&self.document));
        Loader { known, clock, root, ..Loader::new(&self.registry, &self.data) }
    }
}

/// `wanted` among a file and its imports.
fn shared_document(
    file: &Arc<Document>,
    wanted: &Document,
    seen: &mut Vec<*const Document>,
) -> Option<Arc<Document>> {
    if std::ptr::eq(&**file, wanted) {
        return Some(file.clone());
    } else if seen.contains(&Arc::as_ptr(file)) {
        return None;
    }
    seen.push(Arc::as_ptr(file));
    file.imports.iter().find_map(|(_, library)| shared_document(library.as_ref()?, wanted, seen))
}

/// Declares a birth's variables. In any scope that had none, they get the same slots.
fn declare(
    names: &mut Names<'_>,
    [index, x]: [&str; 2],
    ty: Option<&Type>,
) -> (Slot, Option<Slot>) {
    (names.scope.variable(index, Type::Number), ty.map(|ty| names.scope.variable(x, ty.clone())))
}

fn maker<P: Send + Sync + 'static, A: Model + 'static>(
    program: Arc<P>,
    new: fn(Arc<P>) -> A,
    variables: fn(&mut A) -> &mut Variables,
    slots: (Slot, Option<Slot>),
) -> Maker {
    Arc::new(move |index, x| {
        let mut atomic = new(program.clone());
        variables(&mut atomic).set_number(slots.0, index as f64);
        if let Some((slot, x)) = slots.1.zip(x) {
            variables(&mut atomic).set(slot, x);
        }
        atomic.into_component()
    })
}

impl<'a> Loader<'a> {
    pub(super) fn recipe(
        &self,
        declaration: Declaration<'a, '_>,
        template: Template,
    ) -> Result<Recipe, Problem> {
        let Declaration { component, document, names, path, .. } = declaration;
        let varies = |entry: &&Entry| {
            ["index", "x"].iter().any(|name| !readers(name, std::slice::from_ref(entry)).is_empty())
        };
        let document = self.root.and_then(|root| shared_document(root, document, &mut Vec::new()));
        Ok(Recipe {
            template,
            component: component.clone(),
            varying: component.settings.iter().filter(varies).cloned().collect(),
            document: document
                .ok_or_else(|| Problem::at(&component.name.span, "a population needs a file"))?,
            names: names.detached(),
            path: path.into(),
            registry: self.registry.clone(),
            data: self.data.clone(),
            known: self.known.clone(),
            clock: self.clock,
        })
    }

    /// What `attempt` gives off the record, if it finds no mistake.
    fn try_aside<T>(&self, attempt: impl FnOnce(&mut Loader<'a>) -> Option<T>) -> Option<T> {
        let mut aside = Loader { enclosing: self.enclosing.clone(), ..self.aside() };
        attempt(&mut aside).filter(|_| aside.problems.is_empty())
    }

    pub(super) fn template_for_index(&self, declaration: Declaration<'a, '_>) -> Template {
        let compiled = self.try_aside(|aside| aside.compile_for_all(declaration, None));
        Template { x: None, compiled: compiled.map(|(_, make)| make) }
    }

    /// An atomic of the file, with `index` and `x` as variables. It fails where they must be constants.
    fn compile_for_all(
        &mut self,
        Declaration { component, found, names, path, .. }: Declaration<'a, '_>,
        x: Option<&Type>,
    ) -> Option<(Arc<Blueprint>, Maker)> {
        let FoundType::Defined(definition, _) = found else { return None };
        if let Body::Coupled(_) = definition.body {
            return None;
        }
        let mut names = names.child();
        let slots = declare(&mut names, ["index", "x"], x);
        let (path, span) = (&join_path(path, &component.name), &component.name.span);
        let scope = ComponentScope { path, span, names: &names, given: &component.settings };
        let arguments = self.arguments(definition, scope);
        let mut own = self.bind(&definition.parameters, arguments);
        declare(&mut own, ["$index", "$x"], x);
        self.used.insert(std::ptr::from_ref(definition));
        let (make, chart) = match &definition.body {
            Body::Machine(text) => match self.compile_machine(text, &own).ok()? {
                CompiledMachine::Discrete(it) => {
                    (maker(it, Machine::new, Machine::variables, slots), None)
                }
                CompiledMachine::Hybrid(it) => {
                    (maker(it, HybridMachine::integrator, HybridMachine::variables, slots), None)
                }
            },
            Body::EventGraph(text) => (
                maker(
                    self.compile_event_graph(text, &own).ok()?,
                    EventGraph::new,
                    EventGraph::variables,
                    slots,
                ),
                Some(Chart::Events(text.clone())),
            ),
            Body::Processes(text) => (
                maker(
                    self.compile_processes(text, &own).ok()?,
                    Processes::new,
                    Processes::variables,
                    slots,
                ),
                Some(Chart::Processes(text.clone())),
            ),
            Body::Coupled(_) => return None,
        };
        let (interface, sample) = (make(0, None).interface().clone(), make.clone());
        let content = Content::Declared(Box::new(move || sample(0, None)), chart.map(Arc::new));
        let size = Size::of_leaf(&interface, 1);
        Some((Arc::new(Blueprint { interface, size, content, flow_checks: Vec::new() }), make))
    }

    /// A member whose settings read `x`, which has the first type that suits them.
    pub(super) fn expand_with_unknown_x(
        &mut self,
        declaration: Declaration<'a, '_>,
    ) -> Result<(Arc<Blueprint>, Template), Problem> {
        if self.readers_of_x == limits::POPULATIONS_READING_X {
            let message = format!(
                "populations whose settings read `x` nest deeper than the limit of {}",
                limits::POPULATIONS_READING_X
            );
            return Err(Problem::at(&declaration.component.name.span, message));
        }
        self.readers_of_x += 1;
        let expanded = self.find_x(declaration);
        self.readers_of_x -= 1;
        expanded
    }

    fn find_x(
        &mut self,
        declaration: Declaration<'a, '_>,
    ) -> Result<(Arc<Blueprint>, Template), Problem> {
        let readers = readers("x", &declaration.component.settings);
        let compiled = |ty: &Type| {
            let mut names = declaration.names.child();
            declare(&mut names, ["index", "x"], Some(ty));
            Vec::from_iter(
                readers.iter().filter_map(|json| Some((names.compile(json).ok()?, &json.span))),
            )
        };
        let mut types = [Type::Number, Type::Job, Type::Bool, Type::Text, Type::Summary];
        types.sort_by_cached_key(|ty| std::cmp::Reverse(compiled(ty).len()));
        let mut attributes = Vec::from_iter(self.jobs.names_set().map(String::from));
        for (expr, _) in compiled(&Type::Job) {
            attributes.extend(expr.uses().attributes_read().iter().map(ToString::to_string));
        }
        let known = self.known.clone();
        let expand = |loader: &mut Loader<'a>, ty: &Type, attempt| {
            let mut names = declaration.names.child();
            names.define(
                "x",
                Some(Expr::of_value(made_up::value(ty, attempt, &attributes, &known))),
            );
            let members = loader.expand_members(Declaration { names: &names, ..declaration }, 0..1);
            members.map(|(members, _)| members[0].clone())
        };
        // With no attempt, the member is compiled for all values.
        let suits = |ty: &Type, attempt: Option<usize>| match attempt {
            None => self.try_aside(|aside| aside.compile_for_all(declaration, Some(ty))).is_some(),
            Some(attempt) => self.try_aside(|aside| expand(aside, ty, attempt).ok()).is_some(),
        };
        let attempts = |ty| [None].into_iter().chain((0..made_up::attempts(ty)).map(Some));
        let mut choices =
            types.iter().flat_map(|ty| attempts(ty).map(move |attempt| (ty, attempt)));
        let (ty, attempt) = choices.find(|&(ty, it)| suits(ty, it)).unwrap_or((&types[0], Some(0)));
        compiled(ty).iter().for_each(|(expr, span)| self.jobs.note(expr, span));
        let (member, compiled) = match attempt {
            None => {
                let compiled = self.compile_for_all(declaration, Some(ty));
                compiled
                    .map(|(member, make)| (member, Some(make)))
                    .ok_or_else(Problem::follow_up)?
            }
            Some(attempt) => {
                let warnings = self.warnings.clone();
                let member = expand(self, ty, attempt);
                self.warnings = warnings;
                (member?, None)
            }
        };
        Ok((member, Template { x: Some(ty.clone()), compiled }))
    }
}
