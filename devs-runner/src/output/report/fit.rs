//! The page of `devs fit --report`.

use plotters::prelude::*;

use super::chart::{Axis, Chart, INK, series};
use super::{element, input_warnings, page, section, table_html};
use crate::problem::Problems;
use crate::statistics::fit::{Fit, Fitting};

/// How many of the best fits are drawn.
const DRAWN: usize = 4;
const MOST_POINTS: usize = 200;

impl Fitting {
    /// `doubts` are the warnings from reading the column.
    pub(crate) fn report(&self, column: &str, doubts: &Problems, command: &str) -> String {
        let drawn = &self.fits[..self.fits.len().min(DRAWN)];
        let plots: String = drawn.iter().enumerate().map(|(at, fit)| self.q_q(at, fit)).collect();
        let notes: String = self.notes().iter().map(|note| element("p", "note", note)).collect();
        let bars = "The bars count the values, without the highest 0.5%. The lines are what the best fits expect.";
        let line = "Where a fit is good, the points follow the line.";
        page(
            column,
            &[
                &element("p", "note", &format!("{}.", self.overview())),
                &input_warnings(doubts),
                &self.warnings().map(|text| element("p", "warning", text)).collect::<String>(),
                &section("Histogram", bars, "charts", &self.histogram(column, drawn)),
                &section("Q-Q plots", line, "charts", &plots),
                &section("Fits", "", "tables", &(table_html(&self.table(), 50_000) + &notes)),
                &section("To repeat it", "", "tables", &element("pre", "command", command)),
            ],
        )
    }

    fn histogram(&self, column: &str, fits: &[Fit]) -> String {
        let sorted = &self.sample.sorted;
        let count = sorted.len() as f64;
        let (low, high) = (sorted[0], sorted[sorted.len() - 1 - sorted.len() / 200]);
        let bins = (count.sqrt() as usize).clamp(4, 50);
        let width = (high - low) / bins as f64;
        let edge = |bin: usize| if bin == bins { high } else { low + width * bin as f64 };
        let up_to = |bin| if bin == 0 { 0 } else { sorted.partition_point(|&x| x <= edge(bin)) };
        let bars: Vec<_> = (0..bins).map(|bin| (up_to(bin + 1) - up_to(bin)) as f64).collect();
        // What a bar around each point would hold, which is finite even where the density is not.
        let curve = |fit: &Fit| -> Vec<_> {
            let point = |quarter: usize| {
                let from = low + width * quarter as f64 / 4.0;
                (from + width / 2.0, count * (fit.law.cdf(from + width) - fit.law.cdf(from)))
            };
            (0..=4 * (bins - 1)).map(point).collect()
        };
        let curves: Vec<_> = fits.iter().map(curve).collect();
        let heights = curves.iter().flatten().map(|point| point.1).chain(bars.iter().copied());
        let chart = Chart {
            title: "Counts",
            x_name: column,
            x: Axis::around([low, high], 0.01),
            y: Axis::around(heights.chain([0.0]), 0.05),
            legend: &Vec::from_iter(fits.iter().map(|fit| fit.expression.clone())),
            is_wide: true,
        };
        chart.figure(|plot| {
            plot.draw_series(bars.iter().enumerate().map(|(bin, &height)| {
                Rectangle::new([(edge(bin), 0.0), (edge(bin + 1), height)], INK.mix(0.3).filled())
            }))?;
            for (index, curve) in curves.into_iter().enumerate() {
                plot.draw_series(LineSeries::new(curve, series(index).stroke_width(2)))?;
            }
            Ok(())
        })
    }

    fn q_q(&self, index: usize, fit: &Fit) -> String {
        let (sample, count) = (&self.sample, self.sample.sorted.len());
        let shown = count.min(MOST_POINTS);
        let point = |at: usize| {
            let rank = at * (count - 1) / (shown - 1);
            let share = (rank as f64 + 0.5) / count as f64;
            (fit.law.quantile(share, sample.mean, sample.sd), sample.sorted[rank])
        };
        let points: Vec<_> = (0..shown).map(point).collect();
        let (first, last) = (points[0], points[shown - 1]);
        let ends = [first.0.min(first.1), last.0.max(last.1)];
        let chart = Chart {
            title: &fit.expression,
            x_name: "fitted quantiles (across) against the values (up)",
            x: Axis::around(ends, 0.03),
            y: Axis::around(ends, 0.03),
            legend: &[],
            is_wide: false,
        };
        chart.figure(|plot| {
            plot.draw_series(LineSeries::new(ends.map(|end| (end, end)), INK))?;
            plot.draw_series(points.iter().map(|&at| Circle::new(at, 2, series(index).filled())))?;
            Ok(())
        })
    }
}
