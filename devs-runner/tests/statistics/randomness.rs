use devs_core::Stream;
use devs_runner::statistics::{
    SampleError, TestResult, chi_square_test, kolmogorov_smirnov_test, serial_correlation_test,
};

fn all_tests(values: &[f64]) -> [Result<TestResult, SampleError>; 3] {
    [
        chi_square_test(values, 10),
        kolmogorov_smirnov_test(values),
        serial_correlation_test(values, 1),
    ]
}

fn with_counts(counts: &[usize]) -> Vec<f64> {
    let middle = |bin| (bin as f64 + 0.5) / counts.len() as f64;
    counts.iter().enumerate().flat_map(|(bin, &count)| vec![middle(bin); count]).collect()
}

#[test]
fn chi_square_p_values_are_those_of_the_tables() {
    for (counts, statistic, p_value) in [
        (&[5098, 4902][..], 3.8416, 0.05),
        (&[8, 8, 10, 9, 12, 8, 10, 14, 10, 11], 3.4, 0.9463),
        // With two degrees of freedom the tail is exp(-x / 2).
        (&[15, 10, 5], 5.0, (-2.5_f64).exp()),
        (&[10, 10], 0.0, 1.0),
    ] {
        let result = chi_square_test(&with_counts(counts), counts.len()).unwrap();
        assert!((result.statistic() - statistic).abs() < 1e-9, "{result:?}");
        assert!((result.p_value() - p_value).abs() < 1e-4, "{result:?}");
    }
}

#[test]
fn kolmogorov_smirnov_p_values_are_those_of_the_tables() {
    for (count, distance, p_value) in [
        (10, 0.32260, 0.20),
        (10, 0.40925, 0.05),
        (20, 0.29408, 0.05),
        (20, 0.35241, 0.01),
        (100, 0.13403, 0.05),
        (40_000, 0.82757 / 200.0, 0.5),
    ] {
        let squeezed =
            (1..=count).map(|rank| (1.0 - distance) * f64::from(rank) / f64::from(count));
        let low: Vec<_> = squeezed.collect();
        let high: Vec<_> = low.iter().map(|value| 1.0 - value).collect();
        for values in [low, high] {
            let result = kolmogorov_smirnov_test(&values).unwrap();
            assert!((result.statistic() - distance).abs() < 1e-12, "{result:?}");
            assert!((result.p_value() / p_value - 1.0).abs() < 0.06, "{count}: {result:?}");
        }
    }
}

#[test]
fn correlation_shows_at_its_own_lag_on_any_scale() {
    for scale in [1.0, 1e-300, 1e99] {
        let wave = [scale, 0.0, -scale, 0.0].repeat(25);
        let [first, second] = [1, 2].map(|lag| serial_correlation_test(&wave, lag).unwrap());
        assert_eq!((first.statistic(), second.statistic()), (0.0, -0.98));
        assert!(first.passes(0.9) && !second.passes(1e-9));
    }
}

#[test]
fn each_test_rejects_one_random_sample_in_twenty() {
    let (mut stream, mut rejected) = (Stream::from_seed(1), [0; 3]);
    for _ in 0..4000 {
        let results = all_tests(&[0; 100].map(|_| stream.uniform()));
        for (count, result) in rejected.iter_mut().zip(results) {
            *count += u32::from(!result.unwrap().passes(0.05));
        }
    }
    assert!(rejected.iter().all(|count| (155..245).contains(count)), "{rejected:?}");
}

#[test]
fn unfit_values_are_errors() {
    let ending = |last| [vec![0.5; 99], vec![last]].concat();
    let out_of_range =
        |result: &_| matches!(result, Err(SampleError::OutOfRange { index: 99, .. }));
    for few in [&[][..], &[0.1, 0.2]] {
        assert!(
            all_tests(few).iter().all(|result| matches!(result, Err(SampleError::TooFew { .. })))
        );
    }
    assert_eq!(all_tests(&ending(0.5)), [const { Err(SampleError::Constant) }; 3]);
    assert!(all_tests(&ending(f64::NAN)).iter().all(out_of_range));
    assert!(all_tests(&ending(1.0))[..2].iter().all(out_of_range));
    assert!(all_tests(&ending(1_f64.next_down())).iter().all(Result::is_ok));
    for setting in [0, usize::MAX] {
        assert!(chi_square_test(&ending(0.1), setting).is_err());
        assert!(serial_correlation_test(&ending(0.1), setting).is_err());
    }
}
