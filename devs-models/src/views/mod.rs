//! Other ways to think of a model, each as an atomic: events that schedule events, and processes.

mod calendar;
pub mod process;
pub mod scheduling;
mod servers;
mod span;

pub(crate) use calendar::Calendar;
pub use span::Span;
