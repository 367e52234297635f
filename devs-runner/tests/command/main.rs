//! The `devs` command, as a user runs it.

mod bad_input;
mod examples;
mod manual;
mod running;
mod sandbox;
mod tracing;
