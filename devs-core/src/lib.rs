//! The DEVS formalism.

mod random;
mod time;

pub use random::Stream;
pub use time::{Time, TimeError};
