//! The results of `devs random`.

use std::fmt;
use std::io::{self, Write};

use devs_core::{Datum, Tally};

use super::json::AsJson;
use super::table::Table;
use crate::statistics::TestResult;
use crate::wording::number;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Format {
    Table,
    Json,
}

/// A generator's integers may have more digits than a float holds.
#[derive(Clone, Copy)]
pub(crate) enum Number {
    Whole(u64),
    Real(f64),
}

impl Number {
    pub(crate) fn as_f64(self) -> f64 {
        match self {
            Number::Whole(value) => value as f64,
            Number::Real(value) => value,
        }
    }
}

/// With every digit, and valid as JSON.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Number::Whole(value) => write!(f, "{value}"),
            Number::Real(value) if value == 0.0 || (1e-9..1e16).contains(&value.abs()) => {
                write!(f, "{value}")
            }
            Number::Real(value) => write!(f, "{value:e}"),
        }
    }
}

pub(crate) struct Finding {
    pub(crate) test: &'static str,
    pub(crate) setting: Option<(&'static str, usize)>,
    pub(crate) result: TestResult,
    /// What the values are, if they fail.
    pub(crate) flaw: &'static str,
}

pub(crate) fn write_values<E: From<io::Error>>(
    values: impl Iterator<Item = Result<Number, E>>,
    format: Format,
    out: &mut dyn Write,
) -> Result<(), E> {
    let (opening, separator, closing) = match format {
        Format::Table => ("", "\n", ""),
        Format::Json => ("{\n  \"version\": 1,\n  \"values\": [\n    ", ",\n    ", "\n  ]\n}"),
    };
    for (index, value) in values.enumerate() {
        match value {
            Ok(value) => write!(out, "{}{value}", if index == 0 { opening } else { separator })?,
            Err(error) if index == 0 => return Err(error),
            Err(error) => {
                writeln!(out)?;
                return Err(error);
            }
        }
    }
    Ok(writeln!(out, "{closing}")?)
}

pub(crate) fn write_summary(tally: &Tally, format: Format, out: &mut dyn Write) -> io::Result<()> {
    let statistics = [
        ("count", Some(tally.count() as f64)),
        ("mean", tally.mean()),
        ("sd", tally.sd()),
        ("min", tally.min()),
        ("p50", tally.percentile(50.0)),
        ("p95", tally.percentile(95.0)),
        ("max", tally.max()),
    ];
    if format == Format::Json {
        return write_json(statistics.map(|(name, value)| (name, value.into())), out);
    }
    let mut table = Table::new(statistics.map(|(name, _)| name), 0);
    table.row(statistics.map(|(_, value)| number(value)));
    write!(out, "{table}")
}

pub(crate) fn write_tests(
    count: usize,
    findings: &[Finding],
    alpha: f64,
    format: Format,
    out: &mut dyn Write,
) -> io::Result<()> {
    let failures = findings.iter().filter(|finding| !finding.result.passes(alpha));
    let mut flaws: Vec<_> = failures.map(|finding| finding.flaw).collect();
    flaws.dedup();
    if format == Format::Json {
        let tests = findings.iter().map(|finding| finding.field(alpha));
        let fields = [
            ("count", (count as f64).into()),
            ("alpha", alpha.into()),
            ("passed", flaws.is_empty().into()),
            ("tests", Datum::record(tests)),
        ];
        return write_json(fields, out);
    }
    let mut table = Table::new(["test", "statistic", "p-value", "verdict"], 1);
    findings.iter().for_each(|finding| table.row(finding.row(alpha)));
    write!(out, "{table}\nAt the {alpha} level, the {count} values ")?;
    match flaws[..] {
        [] => writeln!(out, "pass as uniform and uncorrelated."),
        _ => writeln!(out, "are {}.", flaws.join(", and are ")),
    }
}

impl Finding {
    fn row(&self, alpha: f64) -> [String; 4] {
        let setting = self.setting.map(|(name, value)| format!(" ({name} {value})"));
        let p_value = self.result.p_value();
        [
            format!("{}{}", self.test, setting.unwrap_or_default()),
            number(Some(self.result.statistic())),
            if p_value < 1e-4 { "<0.0001".into() } else { format!("{p_value:.4}") },
            if self.result.passes(alpha) { "pass" } else { "fail" }.into(),
        ]
    }

    fn field(&self, alpha: f64) -> (String, Datum) {
        let setting = self.setting.map(|(name, value)| (name, Datum::from(value as f64)));
        let outcome = [
            ("statistic", self.result.statistic().into()),
            ("p_value", self.result.p_value().into()),
            ("passed", self.result.passes(alpha).into()),
        ];
        let key = self.test.to_lowercase().replace([' ', '-'], "_");
        (key, Datum::record(setting.into_iter().chain(outcome)))
    }
}

fn write_json(
    fields: impl IntoIterator<Item = (&'static str, Datum)>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let document = Datum::record([("version", 1.into())].into_iter().chain(fields));
    serde_json::to_writer_pretty(&mut *out, &AsJson(&document))?;
    writeln!(out)
}
