use devs_runner::statistics::{
    SampleError, batch_means_variance, initial_data_deletion, truncation,
};

/// 0 for 20 observations, then 10 for 380.
fn step() -> Vec<f64> {
    [vec![0.0; 20], vec![10.0; 380]].concat()
}

fn cuts(series: &[f64]) -> [Result<Option<usize>, SampleError>; 3] {
    [truncation(series), initial_data_deletion(&[series], 0.001), batch_means_variance(series)]
        .map(|result| Ok(result?.cut()))
}

#[test]
fn truncation_stops_at_the_first_value_inside_the_later_range() {
    let series = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 10, 9, 10, 11, 10, 9].map(f64::from);
    assert_eq!(truncation(&series).unwrap().cut(), Some(9));
}

#[test]
fn every_rule_finds_a_step_and_leaves_a_constant_whole() {
    assert_eq!(cuts(&step()), [const { Ok(Some(20)) }; 3]);
    assert_eq!(cuts(&[0.1; 400]), [const { Ok(Some(0)) }; 3]);
}

#[test]
fn no_rule_finds_a_steady_state_in_a_trend() {
    assert_eq!(cuts(&Vec::from_iter((1..=400).map(f64::from))), [const { Ok(None) }; 3]);
}

#[test]
fn deletion_averages_the_replications_first() {
    let shifted = |by: f64| step().iter().zip(0..).map(|(x, i)| x + by * f64::from(i)).collect();
    let replications: [Vec<f64>; 2] = [shifted(1.0), shifted(-1.0)];
    let transient = initial_data_deletion(&replications, 0.001).unwrap();
    assert_eq!(transient.cut(), Some(20));
    assert_eq!(transient.curve()[0], (0, 0.0));
    assert!((transient.curve()[20].1 - (10.0 - 9.5) / 9.5).abs() < 1e-12);
}

#[test]
fn the_variance_curve_is_that_of_the_batch_means() {
    // One mean of 0 and nineteen of 10.
    assert_eq!(batch_means_variance(&step()).unwrap().curve()[19], (20, 5.0));
}

#[test]
fn unfit_series_are_errors() {
    for series in [&[][..], &[1.0, 2.0], &[f64::NAN; 20], &[f64::MAX; 20]] {
        assert!(cuts(series).iter().all(Result::is_err), "{series:?}");
    }
    for (replications, tolerance) in [
        (vec![], 0.01),
        (vec![step(), vec![1.0; 5]], 0.01),
        (vec![[1.0, -1.0].repeat(5)], 0.01),
        (vec![step()], f64::NAN),
    ] {
        assert!(initial_data_deletion(&replications, tolerance).is_err());
    }
}
