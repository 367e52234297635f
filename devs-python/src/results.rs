//! What a study found.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use devs_runner::binding::{self, Table};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::columns::Columns;
use crate::errors::{ModelError, Raised, without_label};

const STACK_BYTES: usize = 8 << 20;
const BETWEEN_POLLS: Duration = Duration::from_millis(50);

pub(crate) fn json(text: &str) -> PyResult<serde_json::Value> {
    serde_json::from_str(text).map_err(|error| PyValueError::new_err(error.to_string()))
}

/// The Python side of a study.
#[derive(Clone)]
pub(crate) struct Caller {
    pub(crate) raised: Arc<Raised>,
    pub(crate) has_atomics: bool,
}

impl Caller {
    /// Does long work without the interpreter's lock. Only the main thread can see Ctrl-C, so this
    /// thread waits for it, unless atomics in Python run here and see it themselves.
    pub(crate) fn work<T: Send>(&self, py: Python<'_>, work: impl FnOnce() -> T + Send) -> T {
        self.raised.clear();
        if self.has_atomics {
            return py.detach(work);
        }
        py.detach(|| {
            std::thread::scope(|scope| {
                let (is_working, ended) = channel::<()>();
                let worker =
                    std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                        let _is_working = is_working;
                        work()
                    });
                while ended.recv_timeout(BETWEEN_POLLS) == Err(RecvTimeoutError::Timeout) {
                    self.raised.poll();
                }
                let joined = worker.expect("a thread can be started").join();
                joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }
}

#[pyclass(frozen, module = "devs._native")]
pub(crate) struct Results {
    pub(crate) results: devs_runner::Results,
    pub(crate) caller: Caller,
}

impl Results {
    fn make<T: Send>(
        &self,
        py: Python<'_>,
        make: impl FnOnce() -> Result<T, String> + Send,
    ) -> PyResult<T> {
        let made = self
            .caller
            .work(py, make)
            .map_err(|it| self.caller.raised.error::<ModelError>(py, it))?;
        self.caller
            .raised
            .take()
            .filter(|it| it.1)
            .map_or(Ok(made), |interruption| Err(interruption.0))
    }
}

#[pymethods]
impl Results {
    fn write<'py>(&self, py: Python<'py>, format: &str) -> PyResult<Bound<'py, PyBytes>> {
        let write = match format {
            "json" => devs_runner::Results::write_json,
            "report" => devs_runner::Results::write_report,
            "animation" => devs_runner::Results::write_animation,
            _ => devs_runner::Results::write_table,
        };
        let mut bytes = Vec::new();
        self.make(py, || write(&self.results, &mut bytes).map_err(|error| error.to_string()))?;
        Ok(PyBytes::new(py, &bytes))
    }

    /// With its warnings.
    #[pyo3(signature = (name, every = "null", period = None))]
    fn table<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        every: &str,
        period: Option<&str>,
    ) -> PyResult<(Bound<'py, PyDict>, Vec<String>)> {
        let table = match name {
            "summary" => Table::Summary,
            "runs" => Table::Runs,
            "records" => Table::Records,
            _ => Table::Series(json(every)?, period.map(json).transpose()?),
        };
        let mut columns = Columns::default();
        let warnings = self.make(py, || {
            binding::fill(&self.results, table, &mut columns).map_err(|it| it.to_string())
        })?;
        Ok((columns.into_dict(py)?, warnings.iter().map(|it| without_label(it)).collect()))
    }

    fn warnings(&self) -> Vec<String> {
        self.results.warnings().iter().map(|it| without_label(it)).collect()
    }

    fn main_measures(&self) -> Vec<String> {
        binding::main_measures(&self.results)
    }

    fn answer(&self) -> Option<String> {
        self.results.best().map(ToString::to_string)
    }
}
