//! From a coupling's text to links between ports: loops, wildcards and indices.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use devs_core::{Direction, Interface};
use devs_models::internal::expr::port_types;

use super::blueprint::{End, join_path};
use super::coupling_rule::{CouplingRule, silent};
use super::names::{Names, syntax};
use super::port_types::{UntypedLink, UntypedNetwork, Variants};
use crate::format::{CoupledText, CouplingText, EndText, Index, Indexed, Loop};
use crate::input::Text;
use crate::limits;
use crate::problem::Problem;

/// What a component's name stands for.
pub(super) enum Parts {
    One(usize),
    Array(Range<usize>),
    Population(usize),
    /// An array of none, with the ports that an element would have.
    Empty(Option<Interface>),
    /// It has a mistake. If its type is known, so are the names of its ports.
    Broken(Option<Interface>),
}

/// One coupled model, while its couplings are resolved.
pub(super) struct Resolver<'a> {
    pub(super) text: &'a CoupledText,
    pub(super) path: &'a str,
    pub(super) components: &'a HashMap<&'a str, Parts>,
    pub(super) untyped: &'a mut UntypedNetwork,
}

fn too_many(coupling: &CouplingText) -> Problem {
    Problem::at(
        &coupling.span,
        format!("this coupling takes the model past the limit of {} couplings", limits::COUPLINGS),
    )
}

