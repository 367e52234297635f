//! What a study found, and the reasons not to trust it.

use std::collections::HashSet;

use super::Plan;
use crate::experiment::{Best, Ending, FailedRun, Outcome, Outline, saturation_warnings};
use crate::problem::{Problem, Problems};
use crate::statistics::Estimate;

/// What a [`Study`](super::Study) found. It can be written in each format of `devs run`.
pub struct Results {
    pub(crate) outline: Outline,
    pub(crate) outcomes: Vec<Outcome>,
    pub(super) best: Option<Best>,
    /// The measures that the user asked for, if any.
    pub(crate) chosen: Vec<String>,
    /// Results that are merged from folders have no model.
    pub(crate) plan: Option<Plan>,
    /// About the model and the folder.
    pub(super) early_warnings: Problems,
    pub(crate) store_error: Option<Problem>,
    pub(crate) was_interrupted: bool,
}

/// The measure of this name, or those of the component at this path. `[*]` is any element.
pub(super) fn matching(pattern: &str, outcome: &Outcome) -> Vec<String> {
    // Names and indices alternate between the brackets.
    let is_match = |name: &str| {
        let (wanted, found) = (pattern.trim().split(['[', ']']), name.split(['[', ']']));
        wanted.clone().count() == found.clone().count()
            && wanted.zip(found).all(|(wanted, found)| {
                wanted == found || wanted == "*" && found.parse::<u64>().is_ok()
            })
    };
    let mut buffer = String::new();
    let names = outcome.entries().map(|(name, _)| name);
    let exact =
        Vec::from_iter(names.filter(|it| is_match(it.spell(&mut buffer))).map(String::from));
    if !exact.is_empty() {
        return exact;
    }
    let is_inside =
        |name: &String| name.match_indices(['.', '[']).any(|(at, _)| is_match(&name[..at]));
    outcome.main_names().filter(is_inside).collect()
}

pub(super) fn refuse_measure(
    name: Option<&String>,
    known: Option<&Outcome>,
) -> Result<(), Problem> {
    let Some((name, known)) = name.zip(known) else { return Ok(()) };
    let problem = Problem::new(format!("`--measure`: there is no measure or component `{name}`"));
    Err(known.suggest(problem, name, "the measures"))
}

impl Results {
    pub(crate) fn new(
        outline: Outline,
        mut outcomes: Vec<Outcome>,
        measures: &[String],
    ) -> Results {
        let goals = Vec::from_iter(outline.points.iter().map(|point| &point.goal));
        let best = Best::of(&goals, &outcomes, &|at| outline.points[at].label(None));
        best.iter().for_each(|best| best.warn(&mut outcomes));
        let names = measures.iter().flat_map(|it| outcomes.iter().flat_map(|of| matching(it, of)));
        let mut seen = HashSet::new();
        let chosen = names.filter(|name| seen.insert(name.clone())).collect();
        let (plan, early_warnings, store_error) = Default::default();
        Results {
            outline,
            outcomes,
            best,
            chosen,
            plan,
            early_warnings,
            store_error,
            was_interrupted: false,
        }
    }

    /// Refuses a name that no point has.
    pub(crate) fn check_measures(&self, measures: &[String]) -> Result<(), Problem> {
        let is_unknown =
            |name: &&String| self.outcomes.iter().all(|it| matching(name, it).is_empty());
        refuse_measure(measures.iter().find(is_unknown), self.first_with_runs())
    }

    /// One for each point of the sweep, or one alone. Each has its runs, estimates and failures.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }

    /// The parameters that the sweep and the scenario give each point, in the order of the outcomes.
    pub fn parameters(&self) -> impl Iterator<Item = &serde_json::Map<String, serde_json::Value>> {
        self.outline.points.iter().map(|point| &point.parameters)
    }

    /// The name of each point's scenario, if the study has scenarios.
    pub fn scenarios(&self) -> impl Iterator<Item = Option<&str>> {
        self.outline.points.iter().map(|point| point.scenario.as_ref().map(|it| &*it.name))
    }

    /// The answer to `minimize`, `maximize` and `require`, if the study has any of them.
    pub fn best(&self) -> Option<&Best> {
        self.best.as_ref()
    }

