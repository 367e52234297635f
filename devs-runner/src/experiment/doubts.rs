//! The warnings about intervals that may not cover: at most one of each kind, and only about the
//! measures that the user looks at.

use std::collections::HashSet;

use super::evidence::percentile;
use super::run::CORRELATED;
use super::{Ending, Outcome, saturation_warnings};
use crate::problem::listing;
use crate::wording::number;

/// The fewest independent observations that a replication must be worth.
const FEWEST_IN_A_REPLICATION: f64 = 15.0;
/// The same for a run that gives an interval by itself.
const FEWEST_IN_ONE_RUN: f64 = 400.0;
/// The fewest of them beyond a percentile, in each of ten replications.
const FEWEST_BEYOND: f64 = 2.0;
/// A short run overstates its own worth, so the advice aims well above the least.
const MARGIN: f64 = 5.0;

/// The first few names.
pub(super) fn few(names: &[&str]) -> String {
    match names {
        [a, b, c, others @ ..] if !others.is_empty() => {
            format!("`{a}`, `{b}`, `{c}` and {} more", others.len())
        }
        _ => listing(names.iter(), "and"),
    }
}

/// The least of 1, 2, 5, 10, 20 and so on that is not below `value`.
pub(super) fn round_up(value: f64) -> f64 {
    let decade = 10_f64.powi(value.log10().floor() as i32);
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|step| step * decade);
    steps.find(|&step| step >= value).unwrap_or(10.0 * decade)
}

impl Outcome {
    /// What the tables lead with: the times and losses of jobs, or else every tally and level.
    pub(super) fn leading_measures(&self) -> Vec<String> {
        const LEADING: [&str; 6] =
            ["wait", "response", "sojourn", "turnaround", "value", "loss_probability"];
        let known = || self.main_names().filter(|name| self.find(name).mean.is_some());
        let leads = |name: &String| name.rsplit('.').next().is_some_and(|it| LEADING.contains(&it));
        match Vec::from_iter(known().filter(leads)) {
            none if none.is_empty() => {
                known().filter(|it| self.mean(it, "max").is_some()).collect()
            }
            leading => leading,
        }
    }

    /// `chosen` are the measures that the user asked to see. It replaces an earlier judgement.
    pub(crate) fn warn_of_doubts(&mut self, chosen: &[String]) {
        self.warnings.retain(|warning| !self.doubts.contains(warning));
        if !self.may_have_intervals() {
            return;
        }
        let mut asked = Vec::from_iter(self.precise.iter().chain(chosen).cloned());
        if asked.is_empty() {
            asked.extend(self.leading_names());
        }
        // A derived measure keeps nothing of its course, so what it is likely made of stands in.
        let needs_stand_ins = asked.is_empty() || asked.iter().any(|name| !name.contains('.'));
        let stand_ins = if needs_stand_ins { self.leading_measures() } else { Vec::new() };
        let mut watched = Vec::from_iter(asked.iter().chain(&stand_ins).map(String::as_str));
        let mut seen = HashSet::new();
        watched.retain(|name| self.find(name).half_width.is_some() && seen.insert(*name));

        let asked = HashSet::<_>::from_iter(asked.iter().map(String::as_str));
        let events = watched.iter().filter(|it| asked.contains(*it) || it.ends_with("probability"));
        let doubts = [
            self.short_runs(&watched),
            self.biased_percentiles(&watched),
            self.rare_events(&Vec::from_iter(events.copied())),
            self.heavy_tails(&watched),
        ];
        self.doubts = doubts.into_iter().flatten().collect();
        self.warnings.extend(self.doubts.clone());
    }

    /// A study with no warm-up is of a day or a shift, and its runs are as long as they should be.
    fn seeks_steady_state(&self) -> bool {
        self.runs.first().is_some_and(|run| {
            !matches!(run.ended, Ending::Passive | Ending::Interrupted)
                && (self.has_pilot || run.warmup.ticks() > 0 || !run.estimates.is_empty())
        })
    }

    /// The end of a run that measures for `shortfall` times as long, and more for safety.
    fn longer_run(&self, shortfall: f64) -> String {
        let (end, warmup) = (self.runs[0].end_time.as_f64(), self.runs[0].warmup.as_f64());
        let until = round_up(warmup + (end - warmup) * shortfall * MARGIN);
        format!("run longer, with an `until` of about {} or \"auto\"", number(Some(until)))
    }

