//! The settings of a cell space that are more than numbers and words.

use std::sync::Arc;

use devs_models::cells::{LifeRule, Rle};
use devs_models::internal::expr::{Expr, Type, Value};

use super::Loader;
use super::names::{Allowed, Names, expect_measurable, syntax};
use crate::input::{Json, Node};
use crate::problem::{Problem, Span};
use crate::registry::Resolved;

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

pub(super) fn looks_like_life(text: &str) -> bool {
    let text = text.trim();
    text.starts_with(['B', 'b', 'S', 's'])
        && text.contains('/')
        && text.chars().all(|c| "BbSs/0123456789".contains(c))
}

/// A `B/S` rule, which may also be a parameter's text, is left as text.
pub(super) fn rule(json: &Json, names: &Names<'_>) -> Result<Resolved, Problem> {
    let as_life = |text: &str| match text.parse::<LifeRule>() {
        Ok(_) => Ok(Resolved::Plain(text.into())),
        Err(conflict) => Err(Problem::at(&json.span, conflict.message())),
    };
    match (&json.node, expression(json, names)) {
        (Node::Text(text), Err(_)) if looks_like_life(text) || text.parse::<LifeRule>().is_ok() => {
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
