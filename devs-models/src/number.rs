//! The numbers of expressions, attributes and sequences: floats, which stay exact where they are times.
//!
//! A float has 15 digits and a time has 28, so a number that came from a time keeps that time
//! beside its float. Sums, differences, remainders and comparisons then work on the times. A plain
//! float that meets a time is rounded just as it would be for a duration, so that taking a job's
//! work from its response time leaves exactly its wait.

use std::cmp::Ordering;
use std::fmt;
use std::num::ParseFloatError;
use std::ops::{Add, Div, Mul, Neg, Rem, Sub};
use std::str::FromStr;

use devs_core::__ranks::Packed;
use devs_core::{Time, TimeError};

const TICKS_PER_UNIT: i128 = 1_000_000_000_000;

/// A float, or a time with its nearest float. It fits in two registers.
#[derive(Clone, Copy, Default)]
pub struct Number {
    float: f64,
    /// 0 for a plain float. For a time, the low 63 bits of its ticks and then a 1; the float tells
    /// the rest.
    low_ticks: i64,
}

impl Packed for Number {
    fn pack(&self, bytes: &mut Vec<u8>) {
        (self.float, self.low_ticks as u64).pack(bytes);
    }

    fn unpack(bytes: &mut &[u8]) -> Number {
        Number { float: f64::unpack(bytes), low_ticks: u64::unpack(bytes) as i64 }
    }
}

impl Number {
    /// A missing number.
    pub const NAN: Number = Number { float: f64::NAN, low_ticks: 0 };

    /// The nearest float.
    #[inline(always)]
    pub fn float(self) -> f64 {
        self.float
    }

    /// The number as an instant or a duration, [rounded](Time::rounded) unless it is one.
    #[inline(always)]
    pub fn time(self) -> Result<Time, TimeError> {
        if self.is_time() { self.kept_time() } else { Time::rounded(self.float) }
    }

    /// The same for a number that somebody wrote, which must not vanish.
    pub fn written_time(self) -> Result<Time, TimeError> {
        if self.is_time() { self.kept_time() } else { Time::written(self.float) }
    }

    #[inline(always)]
    pub(crate) fn is_time(self) -> bool {
        self.low_ticks != 0
    }

    #[inline(always)]
    pub(crate) fn as_float(&self) -> &f64 {
        &self.float
    }

    pub(crate) fn abs(self) -> Number {
        if self.float.is_sign_negative() { -self } else { self }
    }

    #[inline(never)]
    fn kept_time(self) -> Result<Time, TimeError> {
        let time = self.ticks().and_then(Time::with_ticks).filter(|time| *time >= Time::ZERO);
        time.ok_or(TimeError::Negative(self.float))
    }

    /// `None` for a float that is no time even without its sign.
    #[inline]
    fn ticks(self) -> Option<i128> {
        if !self.is_time() {
            let time = Time::rounded(self.float.abs()).ok().filter(|time| time.is_finite())?;
            return Some(if self.float < 0.0 { -time.ticks() } else { time.ticks() });
        }
        if self.float.abs() < 4e6 {
            return Some((self.low_ticks >> 1).into());
        }
        let near = i128::from(self.float as i64) * TICKS_PER_UNIT;
        Some(near + i128::from(self.low_ticks.wrapping_sub((near as i64) << 1) >> 1))
    }

    #[inline(always)]
    fn either_is_time(self, other: Number) -> bool {
        self.low_ticks | other.low_ticks != 0
    }

    /// The ticks of both. A time that was sent as a float, on a port, has lost digits, and is
    /// still known as that time.
    #[inline]
    fn both_ticks(self, other: Number) -> Option<(i128, i128)> {
        let (time, plain) = if self.is_time() { (self, other) } else { (other, self) };
        if time.float == plain.float && !plain.is_time() && plain.float.fract() != 0.0 {
            return time.ticks().map(|ticks| (ticks, ticks));
        }
        self.ticks().zip(other.ticks())
    }

    /// The result on ticks where that is a time, or else `float`.
    #[inline(never)]
    fn exactly(
        self,
        other: Number,
        on_ticks: fn(i128, i128) -> Option<i128>,
        float: f64,
    ) -> Number {
        let ticks = self.both_ticks(other).and_then(|(a, b)| on_ticks(a, b));
        ticks.and_then(Time::with_ticks).map_or(float.into(), Number::from)
    }

    /// A product or quotient is a float. One that is truly whole is made so, since `floor` would
    /// turn its last digit into a whole unit.
    #[inline(never)]
    fn made_whole(self, other: Number, is_exact: fn(i128, i128, i128) -> bool, float: f64) -> f64 {
        let whole = (float + 0.5_f64.copysign(float)) as i64;
        let is_near = float != whole as f64 && (float - whole as f64).abs() < float.abs() * 1e-14;
        let is_whole = || self.both_ticks(other).is_some_and(|(a, b)| is_exact(a, b, whole.into()));
        if is_near && is_whole() { whole as f64 } else { float }
    }

