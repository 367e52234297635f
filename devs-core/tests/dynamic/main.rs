//! Addressed couplings, populations and executives, through the public API.

mod failures;
mod fixtures;
mod measures;
mod plain_simulator;
mod random_changes;
mod unchanging;
