//! Studies of a model: replications, intervals, warm-up and sweeps.

mod condition;
mod design;
mod film;
mod history;
mod legend;
mod outcome;
mod pilot;
mod stations;
mod study;
mod trial;

pub(crate) use condition::Condition;
pub use design::{Experiment, ExperimentError};
pub(crate) use design::{Method, Warmup};
pub(crate) use film::{Film, Frame};
pub(crate) use history::{History, Timeline};
pub(crate) use legend::{Legend, Scale};
pub(crate) use outcome::Ending;
pub use outcome::{FailedRun, Outcome, RunResult};
pub(crate) use stations::{saturation_warnings, stations};
pub(crate) use study::{Executor, Monitor, Point, Report, Study, Task, Threads};