    #[inline(never)]
    fn compare_times(self, other: Number) -> Option<Ordering> {
        let vanishes = |ticks, number: Number| ticks == 0 && number.float != 0.0;
        match self.both_ticks(other) {
            Some((a, b)) if !vanishes(a, self) && !vanishes(b, other) => Some(a.cmp(&b)),
            _ => self.float.partial_cmp(&other.float),
        }
    }
}

impl From<f64> for Number {
    #[inline(always)]
    fn from(float: f64) -> Number {
        Number { float, low_ticks: 0 }
    }
}

impl From<Time> for Number {
    #[inline]
    fn from(time: Time) -> Number {
        let low_ticks = if time.is_finite() { (time.ticks() as i64) << 1 | 1 } else { 0 };
        Number { float: time.as_f64(), low_ticks }
    }
}

/// A number with more digits than a float can hand on to a time is kept as that time.
impl FromStr for Number {
    type Err = ParseFloatError;

    fn from_str(text: &str) -> Result<Number, ParseFloatError> {
        let float: f64 = text.parse()?;
        if text.len() > 15
            && float.abs() >= 1000.0
            && let Ok(time) = text.trim_start_matches('-').parse::<Time>()
            && Ok(time) != Time::rounded(float.abs())
        {
            let size = Number { float: float.abs(), ..time.into() };
            return Ok(if float < 0.0 { -size } else { size });
        }
        Ok(float.into())
    }
}

impl PartialEq for Number {
    #[inline]
    fn eq(&self, other: &Number) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Number {
    #[inline(always)]
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        if self.either_is_time(*other) {
            self.compare_times(*other)
        } else {
            self.float.partial_cmp(&other.float)
        }
    }
}

macro_rules! exact_operator {
    ($name:ident, $method:ident, $on_floats:expr, $on_ticks:expr) => {
        impl $name for Number {
            type Output = Number;

            #[inline(always)]
            fn $method(self, other: Number) -> Number {
                let float = $on_floats(self.float, other.float);
                if self.either_is_time(other) {
                    self.exactly(other, $on_ticks, float)
                } else {
                    float.into()
                }
            }
        }
    };
}

exact_operator!(Add, add, f64::add, i128::checked_add);
exact_operator!(Sub, sub, f64::sub, i128::checked_sub);
exact_operator!(Rem, rem, modulo, |a, b| Some((a.checked_rem(b)? + b) % b));

macro_rules! float_operator {
    ($name:ident, $method:ident, $is_exact:expr) => {
        impl $name for Number {
            type Output = Number;

            #[inline(always)]
            fn $method(self, other: Number) -> Number {
                let float = self.float.$method(other.float);
                if self.either_is_time(other) {
                    self.made_whole(other, $is_exact, float).into()
                } else {
                    float.into()
                }
            }
        }
    };
}

float_operator!(Mul, mul, |a, b, whole| {
    a.checked_mul(b)
        .is_some_and(|product| Some(product) == whole.checked_mul(TICKS_PER_UNIT.pow(2)))
});
float_operator!(Div, div, |a, b, whole| b.checked_mul(whole) == Some(a));

impl Neg for Number {
    type Output = Number;

    #[inline(always)]
    fn neg(self) -> Number {
        let low_ticks = if self.is_time() { 2_i64.wrapping_sub(self.low_ticks) } else { 0 };
        Number { float: -self.float, low_ticks }
    }
}

/// The remainder with the sign of the divisor.
#[inline(always)]
fn modulo(a: f64, b: f64) -> f64 {
    // Counters are the usual operands, and integer division is several times quicker.
    // Adding 1.5 * 2^52 leaves a whole number in the low bits, with none of a cast's range tests.
    let [whole_a, whole_b] = [a, b].map(|float| (float + (3_u64 << 51) as f64).to_bits() as i32);
    if whole_b > 0 && f64::from(whole_a) == a && f64::from(whole_b) == b {
        return f64::from(whole_a.rem_euclid(whole_b));
    }
    float_modulo(a, b)
}

#[inline(never)]
fn float_modulo(a: f64, b: f64) -> f64 {
    match a % b {
        0.0 => 0.0,
        remainder if (remainder < 0.0) != (b < 0.0) => remainder + b,
        remainder => remainder,
    }
}

/// As it is written in an expression.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.ticks().and_then(Time::with_ticks) {
            Some(time) if self.is_time() => time.fmt(f),
            _ if self.float == 0.0 || (1e-6..1e16).contains(&self.float.abs()) => self.float.fmt(f),
            _ => write!(f, "{:e}", self.float),
        }
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_time() { fmt::Display::fmt(self, f) } else { self.float.fmt(f) }
    }
}
