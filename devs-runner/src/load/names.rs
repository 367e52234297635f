//! Turning what a file writes into values, under the parameters in force.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use devs_core::Time;
use devs_models::Steps;
use devs_models::internal::expr::{Expr, ExprError, Number, Scope, Slot, Syntax, Type, Value};

use crate::input::{Entry, Json, Node};
use crate::limits;
use crate::problem::{Problem, Span, listing};
use crate::registry::Kind;

/// The names that an expression may use.
#[derive(Default)]
pub(crate) struct Names<'a> {
    pub(crate) scope: Scope<'a>,
    /// Parameters with a mistake, whose uses need no message of their own.
    failed: Arc<HashSet<String>>,
    /// Parameters that hold steps, which no expression can read.
    steps: Arc<HashMap<String, Steps>>,
    /// The derived measures with bare names, where a file has made them known.
    pub(super) measures: Option<Arc<HashSet<String>>>,
}

/// What a parameter holds.
pub(super) enum Argument {
    Expr(Expr),
    Steps(Steps),
}

/// What an expression may need beyond its names, where it stands.
#[derive(Clone, Copy, Default)]
pub(crate) struct Allowed {
    pub(crate) draws: bool,
    pub(crate) now: bool,
    pub(crate) job: bool,
    pub(crate) new_job: bool,
}

impl Allowed {
    pub(super) fn check(
        self,
        expr: Expr,
        json: &Json,
        is_at_station: bool,
    ) -> Result<Expr, Problem> {
        let uses = expr.uses();
        let (what, help) = if uses.draws() && !self.draws {
            ("draw a random number", "use a constant here, or draw where a value is set")
        } else if uses.now() && !self.now {
            ("read `now`", "use a value that does not depend on the time")
        } else if uses.job() && !self.job {
            ("read `job`", "no job is being handled here")
        } else if uses.occupancy() && !is_at_station {
            (
                "read `in_system` or `queue_length`",
                "only a station's own settings for each job can; a measure starts with its component, as in `desk.in_system.now`",
            )
        } else if uses.new_job() && !self.new_job {
            ("call `new_job()`", "make the job in the `set` of a rule or an event")
        } else {
            return Ok(expr);
        };
        Err(Problem::at(&json.span, format!("this expression cannot {what}")).help(help))
    }
}

pub(crate) fn expression_problem(json: &Json, error: &ExprError) -> Problem {
    match &json.node {
        Node::Text(text) => text.problem(error),
        _ => Problem::in_expression(&json.span, error),
    }
}

pub(crate) fn syntax(json: &Json) -> Result<Syntax, Problem> {
    Ok(match &json.node {
        Node::Null => Syntax::null(),
        Node::Bool(truth) => Syntax::bool(*truth),
        Node::Number(number) => Syntax::number(*number),
        Node::Text(text) => text.syntax()?.clone(),
        Node::List(items) => Syntax::list(items.iter().map(syntax).collect::<Result<_, _>>()?),
        Node::Object(_) => return Err(json.mismatch("a value or an expression")),
    })
}

