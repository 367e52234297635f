//! Results for programs.

use std::collections::{HashMap, HashSet};
use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;

use devs_core::Datum;
use serde::Serialize;
use serde_json::{Map, Value};

use super::Results;
use crate::experiment::{Ending, Outcome, RunResult};
use crate::output::columns::PointColumns;
use crate::output::json::AsJson;
use crate::output::rows::{Cell, Csv, Rows};
use crate::statistics::Estimate;

#[derive(Serialize)]
struct Document<'a> {
    version: u32,
    model: &'a str,
    seed: u64,
    confidence: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    best: Option<Best<'a>>,
    points: Vec<Point<'a>>,
}

#[derive(Serialize)]
struct Best<'a> {
    measure: Option<&'a str>,
    points: &'a [usize],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    failing: Vec<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    in_doubt: Vec<usize>,
    answer: String,
}

#[derive(Serialize)]
struct Point<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    scenario: Option<&'a str>,
    parameters: &'a Map<String, Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    warmup: Option<Exact>,
    runs: Vec<Run<'a>>,
    summary: Summary<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    differences: Option<Summary<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    failed: Vec<Failed<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    missing: Option<NonZeroUsize>,
}

#[derive(Serialize)]
struct Failed<'a> {
    replication: u64,
    message: &'a str,
}

#[derive(Serialize)]
struct Run<'a> {
    replication: u64,
    end_time: Exact,
    ended: Ending,
    transitions: u64,
    measures: ExactValues<'a>,
}

struct Exact(Datum);

impl Serialize for Exact {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        AsJson(&self.0).serialize(serializer)
    }
}

struct ExactValues<'a>(&'a RunResult);

impl Serialize for ExactValues<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let values = self.0.measures.iter();
        serializer.collect_map(values.map(|(name, value)| (name, Exact(value.into()))))
    }
}

/// An outcome's estimates, or its differences from another. Each is made as it is written.
struct Summary<'a> {
    outcome: &'a Outcome,
    baseline: Option<&'a Outcome>,
}

#[derive(Serialize)]
struct ExactEstimate {
    mean: Exact,
    half_width: Exact,
    n: u64,
}

impl Serialize for Summary<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut buffer = String::new();
        serializer.collect_map(self.outcome.entries().map(|(name, own)| {
            let paired = |baseline| self.outcome.paired(baseline, name.spell(&mut buffer));
            let Estimate { mean, half_width, n } = self.baseline.map_or(own, paired);
            (
                name,
                ExactEstimate { mean: Exact(mean.into()), half_width: Exact(half_width.into()), n },
            )
        }))
    }
}

impl Results {
    /// Writes every run and estimate as JSON.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let point = |index: usize| {
            let (entry, outcome) = (&self.outline.points[index], &self.outcomes[index]);
            let runs = outcome.runs().iter().map(|run| Run {
                replication: run.replication,
                end_time: Exact(run.end_time.into()),
                ended: run.ended,
                transitions: run.transitions,
                measures: ExactValues(run),
            });
            Point {
                scenario: entry.scenario.as_ref().map(|it| &*it.name),
                parameters: &entry.parameters,
                warmup: entry.settings.has_pilot().then(|| Exact(outcome.warmup().into())),
                runs: runs.collect(),
                summary: Summary { outcome, baseline: None },
                differences: (index > 0)
                    .then(|| Summary { outcome, baseline: self.outcomes.first() }),
                warnings: self.warnings_at(index).collect(),
                missing: NonZeroUsize::new(outcome.missing),
                failed: outcome
                    .failures()
                    .iter()
                    .map(|run| Failed { replication: run.replication, message: &run.message })
                    .collect(),
            }
        };
        let (model, seed, confidence) =
            (&*self.outline.model, self.outline.seed, self.outline.confidence);
        let points = (0..self.outcomes.len()).map(point).collect();
        let best = self.best().map(|best| Best {
            measure: best.measure(),
            points: best.points(),
            failing: best.failing(),
            in_doubt: best.in_doubt(),
            answer: best.to_string(),
        });
        let mut out = BufWriter::new(out);
        serde_json::to_writer_pretty(
            &mut out,
            &Document { version: 1, model, seed, confidence, best, points },
        )?;
        writeln!(out)?;
        out.flush()
    }

    /// Writes CSV with a row for each point and measure, or nothing if no run was finished.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.first_with_runs().is_none() {
            return Ok(());
        }
        Csv::write(out, |rows| self.write_summary(rows))
    }

    pub(crate) fn write_summary(&self, out: &mut impl Rows) -> io::Result<()> {
        let swept = PointColumns::of(&self.outline);
        let own = ["measure", "mean", "half_width", "n", "difference", "difference_half_width"];
        let count = if self.is_sweep() { 6 } else { 4 };
        let own = own.into_iter().take(count).chain(self.best().map(|_| "choice"));
        out.row(swept.headings(&Vec::from_iter(own.map(|name| swept.heading(name, "estimate")))))?;
        let chosen = HashSet::<_>::from_iter(self.chosen.iter().map(String::as_str));
        let mut buffer = String::new();
        for (index, outcome) in self.outcomes.iter().enumerate() {
            let mark = self.best().map(|it| Cell::Text(it.mark(index)));
            for (name, Estimate { mean, half_width, n }) in outcome.entries() {
                let name = name.spell(&mut buffer);
                if !chosen.is_empty() && !chosen.contains(name) {
                    continue;
                }
                let change = self.difference(index, name).unwrap_or_default();
                let own = [
                    Cell::Text(name),
                    mean.into(),
                    half_width.into(),
                    Cell::Count(n),
                    change.mean.into(),
                    change.half_width.into(),
                ];
                out.row(swept.cells(index).chain(own.into_iter().take(count)).chain(mark))?;
            }
        }
        Ok(())
    }

    /// A row for each run, with a column for each measure.
    pub(crate) fn write_runs(&self, out: &mut impl Rows) -> io::Result<()> {
        let (swept, mut seen) = (PointColumns::of(&self.outline), HashSet::new());
        let all =
            self.outcomes.iter().flat_map(Outcome::entries).map(|(name, _)| String::from(name));
        let names = match &self.chosen[..] {
            [] => all.filter(|name| seen.insert(name.clone())).collect(),
            chosen => chosen.to_vec(),
        };
        let own = ["replication", "end_time"].map(|name| swept.heading(name, "run"));
        let of_measures = names.iter().map(|name| match own.contains(name) {
            true => format!("{name} of the model"),
            false => swept.heading(name, "model"),
        });
        out.row(swept.headings(&Vec::from_iter(own.clone().into_iter().chain(of_measures))))?;
        self.all_runs().try_for_each(|(point, run)| {
            let values = HashMap::<String, _>::from_iter(
                run.measures.iter().map(|(name, it)| (name.into(), it)),
            );
            let measures = names.iter().map(|name| values.get(name).copied().flatten().into());
            let own = [Cell::Count(run.replication), Cell::Time(run.end_time)];
            out.row(swept.cells(point).chain(own).chain(measures))
        })
    }
}
