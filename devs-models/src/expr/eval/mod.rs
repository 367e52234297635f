//! Evaluation of the typed tree. Faults go to the frame, so that nothing here returns a `Result`.

mod cells;
mod discrete;
mod frame;
mod lanes;
mod numbers;
mod sampler;
mod values;
mod window;

pub(super) use discrete::{check_lengths, running_totals};
pub use frame::Frame;
pub(super) use sampler::Sampler;
pub(crate) use window::{Position, STRIP, Stencil, Window, differs};
pub(crate) use {cells::Surroundings, lanes::Lanes};
