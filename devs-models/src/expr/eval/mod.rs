//! Evaluation of the typed tree. Faults go to the frame, so that nothing here returns a `Result`.

mod discrete;
mod frame;
mod numbers;
mod sampler;
mod values;

pub(super) use discrete::{check_lengths, running_totals};
pub use frame::Frame;
pub(super) use sampler::Sampler;