    /// Each warning that the command would print, about the model, the folder or the figures.
    pub fn warnings(&self) -> Vec<String> {
        let late = self.warnings_of_runs().map(|it| Problem::new(it).render(true, false));
        self.early_warnings.each_as_warning().into_iter().chain(late).collect()
    }

    pub(crate) fn first_with_runs(&self) -> Option<&Outcome> {
        self.outcomes.iter().find(|outcome| !outcome.runs().is_empty())
    }

    /// Each with the number of its point.
    pub(crate) fn failures(&self) -> impl Iterator<Item = (usize, &FailedRun)> {
        let points = self.outcomes.iter().enumerate();
        points.flat_map(|(index, outcome)| outcome.failures().iter().map(move |run| (index, run)))
    }

    /// `replay` says how to see a failure of the point with this number again.
    pub(crate) fn errors(&self, replay: impl Fn(usize, &FailedRun) -> String) -> Problems {
        const MOST_SHOWN: usize = 3;
        let mut problems = Problems::default();
        for (index, failure) in self.failures().take(MOST_SHOWN) {
            let point = &self.outline.points[index];
            let is_one_of_many = point.replications != [(0, 1)];
            let message =
                if is_one_of_many { point.locate(failure) } else { point.locate(&failure.message) };
            let advice = failure.advice().map_or(String::new(), |advice| format!("{advice}; "));
            problems.add(Problem::new(message).help(advice + &replay(index, failure)));
        }
        if let more @ 1.. = self.failures().count().saturating_sub(MOST_SHOWN) {
            problems.add(Problem::new(format!("{more} more runs failed")));
        }
        self.store_error.iter().for_each(|error| problems.add(error.clone()));
        problems
    }

    pub(crate) fn is_sweep(&self) -> bool {
        !self.outline.points[0].coordinates().is_empty()
    }

    /// The paired difference from the first point, for a later one.
    pub(crate) fn difference(&self, point: usize, name: &str) -> Option<Estimate> {
        (point > 0).then(|| self.outcomes[point].paired(&self.outcomes[0], name))
    }

    /// Reasons not to trust the results of one point.
    pub(crate) fn warnings_at(&self, point: usize) -> impl Iterator<Item = String> {
        let outcome = &self.outcomes[point];
        let cut_short = outcome.runs().iter().filter(|run| run.ended == Ending::Interrupted);
        let cut_short = cut_short.map(|run| {
            format!("the figures are of one run that was interrupted at time {}", run.end_time())
        });
        outcome
            .warnings()
            .iter()
            .cloned()
            .chain(saturation_warnings(outcome))
            .chain(self.unequal_warmups(point))
            .chain(cut_short)
    }

    /// A warm-up that the user gave is as it was meant, but an automatic one should be the same in all runs.
    fn unequal_warmups(&self, point: usize) -> Option<String> {
        const AFRESH: &str = "run the study again in a new folder";
        let warmups = |point: usize| self.outcomes[point].runs().iter().map(|run| run.warmup);
        let (settings, first_settings) =
            (&self.outline.points[point].settings, &self.outline.points[0].settings);
        let own = warmups(point).next().filter(|_| settings.has_pilot())?;
        if let Some(other) = warmups(point).find(|&other| other != own) {
            return Some(format!(
                "some runs have the warm-up {own} and others {other}, so their counts cover different times; {AFRESH}"
            ));
        }
        let first = warmups(0).next().filter(|&first| first != own)?;
        let fix = if settings == first_settings { AFRESH } else { "give `--warmup` a time" };
        Some(format!(
            "the warm-up is {own}, and that of the first point is {first}, so a change in a count compares different stretches of time; for one warm-up, {fix}"
        ))
    }

    /// Those of all points.
    pub(crate) fn warnings_of_runs(&self) -> impl Iterator<Item = String> {
        let points = self.outline.points.iter().enumerate();
        points
            .flat_map(|(index, point)| self.warnings_at(index).map(|warning| point.locate(warning)))
    }
}

impl std::fmt::Debug for Results {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Results").field("outcomes", &self.outcomes).finish_non_exhaustive()
    }
}
