//! The jobs that the built-in types exchange.

use devs_core::Time;
use devs_models::internal::expr::{JOB_FIELDS, is_identifier};
use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::present;

/// A job, whose attributes are read and set by name: `job["size"]`.
#[pyclass(mapping, module = "devs")]
pub(crate) struct Job(pub(crate) devs_models::Job);

impl Job {
    pub(crate) fn with(mut self, attributes: Option<&Bound<'_, PyDict>>) -> PyResult<Job> {
        for (name, value) in attributes.into_iter().flatten() {
            self.__setitem__(name.extract()?, &value)?;
        }
        Ok(self)
    }
}

#[pymethods]
impl Job {
    #[new]
    #[pyo3(signature = (id, source = "events", created = None, **attributes))]
    fn new(
        id: u64,
        source: &str,
        created: Option<f64>,
        attributes: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Job> {
        let created = created.map(present::duration).transpose()?.or(present::now());
        Job(devs_models::Job::new(id, source, created.unwrap_or(Time::ZERO))).with(attributes)
    }

    /// Its number among the jobs of its source.
    #[getter]
    fn id(&self) -> u64 {
        self.0.id()
    }

    /// The component that made it.
    #[getter]
    fn source(&self) -> &'static str {
        self.0.source().as_str()
    }

    /// When it was made.
    #[getter]
    fn created(&self) -> f64 {
        self.0.created().as_f64()
    }

    /// A copy of all its attributes.
    #[getter]
    fn attributes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let all = PyDict::new(py);
        self.0.attributes().iter().try_for_each(|(name, it)| all.set_item(name.as_str(), it))?;
        self.0
            .texts()
            .iter()
            .try_for_each(|(name, it)| all.set_item(name.as_str(), it.as_str()))?;
        Ok(all)
    }

    fn __getitem__<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        let all = self.attributes(py)?;
        all.get_item(name)?.ok_or_else(|| {
            PyKeyError::new_err(format!("the job has no attribute `{name}`, only {}", all.keys()))
        })
    }

    fn __setitem__(&mut self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        if JOB_FIELDS.contains(&name) || !is_identifier(name) {
            return Err(PyValueError::new_err(format!(
                "`{name}` cannot name an attribute of a job"
            )));
        }
        match value.cast::<PyString>() {
            Ok(text) => self.0.set_text(name, text.to_str()?),
            Err(_) => self.0.set(name, value.extract()?),
        }
        Ok(())
    }

    fn __contains__(&self, py: Python<'_>, name: &str) -> PyResult<bool> {
        self.attributes(py)?.contains(name)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let (id, source, created) = (self.id(), self.source(), self.created());
        Ok(format!("Job({id}, {source:?}, {created}, **{})", self.attributes(py)?))
    }
}
