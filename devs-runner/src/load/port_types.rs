//! The value types of a coupled model's own ports, which follow from its couplings.
//!
//! An output has the type of what feeds it, and an input that of what it feeds. An input whose value
//! only expressions read stays open until the enclosing model says what feeds it.

use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::Arc;

use devs_core::{Atomic, Direction, Interface, Model, Port, ValueType};
use devs_models::internal::expr::port_types;

use super::Loader;
use super::blueprint::{Blueprint, Content, End, Link, Network, Part, Size, interface_of};
use super::coupling_rule::{CouplingRule, silent};
use crate::derived::Formula;
use crate::format::Chart;
use crate::input::Text;
use crate::problem::{Problem, Span};

/// Marks an open input.
#[derive(Clone, Debug)]
enum Undecided {}

fn open() -> ValueType {
    ValueType::of::<Undecided>()
}

/// An expanded component.
#[derive(Clone)]
pub(super) enum Expanded {
    Typed(Arc<Blueprint>),
    /// A coupled model with an open input.
    Untyped(Arc<UntypedNetwork>),
    /// Only the number of its components, for a loader that counts.
    Counted(usize),
}

impl Expanded {
    /// An atomic that is written in a file.
    pub(super) fn atomic<A: Atomic>(
        interface: Interface,
        events: Option<Arc<Chart>>,
        make: impl Fn() -> A + Send + Sync + 'static,
    ) -> Expanded {
        let content = Content::Declared(Box::new(move || make().into_component()), events);
        Expanded::Typed(Arc::new(Blueprint {
            size: Size::of_leaf(&interface, 1),
            interface,
            content,
            flow_checks: Vec::new(),
        }))
    }

    pub(super) fn interface(&self) -> &Interface {
        match self {
            Expanded::Typed(blueprint) => &blueprint.interface,
            Expanded::Untyped(untyped) => &untyped.interface,
            Expanded::Counted(_) => unreachable!("what is only counted becomes no part"),
        }
    }

    pub(super) fn size(&self) -> Size {
        match self {
            Expanded::Typed(blueprint) => blueprint.size,
            Expanded::Untyped(untyped) => untyped.size,
            &Expanded::Counted(components) => Size { components, ..Size::default() },
        }
    }
}

/// The blueprints of each network with an open input, by the types that feed it. Holding it keeps its address unique.
pub(super) type TypedNetworks =
    HashMap<*const UntypedNetwork, (Arc<UntypedNetwork>, Vec<(Vec<ValueType>, Arc<Blueprint>)>)>;

/// A coupling's rule for each type that its source may have.
pub(super) type Variants = Arc<[(ValueType, Result<Arc<CouplingRule>, Problem>)]>;

pub(super) struct UntypedLink {
    pub(super) from: End,
    pub(super) to: End,
    pub(super) variants: Option<Variants>,
    pub(super) elements: Option<Arc<[End]>>,
    pub(super) span: Span,
}

/// A [`Network`] before the types of its own ports are settled.
#[derive(Default)]
pub(super) struct UntypedNetwork {
    pub(super) parts: Vec<Part<Expanded>>,
    pub(super) links: Vec<UntypedLink>,
    pub(super) priorities: Option<Vec<usize>>,
    pub(super) size: Size,
    pub(super) formulas: Vec<Arc<Formula>>,
    pub(super) empty_arrays: Vec<String>,
    interface: Interface,
    port_spans: [Vec<Span>; 2],
    /// For each input, the readable types that all its couplings can take.
    suitable: Vec<Vec<ValueType>>,
}

impl UntypedLink {
    fn rule(&self, sent: ValueType) -> Result<Option<Arc<CouplingRule>>, Problem> {
        let Some(variants) = &self.variants else { return Ok(None) };
        if sent == silent() {
            // It will never run, but should make sense for some type.
            let sound = variants
                .iter()
                .find(|(_, rule)| rule.is_ok())
                .or(variants.get(1))
                .unwrap_or(&variants[0]);
            return sound.1.clone().map(|_| Some(Arc::new(CouplingRule::unused())));
        }
        // The first stands for any type that gives no `x`.
        variants.iter().find(|(from, _)| *from == sent).unwrap_or(&variants[0]).1.clone().map(Some)
    }

