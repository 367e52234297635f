//! DEVS models from JSON files, and the `devs` command as a library.
//!
//! | To | See |
//! |---|---|
//! | give files a model type of your own | [`ModelType`], [`Registry`] |
//! | get the whole command with those types | [`main`] |
//! | run a file's experiment, as `devs run` does | [`Study`] |
//! | run replications and sweeps of a model built in Rust | [`Experiment`] |
//! | load a file from Rust | [`ModelFile`] |
//!
//! The default feature `command` has all that only [`main`] needs: flags and the terminal. It
//! includes `report`, for HTML reports and animations. The feature `mpi` adds studies under `mpirun`.
#![cfg_attr(
    not(feature = "command"),
    allow(
        dead_code,
        unused_imports,
        reason = "parts of the other modules serve the command alone"
    )
)]

#[doc(hidden)]
pub mod binding;
mod cdpp;
mod derived;
mod experiment;
mod format;
mod input;
mod limits;
mod load;
mod output;
mod output_file;
mod problem;
mod registry;
pub mod statistics;
mod store;
mod study;
mod ties;
mod whole_file;
mod wording;

#[cfg(feature = "command")]
mod command;
#[cfg(feature = "report")]
mod replay;

#[cfg(feature = "command")]
pub use command::main;
pub use experiment::{Best, Experiment, ExperimentError, FailedRun, Outcome, RunResult};
pub use load::{LoadedModel, ModelFile};
pub use problem::LoadError;
pub use registry::{Kind, ModelType, Registry, Setting, SettingError, Settings};
pub use study::{Results, Study, StudyError};