impl Names<'_> {
    pub(crate) fn child(&self) -> Names<'_> {
        Names {
            scope: self.scope.child(),
            failed: self.failed.clone(),
            steps: self.steps.clone(),
            measures: self.measures.clone(),
        }
    }

    /// The parameters, to keep beyond the expansion.
    pub(super) fn detached(&self) -> Names<'static> {
        let Names { failed, steps, .. } = self.child();
        Names { scope: self.scope.parameters(), failed, steps, measures: None }
    }

    /// So that a misspelling finds them.
    pub(crate) fn declare_measures(&mut self) {
        for name in self.measures.iter().flat_map(|known| known.iter()) {
            if !self.scope.contains(name) {
                self.scope.variable(name, Type::Number);
            }
        }
    }

    /// Whether a bare name may be that of a derived measure.
    pub(crate) fn may_be_measure(&self, name: &str) -> bool {
        !self.is_taken(name) && self.measures.as_ref().is_none_or(|known| known.contains(name))
    }

    pub(crate) fn bare_measures(&self) -> Vec<&str> {
        let mut all = Vec::from_iter(self.measures.iter().flat_map(|it| it.iter()).map(|it| &**it));
        all.sort_unstable();
        all
    }

    /// `None` stands for a value with a mistake.
    pub(crate) fn define(&mut self, name: &str, value: Option<Expr>) {
        match value {
            Some(value) => self.scope.define(name, value),
            None => drop(Arc::make_mut(&mut self.failed).insert(name.into())),
        }
    }

    /// The same for a parameter.
    pub(super) fn bind(&mut self, name: &str, value: Option<Argument>) {
        match value {
            Some(Argument::Expr(expr)) => self.define(name, Some(expr)),
            Some(Argument::Steps(steps)) => {
                drop(Arc::make_mut(&mut self.steps).insert(name.into(), steps))
            }
            None => self.define(name, None),
        }
    }

    /// The steps of the parameter that `json` names.
    pub(super) fn steps(&self, json: &Json) -> Option<&Steps> {
        let Node::Text(text) = &json.node else { return None };
        self.steps_named(text.trim())
    }

    fn steps_named(&self, name: &str) -> Option<&Steps> {
        self.steps.get(name).filter(|_| !self.scope.contains(name))
    }

    pub(super) fn has_failed(&self, name: &str) -> bool {
        self.failed.contains(name)
    }

    /// Whether `name` is a parameter or a variable, even one with a mistake.
    pub(super) fn is_taken(&self, name: &str) -> bool {
        self.scope.contains(name) || self.failed.contains(name) || self.steps.contains_key(name)
    }

    /// Declares a variable. `None` stands for a type with a mistake.
    pub(crate) fn declare(&mut self, name: &str, ty: Option<Type>) -> Option<Slot> {
        if ty.is_none() {
            self.define(name, None);
        }
        Some(self.scope.variable(name, ty?))
    }

    /// Any expression, whatever it needs.
    pub(crate) fn compile(&self, json: &Json) -> Result<Expr, Problem> {
        self.compile_syntax(&syntax(json)?, json)
    }

    /// The same for a part of `json`, or for what was made of it.
    pub(super) fn compile_syntax(&self, syntax: &Syntax, json: &Json) -> Result<Expr, Problem> {
        if !self.failed.is_empty() && syntax.names().iter().any(|&name| self.failed.contains(name))
        {
            return Err(Problem::follow_up());
        }
        if !self.steps.is_empty()
            && let Some(name) =
                syntax.names().into_iter().find(|name| self.steps_named(name).is_some())
        {
            return Err(Problem::at(
                &json.span,
                format!("`{name}` holds steps, which are no value"),
            )
            .help("give it alone to a setting that takes steps, such as `servers` or `rates`"));
        }
        self.scope.compile(syntax).map_err(|error| expression_problem(json, &error))
    }

    /// The same, but a bare word that names nothing is text.
    pub(crate) fn compile_parameter(&self, json: &Json) -> Result<Expr, Problem> {
        match syntax(json)?.as_word() {
            Some(word) if !self.is_taken(word) => Ok(self.scope.word(word)),
            _ => self.compile(json),
        }
    }

    /// An expression that needs no more than is allowed.
    pub(crate) fn expression(&self, json: &Json, allowed: Allowed) -> Result<Expr, Problem> {
        self.expression_at(json, allowed, false)
    }

    /// The same, where a station may show how many jobs it has.
    pub(super) fn expression_at(
        &self,
        json: &Json,
        allowed: Allowed,
        is_at_station: bool,
    ) -> Result<Expr, Problem> {
        allowed.check(self.compile(json)?, json, is_at_station)
    }

    pub(crate) fn constant(&self, json: &Json, wanted: &Type) -> Result<Value, Problem> {
        let expr = expect(&self.expression(json, Allowed::default())?, wanted, json)?;
        expr.constant().ok_or_else(|| Problem::at(&json.span, "this must be a constant"))
    }

    pub(crate) fn number(&self, json: &Json) -> Result<f64, Problem> {
        self.exact(json).map(Number::float)
    }

    /// A number with all its digits, should it be a time.
    pub(super) fn exact(&self, json: &Json) -> Result<Number, Problem> {
        if let Node::Number(number) = json.node {
            return Ok(number);
        }
        match self.constant(json, &Type::Number)? {
            Value::Number(number) if !number.float().is_nan() => Ok(number),
            _ => Err(Problem::at(&json.span, "the value is not a number")),
        }
    }

    pub(crate) fn duration(&self, json: &Json) -> Result<Time, Problem> {
        self.exact(json)?.written_time().map_err(|error| Problem::at(&json.span, error.to_string()))
    }

    /// A whole number, which may be negative.
    pub(crate) fn integer(&self, json: &Json) -> Result<i64, Problem> {
        match self.number(json)? {
            number if number.fract() == 0.0 => Ok(number as i64),
            other => Err(Problem::at(&json.span, format!("{other} is not a whole number"))
                .help("`floor` and `round` make one")),
        }
    }

    /// A whole number from `least` up.
    pub(crate) fn count(&self, json: &Json, least: u64) -> Result<u64, Problem> {
        let number = self.integer(json)?;
        let too_small =
            || Problem::at(&json.span, format!("{number} is too small; the least is {least}"));
        u64::try_from(number).ok().filter(|&count| count >= least).ok_or_else(too_small)
    }

    /// The length of an array of components.
    pub(crate) fn length(&self, json: &Json) -> Result<usize, Problem> {
        match self.count(json, 0)? {
            length if length <= limits::COMPONENTS as u64 => Ok(length as usize),
            length => Err(Problem::at(
                &json.span,
                format!("{length} is past the limit of {} components", limits::COMPONENTS),
            )),
        }
    }

    /// One of `words`, written out or held by a parameter.
    pub(crate) fn word<'w>(&self, json: &Json, words: &[&'w str]) -> Result<&'w str, Problem> {
        let written = json.text(&listing(words.iter(), "or"))?;
        let find = |word: &str| words.iter().copied().find(|&known| known == word);
        let word = match find(written) {
            Some(word) => return Ok(word),
            None if self.failed.contains(&**written) => return Err(Problem::follow_up()),
            None => match self.compile(json).ok().and_then(|expr| expr.constant()) {
                Some(Value::Text(text)) => text.to_string(),
                _ => written.to_string(),
            },
        };
        find(&word).ok_or_else(|| {
            let holds_no_text = word == **written && self.compile(json).is_ok_and(|expr| *expr.ty() != Type::Text);
            let message = match holds_no_text && self.is_taken(written) {
                true => format!("the parameter `{word}` holds no word"),
                false => format!("`{word}` is not one of the choices"),
            };
            let problem = Problem::at(&written.span, message).suggest(&word, "the choices", words.iter().copied());
            match words.iter().find(|word| self.is_taken(word)) {
                Some(taken) if self.is_taken(written) => problem.more_help(format!(
                    "in a parameter's value, a bare `{taken}` means the parameter of that name; for the word, write \"'{taken}'\""
                )),
                _ => problem,
            }
        })
    }
}

