//! A dynamic model's state, and how one is made.

use std::sync::Arc;

use hashbrown::HashMap;

use super::links::{Link, Links, Source, Target, start};
use super::members::{Members, Newcomer, Node};
use super::population::{Maker, Population};
use super::sums::Sums;
use crate::Time;
use crate::kernel::{Carried, Translation};
use crate::layout::NodeId;
use crate::port::{Direction, Identity, Interface, PortId};

pub(super) enum Kind {
    Population(Box<Population>),
    /// A coupled model with an executive.
    Managed {
        executive: String,
        by_name: HashMap<String, usize>,
    },
}

pub(crate) struct Network {
    pub(super) kind: Kind,
    pub(super) interface: Interface,
    pub(super) members: Members,
    pub(super) links: Links,
    pub(super) sums: Sums,
    /// Until the run starts: the first members, with any names, and the first couplings.
    pub(super) founders: Vec<(Option<String>, Newcomer)>,
    pub(super) first_couplings: Vec<(String, String, Option<Translation>)>,
    /// From then on: who it is itself.
    pub(super) own: Option<Arc<Identity>>,
    /// When the measures began.
    pub(super) since: Time,
    /// The atomics that have sent or received in this step.
    pub(super) active: Vec<NodeId>,
    /// Once a collector has come round: the atomics removed since its last round, and when.
    pub(super) uncollected: Option<Vec<(Node, Time)>>,
    /// Scratch space.
    pub(super) label: String,
    pub(super) sent: Vec<Carried>,
}

impl Network {
    fn new(
        kind: Kind,
        mut interface: Interface,
        founders: Vec<(Option<String>, Newcomer)>,
    ) -> Network {
        interface.set_dynamic();
        let (links, sums, first_couplings, own, since, active, label, sent) = Default::default();
        let members = Members::new();
        Network {
            kind,
            interface,
            members,
            links,
            sums,
            founders,
            first_couplings,
            own,
            since,
            active,
            uncollected: None,
            label,
            sent,
        }
    }

    /// With no first members, it makes one more to learn the ports and the measures.
    pub(crate) fn population(
        count: usize,
        mut make: Maker,
        counts_in_floats: bool,
    ) -> Result<Network, String> {
        let mut founders =
            (0..count.max(1)).map(|index| make(index, None)).collect::<Result<Vec<_>, _>>()?;
        let mut sums = Sums::default();
        let Newcomer { interface, actors, inside } = &mut founders[0];
        let layout = inside.as_ref().map(|inside| &inside.layout);
        for rank in layout.map_or(vec![0], |layout| layout.atomics_as_written().collect()) {
            let path = layout.map_or(".all".into(), |layout| format!(".all.{}", layout.path(rank)));
            sums.find(&path, &mut *actors[rank as usize], (Time::ZERO, Time::ZERO));
        }
        let population = Box::new(Population::new(make, interface.clone(), counts_in_floats));
        let (interface, founders) = (population.interface(), founders.into_iter().take(count));
        let mut network = Network::new(
            Kind::Population(population),
            interface.clone(),
            founders.map(|it| (None, it)).collect(),
        );
        (network.sums, network.links.are_shared) = (sums, true);
        for port in (0..interface.total_lines()).map(|line| interface.port_at(line)) {
            let (from, to) = match port.direction {
                Direction::Input => (Source::Outside, network.target_of(port.id)),
                Direction::Output => (Source::AnyMember, Target::Outside(port.id)),
            };
            network
                .links
                .by_start
                .insert(start(from, port.id), vec![Link { to, translation: None }]);
        }
        Ok(network)
    }

    /// The components are in the order of rank.
    pub(crate) fn managed(
        executive: String,
        interface: Interface,
        components: Vec<(String, Newcomer)>,
        couplings: Vec<(String, String, Option<Translation>)>,
    ) -> Network {
        let founders = components.into_iter().map(|(name, it)| (Some(name), it)).collect();
        let kind = Kind::Managed { executive, by_name: HashMap::new() };
        Network { first_couplings: couplings, ..Network::new(kind, interface, founders) }
    }

    /// Where an input of a population leads.
    fn target_of(&self, input: PortId) -> Target {
        let Kind::Population(population) = &self.kind else { return Target::Members(input) };
        match input.index().checked_sub(population.own_port(Direction::Input).index()) {
            None => Target::Members(input),
            Some(0) => Target::Add,
            Some(_) => Target::Remove,
        }
    }

    /// Takes over a coupling from a population to itself.
    pub(crate) fn couple_within(
        &mut self,
        output: PortId,
        input: PortId,
        translation: Option<Translation>,
    ) {
        let link = Link { to: self.target_of(input), translation };
        self.links.by_start.entry(start(Source::AnyMember, output)).or_default().push(link);
    }

    pub(super) fn identity(&self) -> &Arc<Identity> {
        self.own.as_ref().expect("it has been initialised")
    }
}
