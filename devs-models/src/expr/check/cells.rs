//! The functions that read a cell's neighbours and position.

use super::{Checker, Term};
use crate::expr::error::{Result, Span};
use crate::expr::functions::Action;
use crate::expr::scope::Binding;
use crate::expr::syntax::{Kind, Node};
use crate::expr::tree::{CellOp, Num, NumOp};
use crate::expr::{ExprError, Function};

impl Checker<'_> {
    /// In `at(heat, 0, 1)`, `count(heat, 1)` and `total(heat)`, the first argument says what is read.
    pub(super) fn plane_among<'n>(
        &self,
        function: &Function,
        arguments: &'n [Node],
    ) -> Result<(usize, &'n [Node])> {
        let (true, Some((first, rest))) = (
            self.scope.is_of_cell
                && matches!(function.action, Action::At | Action::Count | Action::Total),
            arguments.split_first(),
        ) else {
            return Ok((0, arguments));
        };
        let named = |node: &'n Node| match &node.kind {
            Kind::Name(name)
                if let Some(&Binding::OfCell { plane, is_visible }) = self.scope.lookup(name) =>
            {
                Some((name, plane, is_visible))
            }
            _ => None,
        };
        let refuse = |node: &Node, message: String, help: String| {
            Err(ExprError::new(node.span, message).with_help(help))
        };
        let is_plain = matches!(&first.kind, Kind::Name(name) if &**name == "cell");
        match (named(first), function.action) {
            (Some((name, _, false)), _) => refuse(
                first,
                format!("`{name}` is a state variable, which no neighbour can read"),
                "declare it under `values`".into(),
            ),
            (Some((name, ..)), Action::Count) if rest.is_empty() => refuse(
                first,
                "`count` needs the value to look for".into(),
                format!(
                    "`count({name}, 1)` counts neighbours whose `{name}` is 1, and `count(cell, {name})` those whose plain value is this cell's `{name}`"
                ),
            ),
            (Some((_, plane, _)), _) => Ok((plane, rest)),
            (None, Action::At) if let Some((name, ..)) = rest.last().and_then(named) => refuse(
                &rest[rest.len() - 1],
                format!("`{name}` is in the place of an offset"),
                format!("put it first, as in `at({name}, 0, 1)`"),
            ),
            (None, Action::Count | Action::Total)
                if is_plain && rest.len() == function.arity().0 =>
            {
                Ok((0, rest))
            }
            (None, Action::Total) => refuse(
                first,
                "`total` takes nothing, or the bare name of one of the cells' `values`".into(),
                "to sum anything else, add up `at` for each neighbour".into(),
            ),
            _ => Ok((0, arguments)),
        }
    }

    pub(super) fn of_cell(
        &mut self,
        function: &Function,
        plane: usize,
        arguments: &[Node],
        span: Span,
    ) -> Result<Term> {
        if !self.scope.is_of_cell {
            return Err(ExprError::new(
                span,
                format!("`{}` works only in the settings of a cell space", function.name()),
            ));
        }
        let mut numbers =
            arguments.iter().map(|argument| self.number(argument)).collect::<Result<Vec<_>>>()?;
        let constants = numbers.iter().map(Num::as_constant).collect::<Option<Vec<_>>>();
        let uses = self.varies();
        let op = match function.action {
            Action::Position => {
                uses.position = true;
                return Ok(Term::number(NumOp::Cell(CellOp::Position(numbers.remove(0)))));
            }
            Action::At => {
                uses.offsets.extend(constants);
                CellOp::At(plane, numbers.into())
            }
            Action::Count => CellOp::Count(plane, numbers.remove(0)),
            _ => CellOp::Total(plane),
        };
        uses.neighbors = true;
        Ok(Term::number(NumOp::Cell(op)))
    }
}
