//! Tests of whether numbers are uniform and independent.

use std::f64::consts::{PI, SQRT_2, TAU};

use statrs::function::erf::erfc;
use statrs::function::gamma::gamma_ur;

use super::sample::{
    SampleError, mean, require_count, require_summable, require_unit_interval, require_variation,
};

/// With fewer, the approximations behind the p-values are poor.
const FEWEST_VALUES: usize = 10;
const FEWEST_EXPECTED_IN_A_BIN: usize = 5;

/// What a statistical test found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TestResult {
    statistic: f64,
    p_value: f64,
}

impl TestResult {
    /// The test's measure of the departure from randomness.
    pub fn statistic(&self) -> f64 {
        self.statistic
    }

    /// The chance that truly random numbers depart at least as far.
    pub fn p_value(&self) -> f64 {
        self.p_value
    }

    /// Whether randomness is not rejected at a significance level such as 0.05.
    pub fn passes(&self, alpha: f64) -> bool {
        self.p_value >= alpha
    }
}

/// Pearson's test that values fall evenly into `bins` equal parts of [0, 1).
///
/// # Errors
/// With fewer than 2 bins or 5 values for each, or values that are constant or outside [0, 1).
pub fn chi_square_test(values: &[f64], bins: usize) -> Result<TestResult, SampleError> {
    if bins < 2 {
        return Err(SampleError::Unsuitable("there must be at least 2 bins"));
    }
    require_count(values, bins.saturating_mul(FEWEST_EXPECTED_IN_A_BIN))?;
    require_unit_interval(values)?;
    require_variation(values)?;
    let mut counts = vec![0_usize; bins];
    for value in values {
        counts[(value * bins as f64) as usize] += 1;
    }
    let expected = values.len() as f64 / bins as f64;
    let statistic =
        counts.iter().map(|&count| (count as f64 - expected).powi(2)).sum::<f64>() / expected;
    // The incomplete gamma function refuses 0.
    let p_value =
        if statistic > 0.0 { gamma_ur((bins - 1) as f64 / 2.0, statistic / 2.0) } else { 1.0 };
    Ok(TestResult { statistic, p_value })
}

/// The two-sided Kolmogorov-Smirnov test of uniformity on [0, 1). The statistic is the greatest
/// distance between the empirical and the uniform distribution function.
///
/// # Errors
/// With fewer than 10 values, or values that are constant or outside [0, 1).
pub fn kolmogorov_smirnov_test(values: &[f64]) -> Result<TestResult, SampleError> {
    require_count(values, FEWEST_VALUES)?;
    require_unit_interval(values)?;
    require_variation(values)?;
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let count = values.len() as f64;
    let distances = sorted.iter().enumerate().map(|(below, value)| {
        (value - below as f64 / count).max((below + 1) as f64 / count - value)
    });
    let statistic = distances.fold(0.0, f64::max);
    let scaled = statistic * count.sqrt();
    // Vrbik's correction makes the limiting law serve small samples too.
    let corrected = scaled + 1.0 / (6.0 * count.sqrt()) + (scaled - 1.0) / (4.0 * count);
    Ok(TestResult { statistic, p_value: kolmogorov_tail(corrected) })
}

/// Of the law's two series, each needs only a few terms on its own side of 1.
fn kolmogorov_tail(x: f64) -> f64 {
    let terms = (1..=6).map(f64::from);
    if x < 1.0 {
        let term = |k: f64| (-((2.0 * k - 1.0) * PI / x).powi(2) / 8.0).exp();
        1.0 - TAU.sqrt() / x * terms.map(term).sum::<f64>()
    } else {
        2.0 * terms.rev().fold(0.0, |rest, k| (-2.0 * (k * x).powi(2)).exp() - rest)
    }
}

/// The two-sided test that values `lag` apart are uncorrelated. The statistic is the sample
/// autocorrelation. The values may have any distribution, so they need not lie in [0, 1).
///
/// # Errors
/// With a lag of 0, fewer than `lag + 9` values, or values that are constant, NaN or beyond ±1e100.
pub fn serial_correlation_test(values: &[f64], lag: usize) -> Result<TestResult, SampleError> {
    if lag == 0 {
        return Err(SampleError::Unsuitable("the lag must be at least 1"));
    }
    require_count(values, lag.saturating_add(FEWEST_VALUES - 1))?;
    require_summable(values)?;
    require_variation(values)?;
    let centre = mean(values);
    // In units of the widest deviation, the squares of tiny values do not vanish.
    let widest = values.iter().map(|value| (value - centre).abs()).fold(0.0, f64::max);
    let deviations = || values.iter().map(|value| (value - centre) / widest);
    let products = |lag| deviations().zip(deviations().skip(lag)).map(|(a, b)| a * b).sum::<f64>();
    let statistic = products(lag) / products(0);

    let (count, pairs) = (values.len() as f64, (values.len() - lag) as f64);
    // Estimating the mean biases the correlation of independent values below 0.
    let expected = -pairs / (count * (count - 1.0));
    let sd = (pairs / (count * (count + 2.0))).sqrt();
    Ok(TestResult { statistic, p_value: erfc((statistic - expected).abs() / sd / SQRT_2) })
}
