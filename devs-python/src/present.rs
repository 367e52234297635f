//! The simulated time, for the objects that a user's code calls.

use std::cell::Cell;

use devs_core::Time;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

thread_local! {
    /// `None` outside the functions of an atomic.
    static NOW: Cell<Option<Time>> = const { Cell::new(None) };
}

pub(crate) fn now() -> Option<Time> {
    NOW.get()
}

/// An atomic may itself run a simulation, so the time before is put back.
pub(crate) fn at<T>(now: Option<Time>, work: impl FnOnce() -> T) -> T {
    let outer = NOW.replace(now);
    let result = work();
    NOW.set(outer);
    result
}

/// What is left of a time after floats were subtracted may be a hair below 0.
pub(crate) fn duration(units: f64) -> PyResult<Time> {
    let units = if (-1e-9..0.0).contains(&units) { 0.0 } else { units };
    Time::rounded(units).map_err(|error| PyValueError::new_err(error.to_string()))
}
