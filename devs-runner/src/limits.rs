//! How large a model file may be. Each limit is far above real use, and is refused before the memory
//! for it is taken.

/// The bytes of a model or data file.
pub(crate) const FILE_BYTES: u64 = 256 << 20;
/// The nesting of JSON arrays and objects.
pub(crate) const JSON_DEPTH: usize = 64;
/// The nesting of definitions in each other, and of imports.
pub(crate) const MODEL_DEPTH: usize = 100;
/// The components of a model, with arrays and definitions expanded.
pub(crate) const COMPONENTS: usize = 5_000_000;
/// The couplings of a model, with wildcards, loops and definitions expanded.
pub(crate) const COUPLINGS: usize = 20_000_000;
/// The ports of a model's components, each element of a vector counting as one.
pub(crate) const PORTS: usize = 50_000_000;
/// The values that `devs random --test` holds at once.
pub(crate) const TESTED_VALUES: usize = 100_000_000;
/// The points of a sweep.
pub(crate) const SWEEP_POINTS: usize = 100_000;
