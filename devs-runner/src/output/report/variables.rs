//! The continuous variables of one run over time.

use plotters::prelude::*;

use super::chart::{Axis, Chart, series};
use super::time_axis::TimeAxis;
use super::{element, section};
use crate::experiment::{Monitor, Point, RunResult, Series, Spans};
use crate::problem::Problem;
use crate::study::Results;

const SAMPLES: u64 = 500;
const MOST_CHARTS: usize = 8;

impl Results {
    pub(super) fn variables_html(&self) -> String {
        let Some((run, point)) = self.first_run().filter(|_| !self.is_sweep()) else {
            return String::new();
        };
        self.variable_charts(run, point).unwrap_or_else(|problem| {
            let reason = problem.render(false, false);
            element("p", "warning", &format!("The continuous variables are not drawn: {reason}"))
        })
    }

    fn variable_charts(&self, run: &RunResult, point: &Point<'_>) -> Result<String, Problem> {
        let all = point.continuous_variables(&self.outcomes[0]);
        let has_pictures = !all.is_empty() && run.end_time.ticks() >= SAMPLES.into();
        let Some(plan) = self.plan.as_ref().filter(|_| has_pictures) else {
            return Ok(String::new());
        };
        let count = all.len().min(MOST_CHARTS);
        let names =
            Vec::from_iter((0..count).map(|at| &*all[at * (all.len() - 1) / (count - 1).max(1)]));
        let spans = Spans { every: run.end_time / SAMPLES, period: None };
        let samples = Series::of(
            point,
            std::slice::from_ref(run),
            spans,
            &names,
            &plan.threads()?,
            &Monitor::default(),
        )?;
        let axis = TimeAxis::new(self.clock(), run.end_time.as_f64(), false);
        let figures = samples.measures.iter().enumerate().map(|(at, (name, values))| {
            let points = samples.spans.iter().zip(values);
            let line = Vec::from_iter(
                points.filter_map(|(span, it)| Some((axis.place(span.1.as_f64()), it.mean?))),
            );
            let (title, y) =
                (name.trim_end_matches(".now"), Axis::around(line.iter().map(|it| it.1), 0.06));
            let is_wide = at == 0 && count % 2 == 1;
            Chart { title, x_name: &axis.name, x: axis.axis(), y, legend: &[], is_wide }.figure(
                |plot| {
                    plot.draw_series(LineSeries::new(
                        line.iter().copied(),
                        series(0).stroke_width(2),
                    ))?;
                    Ok(())
                },
            )
        });
        let some = if count < all.len() {
            format!(" These are {count} of {}.", all.len())
        } else {
            String::new()
        };
        let note = format!(
            "Replication {}, sampled at {SAMPLES} times, so that anything briefer may not show.{some}",
            run.replication
        );
        Ok(section("Continuous variables", &note, "charts", &figures.collect::<String>()))
    }
}
