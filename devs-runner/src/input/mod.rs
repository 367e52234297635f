//! Reading files as people save them.

mod json;
mod text;

pub(crate) use json::{Entry, Fields, Json, Node, Text};
pub(crate) use text::{beside, read_source};
