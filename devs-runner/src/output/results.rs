//! The results of `devs run`.

use std::io::{self, Write};

use devs_core::{Datum, Ended, Reading};

use super::json::AsJson;
use super::table::{Table, number, printable};
use crate::experiment::RunResult;

const SHOWN_STATISTICS: [&str; 6] = ["", ".sd", ".p50", ".p95", ".max", ".count"];

pub(crate) fn write_table(model: &str, run: &RunResult, out: &mut dyn Write) -> io::Result<()> {
    let reason = match run.ended {
        Ended::Until => "(the time limit)",
        Ended::Passive => "(nothing left to happen)",
        Ended::Steps => "(the limit on steps)",
        _ => "(a stop condition)",
    };
    writeln!(
        out,
        "{}: ended at time {} {reason}, after {} transitions",
        printable(model),
        run.end_time,
        run.transitions
    )?;
    let mut table = Table::new(["measure", "value", "sd", "p50", "p95", "max", "count"], 1);
    let readings: Vec<_> = run.measures.iter().collect();
    for measure in readings.chunk_by(|_, next| !next.suffix().is_empty()) {
        let cell = |suffix| {
            measure
                .iter()
                .find(|reading| reading.suffix() == suffix)
                .map_or(String::new(), |reading| number(reading.value()))
        };
        table.row([measure[0].name().to_string()].into_iter().chain(SHOWN_STATISTICS.map(cell)));
    }
    if table.is_empty() { Ok(()) } else { write!(out, "\n{table}") }
}

pub(crate) fn write_json(
    model: &str,
    seed: u64,
    run: &RunResult,
    out: &mut dyn Write,
) -> io::Result<()> {
    let by_name = |value: fn(&Reading) -> Datum| {
        Datum::record(
            run.measures.iter().map(|reading| (reading.name().to_string(), value(reading))),
        )
    };
    let ended = match run.ended {
        Ended::Until => "until",
        Ended::Passive => "passive",
        Ended::Steps => "steps",
        _ => "condition",
    };
    let run = Datum::record([
        ("replication", 0.into()),
        ("end_time", run.end_time.into()),
        ("ended", ended.into()),
        ("transitions", run.transitions.into()),
        ("measures", by_name(|reading| reading.value().into())),
    ]);
    let summary = by_name(|reading| {
        Datum::record([
            ("mean", reading.value().into()),
            ("half_width", Datum::Null),
            ("n", u32::from(reading.value().is_some()).into()),
        ])
    });
    let point = Datum::record([
        ("parameters", Datum::Record(Vec::new())),
        ("runs", Datum::List(vec![run])),
        ("summary", summary),
    ]);

    #[derive(serde::Serialize)]
    struct Document<'a> {
        version: u32,
        model: &'a str,
        seed: u64,
        confidence: f64,
        points: [AsJson<'a>; 1],
    }
    serde_json::to_writer_pretty(
        &mut *out,
        &Document { version: 1, model, seed, confidence: 0.95, points: [AsJson(&point)] },
    )?;
    writeln!(out)
}
