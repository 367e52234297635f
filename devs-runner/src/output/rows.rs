//! Tables of results, cell by cell, and their form as CSV.

use std::io::{self, Write};

use devs_core::Time;
use serde_json::Value;

use crate::wording::value_text;

/// One cell of a table.
#[derive(Clone, Copy, Debug)]
pub enum Cell<'a> {
    /// Nothing is known.
    Empty,
    /// An id, or a number of runs.
    Count(u64),
    /// A figure.
    Number(f64),
    /// An instant.
    Time(Time),
    /// A name, or a user's text.
    Text(&'a str),
    /// The value of a parameter.
    Parameter(&'a Value),
}

impl From<Option<f64>> for Cell<'_> {
    fn from(number: Option<f64>) -> Self {
        number.map_or(Cell::Empty, Cell::Number)
    }
}

/// What takes a table. Its first row has the headings.
pub trait Rows {
    /// Takes the next cell.
    fn cell(&mut self, cell: Cell<'_>) -> io::Result<()>;

    /// Ends a row.
    fn end_row(&mut self) -> io::Result<()>;

    /// Takes the rest of a row.
    fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> io::Result<()> {
        cells.into_iter().try_for_each(|cell| self.cell(cell))?;
        self.end_row()
    }
}

/// Writes rows with no allocation.
pub(crate) struct Csv<W: Write> {
    writer: csv::Writer<W>,
    scratch: Vec<u8>,
}

/// A closed pipe must still be known for one.
fn as_io(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => error.into(),
    }
}

impl<W: Write> Csv<W> {
    pub(crate) fn write<T>(
        out: W,
        fill: impl FnOnce(&mut Csv<W>) -> io::Result<T>,
    ) -> io::Result<T> {
        let writer = csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(out);
        let mut csv = Csv { writer, scratch: Vec::new() };
        let filled = fill(&mut csv)?;
        csv.writer.flush().map(|()| filled)
    }

    fn formatted(&mut self, text: std::fmt::Arguments<'_>) -> csv::Result<()> {
        self.scratch.clear();
        self.scratch.write_fmt(text)?;
        self.writer.write_field(&self.scratch)
    }

    fn count(&mut self, count: u64) -> csv::Result<()> {
        self.writer.write_field(itoa::Buffer::new().format(count))
    }

    /// A spreadsheet would take some texts for formulas.
    fn text(&mut self, text: &str) -> csv::Result<()> {
        match text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
            true => self.formatted(format_args!("'{text}")),
            false => self.writer.write_field(text),
        }
    }

    /// As `Display` writes it, which is several times slower.
    fn time(&mut self, time: Time) -> csv::Result<()> {
        if time < Time::ZERO || !time.is_finite() {
            return self.formatted(format_args!("{time}"));
        }
        let (ticks, unit) = (time.ticks() as u128, Time::from(1).ticks() as u128);
        let (whole, mut digits) = (ticks / unit, itoa::Buffer::new());
        self.scratch.clear();
        self.scratch.extend_from_slice(digits.format(whole as u64).as_bytes());
        // Adding a unit keeps the zeros that follow the point.
        let fraction =
            digits.format((ticks - whole * unit + unit) as u64)[1..].trim_end_matches('0');
        if !fraction.is_empty() {
            self.scratch.push(b'.');
            self.scratch.extend_from_slice(fraction.as_bytes());
        }
        self.writer.write_field(&self.scratch)
    }
}

impl<W: Write> Rows for Csv<W> {
    #[inline]
    fn cell(&mut self, cell: Cell<'_>) -> io::Result<()> {
        let written = match cell {
            Cell::Empty => self.writer.write_field(""),
            Cell::Count(count) => self.count(count),
            // Most are small counts, which are far quicker to write as such.
            Cell::Number(it) if f64::from(it as u32).to_bits() == it.to_bits() => {
                self.count(it as u64)
            }
            Cell::Number(number) => self.formatted(format_args!("{number}")),
            Cell::Time(time) => self.time(time),
            Cell::Text(text) => self.text(text),
            Cell::Parameter(Value::Number(number)) => self.formatted(format_args!("{number}")),
            Cell::Parameter(value) => self.text(&value_text(value)),
        };
        written.map_err(as_io)
    }

    fn end_row(&mut self) -> io::Result<()> {
        self.writer.write_record(None::<&[u8]>).map_err(as_io)
    }
}
