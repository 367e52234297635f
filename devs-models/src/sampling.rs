//! Drawing from a distribution of your own, and the generators of textbooks and old studies.

mod lcg;

use std::ops::RangeInclusive;

use devs_core::Stream;

pub use lcg::{Lcg, LcgError};

/// A density that fills a ten-thousandth of its box exhausts these once in e^100 draws.
const MOST_TRIALS: u32 = 1_000_000;

/// Why no value could be drawn.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SamplingError {
    /// The range is empty or infinite.
    #[error("the range must be finite, with its lower end first")]
    Range,
    /// The bound is not a positive number.
    #[error("the bound must be finite and above 0")]
    Bound,
    /// The density is negative, NaN or above the bound.
    #[error("the density at {at} is {density}; it must be from 0 to the bound, {bound}")]
    #[non_exhaustive]
    Density {
        /// Where it was evaluated.
        at: f64,
        /// What it gave.
        density: f64,
        /// The bound that was claimed for it.
        bound: f64,
    },
    /// Every trial was rejected.
    #[error("all of {MOST_TRIALS} trials were rejected; lower the bound or narrow the range")]
    NothingAccepted,
}

/// Draws by the inverse of a distribution function. `quantile` never gets 0 or 1, where many
/// distributions are infinite.
pub fn by_inversion<T>(stream: &mut Stream, quantile: impl FnOnce(f64) -> T) -> T {
    // Half of the stream's step stands in for 0, so that each value takes exactly one draw.
    quantile(stream.uniform().max(f64::EPSILON / 4.0))
}

/// Draws from `range` in proportion to `density`, which need not integrate to 1 but must never
/// exceed `bound`.
///
/// # Errors
/// If the range or the bound is invalid, if a trial finds the density outside 0 to `bound`, or if
/// a million trials in a row are rejected.
pub fn by_rejection(
    stream: &mut Stream,
    density: impl Fn(f64) -> f64,
    range: RangeInclusive<f64>,
    bound: f64,
) -> Result<f64, SamplingError> {
    let (low, width) = (*range.start(), range.end() - range.start());
    if !(width > 0.0 && width.is_finite()) {
        return Err(SamplingError::Range);
    }
    if !(bound > 0.0 && bound.is_finite()) {
        return Err(SamplingError::Bound);
    }
    for _ in 0..MOST_TRIALS {
        let at = low + width * stream.uniform();
        let density = density(at);
        if !(0.0..=bound).contains(&density) {
            return Err(SamplingError::Density { at, density, bound });
        }
        if bound * stream.uniform() < density {
            return Ok(at);
        }
    }
    Err(SamplingError::NothingAccepted)
}
