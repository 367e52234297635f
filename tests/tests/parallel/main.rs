//! The parallel engines, held to the flat engine's trace and measures.

mod equality;
mod failures;
mod fixtures;
mod generator;
mod long_epochs;
mod protocols;
mod random_models;