    /// The names whose shortfall is above 1, worst first, and that of the worst.
    fn lacking<'a>(
        &self,
        names: &[&'a str],
        shortfall: impl Fn(&str) -> Option<f64>,
    ) -> Option<(Vec<&'a str>, f64)> {
        let names = names.iter().filter(|_| self.seeks_steady_state());
        let mut lacking = Vec::from_iter(names.filter_map(|&it| Some((it, shortfall(it)?))));
        lacking.retain(|&(_, shortfall)| shortfall > 1.0);
        lacking.sort_by(|a, b| b.1.total_cmp(&a.1));
        let worst = lacking.first()?.1;
        Some((lacking.into_iter().map(|(name, _)| name).collect(), worst))
    }

    fn short_runs(&self, watched: &[&str]) -> Option<String> {
        let (first, is_one_run) = (self.runs.first()?, self.runs.len() == 1);
        let (end, warmup) = (first.end_time.as_f64(), first.warmup.as_f64());
        let correlated = first.warnings.iter().find(|it| is_one_run && it.starts_with(CORRELATED));
        let correlated = correlated.map_or("", String::as_str);
        let fewest = match self.runs.len() {
            1 => FEWEST_IN_ONE_RUN,
            2..30 => FEWEST_IN_A_REPLICATION,
            // Many short looks are sound, if each comes after a warm-up that is long enough.
            _ => FEWEST_IN_A_REPLICATION / (warmup / (end - warmup)).max(1.0),
        };
        let (names, shortfall) = self.lacking(watched, |name| {
            let by_size = self.effective_size(name).map_or(0.0, |size| fewest / size);
            Some(if correlated.contains(&format!("`{name}`")) { by_size.max(2.0) } else { by_size })
        })?;
        // No length would do for a queue that grows, and the station's own warning says what would.
        if saturation_warnings(self).next().is_some() && !is_one_run {
            return None;
        }
        let subject = if is_one_run { "the run is" } else { "the runs are" };
        Some(format!(
            "{subject} too short for {}: the values are so correlated that there is little independent data, \
             and the intervals may miss the steady state; {}",
            few(&names),
            self.longer_run(shortfall)
        ))
    }

    fn biased_percentiles(&self, watched: &[&str]) -> Option<String> {
        // More replications narrow the interval, and leave the bias as it is.
        let fewest = FEWEST_BEYOND * (self.runs.len() as f64 / 10.0).max(1.0).sqrt();
        let (names, shortfall) = self.lacking(watched, |name| {
            let (tally, share) = percentile(name)?;
            self.find(tally).half_width.filter(|&width| width > 0.0)?;
            let size = self.effective_size(tally).or(self.mean(tally, "count"))?;
            Some(fewest / (size * (1.0 - share)))
        })?;
        Some(format!(
            "the runs are too short for {}: a percentile is found in each run, and is biased when few \
             independent values lie beyond it, however many runs there are; {}",
            few(&names),
            self.longer_run(shortfall)
        ))
    }

    fn rare_events(&self, watched: &[&str]) -> Option<String> {
        let is_unseen = |name: &str| self.is_unseen(name, self.precise.iter().any(|it| it == name));
        let unseen = Vec::from_iter(watched.iter().copied().filter(|name| is_unseen(name)));
        let rare = Vec::from_iter(watched.iter().copied().filter(|name| self.is_rare(name)));
        let findings = [("none was seen for", unseen), ("too few were seen for", rare)];
        let findings = findings.iter().filter(|(_, names)| !names.is_empty());
        let findings =
            Vec::from_iter(findings.map(|(what, names)| format!("{what} {}", few(names))));
        (!findings.is_empty()).then(|| {
            format!(
                "some events are rare: {}, so the true value may lie well above the interval, and no \
                 precision is reached; make ten times the replications, or runs ten times as long",
                findings.join(", and ")
            )
        })
    }

    /// A heavy tail of the service times shows in the waits only when a long one comes.
    fn heavy_tails(&self, watched: &[&str]) -> Option<String> {
        let mut seen = HashSet::new();
        let mut tallies = Vec::new();
        for name in watched.iter().filter(|name| percentile(name).is_none()) {
            if let Some((path, "wait" | "response" | "queue_length" | "in_system")) =
                name.rsplit_once('.')
                && self.mean(path, "wait") > Some(0.0)
            {
                tallies.push(format!("{path}.service"));
            }
            tallies.push(name.to_string());
        }
        let tallies = tallies.iter().map(String::as_str).filter(|name| seen.insert(*name));
        let heavy = Vec::from_iter(tallies.filter(|name| self.has_heavy_tail(name)));
        (!heavy.is_empty()).then(|| {
            format!(
                "there is a heavy tail in {}: a few huge values decide the means that depend on it, so \
                 their intervals are often too low; run far longer, bound the distribution, or judge by a percentile",
                few(&heavy)
            )
        })
    }
}
