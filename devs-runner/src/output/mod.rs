//! What the commands write.

mod json;
pub(crate) mod reference;
pub(crate) mod results;
mod table;
pub(crate) mod trace;
