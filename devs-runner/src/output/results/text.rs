//! Results for people.

use std::collections::HashSet;
use std::io::{self, Write};

use devs_core::Time;

use super::Results;
use super::digits::{figure, has_value, mean_alone};
use crate::experiment::{Ending, Outcome, stations};
use crate::output::table::Table;
use crate::statistics::Estimate;
use crate::wording::{counted, number, printable, value_text};

impl Results {
    /// What was run, in a sentence.
    pub(crate) fn overview(&self) -> String {
        let outcome = &self.outcomes[0];
        let failed: usize = self.outcomes.iter().map(|outcome| outcome.failures().len()).sum();
        let missing: usize = self.outcomes.iter().map(|outcome| outcome.missing).sum();
        let mut text = match outcome.runs() {
            [run] if !self.is_sweep() && failed + missing == 0 => {
                let reason = match run.ended {
                    Ending::Until => "the time limit",
                    Ending::Passive => "nothing left to happen",
                    Ending::Steps => "the limit on steps",
                    Ending::Condition => "a stop condition",
                    Ending::Interrupted => "interrupted",
                };
                format!(
                    "ended at time {} ({reason}), after {} transitions",
                    run.end_time, run.transitions
                )
            }
            _ => {
                let counts = || self.outcomes.iter().map(|outcome| outcome.runs().len());
                let (least, most) = (counts().min().unwrap_or(0), counts().max().unwrap_or(0));
                let runs = lower_end(least, most) + &counted(most, "replication");
                if self.outcomes.len() == 1 && self.is_sweep() {
                    format!("1 point, with {runs}")
                } else if self.is_sweep() {
                    format!("{} points, each with {runs}", self.outcomes.len())
                } else {
                    runs
                }
            }
        };
        if missing > 0 {
            text += &format!(", with {} still to be made", counted(missing, "run"));
        }
        if failed > 0 {
            text += &format!(", without {} that failed", counted(failed, "run"));
        }
        let has_pilot = self.outline.points[0].settings.has_pilot();
        let measured = self.outcomes.iter().filter(|outcome| !outcome.runs().is_empty());
        let runs = measured.clone().flat_map(Outcome::runs);
        let ends = runs.filter(|run| run.ended == Ending::Until).map(|run| run.end_time);
        if let Some((least, most)) = ends.clone().min().zip(ends.max())
            && serde_json::json!(self.outline.points[0].settings)["until"] == "auto"
        {
            text += &format!("; until {}{most}, found by pilots", lower_end(least, most));
        }
        let warmups = measured.map(Outcome::warmup);
        if let Some((least, most)) = warmups.clone().min().zip(warmups.max())
            && (has_pilot || most > Time::ZERO)
        {
            let found = if has_pilot { ", found by MSER-5" } else { "" };
            text += &format!("; warm-up {}{most}{found}", lower_end(least, most));
        }
        text
    }

    /// What the intervals are, or how to get some.
    pub(crate) fn note_on_intervals(&self) -> String {
        let with_intervals = self
            .outcomes
            .iter()
            .filter(|outcome| outcome.may_have_intervals())
            .flat_map(Outcome::entries)
            .filter(|(_, estimate)| estimate.half_width.is_some());
        let Some(pieces) = with_intervals.map(|(_, estimate)| estimate.n).max() else {
            let note = if self.outline.points[0].settings.is_one_run() {
                "There are too few batches or cycles for a confidence interval."
            } else if self.outcomes.iter().any(|it| it.failures().len() + it.missing > 0) {
                "Too few runs were finished for a confidence interval."
            } else {
                "One replication gives no confidence interval; add --replications 10 for one."
            };
            return note.into();
        };
        let is_one_run = self.outcomes.iter().all(|outcome| outcome.runs().len() <= 1);
        let source = if is_one_run {
            format!(", from up to {pieces} batches or cycles")
        } else {
            String::new()
        };
        format!(
            "± is the half-width of a {}% confidence interval{source}.",
            number(Some(self.outline.confidence * 100.0))
        )
    }

