//! The kernel through its public API.

mod arrays;
mod between_steps;
mod depth;
mod equivalence;
mod failures;
mod fan_out;
mod fixtures;
mod measures;
mod random_models;
mod real_time;
mod running;
mod semantics;
mod streams;
mod structure;
mod ticks;
mod time;
mod warnings;

#[test]
fn wrong_couplings_do_not_compile() {
    trybuild::TestCases::new().compile_fail("tests/compile_fail/*.rs");
}
