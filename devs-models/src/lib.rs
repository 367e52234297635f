//! A library of DEVS models, written on the public API of `devs-core` as any other library is.
//!
//! ```
//! use devs_core::{Simulation, Stop};
//! use devs_models::{Generator, Processor, Transducer, efp};
//!
//! // A job every 3 and a service of 5: every other job is dropped.
//! let model = efp(Generator::every(3), Processor::new(5), Transducer::new(100));
//! let mut simulation = Simulation::new(model)?;
//! simulation.run(Stop::passive())?;
//! assert_eq!(simulation.measures().get("ef.transd.throughput"), Some(0.16));
//! # Ok::<(), devs_core::Error>(())
//! ```
//!
//! Wherever a model takes a number, it takes a [`Quantity`]: a constant, an expression, a closure
//! or a sequence. Frames and queueing models exchange [`Job`]s, so any of them can be coupled. With
//! [`process`], [`scheduling`] and [`cells`] you write an atomic in other terms than transitions.

mod assignments;
mod attributes;
pub mod benchmark;
pub mod cells;
pub mod continuous;
mod event_list;
mod expr;
mod frame;
mod interpreted;
mod job;
mod number;
mod quantity;
mod queueing;
pub mod records;
pub mod sampling;
mod setting_error;
mod steps;
mod symbol;
mod varying_text;
mod views;

pub use expr::ExprError;
pub use frame::*;
pub use job::{Job, JobIn, JobOut};
use number::Number;
pub use quantity::{Occasion, Quantity};
pub use queueing::*;
pub use setting_error::SettingError;
pub use steps::Steps;
pub use symbol::Symbol;
pub use varying_text::VaryingText;
pub use views::{process, scheduling};

/// For the `devs-runner` of this very version, which compiles model files to these. It is no part
/// of the API, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::cells::design::CdppConventions;
    pub mod interpreted {
        pub use crate::interpreted::*;
    }
    pub mod expr {
        pub use crate::expr::*;
    }
}
