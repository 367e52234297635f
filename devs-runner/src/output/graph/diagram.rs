//! What a diagram shows, whatever its format: a model with its arrays folded and its size capped.

use std::collections::{BTreeSet, VecDeque};

use devs_core::Direction;

use super::Load;
use crate::format::Chart;
use crate::load::{Blueprint, Content, End, Part};
use crate::registry::{Role, blocks};
use crate::wording::{self, shorten};

pub(super) const PORTS_ON_A_SIDE: usize = 32;
const LABEL_CHARACTERS: usize = 80;

#[derive(Clone, Copy)]
pub(crate) struct Capacity {
    pub(super) boxes_in_level: usize,
    pub(super) edges_in_level: usize,
    /// Boxes, ports and edges of all levels together.
    pub(super) items: usize,
}

pub(crate) struct Diagram<'a> {
    pub(super) name: String,
    pub(super) top: Level<'a>,
}

/// The inside of one coupled model.
#[derive(Default)]
pub(super) struct Level<'a> {
    pub(super) ports: Ports,
    pub(super) nodes: Vec<Node<'a>>,
    pub(super) edges: Vec<Edge>,
    pub(super) left_out: Vec<String>,
}

/// A component, or an array of them.
pub(super) struct Node<'a> {
    pub(super) name: String,
    pub(super) type_name: String,
    pub(super) ports: Ports,
    pub(super) is_array: bool,
    /// What there is to open: a coupled model, an event graph or processes.
    pub(super) coupled: Option<&'a Blueprint>,
    /// `None` for a closed box.
    pub(super) inside: Option<Level<'a>>,
    /// Only a report has any.
    pub(super) loads: Vec<Load>,
}

#[derive(Default)]
pub(super) struct Ports {
    pub(super) inputs: Vec<String>,
    pub(super) outputs: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    pub(super) from: Pin,
    pub(super) to: Pin,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pin {
    /// `None` for the level's own port.
    pub(super) node: Option<usize>,
    pub(super) port: usize,
}

impl<'a> Diagram<'a> {
    /// Opens boxes breadth first, so that a model that is too large loses its deepest levels.
    pub(crate) fn new(
        name: &str,
        blueprint: &'a Blueprint,
        depth: u32,
        capacity: Capacity,
    ) -> Self {
        let mut top = Level::new(blueprint, capacity);
        let mut items = top.items();
        let mut waiting = VecDeque::from([(&mut top, 1)]);
        while let Some((level, reached)) = waiting.pop_front().filter(|&(_, at)| at < depth) {
            let mut closed = 0;
            for node in &mut level.nodes {
                let Some(blueprint) = node.coupled else { continue };
                let inside = (items < capacity.items).then(|| Level::new(blueprint, capacity));
                items += inside.as_ref().map_or(0, Level::items);
                match inside.filter(|_| items <= capacity.items) {
                    Some(inside) => waiting.push_back((node.inside.insert(inside), reached + 1)),
                    None => closed += 1,
                }
            }
            let insides = counted(closed, "coupled component");
            level.left_out.extend(insides.map(|count| format!("the inside of {count}")));
        }
        Diagram { name: label(name), top }
    }
}

impl<'a> Level<'a> {
    pub(super) fn new(blueprint: &'a Blueprint, capacity: Capacity) -> Self {
        let mut level = Level { ports: Ports::new(blueprint), ..Level::default() };
        if let Content::Declared(_, Some(chart)) = content(blueprint) {
            match &**chart {
                Chart::Events(text) => level.add_events(text, capacity),
                Chart::Processes(text) => level.add_processes(text, capacity),
            }
        }
        let Content::Coupled(network) = content(blueprint) else { return level };
        let mut hidden_ports = level.ports.missing_from(blueprint);
        let mut node_of_part = Vec::new();
        let arrays = network
            .parts
            .chunk_by(|a, b| array_name(a).is_some_and(|name| Some(name) == array_name(b)));
        for parts in arrays.take(capacity.boxes_in_level) {
            let node = Node::new(parts);
            hidden_ports += node.ports.missing_from(&parts[0].blueprint);
            node_of_part.resize(node_of_part.len() + parts.len(), level.nodes.len());
            level.nodes.push(node);
        }

        let pin = |end: End, ports: fn(&Ports) -> usize, own_ports: usize| {
            let node = match end.part {
                Some(part) => Some(*node_of_part.get(part as usize)?),
                None => None,
            };
            let shown = node.map_or(own_ports, |node| ports(&level.nodes[node].ports));
            Some(Pin { node, port: end.port as usize }).filter(|pin| pin.port < shown)
        };
        let (mut edges, mut hidden_links) = (BTreeSet::new(), 0);
        for link in &network.links {
            let from = pin(link.from, |ports| ports.outputs.len(), level.ports.inputs.len());
            let to = pin(link.to, |ports| ports.inputs.len(), level.ports.outputs.len());
            match from.zip(to).map(|(from, to)| Edge { from, to }) {
                Some(edge) if edges.contains(&edge) => {}
                Some(edge) if edges.len() < capacity.edges_in_level => drop(edges.insert(edge)),
                _ => hidden_links += 1,
            }
        }
        level.edges.extend(edges);
        level.left_out.extend(counted(network.parts.len() - node_of_part.len(), "component"));
        level.left_out.extend(counted(hidden_ports, "port"));
        level.left_out.extend(counted(hidden_links, "coupling"));
        level
    }

