//! The checked description of a model, from which each run builds its own.

use std::fmt;
use std::sync::Arc;

use devs_core::{
    Atomic, Bag, Birth, Component, Context, Coupled, Direction, Interface, Model, NoPorts, Outbox,
    Port, Time, ValueType,
};

use super::coupling_rule::CouplingRule;
use super::setting_warnings::FlowCheck;
use crate::derived::Formula;
use crate::format::Chart;
use crate::limits;
use crate::problem::Span;
use crate::registry::{ModelType, Role, SettingError, Settings};

/// Components that are alike share one.
pub(crate) struct Blueprint {
    pub(crate) interface: Interface,
    pub(crate) size: Size,
    pub(crate) content: Content,
    /// What its settings leave in doubt, each with the place of the setting.
    pub(super) flow_checks: Vec<(Span, FlowCheck)>,
}

pub(crate) enum Content {
    Registered(Arc<ModelType>, Settings),
    /// An event graph comes with its text, for diagrams.
    Declared(Box<dyn Fn() -> Component + Send + Sync>, Option<Arc<Chart>>),
    Coupled(Network),
    /// Its interface has the ports of a member, and then its own.
    Population(Arc<Population>),
}

pub(crate) struct Population {
    /// The number of members at the start.
    pub(crate) count: usize,
    /// It stands for all, and is named `all` like their measures.
    pub(crate) member: Part,
    /// Whether `member` has settings from a made-up `x`, which deserve no warning.
    pub(super) is_made_up: bool,
    pub(super) make: MakeMember,
}

