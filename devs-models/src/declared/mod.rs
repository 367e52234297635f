//! Atomics whose behaviour is data: what the loader of model files compiles them to.
//!
//! This module serves `devs-runner` of the same version, and is no part of the stable API.
#![allow(missing_docs)]

mod machine;
mod memory;

pub use machine::{Machine, MachineProgram, PhaseProgram, Rule};
pub use memory::{Actions, Common, Formula, Output, Packet};
