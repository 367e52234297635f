//! The results of a study, as a table, JSON or CSV, and the choice of the measures to lead with.

mod data;
pub(super) mod digits;
mod text;

use std::collections::HashSet;

use crate::study::Results;

/// The greatest less the least, or 0 if there are none.
pub(super) fn spread(values: impl Iterator<Item = f64>) -> f64 {
    let range = values.map(|it| (it, it)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    range.map_or(0.0, |(least, greatest)| greatest - least)
}

impl Results {
    /// The few measures to lead with: those asked for, else the most interesting.
    pub(crate) fn headlines(&self, most: usize) -> Vec<String> {
        if !self.chosen.is_empty() {
            return self.chosen.clone();
        }
        let point = &self.outline.points[0];
        let mut precise =
            Vec::from_iter(point.goal.measures().chain(point.precision.keys().map(String::as_str)));
        let mut seen = HashSet::new();
        precise.retain(|name| seen.insert(*name));
        let others = self.by_interest().into_iter().filter(|name| !precise.contains(&&**name));
        precise
            .iter()
            .map(|&name| name.into())
            .chain(others)
            .take(most.max(precise.len()))
            .collect()
    }

    /// Measures that judge a system as a whole come before those of its parts. Of an array, the
    /// first element stands for all. Of like measures, the one that a sweep changes most is first.
    pub(crate) fn by_interest(&self) -> Vec<String> {
        const BY_INTEREST: [&str; 12] = [
            "value",
            "turnaround",
            "sojourn",
            "throughput",
            "response",
            "wait",
            "loss_probability",
            "utilization",
            "reneged",
            "dropped",
            "queue_length",
            "in_system",
        ];
        const ROUTINE: [&str; 6] =
            ["generated", "arrived", "started", "service", "availability", "queued"];
        let Some(first) = self.first_with_runs() else {
            return Vec::new();
        };
        let varies = |name: &str| {
            self.outcomes.iter().any(|outcome| outcome.find(name).mean != first.find(name).mean)
        };
        let says_something =
            |name: &String| varies(name) || first.find(name).mean.is_some_and(|mean| mean != 0.0);
        let names = first.main_names().filter(says_something);
        let names = names.filter(|name| self.outcomes.iter().any(|it| digits::has_value(it, name)));
        // Full availability is no news, and a sink's own `observe` says more than the job's age.
        let names = names.filter(|name| match name.rsplit_once('.') {
            Some((_, "availability")) => varies(name) || first.find(name).mean < Some(0.9999),
            Some((path, "sojourn")) => first.mean(path, "value").is_none(),
            _ => true,
        });
        let mut seen = HashSet::new();
        let names = Vec::from_iter(
            names.filter(|name| seen.insert(name.split(['[', ']']).step_by(2).collect::<String>())),
        );
        let change = |name| spread(self.outcomes.iter().filter_map(|it| it.find(name).mean));
        let names = names.iter().enumerate().map(|(place, name)| (change(name), place, &**name));
        let mut names = Vec::from_iter(names);
        names.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut repeats = std::collections::HashMap::<&str, usize>::new();
        let mut ranked: Vec<_> = (names.into_iter())
            .map(|(_, place, name)| {
                let measure = name.rsplit('.').next().unwrap_or(name);
                let interest = BY_INTEREST.iter().position(|&known| known == measure);
                let interest = interest.unwrap_or(if ROUTINE.contains(&measure) {
                    99
                } else {
                    BY_INTEREST.len()
                });
                let repeat = repeats.entry(measure).and_modify(|count| *count += 1).or_default();
                (
                    (
                        self.outcomes.len() > 1 && !varies(name),
                        interest + if interest < 3 { 0 } else { 8 * *repeat },
                        place,
                    ),
                    name,
                )
            })
            .collect();
        ranked.sort_by_key(|&(rank, _)| rank);
        let others = ranked.into_iter().map(|(_, name)| name).filter(|name| name.contains('.'));
        first.leading_names().chain(others.map(String::from)).collect()
    }
}
