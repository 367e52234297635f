//! The measures of an atomic that is written in Python. Each has the name of its attribute.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::errors::lock;
use crate::present;

/// A measure or a stream, which the run must have found to be of any use.
#[derive(Default)]
pub(crate) struct Part<T> {
    value: Mutex<T>,
    is_found: AtomicBool,
}

impl<T> Part<T> {
    pub(crate) fn new(value: T) -> Part<T> {
        Part { value: Mutex::new(value), is_found: AtomicBool::new(false) }
    }

    /// For the run to visit.
    pub(crate) fn found(&self) -> MutexGuard<'_, T> {
        self.is_found.store(true, Relaxed);
        lock(&self.value)
    }

    /// For a user's code to change.
    pub(crate) fn in_run(&self) -> PyResult<MutexGuard<'_, T>> {
        match self.is_found.load(Relaxed) && present::now().is_some() {
            true => Ok(lock(&self.value)),
            false => Err(PyRuntimeError::new_err(
                "no run knows of this yet; make it an attribute of `self` in `__init__`, and use it from `init` on",
            )),
        }
    }
}

fn finite(value: f64) -> PyResult<f64> {
    let refusal = || PyValueError::new_err(format!("a measure cannot take {value}"));
    value.is_finite().then_some(value).ok_or_else(refusal)
}

/// Counts events.
#[pyclass(frozen, module = "devs")]
pub(crate) struct Counter(pub(crate) Part<devs_core::Counter>);

#[pymethods]
impl Counter {
    #[new]
    fn new() -> Counter {
        Counter(Part::default())
    }

    /// Counts so many more.
    #[pyo3(signature = (count = 1))]
    fn add(&self, count: u64) -> PyResult<()> {
        self.0.in_run().map(|mut it| it.add(count))
    }

    /// The count since the warm-up.
    #[getter]
    fn value(&self) -> u64 {
        lock(&self.0.value).get()
    }
}

/// Gathers observations, for their mean, spread and percentiles.
#[pyclass(frozen, module = "devs")]
pub(crate) struct Tally(pub(crate) Part<devs_core::Tally>);

#[pymethods]
impl Tally {
    #[new]
    fn new() -> Tally {
        Tally(Part::default())
    }

    /// Adds an observation.
    fn observe(&self, value: f64) -> PyResult<()> {
        finite(value).and_then(|value| self.0.in_run().map(|mut it| it.observe(value)))
    }
}

/// A value that is averaged over time.
#[pyclass(frozen, module = "devs")]
pub(crate) struct Level(pub(crate) Part<devs_core::Level>);

#[pymethods]
impl Level {
    #[new]
    #[pyo3(signature = (value = 0.0))]
    fn new(value: f64) -> PyResult<Level> {
        let mut level = devs_core::Level::default();
        level.set(devs_core::Time::ZERO, finite(value)?);
        Ok(Level(Part::new(level)))
    }

    /// Gives it this value from now on.
    fn set(&self, value: f64) -> PyResult<()> {
        let (value, now) = (finite(value)?, present::now().unwrap_or_default());
        self.0.in_run().map(|mut it| it.set(now, value))
    }

    /// Adds to its value.
    fn add(&self, amount: f64) -> PyResult<()> {
        self.set(self.value() + amount)
    }

    /// Its present value.
    #[getter]
    fn value(&self) -> f64 {
        lock(&self.0.value).get()
    }
}
