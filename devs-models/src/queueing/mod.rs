//! Models that hold, serve and route jobs.

mod buffer;
mod processor;

pub use buffer::{Buffer, BufferIn};
pub use processor::Processor;
