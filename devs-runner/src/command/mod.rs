//! The `devs` command.

mod check;
mod list;
mod new;
mod random;
mod run;
mod setup;
mod trace;

use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::ExitCode;

use clap::Parser;
use devs_core::{Error, Fault};

use crate::output::schema::schema;
use crate::problem::{LoadError, Problem, Problems};
use crate::registry::Registry;

/// Simulates DEVS models.
#[derive(Parser)]
#[command(name = "devs", version, max_term_width = 100)]
enum Command {
    /// Runs a model's experiment and prints its measures
    Run(run::Arguments),
    /// Shows one run, event by event
    Trace(trace::Arguments),
    /// Checks a model without running it, and warns of likely mistakes
    Check(check::Arguments),
    /// Shows the model types with their settings, ports and measures
    List(list::Arguments),
    /// Prints the JSON Schema of model files, for editors
    Schema,
    /// Writes a model to start from
    New(new::Arguments),
    /// Draws random numbers, or tests a generator or a column of numbers
    Random(random::Arguments),
}

/// Why a command did not succeed.
enum Failure {
    /// A bad file or flag.
    Input(LoadError),
    Run(Problem),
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
        let problem = Problem::new(error.to_string());
        match &error {
            Error::Run(error) if matches!(error.fault(), Fault::ZeroTimeLoop(_)) => Failure::Run(
                problem
                    .help("give one of them a delay; if the burst does end, raise `--burst-limit`"),
            ),
            Error::Run(_) => Failure::Run(
                problem.help("`devs trace` with the same flags shows the events that lead there"),
            ),
            _ => problem.into(),
        }
    }
}

/// Runs the `devs` command on the process's arguments, with these model types.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     devs_runner::main(devs_runner::Registry::new())
/// }
/// ```
pub fn main(registry: Registry) -> ExitCode {
    let command = Command::parse();
    let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    let outcome = match command {
        Command::Run(arguments) => run::run(&arguments, &registry, &mut out),
        Command::Trace(arguments) => trace::trace(&arguments, &registry, &mut out),
        Command::Check(arguments) => check::check(&arguments, &registry, &mut out),
        Command::Schema => writeln!(out, "{:#}", schema(&registry)).map_err(Failure::Output),
        Command::New(arguments) => new::new(&arguments, &mut out),
        Command::Random(arguments) => random::random(&arguments, &mut out),
        Command::List(arguments) => list::list(&arguments, &registry, &mut out),
    };
    let (status, error) = match outcome.and(out.flush().map_err(Failure::Output)) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            return ExitCode::SUCCESS;
        }
        Err(Failure::Output(error)) => {
            (1, Problem::new(format!("cannot write the output: {error}")).into())
        }
        Err(Failure::Run(problem)) => (1, problem.into()),
        Err(Failure::Input(error)) => (2, error),
    };
    report(&error.0, false);
    ExitCode::from(status)
}

fn report(problems: &Problems, are_warnings: bool) {
    let in_colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    // With standard error closed there is nobody left to tell.
    let _ = io::stderr().write_all(problems.render(are_warnings, in_colour).as_bytes());
}
