use devs_core::{Stream, Tally};
use devs_models::sampling::{Lcg, SamplingError, by_inversion, by_rejection};

fn tally(mut draw: impl FnMut(&mut Stream) -> f64) -> Tally {
    let (mut stream, mut tally) = (Stream::from_seed(1), Tally::default());
    (0..40_000).for_each(|_| tally.observe(draw(&mut stream)));
    tally
}

#[test]
fn the_minimal_standard_reaches_its_check_value() {
    let mut lcg = Lcg::minimal_standard(1).unwrap();
    assert_eq!(lcg.clone().uniform(), 16807.0 / 2147483647.0);
    assert_eq!(std::iter::repeat_with(|| lcg.raw()).nth(9_999), Some(1043618065));
}

#[test]
fn a_small_mixed_generator_has_its_full_period() {
    let mut lcg = Lcg::new(5, 1, 16, 5).unwrap();
    assert_eq!([0; 16].map(|_| lcg.raw()), [10, 3, 0, 1, 6, 15, 12, 13, 2, 11, 8, 9, 14, 7, 4, 5]);
}

#[test]
fn the_largest_parameters_neither_overflow_nor_give_one() {
    // Modulo 2^64 these are all -1, so the values are 0 and -1 in turn.
    let mut lcg = Lcg::new(u64::MAX, u64::MAX, 1 << 64, u64::MAX).unwrap();
    assert_eq!([lcg.raw(), lcg.raw(), lcg.raw()], [0, u64::MAX, 0]);
    assert_eq!(lcg.uniform(), 1_f64.next_down());
}

#[test]
fn a_refused_parameter_is_named() {
    for (result, words) in [
        (Lcg::new(1, 0, 0, 1), "modulus is 0"),
        (Lcg::new(3, 0, (1 << 64) + 1, 1), "modulus is"),
        (Lcg::new(0, 1, 16, 1), "multiplier is 0"),
        (Lcg::new(16, 1, 16, 1), "multiplier is 16"),
        (Lcg::new(5, 16, 16, 1), "increment is 16"),
        (Lcg::new(5, 1, 16, 16), "seed is 16; it must be from 0 to 15"),
        (Lcg::minimal_standard(0), "seed is 0; it must be from 1"),
    ] {
        assert!(result.unwrap_err().to_string().contains(words), "{words}");
    }
}

#[test]
fn inversion_gives_the_moments_of_an_exponential() {
    let tally = tally(|stream| by_inversion(stream, |p| -2.0 * (1.0 - p).ln()));
    assert!((tally.mean().unwrap() - 2.0).abs() < 0.04);
    assert!((tally.sd().unwrap() - 2.0).abs() < 0.06);
}

#[test]
fn rejection_gives_the_moments_of_a_shifted_beta() {
    let density = |x: f64| (x - 3.0) * (4.0 - x).powi(3);
    let tally = tally(|stream| by_rejection(stream, density, 3.0..=4.0, 0.11).unwrap());
    assert!((tally.mean().unwrap() - 10.0 / 3.0).abs() < 0.004);
    assert!((tally.sd().unwrap() - (2.0_f64 / 63.0).sqrt()).abs() < 0.003);
}

#[test]
fn rejection_reports_what_it_cannot_sample() {
    let error = |density: f64, range, bound| {
        by_rejection(&mut Stream::from_seed(1), |_| density, range, bound).unwrap_err()
    };
    for density in [1.5, -0.1, f64::NAN] {
        assert!(matches!(error(density, 0.0..=1.0, 1.0), SamplingError::Density { .. }));
    }
    assert_eq!(error(0.0, 0.0..=1.0, 1.0), SamplingError::NothingAccepted);
    assert_eq!(error(1.0, 0.0..=f64::INFINITY, 1.0), SamplingError::Range);
    assert_eq!(error(1.0, 1.0..=0.0, 1.0), SamplingError::Range);
    assert_eq!(error(1.0, 0.0..=1.0, f64::NAN), SamplingError::Bound);
}
