//! Inputs for the outermost model, from a table of time, port and value.

use std::path::Path;
use std::sync::Arc;

use devs_core::{AnyMessage, Direction, Interface, Time, ValueType};
use devs_models::Job;

use crate::input::{Cell, Row, Table, Text, read_source};
use crate::problem::{LoadError, Problem, Problems};
use crate::registry::Messages;

const COLUMNS: [&str; 3] = ["time", "port", "value"];

pub(crate) struct Input {
    pub(crate) time: Time,
    pub(crate) port: String,
    pub(crate) value: Box<dyn AnyMessage>,
}

pub(crate) struct EventTable {
    table: Table,
    time: usize,
    port: usize,
    value: usize,
    attributes: Vec<(usize, String)>,
}

/// Whether a column has words and nothing else. One word among numbers is a mistake instead.
fn holds_notes(table: &Table, column: usize) -> bool {
    let mut cells =
        table.rows().map(|row| row.cell(column)).filter(|cell| !cell.is_empty()).peekable();
    cells.peek().is_some()
        && cells.all(|cell| cell.starts_with(char::is_alphabetic) && table.number(&cell).is_err())
}

impl EventTable {
    pub(crate) fn read(path: &Path) -> Result<EventTable, Problem> {
        let source = read_source(path, None)?;
        let starts_with_a_time = source
            .text
            .trim_start()
            .starts_with(|first: char| first.is_ascii_digit() || first == '.');
        let table = match Table::with_column(&source, &Text::detached("--events", "port")) {
            Err(_) if starts_with_a_time && !source.text.to_lowercase().contains("port") => {
                Table::headless(&source, &COLUMNS)
            }
            table => table,
        }?;
        let missing = || {
            Problem::new(format!("`{}` has no column `time`", path.display()))
                .help("its header should be `time,port,value`")
        };
        let (time, port) =
            (table.column("time")?.ok_or_else(missing)?, table.column("port")?.unwrap_or_default());
        // Past the end, a column reads as empty.
        let value = table.column("value")?.unwrap_or(table.header.len());
        // A header that writes `Port` or `PORT` has changed the case of its other names too.
        let keeps_case = table.header[port] == "port";
        let attributes = table
            .header
            .iter()
            .enumerate()
            .filter(|(column, name)| ![time, port, value].contains(column) && !name.is_empty())
            .filter(|&(column, _)| !holds_notes(&table, column))
            .map(|(column, name)| {
                (column, if keeps_case { name.clone() } else { name.to_lowercase() })
            })
            .collect();
        Ok(EventTable { table, time, port, value, attributes })
    }

    pub(crate) fn text(&self) -> &str {
        self.table.text()
    }

    /// The other columns, which are attributes of jobs.
    pub(crate) fn attributes(&self) -> impl Iterator<Item = (usize, &str)> {
        self.attributes.iter().map(|(column, name)| (*column, name.as_str()))
    }

    pub(crate) fn inputs(
        &self,
        interface: &Interface,
        messages: &Messages,
    ) -> Result<Vec<Input>, LoadError> {
        let (mut problems, mut jobs) = (Problems::default(), 0);
        let mut inputs = Vec::new();
        for row in self.table.rows() {
            if problems.is_full() {
                break;
            }
            inputs.extend(problems.take(self.input(&row, interface, messages, &mut jobs)));
        }
        if problems.is_empty() { Ok(inputs) } else { Err(LoadError(problems)) }
    }

    /// Spreadsheets and data frames may write 7 as `7.0`.
    fn id(&self, cell: &Cell) -> Option<u64> {
        cell.parse().ok().or_else(|| self.table.number(cell).ok()?.to_string().parse().ok())
    }

    fn input(
        &self,
        row: &Row,
        interface: &Interface,
        messages: &Messages,
        jobs: &mut u64,
    ) -> Result<Input, Problem> {
        let (when, name, cell) = (row.cell(self.time), row.cell(self.port), row.cell(self.value));
        let time = match Time::written(self.table.number(&when)?) {
            Ok(Time::INFINITY) => Err(Problem::at(&when.span, "an input needs a finite time")),
            time => time.map_err(|error| Problem::at(&when.span, error.to_string())),
        }?;
        let Some(port) = interface.port(Direction::Input, &name) else {
            let known = interface.ports(Direction::Input).iter().map(|port| port.name());
            return Err(Problem::at(&name.span, format!("the model has no input `{name}`"))
                .suggest(&name, "its inputs", known));
        };
        let refuse = |reason: &str| {
            Problem::at(
                &cell.span,
                format!("`{name}` takes {} values: {reason}", port.value_type()),
            )
        };
        let value: Box<dyn AnyMessage> = match port.value_type() {
            ty if ty.is_signal() => Box::new(()),
            ty if ty == ValueType::of::<f64>() => Box::new(self.table.number(&cell)?),
            ty if ty == ValueType::of::<Arc<str>>() => Box::new(Arc::<str>::from(&*cell)),
            ty if ty == ValueType::of::<bool>() => match &*cell.to_lowercase() {
                "true" | "1" => Box::new(true),
                "false" | "0" => Box::new(false),
                _ => return Err(refuse("write true or false")),
            },
            ty if ty == ValueType::of::<Job>() => {
                *jobs += 1;
                let id = if cell.is_empty() {
                    *jobs
                } else {
                    self.id(&cell).ok_or_else(|| refuse("give the job's id, or nothing"))?
                };
                let mut job = Job::new(id, "events", time);
                for (cell, name) in self
                    .attributes()
                    .map(|(column, name)| (row.cell(column), name))
                    .filter(|(cell, _)| !cell.is_empty())
                {
                    job.set(name, self.table.number(&cell)?);
                }
                Box::new(job)
            }
            ty => messages
                .read(ty, &cell)
                .ok_or_else(|| refuse("they cannot be read from a file"))?
                .map_err(|reason| refuse(&reason))?,
        };
        Ok(Input { time, port: name.to_string(), value })
    }
}
