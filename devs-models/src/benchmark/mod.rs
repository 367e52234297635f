//! The standard benchmarks of simulation kernels, as ordinary models.

mod devstone;
mod phold;

pub use devstone::{Devstone, DevstoneCounts, DevstoneFamily};
pub use phold::{Phold, PholdCounts};