/// Calls `visit` at each turn of these loops, the outermost first.
fn each_turn(
    loops: &[Loop],
    names: &Names<'_>,
    visit: &mut impl FnMut(&Names<'_>) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let Some((each, inner)) = loops.split_first() else { return visit(names) };
    let mut own = names.child();
    for value in bounds(each, names)? {
        own.define(&each.variable, Some((value as f64).into()));
        each_turn(inner, &own, visit)
            .map_err(|problem| problem.about(format_args!("for {} = {value}", each.variable)))?;
    }
    Ok(())
}

/// Adds the turns of its loops level by level, so that too many turns are refused before any is taken.
pub(super) fn count_turns(
    coupling: &CouplingText,
    names: &Names<'_>,
    total: &mut usize,
) -> Result<(), Problem> {
    let mut turns = *total;
    for (depth, each) in coupling.loops.iter().enumerate() {
        each_turn(&coupling.loops[..depth], names, &mut |names| {
            let Range { start, end } = bounds(each, names)?;
            turns = turns.saturating_add(usize::try_from(end.saturating_sub(start)).unwrap_or(0));
            if turns > limits::COUPLINGS { Err(too_many(coupling)) } else { Ok(()) }
        })?;
    }
    *total = turns;
    Ok(())
}

fn bounds(each: &Loop, names: &Names<'_>) -> Result<Range<i64>, Problem> {
    Ok(names.integer(&each.start)?..names.integer(&each.end)?)
}

/// The two values, or all that is wrong with them.
fn both<T>(first: Result<T, Problem>, second: Result<T, Problem>) -> Result<(T, T), Problem> {
    match (first, second) {
        (Err(first), Err(second)) => Err(first.and(second)),
        (first, second) => Ok((first?, second?)),
    }
}

impl Resolver<'_> {
    /// A coupling with a mistake leaves no links, which would only cost time to check.
    pub(super) fn add(
        &mut self,
        coupling: &CouplingText,
        names: &Names<'_>,
    ) -> Result<(), Problem> {
        let (links, size) = (self.untyped.links.len(), self.untyped.size);
        each_turn(&coupling.loops, names, &mut |names| self.add_once(coupling, names))
            .inspect_err(|_| {
                self.untyped.links.truncate(links);
                self.untyped.size = size;
            })?;
        if self.untyped.links.len() == links { self.skim(coupling, names) } else { Ok(()) }
    }

    /// Checks names and syntax only, for an empty loop or array.
    fn skim(&self, coupling: &CouplingText, names: &Names<'_>) -> Result<(), Problem> {
        both(
            self.skim_end(&coupling.from, Direction::Output, names),
            self.skim_end(&coupling.to, Direction::Input, names),
        )?;
        let indices = [&coupling.from, &coupling.to]
            .into_iter()
            .flat_map(|end| end.component.iter().chain([&end.port]))
            .filter_map(
                |name| if let Some(Index::At(json)) = &name.index { Some(json) } else { None },
            );
        let bounds = coupling.loops.iter().flat_map(|each| [&each.start, &each.end]);
        indices
            .chain(bounds)
            .chain(&coupling.when)
            .chain(&coupling.map)
            .chain(&coupling.index)
            .try_for_each(|json| syntax(json).map(drop))
    }

    fn skim_end(&self, end: &EndText, side: Direction, names: &Names<'_>) -> Result<(), Problem> {
        let Some(Indexed { name, .. }) = &end.component else {
            return self.own_end(&end.port, side.opposite(), names).map(drop);
        };
        let interface = match self.parts_named(name)? {
            Parts::Broken(_) if end.port.name.starts_with('$') => return Ok(()),
            Parts::One(part)
            | Parts::Population(part)
            | Parts::Array(Range { start: part, .. }) => {
                self.untyped.parts[*part].blueprint.interface()
            }
            Parts::Empty(Some(interface)) | Parts::Broken(Some(interface)) => interface,
            Parts::Empty(None) | Parts::Broken(None) => return Ok(()),
        };
        find_port(interface, &end.port, side, || join_path(self.path, name)).map(drop)
    }

    fn parts_named(&self, name: &Text) -> Result<&Parts, Problem> {
        self.components.get(&**name).ok_or_else(|| {
            let known = self.text.components.iter().map(|component| &*component.name);
            Problem::at(
                &name.span,
                format!("there is no component `{}`", join_path(self.path, name)),
            )
            .suggest(name, "the components", known)
        })
    }

    fn add_once(&mut self, coupling: &CouplingText, names: &Names<'_>) -> Result<(), Problem> {
        self.check_addressing(coupling)?;
        let (sources, targets) = both(
            self.ends(&coupling.from, Direction::Output, names),
            self.ends(&coupling.to, Direction::Input, names),
        )?;
        let is_wild = |end: &EndText| end.has_all_elements() || end.port.is_all();
        let elements: Option<Arc<[End]>> = (coupling.index.is_some()
            && !self.is_population(&coupling.to))
        .then(|| targets[..].into());
        let count = match (is_wild(&coupling.from), is_wild(&coupling.to)) {
            _ if coupling.index.is_some() && targets.is_empty() && !sources.is_empty() => {
                let message = "`index` has no elements to choose from";
                return Err(
                    Problem::at(&coupling.span, message).help("give the array a `count` above 0")
                );
            }
            _ if coupling.index.is_some() => sources.len(),
            (true, true) if sources.len() != targets.len() => {
                let message = format!(
                    "`*` pairs elements, but there are {} on the left and {} on the right",
                    sources.len(),
                    targets.len()
                );
                return Err(Problem::at(&coupling.span, message).help("to couple each to all, write a loop on one side: `a[i].out -> b[*].in for i in 0..n`"));
            }
            (true, _) => sources.len(),
            (false, _) => targets.len(),
        };
        let size = count + elements.as_ref().map_or(0, |elements| elements.len());
        if self.untyped.size.couplings + size > limits::COUPLINGS {
            return Err(too_many(coupling));
        }
        self.untyped.size.couplings += size;
        let variants = sources.first().and_then(|&source| self.variants(coupling, source, names));
        let targets = if elements.is_some() { &targets[..count.min(1)] } else { &targets };
        let pairs = sources.iter().cycle().zip(targets.iter().cycle()).take(count);
        let link = |(&from, &to)| UntypedLink {
            from,
            to,
            variants: variants.clone(),
            elements: elements.clone(),
            span: coupling.span.clone(),
        };
        self.untyped.links.extend(pairs.map(link));
        Ok(())
    }

    fn variants(
        &self,
        coupling: &CouplingText,
        source: End,
        names: &Names<'_>,
    ) -> Option<Variants> {
        coupling.when.as_ref().or(coupling.map.as_ref()).or(coupling.index.as_ref())?;
        let known =
            self.untyped.port_type(source, Direction::Output).filter(|&sent| sent != silent());
        let types = known.map_or_else(|| port_types().collect(), |sent| vec![sent]);
        Some(
            types
                .into_iter()
                .map(|from| (from, CouplingRule::compile(coupling, from, names).map(Arc::new)))
                .collect(),
        )
    }

    /// `side` is the direction that a component's port must have; the model's own has the other.
    fn ends(&self, end: &EndText, side: Direction, names: &Names<'_>) -> Result<Vec<End>, Problem> {
        let Some(component) = &end.component else {
            return self.own_end(&end.port, side.opposite(), names).map(|end| vec![end]);
        };
        let name = &component.name;
        let path = || join_path(self.path, name);
        let parts = match self.parts_named(name)? {
            Parts::One(part) => select(component, None, names).map(|_| *part..part + 1)?,
            Parts::Population(part) => *part..part + 1,
            Parts::Array(parts) => {
                let chosen = select(component, Some(parts.len()), names)?;
                parts.start + chosen.start..parts.start + chosen.end
            }
            Parts::Empty(_) => select(component, Some(0), names)?,
            Parts::Broken(_) => {
                return self.skim_end(end, side, names).and(Err(Problem::follow_up()));
            }
        };
        let mut ends = Vec::new();
        for part in parts {
            let interface = self.untyped.parts[part].blueprint.interface();
            let port = find_port(interface, &end.port, side, path)?;
            let length = interface.ports(side)[port].elements();
            let at = |element| End {
                part: Some(part as u32),
                port: port as u32,
                element: length.map(|_| element as u32),
            };
            ends.extend(select(&end.port, length, names)?.map(at));
        }
        Ok(ends)
    }

    fn own_end(&self, port: &Indexed, side: Direction, names: &Names<'_>) -> Result<End, Problem> {
        let declared =
            |side| if side == Direction::Input { &self.text.inputs } else { &self.text.outputs };
        let position = |side| declared(side).position(&port.name);
        let name = &port.name;
        if let Some(index) = position(side) {
            return select(port, None, names).map(|_| End {
                part: None,
                port: index as u32,
                element: None,
            });
        }
        let problem = Problem::at(&name.span, format!("this model has no {side} `{name}`"));
        Err(if position(side.opposite()).is_some() {
            problem.help(format!(
                "`{name}` is its {}; its own inputs go left of the arrow, and its outputs right",
                side.opposite()
            ))
        } else if self.components.contains_key(&**name) {
            problem.help(format!(
                "`{name}` is a component; name its port too, as in `{name}.{}`",
                if side == Direction::Input { "out" } else { "in" }
            ))
        } else if declared(side).is_empty() {
            problem.help(format!("declare it: \"{side}s\": [\"{name}\"]"))
        } else {
            problem.suggest(name, &format!("its {side}s"), declared(side).names())
        })
    }
}

