//! The `devs` command: flags and the terminal, with a file for each subcommand.
//!
//! `model`, `engine`, `show` and `pictures` have the flags that subcommands share, and turn them into
//! calls of a `Study` and its `Results`. `console` and `signals` give a study its bar and Ctrl-C.

mod check;
#[cfg(feature = "mpi")]
mod cluster;
mod console;
mod engine;
mod examples;
mod fit;
mod graph;
mod list;
mod live_events;
mod merge;
mod model;
mod new;
mod pictures;
mod random;
#[cfg(feature = "mpi")]
mod ranks;
mod real_time;
mod run;
mod show;
mod signals;
mod trace;

use std::ffi::OsString;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::OnceLock;

use clap::{CommandFactory, Parser};
use devs_core::Error;

use crate::experiment::FailedRun;
use crate::output::schema::schema;
use crate::problem::{LoadError, Problem, Problems};
use crate::registry::Registry;

/// Simulates DEVS models.
#[derive(Parser)]
#[command(name = "devs", version, max_term_width = 100, after_help = examples::OVERVIEW)]
enum Command {
    /// Runs a model's experiment and prints its measures
    #[command(after_help = examples::RUN)]
    Run(Box<run::Arguments>),
    /// Shows one run, event by event
    #[command(after_help = examples::TRACE)]
    Trace(trace::Arguments),
    /// Checks a model, and warns of likely mistakes
    #[command(after_help = examples::CHECK)]
    Check(check::Arguments),
    /// Draws a model's components and couplings
    #[command(after_help = examples::GRAPH)]
    Graph(graph::Arguments),
    /// Joins stored results, and prints them as `run` does
    #[command(after_help = examples::MERGE)]
    Merge(merge::Arguments),
    /// Shows the model types with their settings, ports and measures
    #[command(after_help = examples::LIST)]
    List(list::Arguments),
    /// Prints the JSON Schema of model files, for editors
    #[command(after_help = examples::SCHEMA)]
    Schema,
    /// Writes a model to start from
    #[command(after_help = examples::NEW)]
    New(new::Arguments),
    /// Fits distributions to a column of observations
    #[command(after_help = examples::FIT)]
    Fit(fit::Arguments),
    /// Draws random numbers, or tests a generator or a column of numbers
    #[command(after_help = examples::RANDOM)]
    Random(random::Arguments),
    /// Prints a script that lets a shell complete commands and flags
    #[command(after_help = examples::COMPLETIONS)]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}

/// Why a command did not succeed.
enum Failure {
    /// A bad file or flag.
    Input(LoadError),
    Run(Problems),
    Interrupted {
        can_resume: bool,
    },
    Output(io::Error),
}

impl From<LoadError> for Failure {
    fn from(error: LoadError) -> Failure {
        Failure::Input(error)
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Failure {
        Failure::Input(problem.into())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        let failure = FailedRun::new(0, &error, 0);
        let advice = failure.advice();
        let problem = advice.into_iter().fold(Problem::new(&failure.message), Problem::help);
        if let Error::Run(_) = error {
            Failure::Run(LoadError::from(problem).0)
        } else {
            problem.into()
        }
    }
}

/// The program and its arguments, which under an interpreter are not the process's.
static WORDS: OnceLock<Vec<OsString>> = OnceLock::new();

fn words() -> impl Iterator<Item = &'static OsString> {
    WORDS.get().into_iter().flatten()
}

/// A crate with types of its own has a name of its own.
fn program_name() -> String {
    let name = words().next().and_then(|path| {
        Some(std::path::Path::new(&path).file_stem()?.to_string_lossy().into_owned())
    });
    name.unwrap_or("devs".into())
}

fn completions(shell: clap_complete::Shell, out: &mut dyn Write) -> Result<(), Failure> {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), program_name(), &mut script);
    Ok(out.write_all(&script)?)
}

/// This program with these arguments, quoted for a shell.
fn shell_command(arguments: impl IntoIterator<Item = String>) -> String {
    let quoted = |word: String| match word {
        _ if word.chars().all(|c| c.is_alphanumeric() || "-_./=:,+".contains(c)) => word,
        _ if !word.contains(['"', '$', '`', '\\', '!']) => format!("\"{word}\""),
        _ => format!("'{}'", word.replace('\'', r"'\''")),
    };
    [program_name()].into_iter().chain(arguments).map(quoted).collect::<Vec<_>>().join(" ")
}

/// Runs the `devs` command on the process's arguments, with these model types. If Ctrl-C
/// interrupts a study, the process ends by that signal, and this does not return.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     devs_runner::main(devs_runner::Registry::new())
/// }
/// ```
pub fn main(registry: Registry) -> ExitCode {
    main_with(std::env::args_os().collect(), registry).into()
}

/// The same for this program and these arguments, once in a process.
pub fn main_with(words: Vec<OsString>, registry: Registry) -> u8 {
    signals::end_or(execute(Command::parse_from(WORDS.get_or_init(|| words)), registry))
}

fn execute(command: Command, registry: Registry) -> u8 {
    let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    let outcome = match command {
        Command::Run(arguments) => run::run(&arguments, &registry, &mut out),
        Command::Trace(arguments) => trace::trace(&arguments, &registry, &mut out),
        Command::Check(arguments) => check::check(&arguments, &registry, &mut out),
        Command::Graph(arguments) => graph::graph(&arguments, &registry, &mut out),
        Command::Merge(arguments) => merge::merge(&arguments, &mut out),
        Command::Schema => writeln!(out, "{:#}", schema(&registry)).map_err(Failure::Output),
        Command::New(arguments) => new::new(&arguments, &mut out),
        Command::Fit(arguments) => fit::fit(&arguments, &mut out),
        Command::Random(arguments) => random::random(&arguments, &mut out),
        Command::Completions { shell } => completions(shell, &mut out),
        Command::List(arguments) => list::list(&arguments, &registry, &mut out),
    };
    let (status, error) = match outcome.and(out.flush().map_err(Failure::Output)) {
        Ok(()) => return 0,
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            return 0;
        }
        Err(Failure::Output(error)) => {
            (1, Problem::new(format!("cannot write the output: {error}")).into())
        }
        Err(Failure::Run(problems)) => (1, LoadError(problems)),
        Err(Failure::Interrupted { can_resume }) => {
            let help = if can_resume {
                "the same command goes on from the finished runs"
            } else {
                "with `--out DIR`, a study can be resumed"
            };
            (1, Problem::new("interrupted").help(help).into())
        }
        Err(Failure::Input(error)) => (2, error),
    };
    report(&error.0, false);
    status
}

fn report(problems: &Problems, are_warnings: bool) {
    let in_colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    // With standard error closed there is nobody left to tell.
    let _ = io::stderr().write_all(problems.render(are_warnings, in_colour).as_bytes());
}
