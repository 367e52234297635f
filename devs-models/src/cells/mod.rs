//! Cellular models, each as one atomic.
//!
//! In a [`CellSpace`] a rule gives each cell its next value from those around it. In a
//! [`NextEventSpace`] one cell at a time rewrites itself and its neighbours.
//!
//! ```
//! use devs_core::{Harness, Time};
//! use devs_models::cells::{CellSpace, Rule, Shape};
//!
//! // A signal spreads along a row, one cell in each unit of time.
//! let spread = Rule::new(|site| *site.value() || site.count(&true) > 0);
//! let mut row = Harness::new(CellSpace::new(Shape::fixed([100]), spread).cell([0], true))?;
//! row.run_until(9)?;
//! assert_eq!(row.measure("population.now"), Some(10.0));
//! # Ok::<(), devs_core::Error>(())
//! ```

// A `space` hands its `design` to `automaton`, which keeps the cells in a `grid`, or to the quicker
// `life` where that fits. Both kinds of space tell each change to a `tracker`.
mod automaton;
mod batch;
mod cell;
pub(crate) mod design;
mod grid;
mod life;
mod life_rule;
mod neighborhood;
mod next_event;
mod rle;
mod rule;
mod shape;
mod site;
mod space;
mod start;
mod tracker;

pub use cell::Cell;
pub use life_rule::LifeRule;
pub use neighborhood::Neighborhood;
pub use next_event::{NextEventSpace, Scene};
pub use rle::{Rle, RleError};
pub use rule::Rule;
pub use shape::Shape;
pub use site::Site;
pub use space::CellSpace;
pub use tracker::{CellIn, CellOut};

use crate::expr::{Position, STRIP, Stencil, Window};

/// The most cells that a space keeps in memory, or that a pattern has.
const MOST_CELLS: u64 = 50_000_000;
