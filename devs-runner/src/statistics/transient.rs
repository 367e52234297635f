//! The classic rules for the length of a transient.

use super::sample::{SampleError, mean, require_count, require_summable};

const FEWEST_BATCHES: usize = 5;

/// What a rule found at the start of a series.
#[derive(Clone, Debug, PartialEq)]
pub struct Transient {
    pub(super) cut: Option<usize>,
    pub(super) curve: Vec<(usize, f64)>,
}

impl Transient {
    /// How many observations to drop, or `None` if the rule sees no steady state.
    pub fn cut(&self) -> Option<usize> {
        self.cut
    }

    /// The points from which the cut was read, for plotting. Truncation has none.
    pub fn curve(&self) -> &[(usize, f64)] {
        &self.curve
    }
}

/// Cuts before the first observation that is neither the least nor the greatest of those that
/// remain. A constant tail counts as steady too, if it is at least half of the series.
///
/// # Errors
/// With fewer than 3 observations, or one that is NaN or beyond ±1e100.
pub fn truncation(series: &[f64]) -> Result<Transient, SampleError> {
    require_count(series, 3)?;
    require_summable(series)?;
    let (mut least, mut greatest, mut cut) = (f64::INFINITY, f64::NEG_INFINITY, None);
    for (index, &value) in series.iter().enumerate().rev() {
        (least, greatest) = (least.min(value), greatest.max(value));
        let starts_constant_tail = least == greatest && index <= series.len() / 2;
        if least < value && value < greatest || starts_constant_tail {
            cut = Some(index);
        }
    }
    Ok(Transient { cut, curve: Vec::new() })
}

/// Averages the replications, then deletes ever more of the start, up to half. The curve gives the
/// relative change in the mean for each number deleted.
///
/// The cut is its knee: the point from which it stays within `tolerance`, such as 0.01, of its end.
/// A knee in the second half of the curve is too late to show a steady state.
///
/// # Errors
/// Unless the replications all have one length of at least 4, their values lie within ±1e100,
/// their overall mean is not 0, and the tolerance is above 0.
pub fn initial_data_deletion(
    replications: &[impl AsRef<[f64]>],
    tolerance: f64,
) -> Result<Transient, SampleError> {
    if !(tolerance > 0.0 && tolerance.is_finite()) {
        return Err(SampleError::Unsuitable("the tolerance must be finite and above 0"));
    }
    let trajectory = average(replications)?;
    let (length, overall) = (trajectory.len(), mean(&trajectory));
    let sums = running_deviations(&trajectory);
    let rest = |deleted: usize| (sums[length] - sums[deleted]) / (length - deleted) as f64;
    let change = |deleted| (rest(deleted) - rest(0)) / overall;
    let curve: Vec<_> = (0..=length / 2).map(|deleted| (deleted, change(deleted))).collect();
    if curve.iter().any(|(_, change)| !change.is_finite()) {
        return Err(SampleError::Unsuitable("a mean of 0 has no relative change; add a constant"));
    }
    let end = change(length / 2);
    let last_astray = curve.iter().rposition(|(_, change)| (change - end).abs() > tolerance);
    let knee = last_astray.map_or(0, |deleted| deleted + 1);
    Ok(Transient { cut: (knee <= length / 4).then_some(knee), curve })
}

/// Splits one long series into batches of each size that leaves at least 5. The curve gives the
/// variance of their means for each size.
///
/// The cut is the size at which the variance peaks, or 0 if it is highest without batching. A peak
/// in the second half of the curve is too late to show a steady state.
///
/// # Errors
/// With fewer than 10 observations, or one that is NaN or beyond ±1e100.
pub fn batch_means_variance(series: &[f64]) -> Result<Transient, SampleError> {
    require_count(series, 2 * FEWEST_BATCHES)?;
    require_summable(series)?;
    let sums = running_deviations(series);
    let variance = |size: usize| {
        let batches = series.len() / size;
        let centre = sums[batches * size] / (batches * size) as f64;
        let batch_mean =
            |batch: usize| (sums[(batch + 1) * size] - sums[batch * size]) / size as f64;
        let squares = (0..batches).map(|batch| (batch_mean(batch) - centre).powi(2));
        squares.sum::<f64>() / (batches - 1) as f64
    };
    let largest = series.len() / FEWEST_BATCHES;
    let curve: Vec<_> = (1..=largest).map(|size| (size, variance(size))).collect();
    let (peak, _) =
        curve.iter().fold(curve[0], |top, &next| if next.1 > top.1 { next } else { top });
    let cut = if peak == 1 { Some(0) } else { (peak <= largest / 2).then_some(peak) };
    Ok(Transient { cut, curve })
}

fn average(replications: &[impl AsRef<[f64]>]) -> Result<Vec<f64>, SampleError> {
    let first = replications.first().map_or(&[][..], AsRef::as_ref);
    require_count(first, 4)?;
    let mut totals = vec![0.0; first.len()];
    for replication in replications.iter().map(AsRef::as_ref) {
        if replication.len() != first.len() {
            return Err(SampleError::Unsuitable("the replications must have the same length"));
        }
        require_summable(replication)?;
        totals.iter_mut().zip(replication).for_each(|(total, value)| *total += value);
    }
    Ok(totals.into_iter().map(|total| total / replications.len() as f64).collect())
}

/// The sums of the first 0, 1, 2, ... values, each less the last value: near the steady level, that
/// keeps the sums small and their differences precise.
fn running_deviations(series: &[f64]) -> Vec<f64> {
    let level = series[series.len() - 1];
    let sums = series.iter().scan(0.0, |sum, value| {
        *sum += value - level;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}
