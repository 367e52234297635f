//! `devs run` makes a study, in this process or on the ranks of a cluster.

use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use super::model::{ModelArguments, assignments, flags};
use super::pictures::PictureArguments;
use super::show::ShowArguments;
use super::{Failure, console, report, shell_command, signals};
use crate::experiment::{Executor, Method};
use crate::input::{Entry, Json, Node, Text};
use crate::problem::Problem;
use crate::registry::Registry;
use crate::study::Plan;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// The number of independent runs [default: 1]
    #[arg(long, value_name = "COUNT", help_heading = "Experiment")]
    replications: Option<String>,
    /// Runs every combination of values, given as NAME=a,b,c or NAME=from:to:step
    #[arg(long, value_name = "NAME=VALUES", help_heading = "Experiment")]
    sweep: Vec<String>,
    /// Runs a point with these values, as in swap:nurses=2,desks=1; a name alone picks one of the file's
    #[arg(long, value_name = "NAME:VALUES", alias = "scenarios", help_heading = "Decision")]
    scenario: Vec<String>,
    /// Marks the points that may have the least of this measure or parameter
    #[arg(long, value_name = "NAME", alias = "minimise", help_heading = "Decision")]
    minimize: Option<String>,
    /// Marks the points that may have the greatest of this measure or parameter
    #[arg(long, value_name = "NAME", alias = "maximise", help_heading = "Decision")]
    maximize: Option<String>,
    /// Leaves out of the choice the points that fail this, such as "service_level >= 0.8"
    #[arg(long, value_name = "CONDITION", help_heading = "Decision")]
    require: Vec<String>,
    /// Adds replications until one point is within this much of the best
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true, help_heading = "Decision")]
    indifference: Option<String>,
    /// Adds replications until the half-width is at most this share of the mean
    #[arg(long, value_name = "MEASURE=SHARE", help_heading = "Experiment")]
    precision: Vec<String>,
    /// The most replications to make for a precision or an indifference [default: 1000]
    #[arg(long, value_name = "COUNT", alias = "max_replications", help_heading = "Experiment")]
    max_replications: Option<String>,
    /// The confidence of the intervals [default: 0.95]
    #[arg(long, value_name = "LEVEL", help_heading = "Experiment")]
    confidence: Option<String>,
    /// Where intervals come from: replications (the default), batch_means or regenerative
    #[arg(long, help_heading = "Experiment")]
    method: Option<String>,
    /// The batches to start from [default: 40]
    #[arg(long, value_name = "COUNT", help_heading = "Experiment")]
    batches: Option<String>,
    /// Starts a cycle whenever this turns true, such as "desk.in_system.now == 0"
    #[arg(long, value_name = "CONDITION", alias = "regenerate_when", help_heading = "Experiment")]
    regenerate_when: Option<String>,
    /// Keeps each finished run in this folder, and goes on from those that it has
    #[arg(long, value_name = "DIR", value_parser = folder, help_heading = "Experiment")]
    out: Option<PathBuf>,
    /// Makes only the K-th of N shares of the runs, from 1/N to N/N, for `devs merge` to join
    #[arg(long, value_name = "K/N", requires = "out", value_parser = shard, help_heading = "Experiment")]
    shard: Option<(u64, u64)>,
    /// Also writes a row for each visit to a station or resource
    #[arg(long, value_name = "FILE.csv", help_heading = "Output")]
    records: Option<PathBuf>,
    /// Also writes each measure for each span of time, over the replications
    #[arg(long, value_name = "FILE.csv", requires = "every", help_heading = "Output")]
    series: Option<PathBuf>,
    /// The length of a span of the series
    #[arg(
        long,
        value_name = "TIME",
        requires = "series",
        allow_negative_numbers = true,
        help_heading = "Output"
    )]
    every: Option<String>,
    /// Folds the spans of the series onto one period, as for the hours of a day
    #[arg(
        long,
        value_name = "TIME",
        requires = "series",
        allow_negative_numbers = true,
        help_heading = "Output"
    )]
    period: Option<String>,
    #[command(flatten)]
    pictures: PictureArguments,
    #[command(flatten)]
    show: ShowArguments,
}

/// Elsewhere `--out` often names a file, so that slip is expected.
fn folder(text: &str) -> Result<PathBuf, String> {
    let path = PathBuf::from(text);
    match path.extension().and_then(|ending| ending.to_str()).filter(|_| !path.is_dir()) {
        Some(format @ ("csv" | "json")) => {
            Err(format!("it names a folder; for a file, add `--format {format} > {text}`"))
        }
        Some("html") => Err(format!("it names a folder; for a page, use `--report {text}`")),
        _ => Ok(path),
    }
}

