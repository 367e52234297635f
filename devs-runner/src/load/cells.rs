//! The settings of a cell space that are more than numbers and words.

use std::sync::Arc;

use devs_models::cells::Rle;
use devs_models::internal::expr::{Expr, Type, Value, is_identifier, is_reserved};

use super::Loader;
use super::names::{Allowed, Names, expect_measurable, syntax};
use crate::input::{Entry, Json, LifeNotation, Node};
use crate::problem::{Problem, Span};
use crate::registry::{Resolved, Settings};

const FOR_A_DIVISION: &str = "for a division, put spaces around the `/`";

/// An expression of a cell and its neighbours.
pub(super) fn expression(json: &Json, names: &Names<'_>) -> Result<Expr, Problem> {
    if names.is_taken("cell") && syntax(json)?.names().contains(&"cell") {
        return Err(Problem::at(&json.span, "`cell` is both a parameter and the cell's own value")
            .help("rename the parameter"));
    }
    let mut names = names.child();
    names.scope.of_cell();
    let expr = names.expression(json, Allowed { draws: true, now: true, ..Allowed::default() })?;
    if *expr.ty() == Type::Text && expr.constant().is_some() {
        Ok(expr)
    } else {
        expect_measurable(&expr, json)
    }
}

/// The same, but no text.
pub(super) fn result(json: &Json, names: &Names<'_>) -> Result<Expr, Problem> {
    expect_measurable(&expression(json, names)?, json)
}

/// The names of a component, with the further values and the state variables of its cells.
pub(super) fn with_values<'a>(
    outer: &'a Names<'_>,
    given: &[Entry],
    path: &str,
) -> Result<Names<'a>, Problem> {
    let (mut names, mut plane) = (outer.child(), 0);
    for (setting, is_visible) in [("values", true), ("state", false)] {
        let Some(Entry { value, .. }) = Entry::find(given, setting) else { continue };
        for Entry { key, .. } in value.entries("names with their first values")? {
            let reason = match &**key {
                name if names.is_taken(name) => "is already a parameter or a value of the cells",
                name if name == "cell" || is_reserved(name) => "has a meaning of its own",
                name if !is_identifier(name) => "is not one word of letters, digits and `_`",
                name => {
                    plane += 1;
                    names.scope.cell_value(name, plane, is_visible);
                    continue;
                }
            };
            let problem =
                Problem::at(&key.span, format!("`{key}` {reason}")).help("choose another name");
            return Err(problem.about(format_args!("`{setting}` of `{path}`")));
        }
    }
    Ok(names)
}

pub(super) fn each(
    json: &Json,
    mut resolve: impl FnMut(&Json) -> Result<Resolved, Problem>,
) -> Result<Resolved, Problem> {
    let entries = json.entries("an object with a key for each name")?.iter();
    let entries = entries.map(|Entry { key, value }| Ok((key.to_string(), resolve(value)?)));
    Ok(Resolved::Object(Settings(entries.collect::<Result<_, Problem>>()?)))
}

pub(super) fn looks_like_life(text: &str) -> bool {
    let text = text.trim();
    text.starts_with(['B', 'b', 'S', 's'])
        && text.contains('/')
        && text.chars().all(|c| "BbSs/0123456789".contains(c))
}

/// Whether a text such as `23/3` or `345/2/4` lists counts of neighbours, though it could be a division.
fn is_counts(text: &str) -> bool {
    let is_set = |part: &str| {
        part.char_indices().all(|(at, count)| count.is_digit(9) && !part[..at].contains(count))
    };
    let parts: Vec<_> = text.trim().split('/').collect();
    match parts[..] {
        [survives, born] => is_set(survives) && is_set(born),
        [survives, born, states] => {
            is_set(survives) && is_set(born) && states.parse::<u8>().is_ok()
        }
        _ => false,
    }
}

/// A Life rule, which may also be a parameter's text, is left as text.
fn rule(json: &Json, names: &Names<'_>) -> Result<Resolved, Problem> {
    let as_life = |text: &str| match LifeNotation::read(text) {
        Ok(_) => Ok(Resolved::Plain(text.into())),
        Err(reason) => Err(Problem::at(&json.span, reason)),
    };
    match (&json.node, expression(json, names)) {
        (Node::Object(_), Err(problem)) => {
            Err(problem.help("the rules of further values go under `set`"))
        }
        (Node::Text(text), _) if is_counts(text) => {
            as_life(text).map_err(|problem| problem.help(FOR_A_DIVISION))
        }
        (Node::Text(text), Err(_))
            if looks_like_life(
                text.split(':').next().unwrap_or_default().trim_end_matches(['V', 'H']),
            ) || LifeNotation::read(text).is_ok() =>
        {
            as_life(text)
        }
        (_, expr) => match expr? {
            expr if *expr.ty() != Type::Text => Ok(Resolved::Expression(expr)),
            expr => as_life(&if let Some(Value::Text(text)) = expr.constant() {
                text
            } else {
                Arc::default()
            }),
        },
    }
}

