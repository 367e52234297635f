//! DEVS models from JSON files, and the `devs` command as a library.
//!
//! | To | See |
//! |---|---|
//! | give files a model type of your own | [`ModelType`], [`Registry`] |
//! | get the whole command with those types | [`main`] |
//! | run replications and sweeps of a model built in Rust | [`Experiment`] |
//! | load a file from Rust | [`ModelFile`] |

mod cdpp;
mod command;
mod experiment;
mod format;
mod input;
mod limits;
mod load;
mod output;
mod problem;
mod registry;
pub mod statistics;
mod store;
mod ties;

pub use command::main;
pub use experiment::{Experiment, ExperimentError, FailedRun, Outcome, RunResult};
pub use load::{LoadedModel, ModelFile};
pub use problem::LoadError;
pub use registry::{Kind, ModelType, Registry, Setting, SettingError, Settings};
