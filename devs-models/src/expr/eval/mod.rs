//! Evaluation of the typed tree: `numbers` and `values` call each other down it, `binary` makes
//! a closure of each arithmetic operation, and `cells` reads a neighbourhood. Faults go to the `frame`,
//! so that nothing here returns a `Result`. For a cell's rule, `lanes` is a quicker way to the same results.

mod binary;
mod cells;
mod curves;
mod frame;
mod lanes;
mod lists;
mod numbers;
mod texts;
mod values;

pub(crate) use curves::Following;
pub use frame::Frame;
pub(crate) use frame::Occupancy;
pub(crate) use lanes::Lanes;
