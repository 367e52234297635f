//! Where jobs can go: a model's couplings at all levels, with arrays and definitions expanded.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::iter;

use devs_core::{Direction, ValueType};
use devs_models::Job;

use super::blueprint::{Blueprint, Content, End, Part, Population, join_path};
use crate::registry::Role;

/// A port, or one element of a vector port.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Socket {
    pub(crate) component: Id,
    pub(crate) is_input: bool,
    port: u32,
    pub(crate) element: u32,
}

/// One use of a component, atomic or coupled.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Id(u32);

/// The outermost model.
pub(crate) const TOP: Id = Id(0);

pub(crate) type Sockets = BTreeSet<Socket>;

/// All walks together may take this many steps for each component and coupling, and some more, so
/// that no number of questions costs more than in proportion to the model.
const STEPS_FOR_EACH: usize = 16;
const SPARE_STEPS: usize = 1_000_000;

/// An addressed coupling joins each sender to each element. Past this many pairs, no walk is made.
const MOST_PAIRS: usize = 1_000_000;

pub(crate) struct Flow<'a> {
    top: &'a Blueprint,
    /// Each with the model that it is in. `Id(1)` is the first.
    parts: Vec<(Id, &'a Part)>,
    /// The couplings in order of their senders, and turned round in order of their receivers.
    forward: Vec<(Socket, Socket)>,
    backward: Vec<(Socket, Socket)>,
    steps_left: Cell<usize>,
}

impl<'a> Flow<'a> {
    pub(crate) fn new(top: &'a Blueprint) -> Flow<'a> {
        let (mut parts, mut forward) = (Vec::<(Id, &Part)>::new(), Vec::new());
        let (mut owner, mut next) = (TOP, Some(top));
        let mut is_whole = true;
        while let Some(blueprint) = next {
            if let Content::Coupled(network) = &blueprint.content {
                let first = parts.len() as u32 + 1;
                parts.extend(network.parts.iter().map(|part| (owner, part)));
                let socket = |end: End, receives: bool| Socket {
                    component: end.part.map_or(owner, |part| Id(first + part)),
                    is_input: receives == end.part.is_some(),
                    port: end.port,
                    element: end.element.unwrap_or(0),
                };
                for links in network.bundles() {
                    let targets = links[0].targets();
                    if links.len() > 1 && forward.len() + links.len() * targets.len() > MOST_PAIRS {
                        is_whole = false;
                        continue;
                    }
                    for from in links.iter().map(|link| socket(link.from, false)) {
                        forward.extend(targets.iter().map(|&to| (from, socket(to, true))));
                    }
                }
            } else if let Some(population) = blueprint.population() {
                // One member stands for all, and each of its ports is the population's too.
                parts.push((owner, &population.member));
                let member = Id(parts.len() as u32);
                for side in [Direction::Input, Direction::Output] {
                    let is_input = side == Direction::Input;
                    let (from, to) = if is_input { (owner, member) } else { (member, owner) };
                    for (declared, port) in
                        population.member.blueprint.interface.ports(side).iter().zip(0..)
                    {
                        forward.extend((0..declared.elements().unwrap_or(1) as u32).map(
                            |element| {
                                let at = |component| Socket { component, is_input, port, element };
                                (at(from), at(to))
                            },
                        ));
                    }
                }
            }
            next = parts.get(owner.0 as usize).map(|&(_, part)| &*part.blueprint);
            owner.0 += 1;
        }
        let mut backward: Vec<_> = forward.iter().map(|&(from, to)| (to, from)).collect();
        forward.sort_unstable();
        backward.sort_unstable();
        let steps_left = STEPS_FOR_EACH * (parts.len() + forward.len()) + SPARE_STEPS;
        let steps_left = Cell::new(if is_whole { steps_left } else { 0 });
        Flow { top, parts, forward, backward, steps_left }
    }

    /// All components that are neither coupled models of the file nor populations.
    pub(crate) fn leaves(&self) -> impl Iterator<Item = Id> {
        (1..=self.parts.len() as u32).map(Id).filter(|&id| self.is_leaf(id))
    }

    pub(crate) fn with_role(&self, role: Role) -> impl Iterator<Item = Id> {
        self.leaves().filter(move |&id| self.role(id) == role)
    }

    pub(crate) fn is_leaf(&self, id: Id) -> bool {
        !matches!(self.blueprint(id).content, Content::Coupled(_) | Content::Population(_))
    }

    /// The populations that a component is in, the innermost first.
    pub(super) fn populations_around(&self, id: Id) -> impl Iterator<Item = &'a Population> {
        let owner = |id: &Id| Some(self.parts[id.0.checked_sub(1)? as usize].0);
        iter::successors(owner(&id), owner).filter_map(|id| self.blueprint(id).population())
    }

