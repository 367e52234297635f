//! Scenarios and classes side by side, as bars with their intervals.

use plotters::prelude::*;

use super::chart::{Axis, Chart, INK, SERIES, series};
use super::lead::{Headline, loads};
use crate::experiment::Outcome;
use crate::statistics::Estimate;

/// An axis has no room for more names.
pub(super) const MOST_BARS: usize = 20;

pub(super) struct Bar {
    pub(super) name: String,
    pub(super) estimate: Estimate,
    /// The number of its series.
    pub(super) colour: usize,
}

/// The colour of a point that a study's answer marks so.
pub(super) fn colour_of(mark: &str) -> usize {
    match mark {
        "fails" => SERIES - 1,
        _ if mark.ends_with("best") => 2,
        _ => 0,
    }
}

pub(super) fn figure(title: &str, bars: &[Bar]) -> String {
    let names = Vec::from_iter(bars.iter().rev().map(|bar| bar.name.clone()));
    let rows = bars.iter().rev().enumerate().filter_map(|(row, Bar { estimate, colour, .. })| {
        Some((row as f64, estimate.mean?, estimate.half_width.unwrap_or(0.0), *colour))
    });
    let ends = rows.clone().flat_map(|(_, mean, half, _)| [mean - half, mean + half]);
    let (x, y) = (Axis::around(ends.chain([0.0]), 0.04), Axis::of(&names));
    Chart { title, x_name: "", x, y, legend: &[], is_wide: false }.figure(|plot| {
        plot.draw_series(rows.clone().map(|(row, mean, _, colour)| {
            Rectangle::new(
                [(0.0, row - 0.33), (mean, row + 0.33)],
                series(colour).mix(0.7).filled(),
            )
        }))?;
        plot.draw_series(rows.filter(|row| row.2 > 0.0).map(|(row, mean, half, _)| {
            ErrorBar::new_horizontal(row, mean - half, mean, mean + half, INK.filled(), 6)
        }))?;
        Ok(())
    })
}

/// The waits and losses of the classes at the busiest stations that have any.
pub(super) fn classes(outcome: &Outcome) -> String {
    const MOST_STATIONS: usize = 3;
    let mut classes = std::collections::HashMap::<_, Vec<_>>::new();
    let paths = Vec::from_iter(outcome.owners("reneged"));
    for (station, class) in paths.iter().filter_map(|path| path.rsplit_once('.')) {
        classes.entry(station).or_default().push(class);
    }
    let charts = |station: &str, classes: &[&str]| {
        let chart = |title: String, of: fn(String) -> Headline| {
            let bars = Vec::from_iter(classes.iter().take(MOST_BARS).map(|&class| {
                let estimate = of(format!("{station}.{class}")).estimate(outcome);
                Bar { name: class.into(), estimate, colour: 0 }
            }));
            let is_cut = classes.len() > MOST_BARS;
            let title = if is_cut { format!("{title}, the first {MOST_BARS}") } else { title };
            let says_something = bars.iter().any(|bar| bar.estimate.mean > Some(0.0));
            if says_something { figure(&title, &bars) } else { String::new() }
        };
        chart(format!("{station}.wait by class"), |path| Headline::Measure(path + ".wait"))
            + &chart(format!("{station}.response by class"), |path| {
                Headline::Measure(path + ".response")
            })
            + &chart(format!("% not served at {station} by class"), Headline::NotServed)
    };
    let loads = loads(outcome);
    let stations = loads.iter().filter_map(|it| Some((&it.path, classes.get(&*it.path)?)));
    stations.take(MOST_STATIONS).map(|(station, classes)| charts(station, classes)).collect()
}
