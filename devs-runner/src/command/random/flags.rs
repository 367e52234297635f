//! Reading the values of flags.

use std::fmt;

/// Both ends are included.
#[derive(Clone, Copy)]
pub(super) struct Range {
    low: f64,
    high: f64,
}

impl Range {
    pub(super) fn parse(text: &str) -> Result<Range, &'static str> {
        let ends = text.split_once(':').or(text.split_once("..")).or(text.split_once(','));
        ends.and_then(|(low, high)| {
            Some(Range { low: low.trim().parse().ok()?, high: high.trim().parse().ok()? })
        })
        .filter(|Range { low, high }| low < high && (high - low).is_finite())
        .ok_or("give two numbers, the lower first, such as 0:100")
    }

    /// The value's place in [0, 1), if it is in the range.
    pub(super) fn scale(self, value: f64) -> Option<f64> {
        let place = (value - self.low) / (self.high - self.low);
        (self.low..=self.high).contains(&value).then_some(place.min(1_f64.next_down()))
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.low, self.high)
    }
}

/// Also reads `1e6` and `2^31-1`, exactly, which an expression's floats could not.
pub(super) fn whole_number(text: &str) -> Result<u128, &'static str> {
    let plain = |text: &str| text.trim().parse::<u128>().ok();
    let power = |base: u128, exponent: &str| base.checked_pow(exponent.trim().parse().ok()?);
    let term = |text: &str| match (text.split_once('^'), text.split_once('e')) {
        (Some((base, exponent)), _) => power(plain(base)?, exponent),
        (_, Some((factor, exponent))) => plain(factor)?.checked_mul(power(10, exponent)?),
        _ => plain(text),
    };
    let sum = || match (text.split_once('-'), text.split_once('+')) {
        (Some((left, right)), _) => term(left)?.checked_sub(plain(right)?),
        (_, Some((left, right))) => term(left)?.checked_add(plain(right)?),
        _ => term(text),
    };
    sum().ok_or("give a whole number, such as 16807, 1e6 or 2^31-1")
}

pub(super) fn below_2_to_64(text: &str) -> Result<u64, &'static str> {
    u64::try_from(whole_number(text)?).map_err(|_| "give a number below 2^64")
}

pub(super) fn at_least<const LEAST: usize>(text: &str) -> Result<usize, String> {
    let number = whole_number(text).ok().and_then(|number| usize::try_from(number).ok());
    number.filter(|&number| number >= LEAST).ok_or(format!("give a whole number from {LEAST} up"))
}

pub(super) fn significance_level(text: &str) -> Result<f64, &'static str> {
    let level = text.parse().ok().filter(|&level| 0.0 < level && level < 1.0);
    level.ok_or("give a number between 0 and 1, such as 0.01")
}
