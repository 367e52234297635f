use std::io::Write;
use std::path::PathBuf;

use sha2::{Digest, Sha256};

use super::console::Console;
use super::pictures::PictureArguments;
use super::setup::{ModelArguments, Scenario, Setup, assignments, flags};
use super::show::ShowArguments;
use super::{Failure, report, shell_command, sweep};
use crate::experiment::{Executor, Monitor, Outcome, Point, Study, Threads, Warmup};
use crate::input::{Entry, Json, Node, Text};
use crate::output::results::Results;
use crate::problem::{Problem, Problems};
use crate::registry::Registry;
use crate::store::{Manifest, PointEntry, Store};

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
    /// Adds replications until the half-width is at most this share of the mean
    #[arg(long, value_name = "MEASURE=SHARE", help_heading = "Experiment")]
    precision: Vec<String>,
    /// The most replications to make for a precision [default: 1000]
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
    #[arg(long, value_name = "DIR", help_heading = "Experiment")]
    out: Option<PathBuf>,
    /// Makes only the K-th of N shares of the runs, from 1/N to N/N, for `devs merge` to join
    #[arg(long, value_name = "K/N", requires = "out", value_parser = shard, help_heading = "Experiment")]
    shard: Option<(u64, u64)>,
    #[command(flatten)]
    pictures: PictureArguments,
    #[command(flatten)]
    show: ShowArguments,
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

impl Arguments {
    fn experiment_flags(&self) -> Result<Vec<Entry>, Problem> {
        let mut entries = Vec::from_iter(flags([
            ("replications", &self.replications),
            ("max_replications", &self.max_replications),
            ("confidence", &self.confidence),
            ("method", &self.method),
            ("batches", &self.batches),
            ("regenerate_when", &self.regenerate_when),
        ]));
        for (key, texts) in [("sweep", &self.sweep), ("precision", &self.precision)] {
            let members = assignments(&format!("--{key}"), texts)?;
            let span = members.first().map(|first| first.value.span.clone());
            entries.extend(span.map(|span| Entry {
                key: Text::detached(key, key),
                value: Json { node: Node::Object(members.into()), span },
            }));
        }
        Ok(entries)
    }
}

impl Setup<'_> {
    /// One for each point of the sweep. A parameter that `--set` gives is not swept by the file.
    pub(super) fn scenarios(&self, is_thorough: bool) -> Result<Vec<Scenario>, Failure> {
        let sweep = self
            .keys()
            .find("sweep")
            .map(|json| json.entries("an object of parameters, each with its values"))
            .transpose()?;
        let is_set = |entry: &Entry| self.overrides.iter().any(|set| *set.key == *entry.key);
        let (set, swept): (Vec<_>, Vec<_>) =
            sweep.unwrap_or_default().iter().partition(|entry| is_set(entry));
        if let Some(Entry { key, .. }) = set.first().filter(|_| self.keys().is_flag("sweep")) {
            return Err(Problem::at(&key.span, format!("`{key}` is both set and swept"))
                .help("leave out one of the two flags")
                .into());
        }
        sweep::points(&swept)?.into_iter().map(|point| self.scenario(point, is_thorough)).collect()
    }

    fn manifest(&self, scenarios: &[Scenario], with_hash: bool) -> Manifest {
        let mut hash = Sha256::new();
        if with_hash {
            let mut sets: Vec<_> = self
                .overrides
                .iter()
                .map(|Entry { key, value }| (key.to_string(), value.as_argument()))
                .collect();
            sets.sort_by(|a, b| a.0.cmp(&b.0));
            let sets = sets.into_iter().map(|(name, value)| format!("{name}={value}"));
            let parts = self
                .file
                .contents()
                .into_iter()
                .chain(sets)
                .chain(self.events.iter().map(|events| events.text().into()));
            parts.for_each(|part| hash.update(format!("{}:{part}", part.len())));
        }
        let entry = |Scenario { swept, experiment, formalism, .. }: &Scenario| PointEntry {
            parameters: swept
                .iter()
                .map(|Entry { key, value }| (key.to_string(), value.plain()))
                .collect(),
            run: format!("{}, {formalism:?}", experiment.describe_a_run()).to_lowercase(),
            confidence: experiment.confidence,
            first_replication: experiment.first_replication,
            replications: experiment.replications,
            precision: experiment
                .precision
                .iter()
                .map(|(name, wanted)| (name.to_string(), *wanted))
                .collect(),
            max_replications: experiment.max_replications,
            has_pilot: experiment.warmup == Warmup::Auto,
        };
        let hash = hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
        Manifest::new(
            self.file.name(),
            hash,
            scenarios[0].experiment.seed,
            scenarios.iter().map(entry).collect(),
        )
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
    let setup = arguments.model.read(registry, arguments.experiment_flags()?)?;
    let scenarios = setup.scenarios(false)?;
    setup.file.require_components()?;
    arguments.pictures.check(&scenarios[0])?;
    if arguments.shard.is_some() && !scenarios[0].experiment.precision.is_empty() {
        return Err(Problem::new("a shard cannot tell when a precision is reached")
            .help("give `--replications` instead")
            .into());
    }
    // What an engine refuses, it would refuse in every run.
    if arguments.model.engine.is_parallel()
        && let Err(refusal @ devs_core::Error::Request(_)) =
            scenarios[0].start(&scenarios[0].options_of_one_run())
    {
        return Err(refusal.into());
    }
    let study = Study::new(
        scenarios
            .iter()
            .map(|scenario| {
                Point::new(scenario.experiment.clone(), |options| scenario.start(options))
            })
            .collect(),
    )?;
    let conduct = |executor: &dyn Executor, out| {
        conduct(arguments, &setup, &scenarios, &study, executor, out)
    };
    if arguments.shard.is_some() || !is_one_of_several_ranks() {
        return conduct(&Threads::new(arguments.model.engine.threads_for_runs())?, out);
    }
    #[cfg(feature = "mpi")]
    if let Some(cluster) = super::cluster::Cluster::join() {
        if cluster.is_leader() {
            return conduct(&cluster, out);
        }
        cluster.work(&study);
        return Ok(());
    }
    Err(Problem::new("this devs was built without MPI")
        .help("install it with `--features mpi`, or give each copy a `--shard`")
        .into())
}

