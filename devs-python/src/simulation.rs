//! One run that Python drives.

use std::sync::{Arc, Mutex, PoisonError};

use devs_core::{AnyMessage, Direction, Event, EventKind, Simulation, Stop, Time};
use devs_runner::binding;
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{ModelError, Raised, RunError, without_label};
use crate::message::{Value, datum_to_python, output_to_python};
use crate::present;
use crate::wrapper::Wrapper;

type Output<'py> = (f64, String, Bound<'py, PyAny>);

#[pyclass(module = "devs._native")]
pub(crate) struct Run {
    /// The lock is never taken: it makes this `Sync`.
    run: Mutex<binding::Run>,
    raised: Arc<Raised>,
    /// What has left the model and has not been handed over, as after an interruption.
    outputs: Vec<(Time, String, Box<dyn AnyMessage>)>,
    /// The jobs that have come in. One with no id gets its number.
    jobs: u64,
}

impl Run {
    pub(crate) fn new(run: binding::Run, raised: Arc<Raised>) -> Run {
        Run { run: Mutex::new(run), raised, outputs: Vec::new(), jobs: 0 }
    }

    fn inner(&mut self) -> &mut binding::Run {
        self.run.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn simulation(&mut self) -> &mut Simulation {
        &mut self.inner().simulation
    }
}

#[pymethods]
impl Run {
    fn now(&mut self) -> f64 {
        self.simulation().now().as_f64()
    }

    fn next_time(&mut self) -> f64 {
        self.simulation().next_time().as_f64()
    }

    /// Gives what has left the model.
    fn advance<'py>(
        &mut self,
        py: Python<'py>,
        until: f64,
        steps: u64,
    ) -> PyResult<Vec<Output<'py>>> {
        let (until, raised) = (present::duration(until)?, self.raised.clone());
        let mut outputs = std::mem::take(&mut self.outputs);
        let simulation = self.simulation();
        let ended = py.detach(|| {
            let stop = Stop::at(until).or_after_steps(steps).or_interrupted_by(|_| raised.poll());
            if simulation.interface().ports(Direction::Output).is_empty() {
                return simulation.run(stop);
            }
            simulation.run_observed(stop, &mut |event: &Event<'_>| {
                if let (EventKind::Result, Some((port, value))) = (event.kind(), event.message()) {
                    outputs.push((event.time(), port.to_string(), value.boxed()));
                }
            })
        });
        self.outputs = outputs;
        ended.map_err(|error| raised.error::<RunError>(py, error))?;
        raised.take().map_or(Ok(()), |interruption| Err(interruption.0))?;
        let output = |(time, port, value): (Time, _, Box<dyn AnyMessage>)| {
            Ok((time.as_f64(), port, output_to_python(py, &*value)?))
        };
        self.outputs.drain(..).map(output).collect()
    }

    /// Gives the attributes that a job lacks, of those that the model reads and does not set.
    fn inject(
        &mut self,
        port: &str,
        value: &Bound<'_, PyAny>,
        time: Option<f64>,
    ) -> PyResult<Vec<&'static str>> {
        let (interface, now) = (self.simulation().interface().clone(), self.simulation().now());
        // The present may have more digits than its float.
        let time = time.filter(|&it| it != now.as_f64()).map_or(Ok(now), present::duration)?;
        let name = port.split_once('[').map_or(port, |(name, _)| name);
        let described = interface.port(Direction::Input, name).ok_or_else(|| {
            let known =
                Vec::from_iter(interface.ports(Direction::Input).iter().map(|it| it.name()));
            ModelError::new_err(format!(
                "the model has no input `{port}`; its `inputs` are {known:?}"
            ))
        })?;
        let is_for_jobs = described.value_type() == crate::message::value_type("job");
        let value = match value.cast::<PyDict>().ok() {
            attributes if is_for_jobs && (attributes.is_some() || value.is_none()) => {
                let job = devs_models::Job::new(self.jobs + 1, "events", time);
                Value::Job(crate::job::Job(job).with(attributes)?.0)
            }
            _ => Value::from_python(value, described)?,
        };
        let injected = self.simulation().inject_any(time, port, value.as_message());
        injected.map_err(|error| ModelError::new_err(error.to_string()))?;
        let Value::Job(job) = value else { return Ok(Vec::new()) };
        self.jobs += 1;
        let names = job
            .attributes()
            .into_iter()
            .map(|it| it.0)
            .chain(job.texts().into_iter().map(|it| it.0));
        let (names, mut lacking) =
            (Vec::from_iter(names.map(|it| it.as_str())), self.inner().attributes_needed.clone());
        lacking.retain(|name| !names.contains(name));
        Ok(lacking)
    }

    fn measures(&mut self) -> Vec<(String, Option<f64>)> {
        self.inner().measures()
    }

    fn state<'py>(&mut self, py: Python<'py>, path: &str) -> PyResult<Bound<'py, PyAny>> {
        if let Some(wrapper) = self.simulation().state::<Wrapper>(path) {
            return Ok(wrapper.object.bind(py).clone().into_any());
        }
        let found = self.simulation().snapshots().find(|it| it.path == path).ok_or_else(|| {
            PyKeyError::new_err(format!(
                "there is no atomic `{path}`; a path is like `shop.desk[0]`"
            ))
        })?;
        datum_to_python(py, &found.state.unwrap_or(devs_core::Datum::Null))
    }

    fn load_warnings(&mut self) -> Vec<String> {
        self.inner().warnings.iter().map(|it| without_label(it)).collect()
    }

    fn warnings(&mut self) -> Vec<String> {
        self.simulation().warnings()
    }
}