/// The index from 0, and the number of shards.
fn shard(text: &str) -> Result<(u64, u64), String> {
    let numbers =
        text.split_once('/').and_then(|(k, n)| Some((k.parse::<u64>().ok()?, n.parse().ok()?)));
    numbers
        .filter(|&(k, n)| (1..=n).contains(&k))
        .map(|(k, n)| (k - 1, n))
        .ok_or("write it like 2/8, with K from 1 to N".into())
}

/// `NAME:VALUES`, or a name alone.
fn scenario(text: &str) -> Result<Entry, Problem> {
    let text = Text::detached("--scenario", text);
    let (key, value) = match text.find(':') {
        Some(colon) => (text.slice(0..colon), text.slice(colon + 1..text.len()).into()),
        None => (text.clone(), Json { node: Node::Null, span: text.span.clone() }),
    };
    if key.contains(['=', '{', ',']) {
        return Err(Problem::at(&text.span, "`--scenario` takes one name, a colon and the values")
            .help("write it like `--scenario today --scenario swap:nurses=2,desks=1`"));
    }
    Ok(Entry { key, value })
}

impl Arguments {
    fn experiment_flags(&self) -> Result<Vec<Entry>, Problem> {
        let mut entries = Vec::from_iter(flags([
            ("replications", &self.replications),
            ("max_replications", &self.max_replications),
            ("confidence", &self.confidence),
            ("method", &self.method),
            ("batches", &self.batches),
            ("regenerate_when", &self.regenerate_when),
            ("minimize", &self.minimize),
            ("maximize", &self.maximize),
            ("require", &(!self.require.is_empty()).then(|| self.require.join(" and "))),
            ("indifference", &self.indifference),
        ]));
        let scenarios =
            ("scenarios", self.scenario.iter().map(|it| scenario(it)).collect::<Result<_, _>>()?);
        let sweep = ("sweep", assignments("--sweep", &self.sweep)?);
        let precision = ("precision", assignments("--precision", &self.precision)?);
        for (key, members) in [sweep, precision, scenarios] {
            let span = members.first().map(|first| first.value.span.clone());
            entries.extend(span.map(|span| Entry {
                key: Text::detached(key, key),
                value: Json { node: Node::Object(members.into()), span },
            }));
        }
        Ok(entries)
    }
}

/// Whether a launcher such as `mpirun` started several copies of this command.
fn is_one_of_several_ranks() -> bool {
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"]
        .iter()
        .any(|name| std::env::var(name).is_ok_and(|size| size != "1"))
}

pub(super) fn run(
    arguments: &Arguments,
    registry: &Registry,
    out: &mut dyn Write,
) -> Result<(), Failure> {
    let mut study = arguments.model.study(registry, arguments.experiment_flags()?)?;
    (study.folder, study.shard) = (arguments.out.clone(), arguments.shard);
    study.measures = arguments.show.measure.clone();
    study.drawn = arguments.pictures.draw.clone();
    let time =
        |flag, text: &Option<String>| text.as_ref().map(|it| Text::detached(flag, it).into());
    study.exports.records = arguments.records.clone();
    study.exports.series = arguments.series.clone();
    study.exports.every = time("--every", &arguments.every);
    study.exports.period = time("--period", &arguments.period);
    let is_split = arguments.model.engine.splits_over_ranks();
    #[cfg(feature = "mpi")]
    if is_split {
        study.tuning = study.tuning.across(super::ranks::MpiLink::shared(registry));
    }
    let plan = study.plan(false)?;
    plan.study.file.require_components()?;
    if is_split {
        return run_split(arguments, plan, out);
    }
    arguments.pictures.try_out(&plan)?;
    if arguments.shard.is_some() || !is_one_of_several_ranks() {
        return run_and_show(arguments, &plan.threads()?, plan, out);
    }
    #[cfg(feature = "mpi")]
    {
        let cluster = super::cluster::Cluster::join(&plan, false)?;
        if cluster.is_leader() {
            return run_and_show(arguments, &cluster, plan, out);
        }
        cluster.work(&plan.points);
        Ok(())
    }
    #[cfg(not(feature = "mpi"))]
    Err(Problem::new("this devs was built without MPI")
        .help("install it with `--features mpi`, or give each copy a `--shard`")
        .into())
}

