//! The CSV files that are written beside a study's results.

use std::io::{self, Write};
use std::path::Path;

use devs_core::Time;
use serde_json::Value;

use super::builder::{Exports, entry};
use super::{Plan, Results};
use crate::experiment::{Monitor, Point, Series, Spans, Warmup};
use crate::input::Json;
use crate::load::Names;
use crate::output::columns::PointColumns;
use crate::output::rows::{Cell, Csv, Rows};
use crate::output_file::OutputFile;
use crate::problem::{LoadError, Problem, Problems, listing};
use crate::whole_file;

const RECORDS: OutputFile =
    OutputFile { role: "the records", kind: "a CSV file", endings: &["csv"] };
const SERIES: OutputFile = OutputFile { role: "the series", ..RECORDS };

impl Exports {
    /// Under the parameters of one point.
    pub(super) fn spans(&self, names: &Names<'_>) -> Result<Option<Spans>, Problem> {
        let length = |json: &Json| match names.duration(json)? {
            time if time > Time::ZERO && time.is_finite() => Ok(time),
            _ => Err(Problem::at(&json.span, "it must be a finite time above 0")),
        };
        let Some(every) = self.every.as_ref().map(length).transpose()? else {
            let problem = Problem::new("a period folds a series, and none is asked for");
            return self.period.as_ref().map_or(Ok(None), |_| Err(problem));
        };
        let period = self.period.as_ref().map(|json| match length(json)? {
            period if period.ticks() % every.ticks() == 0 => Ok(period),
            period => {
                Err(Problem::at(&json.span, format!("{period} is not a multiple of {every}"))
                    .help("a period holds a whole number of spans"))
            }
        });
        Ok(Some(Spans { every, period: period.transpose()? }))
    }
}

/// A problem of `fill` leaves the file as it was.
fn write(
    file: OutputFile,
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<Result<(), Problem>>,
) -> Result<(), Problem> {
    let mut refusal = None;
    let written = whole_file::replace_with(path, |out| {
        fill(out)?.map_err(|problem| {
            refusal = Some(problem.about(format_args!(
                "cannot write {} `{}`",
                file.role,
                path.display()
            )));
            io::ErrorKind::Other.into()
        })
    });
    written.map_err(|error| refusal.unwrap_or_else(|| file.unwritable(path, error)))
}

impl Plan {
    /// The spans of a series that is asked for after the runs, and so cannot use parameters.
    pub(crate) fn constant_spans(
        every: Value,
        period: Option<Value>,
    ) -> Result<Option<Spans>, LoadError> {
        let mut mistakes = Problems::default();
        let [every, period] = [("every", Some(every)), ("period", period)]
            .map(|(name, value)| Some(entry("key", name, value?, &mut mistakes)?.value));
        let spans =
            mistakes.take(Exports { every, period, ..Exports::default() }.spans(&Names::default()));
        spans.filter(|_| mistakes.is_empty()).ok_or(LoadError(mistakes))
    }

    /// Runs that are made again can be cancelled, and are no part of the progress.
    pub(crate) fn monitor_of_replays(&self) -> Monitor {
        let mut monitor = Monitor::default();
        monitor.is_cancelled = self.study.monitor.is_cancelled.clone();
        monitor
    }

    fn reads(&self, path: &Path) -> bool {
        let events = self.study.events.iter().map(|events| events.path().into());
        let mut inputs = self.study.file.data_paths().into_iter().chain(events);
        path.canonicalize()
            .is_ok_and(|path| inputs.any(|it| it.canonicalize().is_ok_and(|it| it == path)))
    }