    fn delivers(&self, sent: ValueType) -> ValueType {
        self.rule(sent).map_or(silent(), |rule| rule.map_or(sent, |rule| rule.to))
    }

    fn has_map(&self) -> bool {
        self.variants
            .iter()
            .flat_map(|variants| variants.iter())
            .any(|(_, rule)| rule.as_ref().is_ok_and(|rule| rule.map.is_some()))
    }
}

impl UntypedNetwork {
    pub(super) fn port_type(&self, end: End, side: Direction) -> Option<ValueType> {
        Some(
            self.parts[end.part? as usize].blueprint.interface().ports(side)[end.port as usize]
                .value_type(),
        )
    }

    /// Types the model's own ports, as far as its inside decides.
    pub(super) fn declare_ports(&mut self, inputs: &[Text], outputs: &[Text]) {
        let (mut taken, mut sent) =
            (vec![ValueType::signal(); inputs.len()], vec![silent(); outputs.len()]);
        for link in &self.links {
            match (
                self.port_type(link.from, Direction::Output),
                self.port_type(link.to, Direction::Input),
            ) {
                (Some(source), None) => {
                    let (output, delivered) =
                        (&mut sent[link.to.port as usize], link.delivers(source));
                    if *output == silent() || delivered.is_signal() {
                        *output = delivered;
                    }
                }
                (None, Some(target)) => {
                    let needs_value = if link.rule(ValueType::signal()).is_ok() {
                        ValueType::signal()
                    } else {
                        open()
                    };
                    let needed =
                        if link.has_map() || target.is_signal() { needs_value } else { target };
                    let input = &mut taken[link.from.port as usize];
                    if input.is_signal() || *input == open() && !needed.is_signal() {
                        *input = needed;
                    }
                }
                _ => {}
            }
        }
        let sides = [(inputs, taken), (outputs, sent)];
        self.interface =
            interface_of(sides.map(|(names, types)| names.iter().map(|name| &**name).zip(types)));
        self.port_spans =
            [inputs, outputs].map(|names| names.iter().map(|name| name.span.clone()).collect());
        let mut suitable = vec![Vec::from_iter(port_types()); inputs.len()];
        for link in self.links.iter().filter(|link| link.from.part.is_none()) {
            suitable[link.from.port as usize].retain(|&ty| self.suits(link, ty));
        }
        self.suitable = suitable;
    }

    pub(super) fn has_open_input(&self) -> bool {
        self.interface.ports(Direction::Input).iter().any(|port| port.value_type() == open())
    }

    /// For the outermost model, which nothing encloses: the first type that suits each input.
    pub(super) fn likely_inputs(&self) -> Vec<ValueType> {
        self.suitable.iter().map(|types| types.first().copied().unwrap_or(silent())).collect()
    }

    fn suits(&self, link: &UntypedLink, ty: ValueType) -> bool {
        let target = self.port_type(link.to, Direction::Input);
        match link.to.part.map(|part| &self.parts[part as usize].blueprint) {
            _ if link.rule(ty).is_err() => false,
            Some(Expanded::Untyped(inner)) if target == Some(open()) => {
                inner.suitable[link.to.port as usize].contains(&link.delivers(ty))
            }
            _ => target.is_none_or(|target| target.accepts(link.delivers(ty))),
        }
    }
}

