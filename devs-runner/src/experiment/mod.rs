//! Running a loaded model as its `experiment` says.

mod condition;
mod events;
mod plan;

pub(crate) use condition::Condition;
use devs_core::{Ended, Measures, Options, Simulation, Stop, Time};
pub(crate) use events::{EventTable, Input};
pub(crate) use plan::Plan;

use crate::problem::Problem;

/// What one run gave.
pub(crate) struct RunResult {
    pub(crate) end_time: Time,
    pub(crate) ended: Ended,
    pub(crate) transitions: u64,
    pub(crate) measures: Measures,
}

impl RunResult {
    pub(crate) fn of(simulation: &mut Simulation, ended: Ended) -> RunResult {
        RunResult {
            end_time: simulation.now(),
            ended,
            transitions: simulation.transitions(),
            measures: simulation.measures(),
        }
    }
}

impl Plan {
    pub(crate) fn options(&self) -> Options {
        Options::new().seed(self.seed).warmup(self.warmup).burst_limit(self.burst_limit)
    }

    pub(crate) fn stop(&self, simulation: &mut Simulation) -> Result<Stop<'static>, Problem> {
        let stop = Stop::at(self.until).or_after_steps(self.max_steps.unwrap_or(u64::MAX));
        Ok(self
            .stop_when
            .as_ref()
            .map(|condition| condition.bind(simulation))
            .transpose()?
            .into_iter()
            .fold(stop, Stop::or_when))
    }
}
