//! Atomics whose behaviour is data: what the loader of model files compiles them to.
//!
//! This module serves `devs-runner` of the same version, and is no part of the stable API.
#![allow(missing_docs)]

mod event_graph;
mod formula;
mod machine;
mod memory;
mod packet;

pub use event_graph::{Arrow, EventGraph, EventGraphProgram, EventProgram};
pub use formula::{Actions, Common, Formula, LevelProgram, Output};
pub use machine::{Machine, MachineProgram, PhaseProgram, Reactions, Rule};
pub use packet::Packet;
