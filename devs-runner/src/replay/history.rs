//! A finished run, made again to see how it went. Its size does not grow with the run.

use devs_core::{Datum, Error, Event, MeasureKind, Observer, Probe};

use super::{Change, is_within};
use crate::experiment::{Point, RunResult};

const MOST_LEVELS: usize = 6;
const MOST_TALLIES: usize = 6;
const MOST_LANES: usize = 16;
const FIRST_TRANSITIONS: usize = 120;

pub(crate) struct History {
    pub(crate) replication: u64,
    /// The names of those that are worth following.
    pub(crate) levels: Vec<String>,
    /// For each tally, ascending values with their counts.
    pub(crate) tallies: Vec<(String, Vec<(f64, u64)>)>,
    pub(crate) timeline: Timeline,
}

/// The first transitions of a run.
#[derive(Default)]
pub(crate) struct Timeline {
    pub(crate) lanes: Vec<Lane>,
    pub(crate) end: f64,
    /// Whether some components got no lane.
    pub(crate) is_partial: bool,
    transitions: usize,
}

pub(crate) struct Lane {
    pub(crate) path: String,
    /// The time of each transition, and the phase after it if the model shows one. A removal
    /// is a last step with no phase.
    pub(crate) steps: Vec<(f64, Option<String>)>,
}

impl Observer for Timeline {
    fn event(&mut self, event: &Event<'_>) {
        if let Some(Change::Removal(member)) = Change::of(event) {
            let lanes = self.lanes.iter_mut().filter(|lane| is_within(&lane.path, member));
            lanes.for_each(|lane| lane.steps.push((event.time().as_f64(), None)));
            self.end = self
                .lanes
                .iter()
                .filter_map(|it| it.steps.last())
                .fold(0.0, |end, it| it.0.max(end));
        }
        if event.next_time().is_none() || self.is_finished() {
            return;
        }
        let path = event.path();
        if self.lanes.len() < MOST_LANES && self.lanes.iter().all(|lane| lane.path != path) {
            self.lanes.push(Lane { path: path.clone(), steps: Vec::new() });
        }
        let Some(lane) = self.lanes.iter_mut().find(|lane| lane.path == path) else {
            self.is_partial = true;
            return;
        };
        let phase = event.state().and_then(|state| match state.field("phase")? {
            Datum::Text(phase) => Some(phase.clone()),
            _ => None,
        });
        self.end = event.time().as_f64();
        match lane.steps.last_mut() {
            Some(last) if last.0 == self.end => last.1 = phase,
            _ => {
                lane.steps.push((self.end, phase));
                self.transitions += 1;
            }
        }
    }

    fn is_finished(&self) -> bool {
        self.transitions >= FIRST_TRANSITIONS
    }
}

impl History {
    /// `by_interest` has the names of measures; the first levels and tallies of them are followed.
    pub(crate) fn of(
        run: &RunResult,
        Point { experiment, start, .. }: &Point<'_>,
        by_interest: &[&str],
    ) -> Result<History, Error> {
        /// Bounds the search for transitions of the components that have a lane.
        const MOST_STEPS: u64 = 20_000;
        let options = experiment.options_for(run.replication, run.warmup);
        let mut timeline = Timeline::default();
        let steps = experiment.max_steps.map_or(MOST_STEPS, |steps| steps.min(MOST_STEPS));
        let opening = devs_core::Stop::at(run.end_time).or_after_steps(steps);
        start(&options)?.run_observed(opening, &mut timeline)?;

        let mut simulation = start(&options)?;
        let measures = simulation.measures();
        let kinds: std::collections::HashMap<_, _> =
            measures.iter().map(|reading| (reading.name(), reading.kind())).collect();
        let mut first = |kind, most| -> Vec<(String, Probe)> {
            let names = by_interest.iter().filter(|name| kinds.get(*name) == Some(&kind));
            names
                .filter_map(|&name| Some((name.into(), simulation.probe(name)?)))
                .take(most)
                .collect()
        };
        let (levels, tallies) =
            (first(MeasureKind::Level, MOST_LEVELS), first(MeasureKind::Tally, MOST_TALLIES));
        if !tallies.is_empty() {
            experiment.advance(&mut simulation, run.end_time)?;
        }
        Ok(History {
            replication: run.replication,
            levels: levels.into_iter().map(|(name, _)| name).collect(),
            tallies: Vec::from_iter(
                tallies.into_iter().map(|(name, probe)| (name, simulation.histogram(probe))),
            ),
            timeline,
        })
    }
}
