//! Joining the runs of several folders or shards.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use devs_core::Error;

use super::{Manifest, PointEntry, read_reports};
use crate::experiment::{Executor, Experiment, Monitor, Outcome, Point, Report, Study, Task};
use crate::problem::{Problem, Problems, listing};

/// Makes no run, and notes those that a study asks for.
#[derive(Default)]
struct Missing(Mutex<Vec<String>>);

impl Executor for Missing {
    fn execute(&self, tasks: &[Task], _: &Study<'_>, _: &dyn Monitor, _: &(dyn Fn(Report) + Sync)) {
        let describe = |task: &Task| match *task {
            Task::Pilot { point } => format!("point {point}"),
            Task::Run { point, replication, .. } => name(point, Some(replication)),
        };
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(tasks.iter().map(describe));
    }
}

impl Monitor for Missing {
    fn is_interrupted(&self) -> bool {
        !self.0.lock().unwrap_or_else(PoisonError::into_inner).is_empty()
    }
}

fn name(point: usize, replication: Option<u64>) -> String {
    replication.map_or(format!("point {point}, pilot"), |replication| {
        format!("point {point}, replication {replication}")
    })
}

/// The experiment, as far as it decides which runs count.
fn experiment(point: &PointEntry) -> Experiment {
    let mut experiment = Experiment::new()
        .confidence(point.confidence)
        .replications(point.replications)
        .max_replications(point.max_replications);
    experiment.first_replication = point.first_replication;
    let experiment = if point.has_pilot { experiment.auto_warmup() } else { experiment };
    point
        .precision
        .iter()
        .fold(experiment, |experiment, (name, wanted)| experiment.precision(name, *wanted))
}

pub(crate) fn merge(
    folders: &[PathBuf],
    warnings: &mut Problems,
) -> Result<(Manifest, Vec<Outcome>), Problem> {
    let mut study: Option<Manifest> = None;
    let (mut found, mut doubled) = (HashMap::<String, (Report, PathBuf)>::new(), Vec::new());
    for folder in folders {
        let no_store = || {
            Problem::new(format!("`{}` holds no results", folder.display()))
                .help("`devs run --out DIR` makes such a folder")
        };
        let manifest = Manifest::read(folder)?.ok_or_else(no_store)?;
        study.iter().try_for_each(|study| manifest.require_same_study(study, folder))?;
        for (report, file) in read_reports(folder, &manifest, warnings)? {
            let (name, is_run) = match &report {
                Report::Run { point, run } => (name(*point, Some(run.replication)), true),
                Report::Pilot { point, .. } => (name(*point, None), false),
                _ => continue,
            };
            match found.get(&name) {
                None => drop(found.insert(name, (report, file))),
                Some((first, _)) if *first == report => doubled.extend(is_run.then_some(name)),
                Some((_, other)) => {
                    let message = format!(
                        "{name} is in both `{}` and `{}`, with different results",
                        other.display(),
                        file.display()
                    );
                    return Err(Problem::new(message)
                        .help("they were made by different programs; keep one of them"));
                }
            }
        }
        // The folder that asked for the most is the study's latest form.
        let runs =
            |manifest: &Manifest| manifest.points.iter().map(|point| point.replications).max();
        study = study.filter(|study| runs(study) >= runs(&manifest)).or(Some(manifest));
    }
    let manifest = study.ok_or_else(|| Problem::new("name a folder of results"))?;
    if !doubled.is_empty() {
        warnings.add(Problem::new(format!(
            "these runs are there twice, and count once: {}",
            listing(doubled.iter(), "and")
        )));
    }

    let mut points = Vec::new();
    for experiment in manifest.points.iter().map(experiment) {
        experiment
            .clone()
            .until(devs_core::Time::MAX)
            .check()
            .map_err(|(key, reason)| Problem::new(format!("`{key}` in `study.json`: {reason}")))?;
        points.push(Point::new(experiment, |_| {
            Err(Error::Request("stored results have no model".into()))
        }));
    }
    let missing = Missing::default();
    let outcomes = Study::new(points)?.conduct(
        found.into_values().map(|(report, _)| report).collect(),
        None,
        &missing,
        &missing,
    );
    match &missing.0.into_inner().unwrap_or_else(PoisonError::into_inner)[..] {
        [] => Ok((manifest, outcomes)),
        missing => Err(Problem::new(format!("runs are missing: {}", listing(missing.iter(), "and")))
            .help("run the missing shards again, or the study's command without `--shard`, which makes only those")),
    }
}
