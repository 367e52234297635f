//! What a method needs of its values.

/// Sums of squares of such values stay finite.
const LARGEST_MAGNITUDE: f64 = 1e100;

/// Why a method cannot be applied to some values.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SampleError {
    /// There are not enough values.
    #[error("at least {needed} values are needed, and there are {found}")]
    #[non_exhaustive]
    TooFew {
        /// The fewest that would do.
        needed: usize,
        /// How many there are.
        found: usize,
    },
    /// The values do not vary.
    #[error("all the values are the same")]
    Constant,
    /// A value is NaN, or outside what the method takes.
    #[error("value {} is {value:?}, which is not {allowed}", index + 1)]
    #[non_exhaustive]
    OutOfRange {
        /// Its place, from 0.
        index: usize,
        /// The value.
        value: f64,
        /// What the method takes, in words.
        allowed: &'static str,
    },
    /// Another condition of the method is not met.
    #[error("{0}")]
    Unsuitable(&'static str),
}

pub(super) fn require_count(values: &[f64], needed: usize) -> Result<(), SampleError> {
    let found = values.len();
    if found < needed { Err(SampleError::TooFew { needed, found }) } else { Ok(()) }
}

pub(super) fn require_variation(values: &[f64]) -> Result<(), SampleError> {
    if values.iter().all(|&value| value == values[0]) { Err(SampleError::Constant) } else { Ok(()) }
}

pub(super) fn require_summable(values: &[f64]) -> Result<(), SampleError> {
    require_each(values, "between -1e100 and 1e100", |value| value.abs() <= LARGEST_MAGNITUDE)
}

pub(super) fn require_unit_interval(values: &[f64]) -> Result<(), SampleError> {
    require_each(values, "in [0, 1)", |value| (0.0..1.0).contains(&value))
}

fn require_each(
    values: &[f64],
    allowed: &'static str,
    is_allowed: impl Fn(f64) -> bool,
) -> Result<(), SampleError> {
    match values.iter().position(|&value| !is_allowed(value)) {
        Some(index) => Err(SampleError::OutOfRange { index, value: values[index], allowed }),
        None => Ok(()),
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
