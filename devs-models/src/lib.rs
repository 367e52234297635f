//! A library of DEVS models.

mod job;
mod symbol;

pub use job::{Job, Summary};
pub use symbol::Symbol;