impl Loader<'_> {
    pub(super) fn finish_once(
        &mut self,
        untyped: &Arc<UntypedNetwork>,
        fed: Vec<ValueType>,
    ) -> Arc<Blueprint> {
        let key = Arc::as_ptr(untyped);
        let mut earlier = self.typed.get(&key).into_iter().flat_map(|(_, earlier)| earlier);
        if let Some((_, blueprint)) = earlier.find(|(types, _)| *types == fed) {
            return blueprint.clone();
        }
        let blueprint = self.finish(untyped, &fed);
        let (_, known) = self.typed.entry(key).or_insert_with(|| (untyped.clone(), Vec::new()));
        known.push((fed, blueprint.clone()));
        blueprint
    }

    /// Closes the open inputs with the types that feed them, and has the kernel check the couplings.
    pub(super) fn finish(&mut self, untyped: &UntypedNetwork, fed: &[ValueType]) -> Arc<Blueprint> {
        let mut interface = Interface::default();
        for side in [Direction::Input, Direction::Output] {
            for (index, port) in untyped.interface.ports(side).iter().enumerate() {
                let ty = if port.value_type() == open() { fed[index] } else { port.value_type() };
                interface.add(side, Port::new(port.name().to_string(), ty));
            }
        }

        let open_inputs = |part: &Part<Expanded>| {
            if let Expanded::Untyped(inner) = &part.blueprint {
                inner.port_spans[0].len()
            } else {
                0
            }
        };
        let mut feeds: Vec<_> =
            untyped.parts.iter().map(|part| vec![silent(); open_inputs(part)]).collect();
        let (mut links, mut spans) = (Vec::new(), Vec::new());
        for link in &untyped.links {
            let own_input =
                || interface.ports(Direction::Input)[link.from.port as usize].value_type();
            let sent = untyped.port_type(link.from, Direction::Output).unwrap_or_else(own_input);
            let Some(rule) = self.problems.take(link.rule(sent)) else { continue };
            for expr in
                rule.iter().flat_map(|rule| rule.when.iter().chain(&rule.map).chain(&rule.index))
            {
                self.jobs.note(expr, &link.span);
            }
            self.problems.extend(wrong_request(untyped, link, link.delivers(sent)));
            let typed =
                Link { from: link.from, to: link.to, rule, elements: link.elements.clone() };
            if !links.last().is_some_and(|last| typed.shares_elements(last)) {
                for to in typed.targets() {
                    let feed =
                        to.part.and_then(|part| feeds[part as usize].get_mut(to.port as usize));
                    if let Some(feed) = feed.filter(|feed| **feed == silent()) {
                        *feed = link.delivers(sent);
                    }
                }
            }
            links.push(typed);
            spans.push(&link.span);
        }

        let finish_part = |(part, fed): (&Part<Expanded>, Vec<ValueType>)| {
            let blueprint = match &part.blueprint {
                Expanded::Typed(blueprint) => blueprint.clone(),
                Expanded::Untyped(inner) => self.finish_once(inner, fed),
                Expanded::Counted(_) => unreachable!("what is only counted becomes no part"),
            };
            Part {
                name: part.name.clone(),
                type_name: part.type_name.clone(),
                span: part.span.clone(),
                blueprint,
            }
        };
        let parts = untyped.parts.iter().zip(feeds).map(finish_part).collect();
        let network = Network {
            formulas: untyped.formulas.clone(),
            empty_arrays: untyped.empty_arrays.clone(),
            parts,
            links,
            priorities: untyped.priorities.clone(),
            port_spans: untyped.port_spans.clone(),
        };
        let Ok(trial) = network.assemble(&interface, |part| Ok::<_, Infallible>(part.stand_in()));
        for mistake in trial.check() {
            let problem = match mistake.coupling() {
                Some(coupling) => Problem::at(spans[coupling], mistake.message()),
                // Bad names and too many ports are already reported, with their place.
                None if !self.problems.is_empty() => continue,
                None => Problem::new(mistake.message()),
            };
            self.problems.add(problem.help(mistake.help()));
        }
        Arc::new(Blueprint {
            interface,
            size: untyped.size,
            content: Content::Coupled(network),
            flow_checks: Vec::new(),
        })
    }
}

/// What is wrong with the values that a link delivers, if it leads to `$add` or `$remove`.
fn wrong_request(
    untyped: &UntypedNetwork,
    link: &UntypedLink,
    delivered: ValueType,
) -> Option<Problem> {
    let part = &untyped.parts[link.to.part? as usize];
    let port = &part.blueprint.interface().ports(Direction::Input)[link.to.port as usize];
    let (name, wanted) = (&part.name, port.value_type());
    let (need, help) = match port.name() {
        _ if delivered == silent() || wanted.accepts(delivered) => return None,
        "$add" => (
            format!("the settings of `{name}` read `x` as a {wanted} value"),
            "give the coupling a `map`, or change the settings",
        ),
        "$remove" if link.from.part != link.to.part => (
            format!(
                "`{name}.$remove` needs a member's index, unless the member itself sends to it"
            ),
            "give the coupling a `map` that makes the index",
        ),
        _ => return None,
    };
    let message = format!("{need}, and this coupling gives {delivered} values");
    Some(Problem::at(&link.span, message).help(help))
}