pub(super) fn neighborhood(json: &Json, names: &Names<'_>) -> Result<Resolved, Problem> {
    let Node::List(offsets) = &json.node else {
        return Ok(Resolved::Plain(names.word(json, &["moore", "von_neumann"])?.into()));
    };
    let offset = |json: &Json| coordinates(json.list("an offset such as [0, 1]")?, names);
    Ok(Resolved::Plain(offsets.iter().map(offset).collect::<Result<Vec<_>, _>>()?.into()))
}

fn coordinates(items: &[Json], names: &Names<'_>) -> Result<Vec<i64>, Problem> {
    items.iter().map(|item| names.integer(item)).collect()
}

impl Loader<'_> {
    pub(super) fn cell_rule(
        &mut self,
        json: &Json,
        names: &Names<'_>,
    ) -> Result<Resolved, Problem> {
        let rule = rule(json, names)?;
        if let Node::Text(text) = &json.node
            && let Some((survives, born)) = text.trim().split_once('/')
            && is_counts(text)
            && text.syntax().is_ok()
        {
            let message = format!("`{text}` is read as the Life rule B{born}/S{survives}");
            let help = format!("write \"B{born}/S{survives}\"; {FOR_A_DIVISION}");
            self.warnings.add(Problem::at(&json.span, message).help(help));
        }
        Ok(rule)
    }

    /// Warns of a space's `rule` that is hardly what was meant.
    pub(super) fn doubt_cell_rule(&mut self, settings: &Settings, given: &[Entry]) {
        let entry = |key: &str| Entry::find(given, key);
        let Some(Entry { value, .. }) = entry("rule") else { return };
        let mut warn =
            |message: String, help| self.warnings.add(Problem::at(&value.span, message).help(help));
        let rule = settings.find("rule");
        if let Some(Resolved::Expression(expr)) = rule
            && let Some(Value::Number(number)) = expr.constant()
            && number.float().fract() != 0.0
        {
            let help =
                "in a parameter, 23/3 is a division; a Life rule there is text, such as 'B3/S23'";
            warn(format!("this rule sets every cell to {number}"), help);
        }
        let (Some(Resolved::Plain(rule)), Some(Resolved::Rle(rle))) =
            (rule, settings.find("initial"))
        else {
            return;
        };
        let Ok(own) = LifeNotation::read(rule.as_str().unwrap_or_default()) else { return };
        let header = rle.rule().unwrap_or_default();
        let has_grid = own.grid.is_some() || entry("size").or(entry("border")).is_some();
        let has_lattice = own.lattice.is_some() || entry("neighborhood").is_some();
        if header.contains(':') && !has_grid {
            let message =
                format!("this rule replaces the pattern's `{header}`, and with it its grid");
            warn(message, "leave out `rule`, or give a `size` or a `border`");
        } else if !has_lattice && LifeNotation::read(header).is_ok_and(|it| it.lattice.is_some()) {
            let message = format!(
                "this rule replaces the pattern's `{header}`, and with it its neighbourhood"
            );
            warn(message, "leave out `rule`, or give a `neighborhood`");
        } else if !LifeNotation::keeps_history(header) && rle.cells().any(|(_, state)| state > 1) {
            let message = "the pattern has more than the two states of a Life rule";
            warn(
                message.into(),
                "write the rule as an expression, or the pattern with `b` and `o`",
            );
        }
    }

    pub(super) fn pattern(&mut self, json: &Json, names: &Names<'_>) -> Result<Resolved, Problem> {
        if !matches!(json.node, Node::Object(_)) {
            let expr = expression(json, names)?;
            return match expr.uses().neighbors() {
                true => Err(Problem::at(&json.span, "no cell has a value yet")
                    .help("use `pos`, constants and draws")),
                false => expect_measurable(&expr, json).map(Resolved::Expression),
            };
        }
        let fields =
            json.fields("a pattern", &["description", "rle", "file", "cells"], &mut self.problems)?;
        match ["rle", "file", "cells"].map(|key| fields.get(key)) {
            [Some(rle), None, None] => {
                let text = rle.text("a pattern such as \"b2o$2o$bo!\"")?;
                read_rle(text, |range| text.span_of(range))
            }
            [None, Some(file), None] => {
                let source = self.data.read(file.text("a file's path")?)?;
                read_rle(&source.text, |range| Span::new(&source, range))
            }
            [None, None, Some(cells)] => {
                let cell = |json: &Json| match json
                    .list("coordinates and a value, such as [0, 2, 1]")?
                    .split_last()
                {
                    Some((value, position)) => {
                        Ok((coordinates(position, names)?, names.number(value)?))
                    }
                    None => {
                        Err(Problem::at(&json.span, "a cell needs its coordinates and a value"))
                    }
                };
                Ok(Resolved::Cells(
                    cells.list("a list of cells")?.iter().map(cell).collect::<Result<_, _>>()?,
                ))
            }
            _ => Err(Problem::at(&json.span, "a pattern has one of `rle`, `file` and `cells`")),
        }
    }
}

fn read_rle(
    text: &str,
    span: impl Fn(std::ops::Range<usize>) -> Span,
) -> Result<Resolved, Problem> {
    text.parse::<Rle>().map(|rle| Resolved::Rle(Arc::new(rle))).map_err(|error| {
        let length = text[error.offset()..].chars().next().map_or(0, char::len_utf8);
        Problem::at(&span(error.offset()..error.offset() + length), error.to_string())
    })
}