fn find_port(
    interface: &Interface,
    port: &Indexed,
    side: Direction,
    path: impl Fn() -> String,
) -> Result<usize, Problem> {
    let name = &port.name;
    let found = interface.port(side, name);
    found.and_then(|port| interface.ports(side).element_offset(port)).ok_or_else(|| {
        let (what, known) =
            (format!("its {side}s"), interface.ports(side).iter().map(|known| known.name()));
        let message = match interface.port(side.opposite(), name) {
            Some(_) => format!(
                "`{}.{name}` is an {}, and this side of the arrow needs an {side}",
                path(),
                side.opposite()
            ),
            None => format!("`{}` has no {side} port `{name}`", path()),
        };
        Problem::at(&name.span, message).suggest(name, &what, known)
    })
}

/// The elements that an index picks of an array or vector of this length. A scalar has one.
fn select(
    Indexed { name, index }: &Indexed,
    length: Option<usize>,
    names: &Names<'_>,
) -> Result<Range<usize>, Problem> {
    match (index, length) {
        (None, None) => Ok(0..1),
        (Some(Index::All), Some(length)) => Ok(0..length),
        (Some(Index::At(json)), Some(length)) => match names.integer(json)? {
            index if (0..length as i64).contains(&index) => Ok(index as usize..index as usize + 1),
            index => Err(Problem::at(&json.span, format!("there is no `{name}[{index}]`"))
                .help(format!("`{name}` has {length} elements, counted from 0"))),
        },
        (None, Some(_)) => Err(Problem::at(&name.span, format!("`{name}` needs an index"))
            .help(format!("write `{name}[0]` for one element, or `{name}[*]` for all"))),
        (Some(_), None) => {
            Err(Problem::at(&name.span, format!("`{name}` has no elements to index"))
                .help("remove the index"))
        }
    }
}