    /// Before the runs, so that a slip does not cost them.
    pub(super) fn check_exports(&self) -> Result<(), Problem> {
        let Exports { records, series, .. } = &self.study.exports;
        if self.study.shard.is_some() && (series.is_some() || records.is_some()) {
            return Err(Problem::new(
                "a shard has only some of the runs, so it writes no series or records",
            )
            .help("when all shards are finished, run the study on their folder without a shard"));
        }
        for (file, path) in [(RECORDS, records), (SERIES, series)] {
            if let Some(path) = path.as_ref().filter(|path| self.reads(path)) {
                return Err(file
                    .unwritable(path, "the model reads that file")
                    .help("choose another name"));
            }
        }
        records.iter().try_for_each(|path| RECORDS.check_path(path))?;
        if let Some((records, series)) = records.as_ref().zip(series.as_ref())
            && std::path::absolute(records).ok() == std::path::absolute(series).ok()
            && !whole_file::is_stream(records)
        {
            return Err(RECORDS.unwritable(records, "the series goes to the same file"));
        }
        series.iter().try_for_each(|path| SERIES.check_path(path))?;
        for it in self.points.iter().map(|point| &point.experiment) {
            if let (Some(spans), Warmup::Fixed(warmup)) = (it.spans, it.warmup)
                && it.until.is_finite()
                && it.stop_when.is_none()
                && it.max_steps.is_none()
            {
                spans.check(warmup, it.until, self.study.measures.len())?;
            }
        }
        Ok(())
    }
}

impl Results {
    /// These measures of one point for each span, for which its runs are made again. Results that
    /// are merged from folders have no model, and so an empty series.
    pub(crate) fn series(
        &self,
        point: usize,
        spans: Spans,
        names: &[&str],
        monitor: &Monitor,
    ) -> Result<Series, Problem> {
        let Some(plan) = &self.plan else { return Ok(Series::default()) };
        let runs = self.outcomes[point].runs();
        Series::of(&plan.points[point], runs, spans, names, &plan.threads()?, monitor)
    }

    /// Writes the files that were asked for, of the runs that are finished, and gives the warnings.
    pub(crate) fn export(&self, failures: &mut Problems) -> Problems {
        let mut warnings = Problems::default();
        let Some(plan) = self.plan.as_ref().filter(|_| self.first_with_runs().is_some()) else {
            return warnings;
        };
        if let Some(path) = &plan.study.exports.series {
            let spans = |point: &Point<'_>| point.experiment.spans;
            failures.take(write(SERIES, path, |out| {
                Csv::write(out, |rows| self.write_series(plan, spans, rows, &mut warnings))
            }));
        }
        if let Some(path) = &plan.study.exports.records {
            failures.take(write(RECORDS, path, |out| {
                Csv::write(out, |rows| self.write_records(plan, rows, &mut warnings))
            }));
        }
        warnings
    }

    pub(crate) fn write_series(
        &self,
        plan: &Plan,
        spans_of: impl Fn(&Point<'_>) -> Option<Spans>,
        out: &mut impl Rows,
        warnings: &mut Problems,
    ) -> io::Result<Result<(), Problem>> {
        let (columns, monitor) = (PointColumns::of(&self.outline), &plan.monitor_of_replays());
        let own = ["from", "to", "measure", "mean", "half_width", "n"];
        let own = own.map(|name| columns.heading(name, "estimate"));
        out.row(columns.headings(&own))?;
        let mut left_out = std::collections::BTreeSet::new();
        for (index, (point, outcome)) in plan.points.iter().zip(&self.outcomes).enumerate() {
            let Some(spans) = spans_of(point) else { continue };
            let names: Vec<_> = match self.chosen.is_empty() {
                true => outcome.main_names().chain(point.continuous_variables(outcome)).collect(),
                false => self.chosen.iter().filter(|name| outcome.has(name)).cloned().collect(),
            };
            let names = Vec::from_iter(names.iter().map(String::as_str));
            let series = match self.series(index, spans, &names, monitor) {
                Ok(series) => series,
                Err(problem) => return Ok(Err(problem)),
            };
            for (at, &(from, to)) in series.spans.iter().enumerate() {
                for (name, estimates) in &series.measures {
                    let it = estimates[at];
                    let own = [
                        Cell::Time(from),
                        Cell::Time(to),
                        Cell::Text(name),
                        it.mean.into(),
                        it.half_width.into(),
                        Cell::Count(it.n),
                    ];
                    out.row(columns.cells(index).chain(own))?;
                }
            }
            left_out.extend(series.left_out);
        }
        if !left_out.is_empty() {
            let names = listing(left_out.iter(), "and");
            let message =
                format!("the series leaves out what is known only for a whole run: {names}");
            warnings.add(
                Problem::new(message).help("for a percentile, derive a measure with `quantile`"),
            );
        }
        Ok(Ok(()))
    }
}
