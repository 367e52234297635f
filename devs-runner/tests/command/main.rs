//! The `devs` command, as a user runs it.

mod bad_input;
mod examples;
mod files;
mod machines;
mod manual;
mod random;
mod running;
mod sandbox;
mod structure;
mod tracing;
