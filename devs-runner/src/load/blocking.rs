//! What is wrong with a model's blocking, or cannot be meant.

use devs_core::Direction::Input;
use devs_models::LinkError;

use super::blueprint::{Blueprint, Content};
use super::flow::{Flow, Id, Socket, TOP};
use crate::problem::{Problem, Span};
use crate::registry::{Role, blocks};

pub(super) fn link_problem(top: &Blueprint, error: &LinkError) -> Problem {
    let (mut blueprint, mut problem) = (top, Problem::new(error.message()));
    for name in error.path().split('.') {
        if let Content::Coupled(network) = &blueprint.content
            && let Some(part) = network.parts.iter().find(|part| part.name == name)
        {
            (blueprint, problem) = (&part.blueprint, Problem::at(&part.span, error.message()));
        }
    }
    problem.help(error.help())
}

/// Whether a job goes through here with no delay.
fn passes(flow: &Flow<'_>, at: Socket) -> bool {
    let is_port = at.is_input || !flow.is_leaf(at.component);
    is_port || matches!(flow.role(at.component), Role::Router | Role::Assign)
}

/// The outputs from which jobs come to these stations with no delay.
fn senders(flow: &Flow<'_>, stations: impl Iterator<Item = Id>) -> Option<Vec<Socket>> {
    let passes = |at| passes(flow, at);
    let reached = flow.upstream(stations.flat_map(|id| flow.sockets(id, Input)), passes)?;
    Some(reached.into_iter().filter(|&at| at.component != TOP && !passes(at)).collect())
}

fn can_be_held_up(flow: &Flow<'_>, sender: Socket) -> bool {
    matches!(flow.role(sender.component), Role::Station | Role::Delay)
        && flow.port_name(sender) == "out"
}

pub(super) const BORDER_HELP: &str = "blocking and shortest queues work within a member and among \
    fixed components; make the member a coupled model with both ends in it, or use a fixed array";

/// A station that blocks, with a sender that it would hold up but for a population's border.
pub(super) fn blocking_across_border(top: &Blueprint) -> Option<Problem> {
    if !top.contains(&|it| it.population().is_some()) {
        return None;
    }
    let flow = &Flow::new(top);
    let is_border = |at: Socket| flow.blueprint(at.component).population().is_some();
    let mut blockers = flow
        .with_role(Role::Station)
        .filter(|&id| flow.blueprint(id).settings().is_some_and(blocks));
    blockers.find_map(|station| {
        let within = |at| passes(flow, at) && !is_border(at);
        let reached = flow.upstream(flow.sockets(station, Input), within)?;
        let borders = reached.into_iter().filter(|&at| is_border(at));
        let beyond = flow.upstream(borders, |at| passes(flow, at))?;
        let sender = beyond.into_iter().find(|&at| can_be_held_up(flow, at))?;
        let message = format!(
            "`{}` cannot hold up `{}` across the border of a population",
            flow.path(station),
            flow.name(sender)
        );
        Some(Problem::at(&flow.part(station).span, message).help(BORDER_HELP))
    })
}

/// Warns of a blocking station whose senders it cannot hold up. The first of a line is rightly fed by
/// a generator, so that counts only in a model where nothing at all is held up.
pub(super) fn unheld_jobs(
    flow: &Flow<'_>,
    station: Id,
    span: &Span,
    is_anything_held: &mut Option<bool>,
) -> Option<Problem> {
    let rejected = flow.named(station, devs_core::Direction::Output, "rejected").next()?;
    if !flow.far_ends(rejected)?.is_empty() {
        return None;
    }
    let is_anything_held = *is_anything_held.get_or_insert_with(|| {
        let blockers = flow
            .with_role(Role::Station)
            .filter(|&id| flow.blueprint(id).settings().is_some_and(blocks));
        senders(flow, blockers).is_none_or(|all| all.into_iter().any(|at| can_be_held_up(flow, at)))
    });
    let is_source =
        |at: Socket| matches!(flow.role(at.component), Role::Generator | Role::Frame(_));
    let is_lost = |&at: &Socket| !(can_be_held_up(flow, at) || is_anything_held && is_source(at));
    let sender = senders(flow, [station].into_iter())?.into_iter().find(is_lost)?;
    let message = format!(
        "`{}` cannot hold up `{}`, so those jobs vanish when it is full",
        flow.path(station),
        flow.name(sender)
    );
    let help = "only the `out` of a station or a delay is held up; put a `delay` of 0 before it for the jobs to \
                wait in, or couple `rejected` to a sink if the loss is meant";
    Some(Problem::at(span, message).help(help))
}