type MakeMember = Box<dyn Fn(Birth<'_>) -> Result<Component, String> + Send + Sync>;

pub(crate) struct Network {
    pub(crate) parts: Vec<Part>,
    pub(crate) links: Vec<Link>,
    /// The parts that select names, or `None` for random.
    pub(crate) priorities: Option<Vec<usize>>,
    /// Where the model's own inputs and outputs are declared.
    pub(crate) port_spans: [Vec<Span>; 2],
    /// Its derived measures.
    pub(super) formulas: Vec<Arc<Formula>>,
    /// The names of its arrays that have no elements, over which a sum is 0.
    pub(super) empty_arrays: Vec<String>,
}

/// A component, or one element of an array. `B` differs only while its ports are being typed.
pub(crate) struct Part<B = Arc<Blueprint>> {
    /// With its index, in an array.
    pub(crate) name: String,
    /// The type or definition, as the file names it.
    pub(crate) type_name: Arc<str>,
    pub(crate) span: Span,
    pub(crate) blueprint: B,
}

pub(crate) struct Link {
    pub(crate) from: End,
    pub(crate) to: End,
    pub(crate) rule: Option<Arc<CouplingRule>>,
    /// All that `index` chooses among in a fixed array, `to` first. A coupling's senders share them.
    pub(crate) elements: Option<Arc<[End]>>,
}

impl Link {
    /// Whether it has an `index`.
    pub(crate) fn is_addressed(&self) -> bool {
        self.elements.is_some() || self.rule.as_ref().is_some_and(|rule| rule.index.is_some())
    }

    pub(super) fn targets(&self) -> &[End] {
        self.elements.as_deref().unwrap_or(std::slice::from_ref(&self.to))
    }

    /// Whether both are of one addressed coupling, and carry one type.
    pub(super) fn shares_elements(&self, other: &Link) -> bool {
        let sent = |link: &Link| link.rule.as_ref().map(|rule| rule.from);
        self.is_addressed()
            && self.elements.iter().zip(&other.elements).any(|(a, b)| Arc::ptr_eq(a, b))
            && sent(self) == sent(other)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct End {
    /// `None` for the coupled model itself.
    pub(crate) part: Option<u32>,
    pub(crate) port: u32,
    pub(crate) element: Option<u32>,
}

/// Totals with everything expanded.
#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    pub(crate) components: usize,
    pub(crate) couplings: usize,
    pub(crate) ports: usize,
    pub(crate) classes: usize,
    /// Levels of definitions.
    pub(crate) depth: usize,
}

impl Size {
    pub(super) fn of_leaf(interface: &Interface, atomics: usize) -> Size {
        let ports =
            [Direction::Input, Direction::Output].iter().flat_map(|&side| interface.ports(side));
        let ports =
            ports.fold(0_usize, |sum, port| sum.saturating_add(port.elements().unwrap_or(1)));
        Size { components: atomics.max(1), ports, ..Size::default() }
    }

    /// With `count` parts of size `part` added.
    pub(super) fn with(self, part: Size, count: usize) -> Size {
        let add = |own: usize, each: usize| own.saturating_add(each.saturating_mul(count));
        Size {
            components: add(self.components, part.components),
            couplings: add(self.couplings, part.couplings),
            ports: add(self.ports, part.ports),
            classes: add(self.classes, part.classes),
            depth: self.depth.max(part.depth + 1),
        }
    }

    /// The limit that this passes.
    pub(super) fn excess(self) -> Option<String> {
        let totals = [
            (self.components, limits::COMPONENTS, "components"),
            (self.couplings, limits::COUPLINGS, "couplings"),
            (self.ports, limits::PORTS, "ports"),
            (self.classes, limits::CLASSES, "classes"),
            (self.depth, limits::MODEL_DEPTH, "levels"),
        ];
        totals
            .into_iter()
            .find(|(total, limit, _)| total > limit)
            .map(|(_, limit, what)| format!("the limit of {limit} {what}"))
    }
}

impl Blueprint {
    /// Fails only if a factory refuses settings that it took at load.
    pub(crate) fn build(&self) -> Result<Component, SettingError> {
        match &self.content {
            Content::Registered(model_type, settings) => (model_type.factory)(settings),
            Content::Declared(make, _) => Ok(make()),
            Content::Coupled(network) => {
                Ok(network.assemble(&self.interface, Blueprint::build)?.into_component())
            }
            Content::Population(population) => {
                let (count, population) = (population.count, population.clone());
                Component::population(count, move |birth| (population.make)(birth))
                    .map_err(SettingError::general)
            }
        }
    }

    /// Whether this holds for it or for anything in it, at any level.
    pub(crate) fn contains(&self, test: &impl Fn(&Blueprint) -> bool) -> bool {
        test(self)
            || match &self.content {
                Content::Coupled(network) => {
                    let alike =
                        network.parts.chunk_by(|a, b| Arc::ptr_eq(&a.blueprint, &b.blueprint));
                    alike.into_iter().any(|parts| parts[0].blueprint.contains(test))
                }
                Content::Population(population) => population.member.blueprint.contains(test),
                _ => false,
            }
    }

    pub(crate) fn population(&self) -> Option<&Population> {
        if let Content::Population(population) = &self.content { Some(population) } else { None }
    }

    pub(crate) fn role(&self) -> Role {
        if let Content::Registered(model_type, _) = &self.content {
            model_type.role
        } else {
            Role::Unknown
        }
    }

    pub(crate) fn settings(&self) -> Option<&Settings> {
        if let Content::Registered(_, settings) = &self.content { Some(settings) } else { None }
    }

    /// Whether it is of a registered type that may do anything with jobs.
    pub(super) fn is_foreign(&self) -> bool {
        self.role() == Role::Unknown && self.settings().is_some()
    }

    /// Whether it has events for ever, unless an input ends them.
    pub(super) fn is_endless(&self) -> bool {
        match &self.content {
            Content::Registered(model_type, settings) => (model_type.is_endless)(settings),
            Content::Population(it) => it.count > 0 && it.member.blueprint.is_endless(),
            _ => false,
        }
    }

    /// An empty model with the same ports, for checking couplings.
    pub(super) fn stand_in(&self) -> Component {
        // Only a real population may be coupled to itself.
        let population = self.population().and_then(|population| {
            let member = population.member.blueprint.clone();
            Component::population(0, move |_| Ok(member.stand_in())).ok()
        });
        population.unwrap_or_else(|| StandIn(self.interface.clone()).into_component())
    }
}

/// Ports and nothing else. As an atomic it takes far less memory than an empty coupled model.
struct StandIn(Interface);

impl Atomic for StandIn {
    type Input = NoPorts;
    type Output = NoPorts;

    fn ta(&self) -> Time {
        Time::INFINITY
    }

    fn lambda(&self, _: &mut Outbox<NoPorts>) {}

    fn delta_int(&mut self, _: &mut Context) {}

    fn delta_ext(&mut self, _: Time, _: Bag<NoPorts>, _: &mut Context) {}

    fn ports(&self, ports: &mut Interface) {
        ports.clone_from(&self.0);
    }
}

pub(super) fn join_path(path: &str, name: &str) -> String {
    if path.is_empty() { name.into() } else { format!("{path}.{name}") }
}

/// From the names and types of the inputs, and of the outputs.
pub(super) fn interface_of<'a>(
    sides: [impl Iterator<Item = (&'a str, ValueType)>; 2],
) -> Interface {
    let mut interface = Interface::default();
    for (side, ports) in [Direction::Input, Direction::Output].into_iter().zip(sides) {
        ports.for_each(|(name, ty)| interface.add(side, Port::new(name.to_string(), ty)));
    }
    interface
}

impl Network {
    /// The links, with all senders of an addressed coupling together, since they share its targets.
    pub(super) fn bundles(&self) -> impl Iterator<Item = &[Link]> {
        self.links.chunk_by(Link::shares_elements)
    }

    pub(crate) fn assemble<E>(
        &self,
        interface: &Interface,
        make: impl Fn(&Blueprint) -> Result<Component, E>,
    ) -> Result<Coupled, E> {
        let mut coupled =
            Coupled::<NoPorts, NoPorts>::with_ports(|ports| ports.clone_from(interface));
        for part in &self.parts {
            coupled.add(&part.name, make(&part.blueprint)?);
        }
        let source = |link: &Link| self.name(link.from, Direction::Output, interface).to_string();
        let target = |end: &End| self.name(*end, Direction::Input, interface).to_string();
        for links in self.bundles() {
            match &links[0] {
                Link { rule: Some(rule), elements: Some(elements), .. } => {
                    let (from, to) = (links.iter().map(source), elements.iter().map(target));
                    coupled.connect_named_addressed(from, to, rule.translation(), rule.indices());
                }
                link => {
                    let translation = link.rule.as_ref().map(|rule| match rule.index {
                        Some(_) => rule.translation().to_members(rule.indices()),
                        None => rule.translation(),
                    });
                    coupled.connect_named(&source(link), &target(&link.to), translation);
                }
            }
        }
        match &self.priorities {
            Some(priorities) => {
                coupled.select(priorities.iter().map(|&part| &self.parts[part].name))
            }
            None => coupled.select_random(),
        }
        Ok(coupled)
    }

    /// `side` is the direction of a part's port; the model's own has the other.
    fn name<'a>(&'a self, end: End, side: Direction, own: &'a Interface) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| {
            let ports = match end.part.map(|part| &self.parts[part as usize]) {
                Some(part) => {
                    write!(f, "{}.", part.name)?;
                    part.blueprint.interface.ports(side)
                }
                None => own.ports(side.opposite()),
            };
            f.write_str(ports[end.port as usize].name())?;
            end.element.map_or(Ok(()), |element| write!(f, "[{element}]"))
        })
    }
}
