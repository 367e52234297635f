//! Intervals from the pieces of one run: batches or regeneration cycles.
//!
//! Every mean is a total over a base: a sum over a count, an area over a time. Pieces differ in
//! their base, so both methods use the ratio estimator.

use super::Estimate;
use super::interval::student;

/// A total and its base.
pub(crate) type Piece = (f64, f64);

/// Means and co-moments of pieces, in constant memory.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RatioSample {
    n: u64,
    total: f64,
    base: f64,
    total_total: f64,
    total_base: f64,
    base_base: f64,
}

impl RatioSample {
    pub(crate) fn add(&mut self, (total, base): Piece) {
        self.n += 1;
        let (off_total, off_base) = (total - self.total, base - self.base);
        self.total += off_total / self.n as f64;
        self.base += off_base / self.n as f64;
        self.total_total += off_total * (total - self.total);
        self.total_base += off_total * (base - self.base);
        self.base_base += off_base * (base - self.base);
    }

    fn of(pieces: &[Piece]) -> RatioSample {
        let mut sample = RatioSample::default();
        pieces.iter().for_each(|&piece| sample.add(piece));
        sample
    }

    fn ratio(&self) -> Option<f64> {
        (self.base > 0.0).then(|| self.total / self.base)
    }

    pub(crate) fn estimate(&self, confidence: f64) -> Estimate {
        let Some(ratio) = self.ratio() else { return Estimate::default() };
        let n = self.n as f64;
        let squares =
            self.total_total - 2.0 * ratio * self.total_base + ratio * ratio * self.base_base;
        // What is left of a difference of equal terms is rounding.
        let squares = if squares > 1e-13 * self.total_total { squares } else { 0.0 };
        let half_width =
            student(self.n, confidence).map(|t| t * (squares / (n - 1.0) / n).sqrt() / self.base);
        Estimate { mean: Some(ratio), half_width, n: self.n }
    }
}

/// Merges neighbouring batches until they are nearly uncorrelated, down to five. It also tells
/// whether they still are correlated.
pub(crate) fn batch_means(mut batches: Vec<Piece>, confidence: f64) -> (Estimate, bool) {
    loop {
        let sample = RatioSample::of(&batches);
        let is_correlated = sample.ratio().is_some_and(|ratio| is_correlated(&batches, ratio));
        if !is_correlated || batches.len() < 10 {
            return (sample.estimate(confidence), is_correlated);
        }
        let pairs = batches.len() / 2;
        let merge = |pair: usize| {
            let members =
                &batches[2 * pair..if pair + 1 == pairs { batches.len() } else { 2 * pair + 2 }];
            members.iter().fold((0.0, 0.0), |sum, piece| (sum.0 + piece.0, sum.1 + piece.1))
        };
        batches = (0..pairs).map(merge).collect();
    }
}

/// Von Neumann's test for positive correlation of neighbours, at the 5% level.
fn is_correlated(batches: &[Piece], ratio: f64) -> bool {
    let residuals: Vec<_> = batches.iter().map(|(total, base)| total - ratio * base).collect();
    let squares: f64 = residuals.iter().map(|residual| residual * residual).sum();
    let steps: f64 = residuals.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    let (n, scale) =
        (batches.len() as f64, batches.iter().map(|(total, _)| total * total).sum::<f64>());
    n > 2.0
        && squares > 1e-18 * scale
        && 1.0 - steps / (2.0 * squares) > 1.645 * ((n - 2.0) / (n * n - 1.0)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ratio_estimator_by_hand() {
        // The ratio is 2, the residuals are -1, 1 and 0, and the mean base is 2.
        let estimate = RatioSample::of(&[(1.0, 1.0), (5.0, 2.0), (6.0, 3.0)]).estimate(0.95);
        assert_eq!(estimate.mean, Some(2.0));
        assert!((estimate.half_width.unwrap() - 4.302653 / 3_f64.sqrt() / 2.0).abs() < 1e-6);
    }

    #[test]
    fn batches_grow_only_while_they_are_correlated() {
        let run = |value: fn(usize) -> usize| {
            let (estimate, is_correlated) =
                batch_means((0..40).map(|index| (value(index) as f64, 1.0)).collect(), 0.95);
            (estimate.n, is_correlated)
        };
        assert_eq!(run(|index| index % 2), (40, false));
        assert_eq!(run(|index| index / 4 % 2), (20, false));
        assert_eq!(run(|index| index), (5, true));
    }

    #[test]
    fn quantiles_are_those_of_the_tables() {
        for (n, confidence, expected) in [
            (10, 0.95, 2.262157),
            (7, 0.99, 3.707428),
            (1001, 0.95, 1.962339),
            (2001, 0.95, 1.961151),
        ] {
            assert!((student(n, confidence).unwrap() - expected).abs() < 1e-6);
        }
    }
}