    /// Not for `TOP`.
    pub(crate) fn part(&self, id: Id) -> &'a Part {
        self.parts[id.0 as usize - 1].1
    }

    pub(crate) fn blueprint(&self, id: Id) -> &'a Blueprint {
        if id == TOP { self.top } else { &self.part(id).blueprint }
    }

    pub(crate) fn role(&self, id: Id) -> Role {
        self.blueprint(id).role()
    }

    pub(crate) fn path(&self, id: Id) -> String {
        let Some(index) = id.0.checked_sub(1) else { return String::new() };
        let (owner, part) = self.parts[index as usize];
        join_path(&self.path(owner), &part.name)
    }

    pub(crate) fn port_name(&self, socket: Socket) -> &'a str {
        self.port(socket).name()
    }

    fn port(&self, socket: Socket) -> &'a devs_core::Port {
        let side = if socket.is_input { Direction::Input } else { Direction::Output };
        &self.blueprint(socket.component).interface.ports(side)[socket.port as usize]
    }

    /// Such as `shop.split.out[1]`.
    pub(crate) fn name(&self, socket: Socket) -> String {
        let name = join_path(&self.path(socket.component), self.port_name(socket));
        if self.port(socket).elements().is_some() {
            format!("{name}[{}]", socket.element)
        } else {
            name
        }
    }

    /// A component's sockets that carry jobs, on one side.
    pub(crate) fn sockets(
        &self,
        component: Id,
        side: Direction,
    ) -> impl Iterator<Item = Socket> + use<'a> {
        let is_input = side == Direction::Input;
        let ports = self.blueprint(component).interface.ports(side).iter().zip(0..);
        ports.filter(|(port, _)| port.value_type() == ValueType::of::<Job>()).flat_map(
            move |(declared, port)| {
                let elements = 0..declared.elements().unwrap_or(1) as u32;
                elements.map(move |element| Socket { component, is_input, port, element })
            },
        )
    }

    /// Those of one port.
    pub(crate) fn named(
        &self,
        component: Id,
        side: Direction,
        name: &str,
    ) -> impl Iterator<Item = Socket> {
        self.sockets(component, side).filter(move |&socket| self.port_name(socket) == name)
    }

    /// Whether a job that comes in here can go on by the component's outputs.
    fn leads_through(&self, input: Socket) -> bool {
        match self.role(input.component) {
            Role::Unknown => true,
            Role::Generator | Role::End | Role::Frame(_) => false,
            _ => self.port_name(input) == "in",
        }
    }

    /// The sockets that a job can come to from these, which are among them. It goes on only from
    /// those that `goes_on` allows. Filters on couplings are taken to let it pass.
    /// It is `None` once the steps for all walks are used up.
    pub(crate) fn downstream(
        &self,
        starts: impl IntoIterator<Item = Socket>,
        goes_on: impl Fn(Socket) -> bool,
    ) -> Option<Sockets> {
        self.walk(Direction::Output, starts, goes_on)
    }

    /// The same, against the flow: the sockets from which a job can come to these.
    pub(crate) fn upstream(
        &self,
        starts: impl IntoIterator<Item = Socket>,
        goes_on: impl Fn(Socket) -> bool,
    ) -> Option<Sockets> {
        self.walk(Direction::Input, starts, goes_on)
    }

    /// The sockets of leaves and of the outermost model that a leaf's socket is coupled to, through
    /// any number of levels.
    pub(crate) fn far_ends(&self, start: Socket) -> Option<Vec<Socket>> {
        let is_end =
            |at: Socket| at != start && (at.component == TOP || self.is_leaf(at.component));
        let exit = if start.is_input { Direction::Input } else { Direction::Output };
        let reached = self.walk(exit, [start], |at| !is_end(at))?;
        Some(reached.into_iter().filter(|&at| is_end(at)).collect())
    }

    /// `exit` is the side by which the walk leaves a component.
    fn walk(
        &self,
        exit: Direction,
        starts: impl IntoIterator<Item = Socket>,
        goes_on: impl Fn(Socket) -> bool,
    ) -> Option<Sockets> {
        let is_forward = exit == Direction::Output;
        let links = if is_forward { &self.forward } else { &self.backward };
        let (mut reached, mut crossed) = (Sockets::new(), BTreeSet::new());
        let mut waiting = Vec::from_iter(starts);
        while let Some(socket) = waiting.pop() {
            self.steps_left.set(self.steps_left.get().checked_sub(1)?);
            if !reached.insert(socket) || !goes_on(socket) {
                continue;
            }
            let component = socket.component;
            if socket.is_input != is_forward || !self.is_leaf(component) {
                let first = links.partition_point(|&(from, _)| from < socket);
                let coupled = links[first..].iter().take_while(|&&(from, _)| from == socket);
                waiting.extend(coupled.map(|&(_, to)| to));
            } else if (!is_forward || self.leads_through(socket)) && crossed.insert(component) {
                let exits = self.sockets(component, exit);
                waiting.extend(exits.filter(|&exit| is_forward || self.leads_through(exit)));
            }
        }
        Some(reached)
    }

    /// Whether jobs come to a component for ever, so that its queue can grow without bound.
    pub(crate) fn is_fed_for_ever(&self, component: Id) -> bool {
        let is_endless =
            |id: Id| self.role(id) == Role::Generator && self.blueprint(id).is_endless();
        let sources = self.upstream(self.sockets(component, Direction::Input), |_| true);
        sources.is_some_and(|sources| sources.iter().any(|socket| is_endless(socket.component)))
    }
}
