//! How measures go over time, or over a model's period, in as many runs as a budget allows.

use std::collections::HashSet;

use devs_core::Time;

use crate::experiment::{Ending, Monitor, RunResult, Series, Spans};
use crate::load::{Blueprint, Content};
use crate::problem::Problem;
use crate::registry::Resolved;
use crate::study::{Plan, Results};

/// A band over several runs reads better with fewer, longer spans.
const SPANS_OF_ONE_RUN: u64 = 200;
const SPANS_OF_A_BAND: u64 = 50;
/// The transitions and readings of measures that may be spent, unless the first run has more.
const BUDGET: u64 = 20_000_000;

pub(crate) struct Course {
    pub(crate) series: Series,
    /// The first so many were made again.
    pub(crate) runs: usize,
    pub(crate) period: Option<Time>,
}

/// The longest period of the shifts and rates in a model.
fn period(blueprint: &Blueprint, seen: &mut HashSet<*const Blueprint>) -> Option<Time> {
    if !seen.insert(blueprint) {
        return None;
    }
    match &blueprint.content {
        Content::Coupled(it) => it.parts.iter().filter_map(|it| period(&it.blueprint, seen)).max(),
        Content::Registered(_, settings) => (settings.0.iter())
            .filter_map(|(_, value)| match value {
                Resolved::Steps(steps) => steps.period(),
                _ => None,
            })
            .max(),
        Content::Population(it) => period(&it.member.blueprint, seen),
        Content::Declared(..) => None,
    }
}

fn readings(run: &RunResult, spans: Spans) -> u64 {
    let cuts = (run.end_time.as_f64() / spans.every.as_f64()) as u64;
    cuts.saturating_mul(run.measures.names.len() as u64) / 4
}

/// Half hours of a day or hours of a week, where the period can be cut so.
fn folded(plan: &Plan, run: &RunResult) -> Option<Spans> {
    let period = period(&plan.models[0].blueprint, &mut HashSet::new())?;
    let weekly = (period.as_f64() % 7.0 == 0.0).then_some(168);
    let mut counts = weekly.into_iter().chain([48, 56, 50, 40, 20]);
    let count = counts.find(|&count| period.ticks() % i128::from(count) == 0)?;
    let spans = Spans { every: period / count, period: Some(period) };
    let repeats = (run.end_time - run.warmup).as_f64() >= 2.0 * period.as_f64();
    (repeats && readings(run, spans) <= BUDGET).then_some(spans)
}

impl Results {
    /// Of the first point. The measures `by_period` are followed only if the model has a period.
    pub(crate) fn course(&self, levels: &[&str], by_period: &[&str]) -> Result<Course, Problem> {
        let (all, nothing) = (self.outcomes[0].runs(), Series::default());
        let count = if all.len() > 1 { SPANS_OF_A_BAND } else { SPANS_OF_ONE_RUN };
        let longest = all.iter().max_by_key(|run| run.end_time);
        let longest = longest.filter(|run| run.end_time.ticks() >= count.into());
        let Some((plan, longest)) = self.plan.as_ref().zip(longest) else {
            return Ok(Course { series: nothing, runs: 0, period: None });
        };
        let whole = Spans { every: longest.end_time / count, period: None };
        let (spans, point) = (folded(plan, longest).unwrap_or(whole), &plan.points[0]);
        let mut names = levels.to_vec();
        names.extend(by_period.iter().filter(|it| spans.period.is_some() && !levels.contains(it)));
        if names.is_empty() {
            return Ok(Course { series: nothing, runs: 0, period: None });
        }
        let mut spent = 0_u64;
        let affordable = all.iter().take_while(|run| {
            spent = spent.saturating_add(run.transitions).saturating_add(readings(run, spans));
            spent <= BUDGET
        });
        let mut runs = all[..affordable.count().max(1)].to_vec();
        // The warm-up is drawn too, unless a condition on the measures could tell the difference.
        if spans.period.is_none() && point.experiment.stop_when.is_none() {
            runs.iter_mut().for_each(|run| run.warmup = Time::ZERO);
        }
        runs.retain(|run| run.ended != Ending::Interrupted);
        let series =
            Series::of(point, &runs, spans, &names, &plan.threads()?, &Monitor::default())?;
        Ok(Course { series, runs: runs.len(), period: spans.period })
    }
}
