//! A library of DEVS models.

pub mod expr;
mod job;
mod symbol;

pub use job::{Job, Summary};
pub use symbol::Symbol;
