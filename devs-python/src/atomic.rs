//! The base class of atomics that are written in Python.

use std::sync::Mutex;

use devs_core::Time;
use devs_models::Symbol;
use pyo3::exceptions::PyRuntimeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::errors::lock;
use crate::job::Job;
use crate::present;

pub(crate) struct State {
    /// Counted from the last transition.
    pub(crate) sigma: Time,
    /// Whether the present transition has set it.
    pub(crate) has_set_sigma: bool,
    pub(crate) asks_to_stop: bool,
    /// `None` until the run starts.
    pub(crate) path: Option<Symbol>,
    last_id: u64,
}

/// An atomic model. A subclass declares `inputs` and `outputs`, and defines `output`, `delta_int` and
/// `delta_ext`. It sets its time advance with `hold_in` and `passivate`, or defines `ta`.
#[pyclass(subclass, frozen, module = "devs")]
pub(crate) struct Atomic(pub(crate) Mutex<State>);

impl Atomic {
    fn hold(&self, sigma: Time) {
        let mut state = lock(&self.0);
        (state.sigma, state.has_set_sigma) = (sigma, true);
    }
}

#[pymethods]
impl Atomic {
    #[new]
    #[pyo3(signature = (*_arguments, **_settings))]
    fn new(_arguments: &Bound<'_, PyTuple>, _settings: Option<&Bound<'_, PyDict>>) -> Atomic {
        let (has_set_sigma, asks_to_stop, path, last_id) = Default::default();
        Atomic(Mutex::new(State {
            sigma: Time::INFINITY,
            has_set_sigma,
            asks_to_stop,
            path,
            last_id,
        }))
    }

    #[classattr]
    fn inputs(py: Python<'_>) -> Py<PyDict> {
        PyDict::new(py).unbind()
    }

    #[classattr]
    fn outputs(py: Python<'_>) -> Py<PyDict> {
        PyDict::new(py).unbind()
    }

    #[classattr]
    fn job_attributes(py: Python<'_>) -> Py<PyDict> {
        PyDict::new(py).unbind()
    }

    #[classattr]
    fn phase() -> &'static str {
        "passive"
    }

    /// The time advance, counted from the last transition.
    #[getter]
    fn sigma(&self) -> f64 {
        lock(&self.0).sigma.as_f64()
    }

    #[setter]
    fn set_sigma(&self, sigma: f64) -> PyResult<()> {
        present::duration(sigma).map(|sigma| self.hold(sigma))
    }

    /// The simulated time.
    #[getter]
    fn now(&self) -> f64 {
        present::now().unwrap_or_default().as_f64()
    }

    /// Enters a phase for so long.
    fn hold_in(this: &Bound<'_, Self>, phase: &Bound<'_, PyAny>, duration: f64) -> PyResult<()> {
        this.get().set_sigma(duration)?;
        this.setattr(intern!(this.py(), "phase"), phase)
    }

    /// Enters a phase until an input comes.
    #[pyo3(signature = (phase = None))]
    fn passivate(this: &Bound<'_, Self>, phase: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
        this.get().hold(Time::INFINITY);
        this.setattr(intern!(this.py(), "phase"), phase.unwrap_or(intern!(this.py(), "passive")))
    }

    /// Ends the run after this step.
    fn stop(&self) {
        lock(&self.0).asks_to_stop = true;
    }

    /// A job that is created now, with this component's next id.
    #[pyo3(signature = (**attributes))]
    fn new_job(&self, attributes: Option<&Bound<'_, PyDict>>) -> PyResult<Job> {
        let (id, source) = {
            let mut state = lock(&self.0);
            state.last_id += 1;
            (state.last_id, state.path)
        };
        let (source, now) = source.zip(present::now()).ok_or_else(|| {
            PyRuntimeError::new_err("no job can be made before the run starts; make it in `init`")
        })?;
        Job(devs_models::Job::new(id, source, now)).with(attributes)
    }
}