fn conduct(
    arguments: &Arguments,
    setup: &Setup<'_>,
    scenarios: &[Scenario],
    study: &Study<'_>,
    executor: &dyn Executor,
    out: &mut dyn Write,
) -> Result<(), Failure> {
    let manifest = setup.manifest(scenarios, arguments.out.is_some());
    let mut warnings = Problems::default();
    scenarios
        .iter()
        .filter(|scenario| !scenario.experiment.has_limit())
        .for_each(|scenario| scenario.model.warn_if_endless(&mut warnings));
    let opened = arguments
        .out
        .as_ref()
        .map(|folder| Store::open(folder, &manifest, arguments.shard, &mut warnings))
        .transpose()?;
    report(&warnings, true);

    let (store, known) = opened.unzip();
    let console = Console::new(store);
    let outcomes = study.conduct(known.unwrap_or_default(), arguments.shard, executor, &console);
    let was_interrupted = console.is_interrupted();
    let stored = console.close().map_or(Ok(()), Store::close);

    let shown = match (arguments.shard, &arguments.out) {
        (Some((index, count)), Some(folder)) if stored.is_ok() && !was_interrupted => {
            let merge = shell_command(["merge".into(), folder.display().to_string()]);
            writeln!(out, "shard {}/{count} is finished; when all are, run: {merge}", index + 1)
                .map_err(Failure::from)
        }
        (None, _) if outcomes.iter().any(|outcome| !outcome.runs().is_empty()) => {
            arguments.show.show(&manifest, &outcomes, out)
        }
        _ => Ok(()),
    };
    let mut failures = failures(&arguments.model, scenarios, &outcomes);
    failures.take(stored);
    if !was_interrupted {
        // The results are shown first, since pictures make a run again.
        let _ = out.flush();
        let chosen = arguments.show.chosen(&outcomes);
        let results = Results { manifest: &manifest, outcomes: &outcomes, chosen: &chosen };
        arguments.pictures.write(setup, &scenarios[0], &results, &mut failures);
    }
    match (failures.is_empty(), was_interrupted) {
        (false, _) => Err(Failure::Run(failures)),
        (true, true) => Err(Failure::Interrupted { can_resume: arguments.out.is_some() }),
        (true, false) => shown,
    }
}

fn failures(arguments: &ModelArguments, scenarios: &[Scenario], outcomes: &[Outcome]) -> Problems {
    const MOST_SHOWN: usize = 3;
    let all = || {
        scenarios.iter().zip(outcomes).flat_map(|(scenario, outcome)| {
            outcome.failures().iter().map(move |failure| (scenario, failure))
        })
    };
    let mut problems = Problems::default();
    for (scenario, failure) in all().take(MOST_SHOWN) {
        let is_one_of_many =
            scenarios.len() > 1 || scenario.experiment.replications > 1 || failure.replication > 0;
        let problem = Problem::new(if is_one_of_many {
            failure.to_string()
        } else {
            failure.message.clone()
        });
        let replay = format!(
            "to see the events that lead there: {}",
            shell_command(arguments.replay(scenario, failure.replication))
        );
        problems.add(
            problem.help(
                super::loop_advice(&failure.message)
                    .map_or(replay.clone(), |advice| format!("{advice}; {replay}")),
            ),
        );
    }
    if let more @ 1.. = all().count().saturating_sub(MOST_SHOWN) {
        problems.add(Problem::new(format!("{more} more runs failed")));
    }
    problems
}
