//! Compiling what a rule, an event or a step does: measuring, setting and sending.

use devs_models::Symbol;
use devs_models::internal::expr::{Expr, JOB_FIELDS, Slot, Type, Value, is_identifier};
use devs_models::internal::interpreted::{Actions, Formula, Output, whole_count};

use super::{AtomicCompiler, ExprScope, READING, checked_number};
use crate::format::{ActionsText, OutputText};
use crate::input::{Entry, Json, Text};
use crate::load::names::{Allowed, expect, expect_measurable};
use crate::problem::Problem;

const TALLY: &str = "a tally";

const ONE_AT_A_TIME: &str = "an output sends one value; send `list[0]`, set the list to `rest(list)`, and repeat with no delay until it is empty";

impl AtomicCompiler<'_> {
    pub(in crate::load) fn actions(&mut self, text: &ActionsText, scope: ExprScope<'_>) -> Actions {
        Actions {
            observe: text
                .observe
                .iter()
                .filter_map(|entry| self.observation(entry, scope))
                .collect(),
            count: text.count.iter().filter_map(|entry| self.increment(entry, scope)).collect(),
            set: text.set.iter().filter_map(|entry| self.assignment(entry, scope)).collect(),
        }
    }

    /// The position of a tally or a counter among those of its kind.
    fn measure(&mut self, name: &Text, kind: &'static str) -> usize {
        let names =
            if kind == TALLY { &mut self.common.tallies } else { &mut self.common.counters };
        let (first_kind, position) = *self.measures.entry(name.to_string()).or_insert_with(|| {
            names.push(name.to_string());
            (kind, names.len() - 1)
        });
        let other = if self.text.levels.position(name).is_some() { "a level" } else { first_kind };
        if other != kind {
            let message = format!("`{name}` is both {other} and {kind}");
            self.problems.add(Problem::at(&name.span, message).help("rename one of them"));
        }
        position
    }

    fn observation(
        &mut self,
        Entry { key, value }: &Entry,
        scope: ExprScope<'_>,
    ) -> Option<(usize, Formula)> {
        let (tally, key) = (self.measure(key, TALLY), format!("observe.{key}"));
        Some((tally, self.formula(value, (scope, &key), None, expect_measurable)?))
    }

    fn increment(
        &mut self,
        Entry { key, value }: &Entry,
        scope: ExprScope<'_>,
    ) -> Option<(usize, Formula)> {
        let (counter, key) = (self.measure(key, "a counter"), format!("count.{key}"));
        let check = |expr: &Expr, json: &Json| match expr.ty() {
            Type::Bool => Ok(expr.clone()),
            _ => checked_number(whole_count)(expr, json),
        };
        Some((counter, self.formula(value, (scope, &key), None, check)?))
    }

    /// The value that a process assigns to an attribute of its job.
    pub(in crate::load) fn attribute(
        &mut self,
        Entry { key, value }: &Entry,
        scope: ExprScope<'_>,
    ) -> Option<Formula> {
        if !is_identifier(key) || JOB_FIELDS.contains(&&**key) {
            let problem = Problem::at(&key.span, format!("`{key}` cannot name an attribute"));
            return self.problems.take(Err(problem.help("choose another name")));
        }
        self.jobs.note_set(key);
        self.jobs.written.entry(Symbol::new(key).as_str()).or_insert_with(|| key.span.clone());
        let holds_text = self.known.of(key).is_some();
        let check = |expr: &Expr, json: &Json| match *expr.ty() == Type::Text {
            true => Ok(expr.clone()),
            false if holds_text => expect(expr, &Type::Text, json).map_err(|problem| {
                problem.help(format!(
                    "`{key}` is set to text elsewhere, and an attribute has one type"
                ))
            }),
            false => expect_measurable(expr, json),
        };
        let formula = self.formula(value, (scope, &format!("assign.{key}")), None, check)?;
        if *formula.expr.ty() == Type::Text {
            self.jobs.texts.give(key, &formula.expr.texts());
        }
        Some(formula)
    }

    fn assignment(
        &mut self,
        Entry { key, value }: &Entry,
        scope: ExprScope<'_>,
    ) -> Option<(Slot, Formula)> {
        if self.process.is_some() && self.text.state.position(key).is_none() {
            let problem = Problem::at(&key.span, format!("there is no state variable `{key}`"));
            let problem = problem.suggest(key, "the state variables", self.text.state.names());
            self.problems.add(problem.more_help(
                "declare it under `state` if all processes share it, or `assign` it to this one's job",
            ));
            return None;
        }
        let variable = self.find(key, "state variable", &self.text.state)?;
        let wanted = self.types[variable].clone()?;
        let allowed = Allowed { new_job: true, ..scope.allowed() };
        let formula =
            self.formula(value, (scope, &format!("set.{key}")), Some(allowed), |expr, json| {
                expect(expr, &wanted, json)
            })?;
        self.types[variable] = Type::unify(&wanted, formula.expr.ty()).or(Some(wanted));
        Some((self.slots[variable]?, formula))
    }

    pub(in crate::load) fn outputs(
        &mut self,
        outputs: &[OutputText],
        scope: ExprScope<'_>,
    ) -> Vec<Output> {
        let allowed = Some(Allowed { job: scope.has_job, ..READING });
        let compile = |OutputText { port: name, condition, value }: &OutputText| {
            let port = self.find(name, "output", &self.text.outputs)?;
            if super::continuous::is_continuous(&self.text.outputs[port]) {
                let problem = Problem::at(
                    &name.span,
                    format!("the continuous output `{name}` follows its variable by itself"),
                );
                return self.problems.take(Err(problem.help("`set` the variable instead")));
            }
            let is_bool = |expr: &Expr, json: &Json| expect(expr, &Type::Bool, json);
            let condition = condition.as_ref().and_then(|json| {
                self.formula(json, (scope, &format!("output.{name}.if")), allowed, is_bool)
            });
            let key = format!("output.{name}");
            let value = match (value, Type::of_port(self.text.outputs[port].1?)) {
                (Some(json), Some(ty)) => {
                    self.formula(json, (scope, &key), allowed, |expr, json| {
                        expect(expr, &ty, json).map_err(|problem| match expr.ty() {
                            Type::List(_) => problem.help(ONE_AT_A_TIME),
                            _ => problem,
                        })
                    })
                }
                // A signal's value is checked, and not sent.
                (Some(json), None) => {
                    let value =
                        self.formula(json, (scope, &key), allowed, |expr, _| Ok(expr.clone()));
                    if value.is_some_and(|Formula { expr, .. }| {
                        *expr.ty() == Type::Bool && expr.constant() != Some(Value::Bool(true))
                    }) {
                        let message =
                            format!("the signal `{name}` is sent even when this is false");
                        let help = "to send it on a condition, write {\"if\": ...}";
                        self.warnings.add(Problem::at(&json.span, message).help(help));
                    }
                    None
                }
                (None, Some(ty)) => self.problems.take(Err(Problem::at(
                    &name.span,
                    format!("the output `{name}` needs a `value` of type {ty}"),
                ))),
                (None, None) => None,
            };
            Some(Output { port, condition, value })
        };
        outputs.iter().filter_map(compile).collect()
    }
}
