//! What can go wrong while a model is built, and while it runs.

use std::fmt;

use crate::{Time, TimeError};

/// A mistake in a model's structure.
#[derive(Clone, Debug, PartialEq)]
pub struct ModelError {
    pub(crate) path: String,
    pub(crate) coupling: Option<usize>,
    pub(crate) message: String,
    pub(crate) help: String,
}

impl ModelError {
    pub(crate) fn new(message: impl Into<String>, help: impl Into<String>) -> ModelError {
        ModelError {
            path: String::new(),
            coupling: None,
            message: message.into(),
            help: help.into(),
        }
    }

    /// The path of the coupled model with the mistake; empty for the outermost.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The coupling at fault, counting that model's `connect` calls from 0.
    pub fn coupling(&self) -> Option<usize> {
        self.coupling
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The likely fix.
    pub fn help(&self) -> &str {
        &self.help
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.path.is_empty() {
            write!(f, "in `{}`: ", self.path)?;
        }
        write!(f, "{}; {}", self.message, self.help)
    }
}

impl std::error::Error for ModelError {}

/// Why a run failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// `ta` returned a time below zero.
    #[error("the time advance is negative: {0}")]
    NegativeAdvance(Time),
    /// The next event would come after [`Time::MAX`].
    #[error("the next event is past the greatest time, 1e16; use a larger time unit")]
    TimeOverflow,
    /// These components keep the run at one instant.
    #[error("time does not advance: {} in a zero-time loop", list_loop(.0))]
    ZeroTimeLoop(Vec<String>),
    /// A model, translation or select function panicked with this message.
    #[error("panic: {0}")]
    Panic(String),
    /// A model failed the run, or misused a port, with this message.
    #[error("{0}")]
    Model(String),
}

impl Fault {
    pub(crate) fn of_panic(payload: &dyn std::any::Any) -> Fault {
        let text = payload
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(payload.downcast_ref::<&str>().copied());
        Fault::Panic(text.unwrap_or("no message").into())
    }
}

fn list_loop(paths: &[String]) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<_> = paths.iter().take(SHOWN).map(|path| format!("`{path}`")).collect();
    match paths.len() {
        1 => format!("{} is", shown[0]),
        ..=SHOWN => format!("{} are", shown.join(", ")),
        all => format!("{} and {} more are", shown.join(", "), all - SHOWN),
    }
}

/// A fault, with where and when it happened.
#[derive(Clone, Debug, PartialEq)]
pub struct RunError {
    pub(crate) path: String,
    pub(crate) time: Time,
    pub(crate) fault: Fault,
}

impl RunError {
    /// The path of the component at fault; empty for the outermost model.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The simulated time.
    pub fn time(&self) -> Time {
        self.time
    }

    /// What happened.
    pub fn fault(&self) -> &Fault {
        &self.fault
    }
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.fault {
            Fault::ZeroTimeLoop(_) => write!(f, "at time {}: {}", self.time, self.fault),
            _ if self.path.is_empty() => write!(f, "at time {}: {}", self.time, self.fault),
            _ => write!(f, "`{}` at time {}: {}", self.path, self.time, self.fault),
        }
    }
}

impl std::error::Error for RunError {}

/// Any error of a simulation.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model's structure is wrong.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// The run failed. Its measures and states can still be read.
    #[error(transparent)]
    Run(#[from] RunError),
    /// The caller asked for something that cannot be, such as an input in the past. The simulation
    /// is unharmed.
    #[error("{0}")]
    Request(String),
}

impl From<TimeError> for Error {
    fn from(error: TimeError) -> Error {
        Error::Request(error.to_string())
    }
}
