//! `devs random`: shows, summarises or tests numbers.

mod flags;
mod source;

use std::io::Write;

use devs_core::Tally;

use self::flags::{at_least, significance_level};
use self::source::{Numbers, SourceArguments};
use super::Failure;
use crate::limits;
use crate::output::random::{self as output, Finding, Format};
use crate::problem::Problem;
use crate::statistics::{
    SampleError, chi_square_test, kolmogorov_smirnov_test, serial_correlation_test,
};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    source: SourceArguments,
    /// Prints the mean, spread and percentiles instead of the values
    #[arg(long, conflicts_with = "test")]
    summary: bool,
    /// Tests whether the values are uniform on [0, 1) and uncorrelated
    #[arg(long, conflicts_with = "raw")]
    test: bool,
    /// The bins of the chi-square test [default: 10, or fewer to expect 5 values in each]
    #[arg(long, value_name = "COUNT", value_parser = at_least::<2>)]
    bins: Option<usize>,
    /// How far apart the serial-correlation test pairs values [default: 1]
    #[arg(long, value_parser = at_least::<1>)]
    lag: Option<usize>,
    /// A test fails if its p-value is below this [default: 0.05]
    #[arg(long, value_name = "LEVEL", value_parser = significance_level)]
    alpha: Option<f64>,
    /// How to write the results
    #[arg(long, default_value = "table")]
    format: Format,
}

pub(super) fn random(arguments: &Arguments, out: &mut dyn Write) -> Result<(), Failure> {
    let Arguments { source, summary, test, bins, lag, alpha, format } = arguments;
    if !test && (bins.is_some() || lag.is_some() || alpha.is_some()) {
        let problem = Problem::new("`--bins`, `--lag` and `--alpha` are settings of the tests");
        return Err(problem.help("add `--test`").into());
    }
    let (count, numbers) = source.open(if *test || *summary { 10_000 } else { 10 })?;
    if *test {
        let findings = run_tests(&collect(count, numbers)?, *bins, lag.unwrap_or(1))?;
        output::write_tests(count, &findings, alpha.unwrap_or(0.05), *format, out)?;
    } else if *summary {
        let mut tally = Tally::default();
        for number in numbers {
            tally.observe(number?.as_f64());
        }
        output::write_summary(&tally, *format, out)?;
    } else {
        output::write_values(numbers, *format, out)?;
    }
    Ok(())
}

fn collect(count: usize, numbers: Numbers) -> Result<Vec<f64>, Failure> {
    if count > limits::TESTED_VALUES {
        let message =
            format!("{count} values are past the tests' limit of {}", limits::TESTED_VALUES);
        return Err(Problem::new(message).help("test fewer, with `--count`").into());
    }
    numbers.map(|number| Ok(number?.as_f64())).collect()
}

fn run_tests(values: &[f64], bins: Option<usize>, lag: usize) -> Result<[Finding; 3], Problem> {
    let bins = bins.unwrap_or((values.len() / 5).clamp(2, 10));
    // This one goes first, as no flag can lower what it needs.
    let distance = kolmogorov_smirnov_test(values).map_err(untestable("give more values"))?;
    let counts =
        chi_square_test(values, bins).map_err(untestable("give more values, or lower `--bins`"))?;
    let correlation = serial_correlation_test(values, lag)
        .map_err(untestable("give more values, or lower `--lag`"))?;
    Ok([
        Finding {
            test: "chi-square",
            setting: Some(("bins", bins)),
            result: counts,
            flaw: "not uniform",
        },
        Finding {
            test: "Kolmogorov-Smirnov",
            setting: None,
            result: distance,
            flaw: "not uniform",
        },
        Finding {
            test: "serial correlation",
            setting: Some(("lag", lag)),
            result: correlation,
            flaw: "correlated",
        },
    ])
}

fn untestable(help_if_too_few: &'static str) -> impl Fn(SampleError) -> Problem {
    move |error| {
        Problem::new(format!("cannot run the tests: {error}")).help(match error {
            SampleError::TooFew { .. } => help_if_too_few,
            SampleError::OutOfRange { .. } => {
                "the tests are for uniform numbers; scale another range with `--range LOW:HIGH`"
            }
            _ => "give values that vary",
        })
    }
}
