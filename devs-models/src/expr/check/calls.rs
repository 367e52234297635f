//! Calls of functions and draws.

use super::{Checker, Reach, Term};
use crate::Symbol;
use crate::expr::empirical::{NOTHING_TO_RESAMPLE, sorted_points};
use crate::expr::error::{Result, Span};
use crate::expr::functions::Action;
use crate::expr::laws::Law;
use crate::expr::syntax::{Kind, Node};
use crate::expr::tree::{CondOp, Num, NumOp, Val, ValOp, Weights};
use crate::expr::weights::{check_lengths, running_totals};
use crate::expr::{
    ExprError, Function, JOB_FIELDS, Type, Value, functions, is_identifier, nearest,
};

/// Names from other languages, with what to write here.
const FOREIGN: &[(&[&str], &str)] = &[
    (&["log"], "ln"),
    (&["pow", "power"], "a ^ b"),
    (&["mod", "fmod"], "a % b"),
    (&["rand", "random"], "uniform(0, 1)"),
    (&["length", "size"], "len"),
    (&["append"], "push"),
    (&["first", "head"], "list[0]"),
    (&["repeat", "zeros"], "fill"),
    (&["delete", "del"], "remove"),
    (&["mean", "avg", "average"], "sum(list) / len(list)"),
    (&["pop", "tail"], "rest"),
    (&["expo", "expovariate"], "exponential"),
    (&["gauss", "gaussian", "norm"], "normal"),
    (&["choice"], "discrete"),
];

impl Checker<'_> {
    pub(super) fn call(
        &mut self,
        name: &str,
        name_span: Span,
        arguments: &[Node],
        span: Span,
    ) -> Result<Term> {
        let function = Function::named(name).ok_or_else(|| self.no_function(name, name_span))?;
        let function = function.taking(arguments.len());
        let (plane, arguments) = self.plane_among(&function, arguments)?;
        check_count(&function, arguments, span)?;
        match function.action {
            Action::If => self.choice(&arguments[0], &arguments[1], &arguments[2]),
            Action::Reduce(op) => {
                self.arithmetic(&arguments[0], arguments[1..].iter().map(|next| (op, next)))
            }
            Action::Apply(apply) => {
                self.number(&arguments[0]).map(|x| Term::number(NumOp::Apply(apply, x)))
            }
            Action::Abs => self.number(&arguments[0]).map(|x| Term::number(NumOp::Abs(x))),
            Action::List(action) => self.of_list(action, arguments),
            Action::With => self.with(&arguments[0], &arguments[1], &arguments[2]),
            Action::NewJob => {
                self.varies().new_job = true;
                Ok(Term::value(ValOp::NewJob, Type::Job))
            }
            Action::Discrete => self.discrete(&arguments[0], &arguments[1], span),
            Action::Resample => self.resample(&arguments[0], span),
            Action::Empirical => self.empirical(&arguments[0], span),
            Action::Draw(law) => self.draw(law, arguments, span),
            Action::At | Action::Position | Action::Count | Action::Total => {
                self.of_cell(&function, plane, arguments, span)
            }
        }
    }

    fn with(&mut self, job: &Node, name: &Node, value: &Node) -> Result<Term> {
        let job = self.term(job)?.into_value(&Type::Job)?;
        if let Kind::Name(word) = &name.kind
            && !self.scope.contains(word)
        {
            return Err(ExprError::new(name.span, "the name of an attribute goes in quotes")
                .suggesting(Some(&format!("'{word}'"))));
        }
        let attribute = attribute(&self.term(name)?.into_value(&Type::Text)?, name.span)?;
        self.uses.attributes_written.push(attribute);
        let value = self.term(value)?;
        if value.ty != Type::Text && !self.scope.holds_text(attribute.as_str()) {
            return Ok(Term::value(ValOp::With(job, attribute, value.into_number()?), Type::Job));
        }
        self.uses.texts_written.push((attribute, value.texts.clone().unwrap_or_default()));
        let text = value.into_value(&Type::Text).map_err(|error| {
            error.with_help(format!(
                "`{attribute}` is set to text elsewhere, and an attribute has one type"
            ))
        })?;
        Ok(Term::value(ValOp::WithText(job, attribute, text.into()), Type::Job))
    }

    fn draw(&mut self, law: &'static Law, arguments: &[Node], span: Span) -> Result<Term> {
        let mut parameters = [0.0; 3].map(Num::of);
        for (parameter, argument) in parameters.iter_mut().zip(arguments) {
            *parameter = self.number(argument)?;
        }
        self.varies().draws = true;
        let draw = self.prepare(law, parameters, span)?;
        Ok(if law.gives_bool() { Term::bool(CondOp::Drawn(draw)) } else { Term::number(draw) })
    }

    fn prepare(&self, law: &'static Law, parameters: [Num; 3], span: Span) -> Result<Num> {
        if let [Some(a), Some(b), Some(c)] = parameters.each_ref().map(Num::as_constant) {
            match (law.prepare)([a, b, c]) {
                Some(sampler) => return Ok(NumOp::Prepared(sampler, law, [a, b, c]).into()),
                None => self.refuse_draw(span, law.refusal([a, b, c]))?,
            }
        }
        Ok(NumOp::Draw(law, parameters).into())
    }

    fn discrete(&mut self, values: &Node, weights: &Node, span: Span) -> Result<Term> {
        // Only the chosen value is evaluated, so each is a branch.
        let (values, ty) = self.branch(Reach::Sometimes, values)?.into_list()?;
        let weights = self.term(weights)?.into_value(&Type::list(Type::Number))?;
        self.varies().draws = true;
        let weights = self.prepare_weights(&values, weights, span)?;
        Ok(Term::value(ValOp::Discrete(values, weights), ty))
    }

    fn resample(&mut self, values: &Node, span: Span) -> Result<Term> {
        let (values, ty) = self.term(values)?.into_list()?;
        self.varies().draws = true;
        if known_length(&values) == Some(0) {
            self.refuse_draw(span, NOTHING_TO_RESAMPLE.into())?;
        }
        Ok(Term::value(ValOp::Resample(values), ty))
    }

    fn empirical(&mut self, values: &Node, span: Span) -> Result<Term> {
        let values = self.term(values)?.into_value(&Type::list(Type::Number))?;
        self.varies().draws = true;
        match values.as_constant().map(sorted_points) {
            Some(Ok(points)) => {
                return Ok(Term::value(ValOp::PreparedEmpirical(points), Type::Number));
            }
            Some(Err(message)) => self.refuse_draw(span, message)?,
            None => {}
        }
        Ok(Term::value(ValOp::Empirical(values), Type::Number))
    }

    fn prepare_weights(&self, values: &Val, weights: Val, span: Span) -> Result<Weights> {
        if let (Some(values), Some(weights)) = (known_length(values), known_length(&weights)) {
            check_lengths(values, weights).or_else(|message| self.refuse_draw(span, message))?;
        }
        if let Some(Value::List(weights)) = weights.as_constant() {
            match running_totals(weights) {
                Ok(totals) => return Ok(Weights::Prepared(totals.into_boxed_slice())),
                Err(message) => self.refuse_draw(span, message)?,
            }
        }
        Ok(Weights::Computed(weights))
    }

    fn no_function(&self, name: &str, span: Span) -> ExprError {
        let error = ExprError::new(span, format!("unknown function `{name}`"));
        if self.scope.contains(name) {
            return error.with_help(format!("`{name}` is a value: index it with `[]`, or use `*`"));
        }
        if ["within", "quantile", "pooled"].contains(&name) {
            return error.with_help(
                "it works only in the `measures` of a coupled model, so name a measure there",
            );
        }
        let foreign = FOREIGN.iter().find(|(theirs, _)| theirs.contains(&name));
        let misspelt = || nearest(name, functions().map(|function| function.name()));
        error.suggesting(foreign.map(|(_, ours)| *ours).or_else(misspelt))
    }
}

