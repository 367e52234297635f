//! The native part of the Python package `devs`.
//!
//! A `study` makes the runs, and its `results` give `columns`. A `simulation` is one run that Python
//! drives. Each of a user's `types` makes a `wrapper`: a Rust atomic that calls an instance of a subclass
//! of `atomic`, with its `measures` and `random` streams, and converts each `message` and `job`.

mod atomic;
mod columns;
mod errors;
mod job;
mod measures;
mod message;
mod present;
mod random;
mod results;
mod simulation;
mod study;
mod types;
mod wrapper;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        atomic::Atomic,
        errors::{Error, ModelError, ModelWarning, RunError},
        job::Job,
        measures::{Counter, Level, Tally},
        random::{Quantity, Stream},
        results::Results,
        simulation::Run,
        study::Study,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn command(py: Python<'_>, words: Vec<OsString>) -> u8 {
        py.detach(|| devs_runner::binding::main_with(words, devs_runner::Registry::new()))
    }
}
