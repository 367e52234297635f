//! Finding the warm-up from pilot runs.

use devs_core::{Ended, MeasureKind, Time};
use rayon::prelude::*;

use super::FailedRun;
use super::study::{Monitor, Point};
use super::trial::Trial;
use crate::problem::listing;
use crate::statistics::{Cut, Piece};

pub(super) const PILOT_RUNS: u64 = 5;
/// The parts of a trajectory.
const PARTS: usize = 500;
/// Far from the replications that are measured, so that the cut does not depend on them.
const FIRST_PILOT: u64 = 1_000_000_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pilot {
    pub(crate) warmup: Time,
    pub(crate) warnings: Vec<String>,
}

/// For each tally and level, its name and its totals in each part of the run.
type Trajectories = Vec<(String, Vec<Piece>)>;

impl FailedRun {
    pub(crate) fn is_of_a_pilot(&self) -> bool {
        (FIRST_PILOT..FIRST_PILOT + PILOT_RUNS).contains(&self.replication)
    }
}

impl Pilot {
    /// `None` if interrupted.
    pub(super) fn perform(
        point: &Point<'_>,
        monitor: &dyn Monitor,
    ) -> Result<Option<Pilot>, FailedRun> {
        let run_all = |until| {
            let run = |pilot| trajectories(point, FIRST_PILOT + pilot, until, monitor);
            let runs: Vec<_> = (0..PILOT_RUNS).into_par_iter().map(run).collect();
            let runs = runs.into_iter().collect::<Result<Option<Vec<_>>, _>>()?;
            Ok(runs.map(|runs| runs.into_iter().unzip::<_, _, Vec<_>, Vec<_>>()))
        };
        let Some((mut runs, ends)) = run_all(point.experiment.until)? else { return Ok(None) };
        // The parts must divide the time that the runs really have, if a condition ends them early.
        let end = ends.into_iter().min().unwrap_or_default();
        if end < point.experiment.until {
            monitor.expect(PILOT_RUNS);
            let Some((shorter, _)) = run_all(end)? else { return Ok(None) };
            runs = shorter;
        }

        let cut = |measure: usize| {
            Some((
                &runs[0][measure].0,
                Cut::of(&average(runs.iter().map(|run| &run[measure].1[..]))?).ok()?,
            ))
        };
        let cuts: Vec<(&String, Cut)> = (0..runs[0].len()).filter_map(cut).collect();
        // Among many measures some noise always asks for a long cut, so that counts only if it helps.
        let needed =
            cuts.iter().filter(|(_, cut)| cut.error_ratio <= 0.9).map(|(_, cut)| cut.dropped).max();
        let mut all: Vec<_> = cuts.iter().map(|(_, cut)| cut.dropped).collect();
        all.sort_unstable();
        let dropped = needed.max(all.get(all.len() / 2).copied()).unwrap_or(0);

        let drifting: Vec<_> =
            cuts.iter().filter(|(_, cut)| !cut.is_steady).map(|(name, _)| name).collect();
        let warning = format!(
            "there is no steady state by half way through the run for {}; it is too short, or the model is unstable",
            listing(drifting.iter(), "and")
        );
        let warnings = Vec::from_iter((!drifting.is_empty()).then_some(warning));
        Ok(Some(Pilot { warmup: end * dropped as u64 / PARTS as u64, warnings }))
    }
}

/// With the time at which the run ended.
fn trajectories(
    point: &Point<'_>,
    replication: u64,
    until: Time,
    monitor: &dyn Monitor,
) -> Result<Option<(Trajectories, Time)>, FailedRun> {
    let mut trial = Trial::start(point, replication, Time::ZERO, monitor)?;
    let measures = trial.simulation.measures();
    let is_mean = |kind| matches!(kind, MeasureKind::Tally | MeasureKind::Level);
    let main = measures.iter().filter(|reading| reading.suffix().is_empty());
    let mut trajectories: Vec<_> = main
        .map(|reading| is_mean(reading.kind()).then(|| (reading.name().into(), Vec::new())))
        .collect();
    let ended = trial.run_in_parts(PARTS, until, |pieces| {
        for (trajectory, piece) in trajectories.iter_mut().zip(pieces) {
            trajectory.iter_mut().for_each(|(_, pieces)| pieces.push(piece));
        }
    })?;
    Ok((ended != Ended::Interrupted)
        .then(|| (trajectories.into_iter().flatten().collect(), trial.simulation.now())))
}

/// The mean in each part over all runs. A part with no observation takes its neighbour's value; a
/// measure with mostly such parts has no trajectory.
fn average<'a>(runs: impl Iterator<Item = &'a [Piece]> + Clone) -> Option<Vec<f64>> {
    let parts = runs.clone().map(<[Piece]>::len).min()?;
    let mean = |part: usize| {
        let (total, base) =
            runs.clone().fold((0.0, 0.0), |sum, run| (sum.0 + run[part].0, sum.1 + run[part].1));
        (base > 0.0).then(|| total / base)
    };
    let means: Vec<_> = (0..parts).map(mean).collect();
    let mut last =
        *means.iter().flatten().next().filter(|_| means.iter().flatten().count() * 2 > parts)?;
    let fill = |mean: Option<f64>| {
        last = mean.unwrap_or(last);
        last
    };
    Some(means.into_iter().map(fill).collect())
}
