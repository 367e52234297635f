//! The functions of whole numbers that rules may call.

use devs_core::Stream;
use devs_models::internal::expr::draw_by_name;

use super::formula::UNDEFINED;
use crate::limits::{CDPP_NTH_PRIME, CDPP_PRIME};

/// From 0 to as far as floats count exactly.
pub(super) fn whole(x: f64) -> Option<u64> {
    (x.fract() == 0.0 && (0.0..=9e15).contains(&x)).then_some(x as u64)
}

pub(super) fn gcd(a: f64, b: f64) -> f64 {
    let Some((mut a, mut b)) = whole(a.abs()).zip(whole(b.abs())) else { return UNDEFINED };
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a as f64
}

pub(super) fn combinations(n: f64, k: f64) -> f64 {
    let Some((n, k)) = whole(n).zip(whole(k)).filter(|(n, k)| k <= n) else { return UNDEFINED };
    // Each factor is at least 2, so this many overflow.
    let factors = 0..k.min(n - k).min(1100);
    factors.fold(1.0, |product, i| (product * (n - i) as f64 / (i + 1) as f64).round())
}

fn has_no_factor(n: &u64) -> bool {
    (2..=n.isqrt()).all(|factor| !n.is_multiple_of(factor))
}

pub(super) fn is_prime(x: f64) -> f64 {
    if x > CDPP_PRIME {
        return UNDEFINED;
    }
    whole(x).is_some_and(|n| n >= 2 && has_no_factor(&n)).into()
}

pub(super) fn next_prime(x: f64) -> f64 {
    let first = (x <= CDPP_PRIME).then(|| x.max(1.0) as u64 + 1);
    first.and_then(|first| (first..).find(has_no_factor)).map_or(UNDEFINED, |prime| prime as f64)
}

pub(super) fn nth_prime(n: f64) -> f64 {
    let place = whole(n).filter(|n| (1..=CDPP_NTH_PRIME).contains(n));
    let prime = place.and_then(|n| (2..).filter(has_no_factor).nth(n as usize - 1));
    prime.map_or(UNDEFINED, |prime| prime as f64)
}

/// The median of n uniform draws has a beta distribution, and settles half of the trials.
pub(super) fn binomial(n: f64, mut p: f64, stream: &mut Stream) -> Option<f64> {
    let (mut left, mut successes) = (whole(n).filter(|_| (0.0..=1.0).contains(&p))?, 0);
    while left > 0 {
        let rank = left / 2 + 1;
        let median = draw_by_name("beta", [rank as f64, (left + 1 - rank) as f64], stream)?;
        if median < p {
            (successes, left, p) = (successes + rank, left - rank, (p - median) / (1.0 - median));
        } else {
            (left, p) = (rank - 1, p / median);
        }
    }
    Some(successes as f64)
}
