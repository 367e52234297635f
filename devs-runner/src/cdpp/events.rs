//! CD++'s event files, whose lines are `h:m:s:ms PORT VALUE`.

use std::path::Path;
use std::sync::Arc;

use super::identifier;
use super::line::lines;
use super::tokens::number;
use crate::input::read_source;
use crate::problem::{Problem, Source};

const FORM: &str = "write an event like `00:00:01:500 in 3`";

pub(crate) fn is_event_file(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("ev"))
}

/// The events as a table of time, port and value. `inputs` are the model's.
pub(crate) fn events_as_table(path: &Path, inputs: &[&str]) -> Result<Arc<Source>, Problem> {
    let mut text = String::from("time,port,value\n");
    for line in lines(&read_source(path, None)?) {
        for event in Vec::from_iter(line.text.split_whitespace()).chunks(3) {
            let &[time, port, value] = event else {
                return Err(line.problem("an event is a time, a port and a value", FORM));
            };
            let time = milliseconds(time)
                .ok_or_else(|| line.problem(format!("`{time}` is no time"), FORM))?;
            let is_it = |known: &&&str| known.eq_ignore_ascii_case(&identifier(port));
            let port = inputs.iter().find(is_it).ok_or_else(|| {
                let problem = Problem::at(&line.span, format!("the model has no input `{port}`"));
                problem.suggest(port, "its inputs", inputs.iter().copied())
            })?;
            let value = number(value)
                .filter(|it| !it.is_nan())
                .ok_or_else(|| line.problem(format!("`{value}` is no number"), FORM))?;
            text += &format!("{time},{port},{value:e}\n");
        }
    }
    Ok(Source::translated(path, text))
}

/// A fifth field is a fraction of a millisecond.
fn milliseconds(time: &str) -> Option<f64> {
    let fields = Vec::from_iter(time.split(':'));
    let units = [3_600_000.0, 60_000.0, 1000.0, 1.0, 1.0];
    let amount = |(field, unit): (&&str, f64)| {
        Some(field.parse::<f64>().ok().filter(|&it| it >= 0.0)? * unit)
    };
    let total: f64 = fields.iter().zip(units).map(amount).sum::<Option<_>>()?;
    ((4..=5).contains(&fields.len()) && total < 1e15).then_some(total)
}