fn check_count(function: &Function, arguments: &[Node], span: Span) -> Result<()> {
    let ((needed, takes_more), given) = (function.arity(), arguments.len());
    if given == needed || takes_more && given > needed {
        return Ok(());
    }
    let message = format!(
        "`{}` takes {}{needed} argument{}, not {given}",
        function.name(),
        if takes_more { "at least " } else { "" },
        if needed == 1 { "" } else { "s" },
    );
    let mut help = format!("`{function}` is {}", function.doc());
    let has_decimal_comma = arguments.windows(2).any(|pair| {
        pair.iter().all(|node| matches!(node.kind, Kind::Number(_)))
            && pair[0].span.end + 1 == pair[1].span.start
    });
    if given > needed && has_decimal_comma {
        help.push_str(". Write decimals with a point, as in `1.5`");
    }
    Err(ExprError::new(span, message).with_help(help))
}

fn attribute(name: &Val, span: Span) -> Result<Symbol> {
    let message = match name.as_constant() {
        Some(Value::Text(name)) => match &**name {
            name if JOB_FIELDS.contains(&name) => format!("a job's `{name}` cannot be changed"),
            name if is_identifier(name) => return Ok(Symbol::new(name)),
            name => format!("'{name}' cannot name an attribute, as it is not an identifier"),
        },
        _ => "`with` needs a constant name for the attribute".into(),
    };
    Err(ExprError::new(span, message))
}

fn known_length(list: &Val) -> Option<usize> {
    match list.as_constant() {
        Some(Value::List(list)) => Some(list.len()),
        _ => list.written_elements().map(<[_]>::len),
    }
}
