//! Our errors as Python's, and the exceptions of a user's code on their way through a run.

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::create_exception;
use pyo3::exceptions::{PyException, PyUserWarning};
use pyo3::prelude::*;

create_exception!(devs, Error, PyException, "A model was refused, or a run failed.");
create_exception!(devs, ModelError, Error, "A model or a request was refused.");
create_exception!(devs, RunError, Error, "A run failed. `result` has the runs that did not.");
create_exception!(devs, ModelWarning, PyUserWarning, "A reason not to trust a model or a figure.");

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Python itself says that it is an error, or a warning.
pub(crate) fn without_label(text: &str) -> String {
    text.trim_start_matches("error: ").trim_start_matches("warning: ").trim_end().into()
}

/// What Python has raised during a call into the engine, which can only carry text.
#[derive(Default)]
pub(crate) struct Raised {
    first: Mutex<Option<PyErr>>,
    /// Set by Ctrl-C and by `sys.exit`, which end all runs.
    pub(crate) is_cancelled: Arc<AtomicBool>,
}

impl Raised {
    /// Keeps the exception, and gives its text.
    pub(crate) fn keep(&self, py: Python<'_>, error: PyErr) -> String {
        let (text, ends_all) = (error.to_string(), !error.is_instance_of::<PyException>(py));
        let mut first = lock(&self.first);
        if first.is_none() || ends_all {
            *first = Some(error);
        }
        self.is_cancelled.fetch_or(ends_all, Relaxed);
        text
    }

    /// Runs Python's signal handlers. Returns whether the runs should end.
    pub(crate) fn poll(&self) -> bool {
        Python::attach(|py| {
            if let Err(error) = py.check_signals() {
                self.keep(py, error);
                self.is_cancelled.store(true, Relaxed);
            }
        });
        self.is_cancelled.load(Relaxed)
    }

    /// Forgets an earlier call.
    pub(crate) fn clear(&self) {
        drop(self.take());
    }

    pub(crate) fn take(&self) -> Option<(PyErr, bool)> {
        let error = lock(&self.first).take();
        error.zip(Some(self.is_cancelled.swap(false, Relaxed)))
    }

    /// The interruption if there was one. Else an error of this type, caused by any exception.
    pub(crate) fn error<T: pyo3::PyTypeInfo>(&self, py: Python<'_>, reason: impl Display) -> PyErr {
        let error = PyErr::new::<T, _>(without_label(&reason.to_string()));
        match self.take() {
            Some((interruption, true)) => return interruption,
            cause => error.set_cause(py, cause.map(|it| it.0)),
        }
        error
    }
}
