//! Joining the runs of several folders or shards. Every stored run counts.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

use super::Manifest;
use super::read::Contents;
use crate::experiment::{Findings, Outcome, Outline, PointOutline, Report};
use crate::problem::{Problem, Problems, listing};

/// A replication, or else the pilot.
fn name(point: &PointOutline, replication: Option<u64>) -> String {
    point.locate(replication.map_or("pilot".into(), |number| format!("replication {number}")))
}

/// `confidence` overrides the stored one.
pub(crate) fn merge(
    folders: &[PathBuf],
    confidence: Option<f64>,
    warnings: &mut Problems,
) -> Result<(Outline, Vec<Outcome>), Problem> {
    let (mut manifests, mut contents) = (Vec::new(), Contents::default());
    for folder in folders {
        let manifest = Manifest::read(folder)?.ok_or_else(|| {
            Problem::new(format!("`{}` holds no results", folder.display()))
                .help("`devs run --out DIR` makes such a folder")
        })?;
        manifests.first().map_or(Ok(()), |first| manifest.require_same_study(first, folder))?;
        contents.read(folder, &manifest, warnings)?;
        manifests.push(manifest);
    }
    contents.warn_of_mixed_versions(warnings);
    let first = manifests.first().ok_or_else(|| Problem::new("name a folder of results"))?;
    let mut outline = first.outline.clone();
    if confidence.is_some() && outline.points[0].settings.is_one_run() {
        return Err(Problem::new(
            "intervals from batches or cycles are stored with their confidence",
        )
        .help("leave out `--confidence`, or run the study again"));
    }
    outline.confidence = confidence.unwrap_or(outline.confidence);

    let findings = gather(contents, &outline, warnings)?;
    require_all_runs(&findings, &manifests)?;
    let conclude = |(findings, point): (Findings, &PointOutline)| {
        let precision = point.precision.iter();
        let precision = precision.filter_map(|(name, share)| Some((&**name, share.as_f64()?)));
        findings.conclude(.., outline.confidence, precision)
    };
    let outcomes = findings.into_iter().zip(&outline.points).map(conclude).collect();
    Ok((outline, outcomes))
}

fn gather(
    contents: Contents,
    outline: &Outline,
    warnings: &mut Problems,
) -> Result<Vec<Findings>, Problem> {
    let mut findings = Vec::from_iter(outline.points.iter().map(|_| Findings::default()));
    let (mut files, mut doubled) = (HashMap::new(), Vec::new());
    for (point, report, file) in contents.reports {
        let known = &mut findings[point];
        let (replication, is_same) = match &report {
            Report::Pilot(pilot) => (None, known.pilot.as_ref().map(|first| first == pilot)),
            Report::Run(run) => {
                (Some(run.replication), known.runs.get(&run.replication).map(|first| first == run))
            }
            Report::Failure(_) => {
                known.note(report);
                continue;
            }
        };
        let name = || name(&outline.points[point], replication);
        match is_same {
            None => {
                known.note(report);
                files.insert((point, replication), file);
            }
            Some(true) => doubled.extend(replication.map(|_| name())),
            Some(false) => {
                let (first, second) = (files[&(point, replication)].display(), file.display());
                let message =
                    format!("{} is in `{first}` and `{second}`, with different results", name());
                return Err(Problem::new(message)
                    .help("they were made by different programs; keep one of them"));
            }
        }
    }
    if !doubled.is_empty() {
        let runs = listing(doubled.iter(), "and");
        warnings.add(Problem::new(format!("these runs are there twice, and count once: {runs}")));
    }
    // A failure is over once a later try has succeeded.
    for Findings { pilot, runs, failures } in &mut findings {
        failures.retain(|number, failure| {
            if failure.is_of_a_pilot() { pilot.is_none() } else { !runs.contains_key(number) }
        });
    }
    Ok(findings)
}

/// Those that any of the folders asked for.
fn require_all_runs(findings: &[Findings], manifests: &[Manifest]) -> Result<(), Problem> {
    let mut missing = Vec::new();
    for (index, known) in findings.iter().enumerate() {
        if known.failures.values().any(|failure| failure.is_of_a_pilot()) {
            continue;
        }
        let points = manifests.iter().map(|manifest| &manifest.outline.points[index]);
        let asked =
            points.flat_map(|point| (point.first_replication..).take(point.replications as usize));
        let point = &manifests[0].outline.points[index];
        let absent = BTreeSet::from_iter(asked.filter(|&number| !known.has(number)));
        missing.extend(absent.into_iter().map(|number| (point, number)));
    }
    if missing.is_empty() {
        return Ok(());
    }
    let runs = listing(missing.iter().map(|&(point, number)| name(point, Some(number))), "and");
    Err(Problem::new(format!("runs are missing: {runs}"))
        .help("run the missing shards again, or the study's command without `--shard`, which makes only those"))
}
