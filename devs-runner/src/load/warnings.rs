//! What is legal in a model, and probably not meant.

use std::collections::HashSet;

use devs_core::{Direction, Port, Time};

use super::blueprint::{Blueprint, Content, End, Network, Part, join_path};
use super::model_file::LoadedModel;
use crate::problem::{Problem, Problems};
use crate::registry::Role;

impl LoadedModel {
    pub(crate) fn warn_of_loose_ports(&self, warnings: &mut Problems) {
        each_network(&self.blueprint, "", &mut HashSet::new(), &mut |blueprint, network, path| {
            let senders = network.links.iter().map(|link| (link.from, false));
            let coupled: Ends = senders.chain(targets(network).map(|end| (end, true))).collect();
            for side in [Direction::Input, Direction::Output] {
                for (index, port) in blueprint.interface.ports(side).iter().enumerate() {
                    let end = End { part: None, port: index as u32, element: None };
                    if !coupled.contains(&(end, side == Direction::Output)) {
                        let message = format!(
                            "the {side} `{}` is not coupled inside its model",
                            join_path(path, port.name())
                        );
                        warnings.add(
                            Problem::at(&network.port_spans[side as usize][index], message)
                                .help("couple it, or remove it"),
                        );
                    }
                }
            }
            for (index, part) in network.parts.iter().enumerate() {
                let loose = loose_ports(&coupled, index as u32, part);
                if !loose.is_empty() {
                    let message = format!(
                        "`{}` has unconnected ports: {}",
                        join_path(path, &part.name),
                        loose.join(", ")
                    );
                    warnings.add(Problem::at(&part.span, message).help("an unconnected input gets nothing, and what an unconnected output sends is lost"));
                }
            }
        });
    }

    /// Adds all that both `run` and `check` warn of before a run.
    pub(crate) fn warn(&self, until: Time, has_limit: bool, warnings: &mut Problems) {
        warnings.append(self.warnings.clone());
        if !has_limit {
            warnings.append(self.if_endless.clone());
            self.warn_if_endless(warnings);
        }
        self.warn_of_jobs(until, warnings);
    }

    /// For a run with no limit: warns of a component that nothing can stop.
    fn warn_if_endless(&self, warnings: &mut Problems) {
        // The paths of populations whose members may be removed, or never born.
        let mut mortal: Vec<String> = Vec::new();
        each_network(&self.blueprint, "", &mut HashSet::new(), &mut |_, network, path| {
            if mortal.iter().any(|population| path.starts_with(population)) {
                return;
            }
            let receivers: HashSet<_> = targets(network).filter_map(|end| end.part).collect();
            for (part, index) in network.parts.iter().zip(0..) {
                if part
                    .blueprint
                    .population()
                    .is_some_and(|it| it.count == 0 || receivers.contains(&index))
                {
                    mortal.push(join_path(path, &part.name) + ".");
                }
                let cause = match part.blueprint.role() {
                    _ if !part.blueprint.is_endless() => continue,
                    Role::Station => " with its shifts or failures, even with no jobs",
                    _ if receivers.contains(&index) => continue,
                    _ => "",
                };
                let name = join_path(path, &part.name);
                let message =
                    format!("the run has no way to end: `{name}` goes on for ever{cause}");
                warnings.add(
                    Problem::at(&part.span, message)
                        .help("give `--until`, or `until` under `experiment`"),
                );
            }
        });
    }

    /// Whether any component has this role. It costs less than a [`Flow`](super::Flow).
    pub(crate) fn has(&self, role: Role) -> bool {
        self.blueprint.contains(&|blueprint| blueprint.role() == role)
    }
}

/// Visits each distinct coupled model once, with the path of its first use.
fn each_network(
    blueprint: &Blueprint,
    path: &str,
    seen: &mut HashSet<*const Blueprint>,
    visit: &mut impl FnMut(&Blueprint, &Network, &str),
) {
    if let Some(member) = blueprint.population().map(|population| &population.member) {
        return each_network(&member.blueprint, &join_path(path, &member.name), seen, visit);
    }
    let Content::Coupled(network) = &blueprint.content else { return };
    if seen.insert(blueprint) {
        visit(blueprint, network, path);
        network.parts.iter().for_each(|part| {
            each_network(&part.blueprint, &join_path(path, &part.name), seen, visit)
        });
    }
}

fn targets(network: &Network) -> impl Iterator<Item = End> {
    network.bundles().flat_map(|links| links[0].targets()).copied()
}

/// The ends of a network's couplings, each with whether it receives.
type Ends = HashSet<(End, bool)>;

/// Of a vector, only the first element that is not coupled.
fn loose_ports(coupled: &Ends, index: u32, part: &Part) -> Vec<String> {
    // A population's own ports are all optional.
    let blueprint = &part.blueprint.population().map_or(part, |it| &it.member).blueprint;
    let is_optional = |port: &Port, side| {
        side == Direction::Input && port.value_type().is_signal()
            || matches!(&blueprint.content, Content::Registered(model_type, _) if model_type.optional_ports.iter().any(|name| name == port.name()))
    };
    let mut loose = Vec::new();
    for side in [Direction::Input, Direction::Output] {
        let ports = blueprint.interface.ports(side).iter().zip(0..);
        for (port, position) in ports.filter(|(port, _)| !is_optional(port, side)) {
            let end = |element| End { part: Some(index), port: position, element };
            let is_loose = |element| !coupled.contains(&(end(element), side == Direction::Input));
            let name = port.name();
            loose.extend(match port.elements() {
                None => is_loose(None).then(|| format!("{side} `{name}`")),
                Some(length) => (0..length as u32)
                    .find(|&at| is_loose(Some(at)))
                    .map(|at| format!("{side} `{name}[{at}]`")),
            });
        }
    }
    loose
}
