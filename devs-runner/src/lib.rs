//! DEVS models from JSON files, and the `devs` command as a library.
//!
//! | To | See |
//! |---|---|
//! | give files a model type of your own | [`ModelType`], [`Registry`] |
//! | get the whole command with those types | [`main`] |
//! | run replications and sweeps of a model built in Rust | [`Experiment`] |
//! | load a file from Rust | [`ModelFile`] |
//!
//! The default feature `command` has all that only [`main`] needs: flags, charts, diagrams and
//! result folders. The feature `mpi` adds studies under `mpirun`.
#![cfg_attr(
    not(feature = "command"),
    allow(
        dead_code,
        unused_imports,
        reason = "parts of the other modules serve the command alone"
    )
)]

mod cdpp;
mod experiment;
mod format;
mod input;
mod limits;
mod load;
mod problem;
mod registry;
pub mod statistics;
mod wording;

#[cfg(feature = "command")]
mod command;
#[cfg(feature = "command")]
mod output;
#[cfg(feature = "command")]
mod replay;
#[cfg(feature = "command")]
mod store;
#[cfg(feature = "command")]
mod ties;

#[cfg(feature = "command")]
pub use command::main;
pub use experiment::{Experiment, ExperimentError, FailedRun, Outcome, RunResult};
pub use load::{LoadedModel, ModelFile};
pub use problem::LoadError;
pub use registry::{Kind, ModelType, Registry, Setting, SettingError, Settings};
