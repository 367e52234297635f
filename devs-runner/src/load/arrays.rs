//! Expanding a component with a `count` into its elements.

use super::Loader;
use super::blueprint::join_path;
use super::couplings::Member;
use super::draft::{Draft, DraftPart};
use super::expand::{Found, type_name};
use super::names::{Names, syntax};
use super::parameters::position;
use super::settings::Subject;
use crate::format::ComponentText;
use crate::input::{Json, Node};
use crate::problem::Problem;
use crate::registry::Kind;

impl<'a> Loader<'a> {
    /// Checks what it can, so that a mistake does not wait for another `count`.
    pub(super) fn empty_array(
        &mut self,
        component: &ComponentText,
        found: Found<'a>,
        names: &Names<'_>,
        path: &str,
    ) -> Member {
        let (path, given) = (&join_path(path, &component.name), &component.settings);
        let own_ports = match found {
            Found::Registered(model_type) => {
                self.skim_settings(
                    &model_type.settings,
                    given,
                    &format!("a `{}`", model_type.name),
                    path,
                );
                // Its ports may follow from its settings, so a first element is tried, off the record.
                let mut names = names.child();
                names.define("index", Some(0.0.into()));
                let subject = Subject { path, span: &component.name.span, names: &names };
                let made =
                    Loader::new(self.registry, self.data).configure(model_type, given, subject);
                made.ok().map(|(_, made)| made.interface().clone())
            }
            Found::Defined(definition, _) => {
                for setting in given {
                    let owner = format_args!("`{path}`: a `{}`", definition.name);
                    self.problems.take(position(&definition.parameters, setting, owner));
                    self.skim(&setting.key, &Kind::Number, &setting.value, path);
                }
                None
            }
        };
        Member::Empty(own_ports.or_else(|| self.usual_ports(found)))
    }

    pub(super) fn add_array(
        &mut self,
        component: &ComponentText,
        found: Found<'a>,
        count: &Json,
        names: &Names<'_>,
        path: &str,
        draft: &mut Draft,
    ) -> Result<(), Problem> {
        let about = |problem: Problem| {
            problem.about(format_args!("`count` of `{}`", join_path(path, &component.name)))
        };
        let length = names.length(count).map_err(about)?;
        let are_alike = elements_are_alike(component);
        let mut names = names.child();
        for index in 0..if are_alike { length.min(1) } else { length } {
            names.define("index", Some((index as f64).into()));
            self.add_part(component, found, Some(index), &names, path, draft)?;
        }
        if let Some(shape) =
            draft.parts.last().map(|part| part.shape.clone()).filter(|_| are_alike && length > 1)
        {
            self.grow(draft, &shape, length - 1, &component.name)?;
            let (name, span) = (&component.name, &component.name.span);
            let type_name = type_name(component);
            draft.parts.extend((1..length).map(|index| DraftPart {
                name: format!("{name}[{index}]"),
                type_name: type_name.clone(),
                span: span.clone(),
                shape: shape.clone(),
            }));
        }
        Ok(())
    }
}

pub(super) fn elements_are_alike(component: &ComponentText) -> bool {
    !component.settings.iter().any(|setting| mentions_index(&setting.value))
}

fn mentions_index(json: &Json) -> bool {
    match &json.node {
        Node::List(items) => items.iter().any(mentions_index),
        Node::Object(entries) => entries.iter().any(|entry| mentions_index(&entry.value)),
        _ => syntax(json).is_ok_and(|syntax| syntax.names().contains(&"index")),
    }
}
