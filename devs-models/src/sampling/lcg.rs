//! Linear congruential generators.

/// The generator `x = (multiplier * x + increment) mod modulus`, for teaching and for repeating
/// old studies. New models should draw from a [`Stream`](devs_core::Stream).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lcg {
    multiplier: u64,
    increment: u64,
    modulus: u128,
    state: u64,
}

/// A parameter of an [`Lcg`] that is out of range.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the {parameter} is {value}; it must be from {least} to {greatest}")]
pub struct LcgError {
    parameter: &'static str,
    value: u128,
    least: u128,
    greatest: u128,
}

impl Lcg {
    /// A generator whose first value is the one after `seed`.
    ///
    /// # Errors
    /// Unless the modulus is from 2 to 2^64 and the others are below it. The multiplier cannot be
    /// 0, nor can the seed and the increment both be: the generator would be stuck.
    pub fn new(multiplier: u64, increment: u64, modulus: u128, seed: u64) -> Result<Lcg, LcgError> {
        require("modulus", modulus, 2, 1 << 64)?;
        require("multiplier", multiplier.into(), 1, modulus - 1)?;
        require("increment", increment.into(), 0, modulus - 1)?;
        require("seed", seed.into(), (increment == 0).into(), modulus - 1)?;
        Ok(Lcg { multiplier, increment, modulus, state: seed })
    }

    /// Park and Miller's minimal standard: multiplier 16807, no increment, modulus 2^31 - 1.
    ///
    /// # Errors
    /// Unless the seed is from 1 to 2^31 - 2.
    pub fn minimal_standard(seed: u64) -> Result<Lcg, LcgError> {
        Lcg::new(16807, 0, (1 << 31) - 1, seed)
    }

    /// The next value.
    pub fn raw(&mut self) -> u64 {
        let next =
            u128::from(self.multiplier) * u128::from(self.state) + u128::from(self.increment);
        self.state = (next % self.modulus) as u64;
        self.state
    }

    /// The next value divided by the modulus: from 0 up to, but never, 1.
    pub fn uniform(&mut self) -> f64 {
        // With a modulus past 2^53, the greatest values would round to 1.
        (self.raw() as f64 / self.modulus as f64).min(1_f64.next_down())
    }
}

fn require(
    parameter: &'static str,
    value: u128,
    least: u128,
    greatest: u128,
) -> Result<(), LcgError> {
    if (least..=greatest).contains(&value) {
        Ok(())
    } else {
        Err(LcgError { parameter, value, least, greatest })
    }
}
