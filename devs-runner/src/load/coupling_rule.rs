//! The `when`, `map` and `index` of a coupling.

use std::cell::RefCell;
use std::convert::Infallible;
use std::sync::{Arc, Mutex, PoisonError};

use devs_core::{AnyMessage, Time, Translation, ValueType};
use devs_models::Job;
use devs_models::internal::expr::{Expr, Frame, Slot, Type, Value, Variables};

use super::names::{Allowed, Names, expect, syntax};
use crate::format::CouplingText;
use crate::input::Json;
use crate::problem::Problem;

/// The type of a port that nothing feeds.
pub(super) fn silent() -> ValueType {
    ValueType::of::<Infallible>()
}

/// A filter and translation for values of one type.
pub(crate) struct CouplingRule {
    pub(super) from: ValueType,
    pub(super) to: ValueType,
    x: Option<Slot>,
    variables: Variables,
    pub(super) when: Option<Expr>,
    pub(super) map: Option<Expr>,
    pub(super) index: Option<Expr>,
}

/// Adds the index that a number is, or those in a list.
fn add_indices(value: &Value, indices: &mut Vec<usize>) -> Result<(), String> {
    match value {
        Value::List(list) => return list.iter().try_for_each(|it| add_indices(it, indices)),
        Value::Number(number) if number.float() >= 0.0 && number.float().fract() == 0.0 => {
            indices.push(number.float() as usize)
        }
        _ => return Err(format!("{value} is no index, which is a whole number from 0 up")),
    }
    Ok(())
}

fn expect_indices(expr: &Expr, json: &Json) -> Result<Expr, Problem> {
    let is_list = matches!(expr.ty(), Type::List(_));
    let expr = expect(expr, &if is_list { Type::list(Type::Number) } else { Type::Number }, json)?;
    let checked = expr.constant().map_or(Ok(()), |value| add_indices(&value, &mut Vec::new()));
    checked.map(|()| expr).map_err(|reason| Problem::at(&json.span, reason))
}

impl CouplingRule {
    pub(super) fn compile(
        coupling: &CouplingText,
        from: ValueType,
        names: &Names<'_>,
    ) -> Result<CouplingRule, Problem> {
        let mut names = names.child();
        let x = Type::of_port(from).map(|ty| names.scope.variable("x", ty));
        let compile = |json| {
            // Not left to the scope, where a parameter named `x` would stand in for the message.
            if x.is_none() && syntax(json)?.names().contains(&"x") {
                let message = format!(
                    "this coupling carries {from} values, which give expressions no `x` to read"
                );
                return Err(Problem::at(&json.span, message));
            }
            names.expression(
                json,
                Allowed { job: from == ValueType::of::<Job>(), ..Allowed::default() },
            )
        };
        let when = coupling
            .when
            .as_ref()
            .map(|json| expect(&compile(json)?, &Type::Bool, json))
            .transpose()?;
        let map = coupling.map.as_ref().map(compile).transpose()?;
        let index = coupling.index.as_ref();
        let index = index.map(|json| expect_indices(&compile(json)?, json)).transpose()?;
        let to = match map.as_ref().zip(coupling.map.as_ref()) {
            Some((map, json)) => map.ty().port_type().ok_or_else(|| {
                Problem::at(&json.span, format!("a port cannot carry a {}", map.ty()))
            })?,
            None if x.is_some() || from.is_signal() || when.is_none() => from,
            None => {
                return Err(Problem::at(
                    &coupling.span,
                    format!("`when` cannot filter {from} values"),
                ));
            }
        };
        Ok(CouplingRule { from, to, x, variables: Variables::new(&names.scope), when, map, index })
    }

    /// For a coupling from a port that never sends.
    pub(super) fn unused() -> CouplingRule {
        CouplingRule {
            from: silent(),
            to: silent(),
            x: None,
            variables: Variables::default(),
            when: None,
            map: None,
            index: None,
        }
    }

    /// What the expressions see of a message.
    #[inline(always)]
    fn frame<'a>(
        &self,
        message: &'a dyn AnyMessage,
        value: &Value,
        variables: &'a mut Variables,
    ) -> Frame<'a> {
        if let Some(x) = self.x {
            variables.set(x, value.clone());
        }
        let frame = Frame::new(Time::ZERO).variables(variables);
        match message.downcast_ref() {
            Some(job) => frame.job(job),
            None => frame,
        }
    }

    /// A function that adds the receivers of a message.
    pub(super) fn indices(
        self: &Arc<CouplingRule>,
    ) -> impl Fn(&dyn AnyMessage, &mut Vec<usize>) -> Result<(), String> + Send + Sync + use<> {
        let (rule, variables) = (self.clone(), Mutex::new(self.variables.clone()));
        move |message, indices| {
            let Some(index) = &rule.index else { return Ok(()) };
            let mut variables = variables.lock().unwrap_or_else(PoisonError::into_inner);
            let value = Value::of_message(message).unwrap_or(Value::Job(None));
            let mut frame = rule.frame(message, &value, &mut variables);
            let chosen = index.value(&mut frame);
            let added = match frame.take_error() {
                Some(fault) => Err(fault.to_string()),
                None => add_indices(&chosen, indices),
            };
            added.map_err(|fault| format!("in the `index` of a coupling from it: {fault}"))
        }
    }

    pub(super) fn translation(self: &Arc<CouplingRule>) -> Translation {
        match Type::of_port(self.to) {
            _ if self.when.is_none() && self.map.is_none() && self.index.is_some() => {
                Translation::identity(self.from)
            }
            Some(Type::Number) => self.typed(|value| {
                if let Value::Number(number) = value { Some(number.float()) } else { None }
            }),
            Some(Type::Job) => {
                self.typed(|value| if let Value::Job(job) = value { job } else { None })
            }
            Some(Type::Bool) => self.typed(|value| Some(value == Value::Bool(true))),
            Some(Type::Text) => {
                self.typed(|value| if let Value::Text(text) = value { Some(text) } else { None })
            }
            Some(Type::Summary) => {
                self.typed(
                    |value| if let Value::Summary(summary) = value { Some(summary) } else { None },
                )
            }
            _ if self.to == ValueType::signal() => self.typed(|_| Some(())),
            _ => self.typed(|_| None::<Infallible>),
        }
    }

    fn typed<U: devs_core::Message>(
        self: &Arc<CouplingRule>,
        unwrap: fn(Value) -> Option<U>,
    ) -> Translation {
        let (rule, variables) = (self.clone(), RefCell::new(self.variables.clone()));
        Translation::fallible(self.from, move |message| {
            let (mut variables, value) =
                (variables.borrow_mut(), Value::of_message(message).unwrap_or(Value::Job(None)));
            let mut frame = rule.frame(message, &value, &mut variables);
            let passes = rule.when.as_ref().is_none_or(|when| when.test(&mut frame));
            let result =
                passes.then(|| rule.map.as_ref().map_or(value, |map| map.value(&mut frame)));
            match (frame.take_error(), result.map(unwrap)) {
                (Some(fault), _) => Err(format!("on a coupling from it: {fault}")),
                (None, Some(None)) => {
                    Err("the `map` of a coupling from it gave `null`; filter with `when` instead"
                        .into())
                }
                (None, result) => Ok(result.flatten()),
            }
        })
        .stateless()
    }
}
