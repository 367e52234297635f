//! Finding the type that a component names, and what is known of it when no part is made.

use std::sync::Arc;

use devs_core::{Interface, ValueType};

use super::Loader;
use super::blueprint::{interface_of, join_path};
use super::couplings::Parts;
use super::names::Names;
use super::parameters::position;
use super::settings::ComponentScope;
use crate::format::{Body, ComponentText, Definition, Document};
use crate::input::Text;
use crate::problem::Problem;
use crate::registry::{Kind, ModelType};

/// What a component's `type` names.
#[derive(Clone, Copy)]
pub(super) enum FoundType<'a> {
    /// With the file whose names it sees.
    Defined(&'a Definition, &'a Document),
    Registered(&'a Arc<ModelType>),
}

/// A population as a file has it.
#[derive(Clone, Copy)]
pub(super) struct Declaration<'a, 'n> {
    pub(super) component: &'n ComponentText,
    pub(super) found: FoundType<'a>,
    pub(super) document: &'a Document,
    pub(super) names: &'n Names<'n>,
    /// Of the model that it is in.
    pub(super) path: &'n str,
}

impl<'a> Loader<'a> {
    pub(super) fn find_type(
        &self,
        name: &Text,
        document: &'a Document,
    ) -> Result<FoundType<'a>, Problem> {
        let defined = |document: &'a Document, name: &str| {
            let definition = document.models[document.models.position(name)?].1.as_ref();
            Some(
                definition
                    .map(|definition| FoundType::Defined(definition, document))
                    .ok_or_else(Problem::follow_up),
            )
        };
        let imported = || {
            let (alias, name) = name.split_once('.')?;
            match &document.imports[document.imports.position(alias)?].1 {
                Some(library) => defined(library, name),
                None => Some(Err(Problem::follow_up())),
            }
        };
        let registered =
            || self.registry.find(name).map(|model_type| Ok(FoundType::Registered(model_type)));
        defined(document, name).or_else(registered).or_else(imported).unwrap_or_else(|| {
            let mut known = Vec::from_iter(document.definitions().map(|it| it.name.to_string()));
            for (alias, library) in document.imports.iter() {
                let definitions = library.iter().flat_map(|library| library.definitions());
                known.extend(definitions.map(|it| format!("{alias}.{}", it.name)));
            }
            known.extend(self.registry.types().map(|model_type| model_type.name.clone()));
            Err(Problem::at(&name.span, format!("there is no type `{name}`")).suggest(
                name,
                "the types",
                known.iter().map(String::as_str),
            ))
        })
    }

    /// The ports of a type, as far as their names go, without a component's settings.
    pub(super) fn usual_ports(&self, found: FoundType<'a>) -> Option<Interface> {
        let definition = match found {
            FoundType::Registered(model_type) => {
                return Some(super::sample(model_type, self.registry).ok()?.interface().clone());
            }
            FoundType::Defined(definition, _) => definition,
        };
        Some(match &definition.body {
            Body::Machine(text) => text.declared.interface(),
            Body::EventGraph(text) => text.declared.interface(),
            Body::Processes(text) => text.declared.interface(),
            Body::Coupled(text) => interface_of(
                [&text.inputs, &text.outputs]
                    .map(|ports| ports.names().map(|name| (name, ValueType::signal()))),
            ),
        })
    }

    /// Checks what it can of an array of none, so that a mistake does not wait for another `count`.
    pub(super) fn empty_array(
        &mut self,
        component: &ComponentText,
        found: FoundType<'a>,
        names: &Names<'_>,
        path: &str,
    ) -> Parts {
        let (path, given) = (&join_path(path, &component.name), &component.settings);
        let own_ports = match found {
            FoundType::Registered(model_type) => {
                self.skim_settings(
                    &model_type.settings,
                    given,
                    &format!("a `{}`", model_type.name),
                    path,
                );
                // Its ports may follow from its settings, so a first element is tried, off the record.
                let mut names = names.child();
                names.define("index", Some(0.0.into()));
                let scope =
                    ComponentScope { path, span: &component.name.span, names: &names, given };
                let mut aside = self.aside();
                let made = aside.configure(model_type, scope);
                self.jobs.texts.give_those_of(&aside.jobs.texts);
                made.ok().map(|(_, made)| made.interface().clone())
            }
            FoundType::Defined(definition, _) => {
                for setting in given {
                    let owner = format_args!("`{path}`: a `{}`", definition.name);
                    self.problems.take(position(&definition.parameters, setting, owner));
                    self.skim(&setting.key, &Kind::Number, &setting.value, path);
                }
                None
            }
        };
        Parts::Empty(own_ports.or_else(|| self.usual_ports(found)))
    }
}
