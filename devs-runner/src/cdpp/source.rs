//! The lines of a model, with includes and macros substituted.

use std::collections::HashMap;
use std::sync::Arc;

use super::files::Files;
use super::line::{Line, heading, key_and_value, lines};
use crate::limits::{CDPP_BYTES, CDPP_DEPTH};
use crate::problem::{Problem, Source};

pub(super) fn expand(source: &Arc<Source>, files: &mut Files) -> Result<Vec<Line>, Problem> {
    let (mut macros, mut room, mut expanded) = (Macros::default(), CDPP_BYTES, Vec::new());
    for line in macros.gather(source, files, 0)? {
        let mut text = String::new();
        macros.substitute(&line.text, &line, 0, &mut room, &mut text)?;
        let parts = text.lines().map(|part| line.with_text(part));
        expanded.extend(parts.filter(|part| !part.text.is_empty()));
    }
    Ok(expanded)
}

/// What follows `#name` at the start of `text`.
fn after<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    let (word, rest) = text.strip_prefix('#')?.split_at_checked(name.len())?;
    word.eq_ignore_ascii_case(name).then_some(rest)
}

/// What is in the parentheses that start `text`, and what follows them.
fn argument<'a>(text: &'a str, line: &Line) -> Result<(&'a str, &'a str), Problem> {
    let parts = text.trim_start().strip_prefix('(').and_then(|rest| rest.split_once(')'));
    parts.ok_or_else(|| line.problem("the directive has no name", "give one in parentheses"))
}

/// Their bodies, by their names in lower case.
#[derive(Default)]
struct Macros(HashMap<String, String>);

impl Macros {
    /// Takes the definitions out of a file and those it includes, and returns the other lines.
    fn gather(
        &mut self,
        source: &Arc<Source>,
        files: &mut Files,
        depth: usize,
    ) -> Result<Vec<Line>, Problem> {
        let (mut kept, mut has_macros, mut lines) = (Vec::new(), false, lines(source));
        while let Some(line) = lines.next() {
            if let Some(rest) = after(&line.text, "include") {
                if depth >= CDPP_DEPTH {
                    let message = format!("includes nest deeper than the limit of {CDPP_DEPTH}");
                    return Err(line.problem(message, "does a file include itself?"));
                }
                let (name, rest) = argument(rest, &line)?;
                let included = files.read(name, &line)?;
                kept.extend(self.gather(&included, files, depth + 1)?);
                kept.push(line.with_text(rest));
            } else if let Some(rest) = after(&line.text, "beginmacro") {
                let (name, start) = argument(rest, &line)?;
                // The rest of the line is a remark, unless the macro ends there too.
                let start = if start.to_lowercase().contains("#endmacro") { start } else { "" };
                let body = read_body(line.with_text(start), &mut lines).ok_or_else(|| {
                    line.problem(format!("the macro `{name}` never ends"), "add `#EndMacro`")
                })?;
                self.0.entry(name.trim().to_lowercase()).or_insert(body);
                has_macros = true;
            } else if after(&line.text, "endmacro").is_none() {
                kept.push(line);
            }
        }
        // Files of macros often have remarks between them, with no `%`.
        let is_remark = |line: &Line| {
            heading(&line.text).is_none()
                && key_and_value(&line.text)
                    .is_none_or(|(key, _)| !key.eq_ignore_ascii_case("rule"))
        };
        if depth > 0 && has_macros && kept.iter().all(is_remark) {
            kept.retain(|line| {
                key_and_value(&line.text)
                    .is_some_and(|(key, _)| key.chars().all(char::is_alphanumeric))
            });
        }
        Ok(kept)
    }

    fn substitute(
        &self,
        mut text: &str,
        line: &Line,
        depth: usize,
        room: &mut usize,
        out: &mut String,
    ) -> Result<(), Problem> {
        let Some(left) = room.checked_sub(text.len()).filter(|_| depth <= CDPP_DEPTH) else {
            let size = CDPP_BYTES >> 20;
            let message =
                format!("macros expand past the limit of {CDPP_DEPTH} levels or {size} MiB");
            return Err(line.problem(message, "does a macro use itself?"));
        };
        *room = left;
        while let Some((at, rest)) =
            text.match_indices('#').find_map(|(at, _)| Some((at, after(&text[at..], "macro")?)))
        {
            out.push_str(&text[..at]);
            let (name, rest) = argument(rest, line)?;
            let body = self.0.get(&name.trim().to_lowercase()).ok_or_else(|| {
                let help = "define it with `#BeginMacro`, or `#include` the file that does";
                line.problem(format!("there is no macro `{name}`"), help)
            })?;
            self.substitute(body, line, depth + 1, room, out)?;
            text = rest;
        }
        out.push_str(text);
        Ok(())
    }
}

fn read_body(first: Line, others: impl Iterator<Item = Line>) -> Option<String> {
    let mut body = String::new();
    for Line { text, .. } in std::iter::once(first).chain(others) {
        let end = text.match_indices('#').find(|(at, _)| after(&text[*at..], "endmacro").is_some());
        body += &text[..end.map_or(text.len(), |(at, _)| at)];
        if end.is_some() {
            return Some(body.trim().into());
        } else if after(&text, "beginmacro").is_some() {
            break;
        }
        body.push('\n');
    }
    None
}
