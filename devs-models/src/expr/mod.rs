//! The expression language of model files.
//!
//! Text is parsed once into a [`Syntax`]. `check` resolves its names in a [`Scope`] and its calls in
//! `functions` and `laws`, and gives an [`Expr`]: a typed `tree`, with a record of what it [`Uses`].
//! `eval` then makes a [`Value`] of that any number of times, each in a [`Frame`] that lends it
//! [`Variables`], a stream and a job.

mod analysis;
mod check;
mod compiled;
mod curve;
mod curve_parts;
mod empirical;
mod error;
mod eval;
mod functions;
mod laws;
mod number_list;
mod ports;
mod sampler;
mod scope;
mod syntax;
mod term;
mod texts;
mod tree;
mod types;
mod uses;
mod value;
mod variables;
mod weights;
mod window;

pub use crate::number::Number;
pub use compiled::Expr;
pub use curve::Curve;
pub use curve_parts::Varying;
pub use error::{ExprError, nearest};
pub use eval::Frame;
pub(crate) use eval::Occupancy;
pub(crate) use eval::{Following, Lanes};
pub use functions::{Function, functions};
pub use laws::draw_by_name;
pub use ports::port_types;
pub use scope::Scope;
pub use syntax::{MeasureUse, Segment, Summary, Syntax, is_identifier, is_reserved};
pub use texts::Texts;
pub use types::Type;
pub use uses::Uses;
pub use value::{List, Value};
pub use variables::{Slot, Variables};
pub(crate) use window::{Position, STRIP, Stencil, Surroundings, Window, differs};

/// The fields that every job has, which no attribute can be named like.
pub const JOB_FIELDS: [&str; 3] = ["id", "created", "source"];

/// The deepest nesting of an expression, as written and with its parameters substituted.
/// A run of operators of one precedence, such as `a + b - c`, is one level however long it is.
pub const MAX_DEPTH: usize = 128;

/// The most parts in an expression, as written and with its parameters substituted.
pub const MAX_SIZE: usize = 1_000_000;

/// The most elements in a list.
pub const MAX_LIST_LENGTH: usize = 1_000_000;
