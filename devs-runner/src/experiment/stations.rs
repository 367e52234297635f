//! What the measures say of the stations and joins in a model.

use std::collections::BTreeSet;

use devs_core::Direction;
use devs_models::Station;

use super::{Ending, Outcome};
use crate::load::{Flow, Id, LoadedModel, TOP};
use crate::registry::{Role, matches_any};
use crate::wording::counted;

/// The paths of the components that have a station's measures.
pub(crate) fn stations(outcome: &Outcome) -> impl Iterator<Item = String> {
    outcome.owners("loss_probability").filter(|path| {
        outcome.mean(path, "in_system.now").is_some() && outcome.mean(path, "reneged").is_some()
    })
}

/// A station that has been down warns by itself, since it alone knows when it was up and on duty.
pub(crate) fn saturation_warnings(outcome: &Outcome) -> impl Iterator<Item = String> {
    stations(outcome).filter_map(|path| {
        let get = |measure| outcome.mean(&path, measure);
        get("availability").filter(|&availability| availability > Station::ALWAYS_UP)?;
        let busy = get("utilization")? + get("blocked").unwrap_or(0.0);
        let (waiting, present, at_end) =
            (get("queue_length")?, get("in_system")?, get("in_system.now")?);
        // The sums of a population grow with it, so its average member must look saturated too.
        if let Some((population, _)) = format!("{path}.").rsplit_once(".all.")
            && let Some(size) = outcome.mean(population, "size")
            && let Some(last) = outcome.mean(population, "size.now")
        {
            Station::saturation(busy, waiting / size, present / size, at_end / last.max(1.0))?;
        }
        Some(format!("`{path}` {}", Station::saturation(busy, waiting, present, at_end)?))
    })
}

impl Outcome {
    /// Warns of each join that holds more jobs than there are copies on their way to it, and of each
    /// batch that is left unfilled.
    pub(crate) fn warn_of_stranded_jobs(&mut self, model: &LoadedModel) {
        // Any other end may come within an instant, while copies are between components.
        let ends = || self.runs.iter().map(|run| run.ended);
        if !ends().all(|end| matches!(end, Ending::Passive | Ending::Until))
            || !(model.has(Role::Join) || model.has(Role::Batch))
        {
            return;
        }
        let is_over = ends().all(|end| end == Ending::Passive);
        let flow = Flow::new(&model.blueprint);
        let stranded = |join: Id| {
            let path = flow.path(join);
            let waiting = self.mean(&path, "waiting.now").filter(|&jobs| jobs > 0.0)?;
            let jobs = waiting - if is_over { 0.0 } else { self.jobs_before(join, &flow)? };
            let own = format!("`{path}`: ");
            (jobs > 1e-6 && !self.warnings.iter().any(|warning| warning.contains(&own))).then(|| {
                format!(
                    "{own}it is left with {} that can never match; a join matches copies of one job, \
                     so fork one output to all its branches, and couple each exit of a branch to it",
                    counted(jobs.round().max(1.0) as usize, "job")
                )
            })
        };
        let unfilled = |batch: Id| {
            let path = flow.path(batch);
            let jobs = self.mean(&path, "waiting.now").filter(|&jobs| is_over && jobs > 0.0)?;
            Some(format!(
                "`{path}`: the run ended with {} in a batch that never filled, and its `wait` leaves them out; \
                 a `timeout` sends such a batch on",
                counted(jobs.round().max(1.0) as usize, "job")
            ))
        };
        let takes_copies = |&id: &Id| !flow.blueprint(id).settings().is_some_and(matches_any);
        let joins = flow.with_role(Role::Join).filter(takes_copies).filter_map(stranded);
        let found: Vec<_> =
            joins.chain(flow.with_role(Role::Batch).filter_map(unfilled)).take(20).collect();
        self.warnings.extend(found);
    }

    /// The most jobs that can be upstream of a component at the end, if that is known.
    fn jobs_before(&self, component: Id, flow: &Flow<'_>) -> Option<f64> {
        let reached = flow.upstream(flow.sockets(component, Direction::Input), |_| true)?;
        let upstream: BTreeSet<_> = reached.iter().map(|socket| socket.component).collect();
        let held = |id: Id| match flow.role(id) {
            Role::Station | Role::Delay => self.mean(&flow.path(id), "in_system.now"),
            // One job may then stand for many.
            Role::Separate => None,
            Role::Join | Role::Batch => self.mean(&flow.path(id), "waiting.now"),
            // A processor has no queue, and may have a job.
            Role::Gate => self.mean(&flow.path(id), "queue_length.now").or(Some(1.0)),
            Role::Unknown if id == TOP || flow.is_leaf(id) => None,
            _ => Some(0.0),
        };
        upstream.into_iter().filter(|&id| id != component).map(held).sum()
    }
}
