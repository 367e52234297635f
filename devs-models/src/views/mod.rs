//! Other ways to think of a model, each as an atomic: events that schedule events, and processes.

mod halt;
pub mod process;
pub mod scheduling;
mod servers;