    /// A sweep has one for each of its first few measures.
    pub(in crate::output) fn tables(&self, most_of_a_sweep: usize) -> Vec<Table> {
        if self.is_sweep() {
            let names = self.headlines(most_of_a_sweep).into_iter();
            self.choice_table()
                .into_iter()
                .chain(
                    names
                        .filter(|name| !self.is_in_choice_table(name))
                        .map(|name| self.sweep_table(&name)),
                )
                .collect()
        } else if self.chosen.is_empty() {
            let stations = stations_and_classes(&self.outcomes[0]);
            let covered: HashSet<_> = stations.iter().map(String::as_str).collect();
            let others = self.outcomes[0].main_names().filter(|name| {
                name.rsplit_once('.').is_some_and(|(path, _)| !covered.contains(path))
                    && has_value(&self.outcomes[0], name)
            });
            vec![
                measure_table(&self.outcomes[0], self.outcomes[0].leading_names()),
                station_table(&self.outcomes[0], &stations),
                measure_table(&self.outcomes[0], others),
            ]
        } else {
            vec![measure_table(&self.outcomes[0], self.chosen.iter().cloned())]
        }
    }

    /// Writes tables for people, or nothing if no run was finished.
    pub fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.first_with_runs().is_none() {
            return Ok(());
        }
        writeln!(out, "{}: {}", printable(&self.outline.model), self.overview())?;
        // A study with a question shows what bears on it.
        self.tables(if self.best().is_some() { 0 } else { 4 })
            .iter()
            .filter(|table| !table.is_empty())
            .try_for_each(|table| write!(out, "\n{table}"))?;
        writeln!(out, "\n{}", self.note_on_intervals())?;
        if self.is_sweep() {
            writeln!(out, "{}--measure NAME shows other measures.", self.note_on_changes())?;
        }
        if let Some(best) = self.best() {
            writeln!(out)?;
            best.to_string().lines().try_for_each(|line| writeln!(out, "{}", printable(line)))?;
        }
        Ok(())
    }

    fn note_on_changes(&self) -> &'static str {
        let names = self.headlines(if self.best().is_some() { 0 } else { 4 }).into_iter();
        let mut names = names.filter(|name| !self.is_in_choice_table(name));
        if !names.any(|name| (1..self.outcomes.len()).any(|at| self.change(at, &name).is_some())) {
            ""
        } else if self.outcomes.iter().all(|outcome| outcome.runs().len() <= 1) {
            "A change is from the first point, and its half-width is the sum of the two. "
        } else {
            "A change is from the first point, paired by replication. "
        }
    }

    /// A change without an interval could be chance alone, and is not shown.
    fn change(&self, point: usize, name: &str) -> Option<Estimate> {
        self.difference(point, name).filter(|change| change.half_width.is_some())
    }

    /// A measure that is asked for gets a table of its own too, for its changes.
    fn is_in_choice_table(&self, name: &str) -> bool {
        self.chosen.is_empty() && self.outline.points[0].goal.measures().any(|it| it == name)
    }

    /// The objective and the required measures side by side, with each point's mark.
    fn choice_table(&self) -> Option<Table> {
        let (best, points) = (self.best()?, &self.outline.points);
        let swept = points[0].coordinates();
        let mut seen = HashSet::<_>::from_iter(swept.keys().map(String::as_str));
        let known = points[0]
            .goal
            .objective
            .as_ref()
            .filter(|it| it.known.is_some() && seen.insert(&it.name));
        let names = Vec::from_iter(points[0].goal.measures().filter(|name| seen.insert(name)));
        let has_race = points[0].goal.indifference.is_some();
        let heading = swept.keys().chain(known.map(|it| &it.name)).cloned();
        let heading = heading
            .chain(names.iter().map(|name| label(&self.outcomes, name)))
            .chain(["runs".into(), "choice".into()]);
        let mut table = Table::new(heading, swept.len());
        for (index, (point, outcome)) in points.iter().zip(&self.outcomes).enumerate() {
            let value =
                known.map(|_| number(point.goal.objective.as_ref().and_then(|it| it.known)));
            let runs = if has_race { outcome.runs().len().to_string() } else { String::new() };
            table.row(
                (point.coordinates().values().map(value_text).chain(value))
                    .chain(names.iter().map(|name| cell(outcome, name)))
                    .chain([runs, best.mark(index).into()]),
            );
        }
        Some(table)
    }

    fn sweep_table(&self, name: &str) -> Table {
        let swept = self.outline.points[0].coordinates();
        let heading = [label(&self.outcomes, name), "change".into()];
        let mut table = Table::new(swept.keys().cloned().chain(heading), swept.len());
        for (index, (point, outcome)) in self.outline.points.iter().zip(&self.outcomes).enumerate()
        {
            let change = self.change(index, name).map_or(String::new(), |change| {
                format!("{}{change}", if change.mean > Some(0.0) { "+" } else { "" })
            });
            table.row(
                point.coordinates().values().map(value_text).chain([cell(outcome, name), change]),
            );
        }
        table
    }
}

