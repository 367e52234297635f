//! Telling of the runs that failed.

use crate::experiment::{FailedRun, Outcome, Outline};
use crate::problem::{Problem, Problems};

const MOST_SHOWN: usize = 3;

pub(super) fn loop_advice(failure: &FailedRun) -> Option<&'static str> {
    failure
        .is_zero_time_loop
        .then_some("give one of them a delay, or raise `--burst-limit` if the burst does end")
}

/// `replay` says how to see a failure of the point with this number again.
pub(super) fn describe(
    outline: &Outline,
    outcomes: &[Outcome],
    replay: impl Fn(usize, &FailedRun) -> String,
) -> Problems {
    let all = || {
        let points = outcomes.iter().enumerate();
        points.flat_map(|(index, outcome)| outcome.failures().iter().map(move |run| (index, run)))
    };
    let mut problems = Problems::default();
    for (index, failure) in all().take(MOST_SHOWN) {
        let point = &outline.points[index];
        let is_one_of_many = point.replications != [(0, 1)];
        let message =
            if is_one_of_many { point.locate(failure) } else { point.locate(&failure.message) };
        let advice = loop_advice(failure).map_or(String::new(), |advice| format!("{advice}; "));
        problems.add(Problem::new(message).help(advice + &replay(index, failure)));
    }
    if let more @ 1.. = all().count().saturating_sub(MOST_SHOWN) {
        problems.add(Problem::new(format!("{more} more runs failed")));
    }
    problems
}