pub(crate) fn expect(expr: &Expr, wanted: &Type, json: &Json) -> Result<Expr, Problem> {
    expr.expect(wanted).map_err(|error| expression_problem(json, &error))
}

pub(crate) fn expect_measurable(expr: &Expr, json: &Json) -> Result<Expr, Problem> {
    expr.expect_measurable().map_err(|error| expression_problem(json, &error))
}

pub(super) fn check_number(kind: &Kind, exact: Number, span: &Span) -> Result<Number, Problem> {
    let number = exact.float();
    match kind {
        _ if number.is_nan() => Err(Problem::at(span, "the value is not a number")),
        Kind::Count | Kind::VaryingCount if number < 0.0 || number.floor() != number => {
            Err(Problem::at(span, format!("{number} is not a whole number of 0 or more")))
        }
        Kind::Duration | Kind::VaryingDuration => Time::written(number)
            .map(|_| exact)
            .map_err(|error| Problem::at(span, error.to_string())),
        _ => Ok(exact),
    }
}

/// The expressions among these settings that read a name.
pub(super) fn readers<'j>(name: &str, settings: &'j [Entry]) -> Vec<&'j Json> {
    fn add<'j>(name: &str, json: &'j Json, found: &mut Vec<&'j Json>) {
        match &json.node {
            Node::List(items) => items.iter().for_each(|item| add(name, item, found)),
            Node::Object(entries) => {
                // The strings of a column are no expressions, and a column may well be named `x`.
                let is_column = name == "x" && json.get("file").is_some();
                entries.iter().filter(|_| !is_column).for_each(|it| add(name, &it.value, found))
            }
            _ if syntax(json).is_ok_and(|syntax| syntax.names().contains(&name)) => {
                found.push(json)
            }
            _ => {}
        }
    }
    let mut found = Vec::new();
    settings.iter().for_each(|setting| add(name, &setting.value, &mut found));
    found
}
