//! A table as a dict of lists, each of one type, which is what data frames are made from.

use std::collections::HashMap;
use std::io;

use devs_runner::binding::{Cell, Rows};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};
use serde_json::Value;

#[derive(Clone, Copy)]
enum Entry {
    Empty,
    Bool(bool),
    Whole(i64),
    Number(f64),
    /// Its place among the texts.
    Text(usize),
}

#[derive(Default)]
pub(crate) struct Columns {
    /// Each starts with its heading.
    columns: Vec<Vec<Entry>>,
    next: usize,
    texts: HashMap<String, usize>,
}

impl Columns {
    fn text(&mut self, text: &str) -> Entry {
        let (known, next) = (self.texts.get(text).copied(), self.texts.len());
        Entry::Text(known.unwrap_or_else(|| *self.texts.entry(text.into()).or_insert(next)))
    }

    pub(crate) fn into_dict(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let mut texts = Vec::from_iter(self.texts);
        texts.sort_unstable_by_key(|it| it.1);
        let texts = Vec::from_iter(texts.iter().map(|it| PyString::new(py, &it.0).into_any()));
        let dict = PyDict::new(py);
        for column in self.columns {
            let [Entry::Text(heading), ref entries @ ..] = column[..] else { continue };
            let has_text = entries.iter().any(|it| matches!(it, Entry::Text(_)));
            let has_fractions = entries.iter().any(|it| matches!(it, Entry::Number(_)));
            let values = entries.iter().map(|entry| {
                let value = match *entry {
                    Entry::Empty => return Ok(py.None().into_bound(py)),
                    Entry::Text(place) => return Ok(texts[place].clone()),
                    Entry::Bool(truth) => truth.into_bound_py_any(py),
                    Entry::Whole(whole) if !has_fractions => whole.into_bound_py_any(py),
                    Entry::Whole(whole) => (whole as f64).into_bound_py_any(py),
                    Entry::Number(number) => number.into_bound_py_any(py),
                }?;
                if has_text { value.str().map(Bound::into_any) } else { Ok(value) }
            });
            dict.set_item(
                &texts[heading],
                PyList::new(py, values.collect::<PyResult<Vec<_>>>()?)?,
            )?;
        }
        Ok(dict)
    }
}

impl Rows for Columns {
    fn cell(&mut self, cell: Cell<'_>) -> io::Result<()> {
        let entry = match cell {
            Cell::Empty => Entry::Empty,
            Cell::Count(count) => {
                i64::try_from(count).map_or(Entry::Number(count as f64), Entry::Whole)
            }
            Cell::Number(number) => Entry::Number(number),
            Cell::Time(time) => Entry::Number(time.as_f64()),
            Cell::Text(text) => self.text(text),
            Cell::Parameter(Value::String(text)) => self.text(text),
            Cell::Parameter(&Value::Bool(truth)) => Entry::Bool(truth),
            Cell::Parameter(value) => match (value.as_i64(), value.as_f64()) {
                (Some(whole), _) => Entry::Whole(whole),
                (_, Some(number)) => Entry::Number(number),
                _ => self.text(&value.to_string()),
            },
        };
        if self.next == self.columns.len() {
            self.columns.push(Vec::new());
        }
        self.columns[self.next].push(entry);
        self.next += 1;
        Ok(())
    }

    fn end_row(&mut self) -> io::Result<()> {
        self.next = 0;
        Ok(())
    }
}
