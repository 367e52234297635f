//! Arrays whose members come and go.
//!
//! A population is one part. Its first members are expanded as a fixed array's are, and one member
//! stands for all in the checks. Where settings read `x`, that one is born of a made-up value.

use std::sync::Arc;

use devs_core::{Birth, Direction, Port, ValueType};

use super::Loader;
use super::births::Template;
use super::blocking::BORDER_HELP;
use super::blueprint::{Blueprint, Content, Network, Part, Population, Size, join_path};
use super::member::Member;
use super::names::readers;
use super::port_types::{Expanded, UntypedNetwork};
use super::types::Declaration;
use crate::format::POPULATION_PORTS;
use crate::problem::Problem;

impl<'a> Loader<'a> {
    pub(super) fn add_population(
        &mut self,
        declaration: Declaration<'a, '_>,
        count: usize,
        untyped: &mut UntypedNetwork,
    ) -> Result<(), Problem> {
        let Declaration { component, names, path, .. } = declaration;
        let (name, whole_path) = (&component.name, join_path(path, &component.name));
        let reads_x = match (readers("x", &component.settings).first(), count, names.is_taken("x"))
        {
            (Some(json), 1.., false) => {
                let message = format!(
                    "the first members of `{whole_path}` have no `x`, which comes from `$add`"
                );
                return Err(Problem::at(&json.span, message)
                    .help("start with \"count\": 0, or use `index`"));
            }
            (Some(json), 0, true) => {
                let message = "`x` is both a parameter and the value that comes to `$add`";
                return Err(
                    Problem::at(&json.span, message).help("give the parameter another name")
                );
            }
            (reader, ..) => reader.is_some() && count == 0,
        };
        let (members, size, template) = if reads_x {
            let (member, template) = self.expand_with_unknown_x(declaration)?;
            (vec![member.clone()], Size::default().with(member.size, 1), Some(template))
        } else {
            let (members, size) = self.expand_members(declaration, 0..count.max(1))?;
            let varies = !readers("index", &component.settings).is_empty();
            (members, size, varies.then(|| self.template_for_index(declaration)))
        };
        let member = members[0].clone();
        if let Some(index) = members.iter().position(|it| it.interface != member.interface) {
            let message = format!("`{whole_path}[{index}]` has other ports than the first member");
            return Err(Problem::at(&name.span, message)
                .help("give all members of a population the same ports"));
        }
        let alike = Member::new(member.clone());
        if self.problems.is_empty() {
            self.check_member(&alike, declaration)?;
        }

        let ([add, remove, added], number) = (POPULATION_PORTS, ValueType::of::<f64>());
        let x = template.as_ref().and_then(Template::port_type);
        let mut interface = member.interface.clone();
        interface.add(Direction::Input, Port::new(add, x.unwrap_or(ValueType::signal())));
        interface.add(Direction::Input, Port::new(remove, number));
        interface.add(Direction::Output, Port::new(added, number));
        let type_name: Arc<str> = component.type_name.as_deref().unwrap_or_default().into();
        let first = members.into_iter().take(if template.is_some() { count } else { 0 });
        let first = Vec::from_iter(first.map(Member::new));
        let recipe = template.map(|template| self.recipe(declaration, template)).transpose()?;
        let make = move |birth: Birth<'_>| match recipe.as_ref().zip(birth.any_value()) {
            Some((recipe, value)) => recipe.make(birth.index(), value, &alike.blueprint),
            None => first.get(birth.index()).unwrap_or(&alike).build(),
        };
        let population = Population {
            count,
            member: Part {
                name: "all".into(),
                type_name: type_name.clone(),
                span: name.span.clone(),
                blueprint: member,
            },
            is_made_up: reads_x,
            make: Box::new(move |birth| make(birth).map_err(|problem| problem.plain())),
        };
        self.grow(&mut untyped.size, size, 1, name)?;
        let content = Content::Population(Arc::new(population));
        let blueprint = Arc::new(Blueprint { interface, size, content, flow_checks: Vec::new() });
        untyped.parts.push(Part {
            name: name.to_string(),
            type_name,
            span: name.span.clone(),
            blueprint: Expanded::Typed(blueprint),
        });
        Ok(())
    }

    /// Finds now what would only fail at a birth, or be left out.
    fn check_member(
        &mut self,
        member: &Member,
        declaration: Declaration<'a, '_>,
    ) -> Result<(), Problem> {
        let name = &declaration.component.name;
        let path = join_path(declaration.path, name);
        let has = |test: fn(&Network) -> bool| {
            member
                .blueprint
                .contains(&|it| matches!(&it.content, Content::Coupled(network) if test(network)))
        };
        if has(|network| network.priorities.is_none()) {
            let message = format!("the members of `{path}` cannot have \"select\": \"random\"");
            return Err(
                Problem::at(&name.span, message).help("give `select` a list, or leave it out")
            );
        }
        if has(|network| !network.formulas.is_empty()) {
            let message = format!("the `measures` of the members of `{path}` are not computed");
            let help = format!("write them beside the population, over those under `{name}.all`");
            self.warnings.add(Problem::at(&name.span, message).help(help));
        }
        match member.blueprint.content {
            _ if !member.needs_links => Ok(()),
            Content::Coupled(_) => member
                .build()
                .map(drop)
                .map_err(|it| it.about(format_args!("in a member of `{path}`"))),
            _ => {
                let message = format!(
                    "`{path}` cannot block or pick the shortest queue across the border of a population"
                );
                Err(Problem::at(&name.span, message).help(BORDER_HELP))
            }
        }
    }

    /// The members with these indices, and their size together.
    pub(super) fn expand_members(
        &mut self,
        Declaration { component, found, names, path, .. }: Declaration<'a, '_>,
        indices: std::ops::Range<usize>,
    ) -> Result<(Vec<Arc<Blueprint>>, Size), Problem> {
        let mut array = UntypedNetwork::default();
        self.add_parts(component, found, names, path, indices, &mut array)?;
        let typed = |part: &Part<Expanded>| match &part.blueprint {
            Expanded::Typed(blueprint) => blueprint.clone(),
            Expanded::Untyped(inner) => self.finish_once(inner, inner.likely_inputs()),
            Expanded::Counted(_) => unreachable!("what is only counted becomes no part"),
        };
        Ok((array.parts.iter().map(typed).collect(), array.size))
    }
}
