//! Everything that is written for people and programs.
//!
//! `results`, `report` and `animation` give a study's `Results` a method for each format. The other
//! public modules each serve one subcommand. All share `table`, `json` and `markup`, which keep
//! users' text as text.

#[cfg(feature = "report")]
pub(crate) mod animation;
pub(crate) mod columns;
#[cfg(feature = "command")]
mod fit;
#[cfg(feature = "report")]
pub(crate) mod graph;
mod json;
#[cfg(feature = "report")]
mod markup;
#[cfg(feature = "report")]
mod palette;
#[cfg(feature = "command")]
pub(crate) mod random;
mod records;
pub(crate) mod reference;
#[cfg(feature = "report")]
mod report;
mod results;
pub(crate) mod rows;
pub(crate) mod schema;
mod table;
pub(crate) mod ties;
#[cfg(feature = "command")]
pub(crate) mod trace;