    pub(super) fn items(&self) -> usize {
        self.nodes.iter().map(|node| 1 + node.ports.count()).sum::<usize>() + self.edges.len()
    }

    pub(super) fn note(&self) -> Option<String> {
        (!self.left_out.is_empty()).then(|| format!("Not drawn: {}", self.left_out.join(", ")))
    }
}

/// A population opens to one member, whose ports come first among its own.
pub(super) fn content(blueprint: &Blueprint) -> &Content {
    &blueprint.population().map_or(blueprint, |it| &it.member.blueprint).content
}

/// What a component does through couplings that the loader adds, which are not drawn.
fn unseen_links(blueprint: &Blueprint) -> &'static str {
    let Content::Registered(model_type, settings) = content(blueprint) else { return "" };
    match (model_type.role, settings.get::<String>("policy").as_deref()) {
        (Role::Station, _) if blocks(settings) => ", blocks",
        (Role::Router, Ok("shortest_queue")) => ", shortest queue",
        _ => "",
    }
}

impl<'a> Node<'a> {
    /// The first element stands for an array.
    fn new(parts: &'a [Part]) -> Self {
        let (first, array) = (&parts[0], array_name(&parts[0]));
        let blueprint = &*first.blueprint;
        let (name, at_first) = match blueprint.population() {
            Some(it) => (label(&first.name) + "[*]", format!(", {} at first", it.count)),
            None => {
                (folded(array.unwrap_or(&first.name), array.map(|_| parts.len())), String::new())
            }
        };
        Node {
            name,
            type_name: label(&first.type_name) + unseen_links(blueprint) + &at_first,
            ports: Ports::new(blueprint),
            is_array: array.is_some() || blueprint.population().is_some(),
            coupled: matches!(
                content(blueprint),
                Content::Coupled(_) | Content::Declared(_, Some(_))
            )
            .then_some(blueprint),
            inside: None,
            loads: Vec::new(),
        }
    }
}

impl Ports {
    fn new(blueprint: &Blueprint) -> Ports {
        let names = |side| {
            let ports = blueprint.interface.ports(side).iter().take(PORTS_ON_A_SIDE);
            ports.map(|port| folded(port.name(), port.elements())).collect()
        };
        Ports { inputs: names(Direction::Input), outputs: names(Direction::Output) }
    }

    fn count(&self) -> usize {
        self.inputs.len() + self.outputs.len()
    }

    fn missing_from(&self, blueprint: &Blueprint) -> usize {
        let count = |side| blueprint.interface.ports(side).len();
        count(Direction::Input) + count(Direction::Output) - self.count()
    }
}

fn array_name(part: &Part) -> Option<&str> {
    Some(part.name.strip_suffix(']')?.rsplit_once('[')?.0)
}

fn folded(name: &str, length: Option<usize>) -> String {
    length.map_or_else(|| label(name), |length| format!("{} ×{length}", label(name)))
}

/// Short enough to draw.
pub(super) fn label(text: &str) -> String {
    shorten(text, LABEL_CHARACTERS)
}

pub(super) fn counted(count: usize, thing: &str) -> Option<String> {
    (count > 0).then(|| wording::counted(count, thing))
}
