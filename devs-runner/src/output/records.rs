//! The visits of all runs as a table.

use std::collections::HashSet;
use std::convert::Infallible;
use std::io;

use devs_models::Symbol;
use devs_models::records::{Attribute, Row};

use super::columns::PointColumns;
use super::rows::{Cell, Rows};
use crate::experiment::{Monitor, RunResult};
use crate::problem::{Problem, Problems};
use crate::study::{Plan, Results};

const OWN: [&str; 8] =
    ["replication", "source", "id", "station", "arrived", "started", "left", "outcome"];

impl Results {
    /// Each with the number of its point.
    pub(crate) fn all_runs(&self) -> impl Iterator<Item = (usize, &RunResult)> {
        let points = self.outcomes.iter().enumerate();
        points.flat_map(|(point, outcome)| outcome.runs().iter().map(move |run| (point, run)))
    }

    /// The heading comes first, and a Rust type may set any attribute at any time. So only the runs
    /// can tell which there are.
    fn attributes(
        &self,
        plan: &Plan,
        monitor: &Monitor,
        warnings: &mut Problems,
    ) -> Result<Vec<Symbol>, Problem> {
        let find = |&(point, run): &(usize, &RunResult)| {
            let mut names = Vec::new();
            let has_writers = plan.points[point].visits(run, monitor, |rows| {
                for name in rows.iter().flat_map(Row::attribute_names) {
                    if !names.contains(&name) {
                        names.push(name);
                    }
                }
                Ok::<_, Infallible>(())
            })?;
            Ok((names, has_writers))
        };
        let (mut all, mut has_any_writer) = (HashSet::new(), false);
        plan.threads()?.in_order(
            &Vec::from_iter(self.all_runs()),
            find,
            |(names, has_writers)| {
                all.extend(names);
                has_any_writer |= has_writers;
                Ok(())
            },
        )?;
        if !has_any_writer {
            warnings.add(Problem::new(
                "there are no records, as the model has no station and no resource of processes",
            ));
        }
        let mut all = Vec::from_iter(all);
        all.sort_by_key(|name| name.as_str());
        Ok(all)
    }

    pub(crate) fn write_records(
        &self,
        plan: &Plan,
        out: &mut impl Rows,
        warnings: &mut Problems,
    ) -> io::Result<Result<(), Problem>> {
        let monitor = &plan.monitor_of_replays();
        let attributes = match self.attributes(plan, monitor, warnings) {
            Ok(attributes) => attributes,
            Err(problem) => return Ok(Err(problem)),
        };
        let columns = PointColumns::of(&self.outline);
        let of_job = attributes.iter().map(|name| match name.as_str() {
            name if OWN.contains(&name) => format!("{name} of the job"),
            name => columns.heading(name, "job"),
        });
        let own = OWN.map(|name| columns.heading(name, "visit"));
        out.row(columns.headings(&Vec::from_iter(own.into_iter().chain(of_job))))?;
        for (point, run) in self.all_runs() {
            let mut write = |row: &Row| {
                columns.cells(point).try_for_each(|cell| out.cell(cell))?;
                out.cell(Cell::Count(run.replication))?;
                write_visit(row, &attributes, out)
            };
            if let Err(problem) =
                plan.points[point].visits(run, monitor, |rows| rows.iter().try_for_each(&mut write))
            {
                return Ok(Err(problem));
            }
        }
        Ok(Ok(()))
    }
}

fn write_visit(row: &Row, attributes: &[Symbol], out: &mut impl Rows) -> io::Result<()> {
    out.cell(Cell::Text(row.job.source().as_str()))?;
    out.cell(Cell::Count(row.job.id()))?;
    out.cell(Cell::Text(row.station.as_str()))?;
    for time in [Some(row.arrived), row.started, row.end.map(|end| end.0)] {
        out.cell(time.map_or(Cell::Empty, Cell::Time))?;
    }
    out.cell(Cell::Text(row.outcome()))?;
    out.row(attributes.iter().map(|&name| match row.attribute(name) {
        Attribute::Missing => Cell::Empty,
        Attribute::Time(time) => Cell::Time(time),
        Attribute::Number(number) => Cell::Number(number),
        Attribute::Text(text) => Cell::Text(text.as_str()),
    }))
}
