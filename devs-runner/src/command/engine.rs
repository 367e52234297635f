//! The flags that choose and tune the engine.

use clap::ValueEnum;
use devs_core::{Cancellation, Engine, Options, Synchronization, Time};

use crate::problem::Problem;
use crate::study::Study;

#[derive(clap::Args)]
pub(super) struct EngineArguments {
    /// The engine; all give the same results [default: flat]
    #[arg(long, help_heading = "Engine")]
    pub(super) engine: Option<EngineName>,
    /// The threads of a parallel engine, or else those that share the runs [default: one for each core]
    #[arg(long, value_name = "COUNT", help_heading = "Engine")]
    threads: Option<usize>,
    /// How the conservative engine's threads keep in step [default: null]
    #[arg(long, help_heading = "Engine")]
    sync: Option<SyncName>,
    /// Where the conservative engine's partitions run [default: threads]
    #[arg(long, help_heading = "Engine")]
    split: Option<SplitName>,
    /// When the optimistic engine takes messages back [default: lazy]
    #[arg(long, help_heading = "Engine")]
    cancellation: Option<CancellationName>,
    /// Has a thread that rolls back stop those that its wrong work may have reached
    #[arg(long, help_heading = "Engine")]
    wolf_calls: bool,
    /// How far the optimistic engine may run ahead [default: three lookaheads]
    #[arg(long, value_name = "TIME", help_heading = "Engine")]
    window: Option<Time>,
    /// Puts a component in a partition of a parallel engine, counted from 0; may be repeated
    #[arg(long, value_name = "PATH=NUMBER", value_parser = placement, help_heading = "Engine")]
    partition: Vec<(String, usize)>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum EngineName {
    Flat,
    Tree,
    Conservative,
    Optimistic,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum SyncName {
    /// Null messages
    Null,
    /// Synchronous time windows
    Windows,
    /// Null messages, only when asked for
    Demand,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum SplitName {
    /// On the threads of one process
    Threads,
    /// On the ranks that `mpirun` starts
    Ranks,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum CancellationName {
    Lazy,
    Aggressive,
    Direct,
}

fn placement(text: &str) -> Result<(String, usize), String> {
    let parts =
        text.split_once('=').and_then(|(path, number)| Some((path.into(), number.parse().ok()?)));
    parts.ok_or("write it like desk[0]=1".into())
}

impl EngineArguments {
    pub(super) fn splits_over_ranks(&self) -> bool {
        self.split == Some(SplitName::Ranks)
    }

    /// For a command that looks at each step.
    pub(super) fn refuse_split(&self, command: &str) -> Result<(), Problem> {
        if !self.splits_over_ranks() {
            return Ok(());
        }
        Err(Problem::new(format!("`{command}` cannot be split over ranks"))
            .help("leave out `--split`; one process makes the same run"))
    }

    pub(super) fn apply(&self, mut study: Study) -> Study {
        study.tuning = study.mistakes.take(self.tuning()).unwrap_or_default();
        study.threads = self.threads;
        study.engine(match self.engine {
            None | Some(EngineName::Flat) => Engine::Flat,
            Some(EngineName::Tree) => Engine::Tree,
            Some(EngineName::Conservative) => Engine::Conservative,
            Some(EngineName::Optimistic) => Engine::Optimistic,
        })
    }

    fn tuning(&self) -> Result<Options, Problem> {
        let mut options = Options::new().wolf_calls(self.wolf_calls);
        let is = |engine| self.engine == Some(engine);
        let is_parallel = is(EngineName::Conservative) || is(EngineName::Optimistic);
        let misplaced = [
            ("--sync", self.sync.is_some() && !is(EngineName::Conservative), "conservative"),
            (
                "--cancellation",
                self.cancellation.is_some() && !is(EngineName::Optimistic),
                "optimistic",
            ),
            ("--split", self.split.is_some() && !is(EngineName::Conservative), "conservative"),
            ("--wolf-calls", self.wolf_calls && !is(EngineName::Optimistic), "optimistic"),
            ("--window", self.window.is_some() && !is(EngineName::Optimistic), "optimistic"),
            ("--partition", !self.partition.is_empty() && !is_parallel, "conservative"),
        ];
        if let Some((flag, _, engine)) =
            misplaced.into_iter().find(|&(_, is_misplaced, _)| is_misplaced)
        {
            return Err(Problem::new(format!("this engine has no use for `{flag}`"))
                .help(format!("leave it out, or use `--engine {engine}`")));
        }
        if self.splits_over_ranks() && self.threads.is_some() {
            return Err(Problem::new("with `--split ranks`, each rank has one thread")
                .help("leave out `--threads`, and start a rank for each core"));
        }
        if self.window == Some(Time::ZERO) {
            return Err(
                Problem::new("`--window` must be above 0").help("try a few times the lookahead")
            );
        }
        options = options.synchronization(match self.sync {
            None | Some(SyncName::Null) => Synchronization::NullMessages,
            Some(SyncName::Windows) => Synchronization::Windows,
            Some(SyncName::Demand) => Synchronization::Demand,
        });
        options = options.cancellation(match self.cancellation {
            None | Some(CancellationName::Lazy) => Cancellation::Lazy,
            Some(CancellationName::Aggressive) => Cancellation::Aggressive,
            Some(CancellationName::Direct) => Cancellation::Direct,
        });
        options = self.window.into_iter().fold(options, Options::window);
        Ok(self.partition.iter().fold(options, |options, (path, at)| options.place(path, *at)))
    }
}

/// Writes on standard error what a parallel engine tells of a run.
pub(super) fn tell_of(simulation: &devs_core::Simulation) {
    use std::io::Write;
    if let Some(report) = simulation.engine_report() {
        // With standard error closed there is nobody left to tell.
        let _ = write!(std::io::stderr(), "{report}");
    }
}