/// Spreads each run over all ranks.
fn run_split(arguments: &Arguments, plan: Plan, out: &mut dyn Write) -> Result<(), Failure> {
    let files = [("--records", &arguments.records), ("--series", &arguments.series)];
    let file = files.into_iter().find(|(_, path)| path.is_some()).map(|(flag, _)| flag);
    if let Some(flag) = file.or(arguments.pictures.flag()) {
        let problem = format!(
            "`{flag}` makes runs again in one process, so it cannot go with `--split ranks`"
        );
        Err(Problem::new(problem).help(
            "keep the runs with `--out`, and repeat the command without `--split` and `mpirun`",
        ))?;
    }
    for it in plan.points.iter().map(|point| &point.experiment) {
        let keys = [
            ("`stop_when`", it.stop_when.is_some()),
            ("`max_steps`", it.max_steps.is_some()),
            ("the regenerative method", matches!(it.method, Method::Regenerative(_))),
            ("an `until` of `auto`", it.finds_until),
        ];
        if let Some((key, _)) = keys.into_iter().find(|&(_, is_used)| is_used) {
            let problem =
                format!("{key} needs all steps in one order, so it cannot go with `--split ranks`");
            Err(Problem::new(problem)
                .help("end the runs at a time, and get intervals from replications or batches"))?;
        }
    }
    #[cfg(feature = "mpi")]
    {
        if !is_one_of_several_ranks() {
            Err(Problem::new("`--split ranks` needs at least two ranks")
                .help("put `mpirun -n 4` before the command, or leave out `--split`"))?;
        }
        let cluster = super::cluster::Cluster::join(&plan, true)?;
        if !cluster.is_leader() {
            cluster.follow(&plan);
            return Ok(());
        }
        cluster.try_out_together(&plan)?;
        run_and_show(arguments, &cluster, plan, out)
    }
    #[cfg(not(feature = "mpi"))]
    {
        _ = out;
        Err(Problem::new("`--split ranks` needs MPI, and this devs was built without it")
            .help("install it with `--features mpi`, or leave out `--split`")
            .into())
    }
}

fn run_and_show(
    arguments: &Arguments,
    executor: &dyn Executor,
    mut plan: Plan,
    out: &mut dyn Write,
) -> Result<(), Failure> {
    let bar = console::attach(&mut plan.study.monitor);
    let is_cancelled = plan.study.monitor.is_cancelled.clone();
    let results = plan.run(executor, |warnings| {
        report(warnings, true);
        // A rank that stopped by itself would leave the others waiting, so there a signal ends it.
        if !arguments.model.engine.splits_over_ranks() {
            signals::catch(&is_cancelled);
        }
    })?;
    bar.finish_and_clear();
    // Nothing looks at the flag from here on, so the next signal must end the process.
    is_cancelled.store(true, Relaxed);

    let was_interrupted = results.was_interrupted;
    let shown = match (arguments.shard, &arguments.out) {
        (Some((index, count)), Some(folder))
            if results.store_error.is_none() && !was_interrupted =>
        {
            let merge = shell_command(["merge".into(), folder.display().to_string()]);
            writeln!(out, "shard {}/{count} is finished; when all are, run: {merge}", index + 1)
                .map_err(Failure::from)
        }
        (None, _) => arguments.show.show(&results, out),
        _ => Ok(()),
    };
    let mut failures = results.errors(|point, failure| {
        let swept = results.plan.as_ref().map_or(&[][..], |plan| &plan.points[point].swept);
        let replay = shell_command(arguments.model.replay(swept, failure));
        format!("to see the events that lead there: {replay}")
    });
    if !was_interrupted {
        let of_runs = failures.len();
        // The results are shown first, since the files make runs again.
        let _ = out.flush();
        // An export heeds the flag, so that a signal leaves no draft behind.
        is_cancelled.store(false, Relaxed);
        report(&results.export(&mut failures), true);
        if is_cancelled.swap(true, Relaxed) && failures.len() > of_runs {
            return Err(Failure::Interrupted { can_resume: arguments.out.is_some() });
        }
        arguments.pictures.write(&results, &mut failures);
    }
    match (failures.is_empty(), was_interrupted) {
        (false, _) => Err(Failure::Run(failures)),
        (true, true) => Err(Failure::Interrupted { can_resume: arguments.out.is_some() }),
        (true, false) => shown,
    }
}
