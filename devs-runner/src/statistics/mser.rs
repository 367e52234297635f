//! The marginal standard error rule, for the length of a warm-up.

/// Where a series should be cut.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cut {
    /// The values to drop from the start: at most half of them.
    pub dropped: usize,
    /// The squared standard error of what is left, over that of the whole series.
    pub error_ratio: f64,
    /// False if the series is still drifting half way through.
    pub is_steady: bool,
}

/// MSER-5: of the means of five values at a time, drops those from the start that leave the least
/// standard error.
///
/// ```
/// let series: Vec<f64> = (0..200).map(|step| if step < 20 { 9.0 } else { f64::from(step % 2) }).collect();
/// assert_eq!(devs_runner::statistics::mser5(&series).dropped, 20);
/// ```
pub fn mser5(series: &[f64]) -> Cut {
    const BATCH: usize = 5;
    let means: Vec<f64> =
        series.chunks_exact(BATCH).map(|batch| batch.iter().sum::<f64>() / BATCH as f64).collect();
    // Squared errors of each tail, by Welford's update from the end.
    let (mut mean, mut squares, mut errors) = (0.0, 0.0, vec![0.0; means.len()]);
    for (index, value) in means.iter().enumerate().rev() {
        let (n, deviation) = ((means.len() - index) as f64, value - mean);
        mean += deviation / n;
        squares += deviation * (value - mean);
        errors[index] = if squares > 1e-18 * n * mean * mean { squares / (n * n) } else { 0.0 };
    }
    let half = means.len() / 2;
    let Some(best) =
        (0..errors.len().min(half + 1)).min_by(|&a, &b| errors[a].total_cmp(&errors[b]))
    else {
        return Cut { dropped: 0, error_ratio: 1.0, is_steady: true };
    };
    let error_ratio = if errors[0] > 0.0 { errors[best] / errors[0] } else { 1.0 };
    // Noise can put the least error at the middle too, but then it is hardly less.
    Cut {
        dropped: best * BATCH,
        error_ratio,
        is_steady: best * 10 < half * 9 || error_ratio > 0.75,
    }
}
