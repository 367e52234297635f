//! The random numbers of an atomic that is written in Python.

use devs_models::internal::expr::draw_by_name;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::job::Job;
use crate::measures::Part;
use crate::present;

/// A random stream, which follows from the seed, the replication, the component and its own name.
#[pyclass(frozen, module = "devs")]
pub(crate) struct Stream(pub(crate) Part<devs_core::Stream>);

impl Stream {
    fn draw(&self, law: &str, parameters: &[f64]) -> PyResult<f64> {
        let both = [0, 1].map(|at| parameters.get(at).copied().unwrap_or_default());
        let drawn = draw_by_name(law, both, &mut *self.0.in_run()?);
        drawn.ok_or_else(|| PyValueError::new_err(format!("`{law}` cannot take {parameters:?}")))
    }
}

#[pymethods]
impl Stream {
    #[new]
    fn new() -> Stream {
        Stream(Part::default())
    }

    /// Any number from `low` to `high`.
    #[pyo3(signature = (low = 0.0, high = 1.0))]
    fn uniform(&self, low: f64, high: f64) -> PyResult<f64> {
        self.draw("uniform", &[low, high])
    }

    /// A whole number from `low` to `high`, both included.
    fn randint(&self, low: f64, high: f64) -> PyResult<i64> {
        self.draw("randint", &[low, high]).map(|it| it as i64)
    }

    /// A memoryless time. It takes the mean, not the rate.
    fn exponential(&self, mean: f64) -> PyResult<f64> {
        self.draw("exponential", &[mean])
    }

    /// A Gaussian number, which may be negative.
    fn normal(&self, mean: f64, sd: f64) -> PyResult<f64> {
        self.draw("normal", &[mean, sd])
    }
}

/// An expression, a constant or a sequence, with a random stream of its own. Each call gives a value.
#[pyclass(frozen, module = "devs")]
pub(crate) struct Quantity(pub(crate) Part<devs_models::Quantity>);

#[pymethods]
impl Quantity {
    #[new]
    fn new(expression: &str) -> PyResult<Quantity> {
        let parsed =
            expression.parse().map_err(|it| PyValueError::new_err(format!("`{expression}`: {it}")));
        Ok(Quantity(Part::new(parsed?)))
    }

    #[pyo3(signature = (job = None))]
    fn __call__(&self, job: Option<PyRef<'_, Job>>) -> PyResult<f64> {
        let (job, now) = (job.as_ref().map(|it| &it.0), present::now().unwrap_or_default());
        self.0.in_run()?.try_number(job, now).map_err(PyValueError::new_err)
    }
}
