//! Results for programs.

use std::collections::HashSet;
use std::fmt::Write as _;
use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;

use devs_core::Datum;
use serde::Serialize;
use serde_json::{Map, Value};

use super::Results;
use crate::experiment::{Ending, Outcome, RunResult};
use crate::output::columns::{PointColumns, harmless, looks_like_formula};
use crate::output::json::AsJson;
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
        // A closed pipe must still be known for one.
        self.write_rows(&mut csv::Writer::from_writer(out)).map_err(|error| match error.kind() {
            csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
            _ => error.into(),
        })
    }

    fn write_rows(&self, writer: &mut csv::Writer<&mut dyn Write>) -> csv::Result<()> {
        let swept = PointColumns::of(&self.outline);
        let own =
            ["measure", "mean", "half_width", "n", "difference", "difference_half_width", "choice"];
        let [own @ .., choice] = own.map(|name| swept.heading(name, "estimate"));
        let columns = swept.names.len() + if self.is_sweep() { 6 } else { 4 };
        writer.write_record(
            swept.names.iter().cloned().chain(own).take(columns).chain(self.best().map(|_| choice)),
        )?;
        let chosen = HashSet::<_>::from_iter(self.chosen.iter().map(String::as_str));
        let (mut buffer, mut digits, mut row) =
            (String::new(), String::new(), csv::ByteRecord::new());
        for (index, outcome) in self.outcomes.iter().enumerate() {
            let mark = self.best().map(|it| it.mark(index));
            for (name, estimate) in outcome.entries() {
                let name = name.spell(&mut buffer);
                if !chosen.is_empty() && !chosen.contains(name) {
                    continue;
                }
                row.clear();
                row.extend(&swept.cells[index]);
                match looks_like_formula(name) {
                    true => row.extend([harmless(name.into())]),
                    false => row.extend([name]),
                }
                let difference = self.difference(index, name).unwrap_or_default();
                let numbers = [
                    estimate.mean,
                    estimate.half_width,
                    Some(estimate.n as f64),
                    difference.mean,
                    difference.half_width,
                ];
                for number in numbers.into_iter().take(columns - row.len()) {
                    row.extend([in_full(number, &mut digits)]);
                }
                row.extend(mark);
                writer.write_byte_record(&row)?;
            }
        }
        Ok(writer.flush()?)
    }
}

/// Every digit of a number, or nothing, in a buffer.
fn in_full(number: Option<f64>, buffer: &mut String) -> &str {
    buffer.clear();
    match number {
        // Most are small counts, which are far quicker to write as such.
        Some(number) if f64::from(number as u32).to_bits() == number.to_bits() => {
            buffer.push_str(itoa::Buffer::new().format(number as u32));
        }
        Some(number) => _ = write!(buffer, "{number}"),
        None => {}
    }
    buffer
}