/// An estimate, which says so if some runs had no value for it.
fn cell(outcome: &Outcome, name: &str) -> String {
    let (estimate, runs) = (outcome.find(name), outcome.runs().len() as u64);
    match estimate.n {
        n if (1..runs).contains(&n) => format!("{} ({n} of {runs} runs)", figure(outcome, name)),
        _ => figure(outcome, name),
    }
}

/// A count or a statistic, which is shown without its interval.
fn part(outcome: &Outcome, owner: &str, part: &str) -> String {
    let name = format!("{owner}.{part}");
    mean_alone(&name, outcome.find(&name))
}

/// Over several runs `max` is not the greatest value, but the mean of each run's, and so on.
fn label(outcomes: &[Outcome], name: &str) -> String {
    let statistic = name.rsplit('.').next().unwrap_or(name);
    let is_of_a_run = ["sd", "min", "max", "p50", "p95", "p99"].contains(&statistic);
    let is_mean = is_of_a_run && outcomes.iter().any(|outcome| outcome.runs().len() > 1);
    if is_mean { format!("mean {name}") } else { name.into() }
}

/// What goes before `most` in "2 to 5", and nothing if the two are the same.
fn lower_end<T: PartialOrd + std::fmt::Display>(least: T, most: T) -> String {
    if least < most { format!("{least} to ") } else { String::new() }
}

/// The path of each station, followed by those of its classes.
fn stations_and_classes(outcome: &Outcome) -> Vec<String> {
    let stations: HashSet<_> = stations(outcome).collect();
    let is_class =
        |path: &str| path.rsplit_once('.').is_some_and(|(owner, _)| stations.contains(owner));
    outcome.owners("reneged").filter(|path| stations.contains(path) || is_class(path)).collect()
}

fn station_table(outcome: &Outcome, stations: &[String]) -> Table {
    const MEANS: [&str; 6] =
        ["utilization", "blocked", "service", "queue_length", "wait", "response"];
    const COUNTS: [&str; 7] =
        ["arrived", "completed", "rejected", "baulked", "reneged", "lost", "preempted"];
    let mut table = Table::new(["station"].into_iter().chain(MEANS).chain(COUNTS), 1);
    // A column of counts that are all 0 is left out.
    let occurs = COUNTS.map(|count| {
        count == "completed" || stations.iter().any(|path| outcome.mean(path, count) > Some(0.0))
    });
    for path in stations {
        let means = MEANS.map(|measure| match outcome.mean(path, measure) {
            None if measure == "blocked" => String::new(),
            // Servers belong to no class.
            None if measure == "utilization"
                && outcome.mean(path, "availability.now").is_none() =>
            {
                String::new()
            }
            Some(_) if !has_value(outcome, &format!("{path}.{measure}")) => String::new(),
            _ => cell(outcome, &format!("{path}.{measure}")),
        });
        let counts = COUNTS
            .iter()
            .zip(occurs)
            .map(|(count, occurs)| if occurs { part(outcome, path, count) } else { String::new() });
        table.row([path.to_string()].into_iter().chain(means).chain(counts));
    }
    table
}

fn measure_table(outcome: &Outcome, names: impl Iterator<Item = String>) -> Table {
    const STATISTICS: [&str; 5] = ["sd", "p50", "p95", "max", "count"];
    let label = |name: &str| label(std::slice::from_ref(outcome), name);
    let mut table = Table::new(["measure", "value"].into_iter().chain(STATISTICS).map(label), 1);
    for name in names {
        let name = name.as_str();
        let statistics = STATISTICS.map(|statistic| {
            outcome.mean(name, statistic).map_or(String::new(), |_| part(outcome, name, statistic))
        });
        table.row([label(name), cell(outcome, name)].into_iter().chain(statistics));
    }
    table
}
