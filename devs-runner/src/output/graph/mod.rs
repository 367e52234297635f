//! Diagrams of a model's structure.

mod diagram;
pub(crate) mod dot;
mod events;
mod html;
mod layout;
pub(crate) mod mermaid;
mod route;
pub(crate) mod svg;

pub(crate) use diagram::Diagram;
pub(crate) use html::diagram_html;
