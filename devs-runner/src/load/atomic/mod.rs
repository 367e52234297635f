//! Compiling the expressions of an atomic that is written in a file.

mod actions;
mod continuous;

use std::collections::{HashMap, HashSet};

use devs_core::ValueType;
use devs_models::internal::expr::{Expr, Slot, Type, Value, Variables};
use devs_models::internal::interpreted::{Common, Formula, LevelProgram};

use super::Loader;
use super::blueprint::interface_of;
use super::job_facts::JobFacts;
use super::names::{Allowed, Names, expect, expect_measurable, syntax};
use super::owners::Owners;
use super::text_attributes::KnownTexts;
use crate::format::{AtomicText, HasName, Named, PhaseText};
use crate::input::{Entry, Json, Node, Text};
use crate::problem::{Problem, Problems};

/// For an output or a level.
const READING: Allowed = Allowed { draws: false, now: true, job: false, new_job: false };

/// One pass over a definition.
pub(super) struct AtomicCompiler<'a> {
    text: &'a AtomicText,
    /// Those of a machine.
    phases: Option<&'a Named<PhaseText>>,
    /// Whether its levels are followed between transitions.
    pub(super) has_solver: bool,
    /// Of each state variable, as far as known; `None` after a mistake.
    types: Vec<Option<Type>>,
    slots: Vec<Option<Slot>>,
    common: Common,
    /// The kind of each tally and counter, and its position in `common`.
    measures: HashMap<String, (&'static str, usize)>,
    pub(super) owners: Owners,
    /// The attributes that steps assign, which are easily written without their `job.`.
    pub(super) attributes: HashSet<String>,
    /// The process being compiled, and how often each text that draws has come in it.
    process: Option<(String, HashMap<String, usize>)>,
    /// Every expression so far.
    pub(super) compiled: Vec<Expr>,
    jobs: &'a mut JobFacts,
    known: &'a KnownTexts,
    pub(super) warnings: &'a mut Problems,
    pub(super) problems: Problems,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub(super) struct ExprScope<'a> {
    pub(super) names: &'a Names<'a>,
    /// Such as `busy.then[0]`.
    pub(super) place: &'a str,
    /// Whether `x` is a job, which `job` then means too.
    pub(super) has_job: bool,
}

impl ExprScope<'_> {
    pub(super) fn allowed(self) -> Allowed {
        Allowed { draws: true, now: true, job: self.has_job, new_job: false }
    }
}

/// The names that an event sees, or the rules for an input: among them the message, `x`.
pub(super) struct MessageScope<'a> {
    pub(super) names: Names<'a>,
    pub(super) x: Option<(Slot, Type)>,
}

impl MessageScope<'_> {
    pub(super) fn at<'a>(&'a self, place: &'a str) -> ExprScope<'a> {
        ExprScope { names: &self.names, place, has_job: matches!(self.x, Some((_, Type::Job))) }
    }

    pub(super) fn slot(&self) -> Option<Slot> {
        self.x.as_ref().map(|&(slot, _)| slot)
    }
}

impl Loader<'_> {
    /// Compiles a definition again and again, until the type of each empty list is learnt from
    /// what is put in it. `behaviour` compiles what is particular to its kind.
    pub(super) fn compile_atomic<T>(
        &mut self,
        text: &AtomicText,
        phases: Option<&Named<PhaseText>>,
        parameters: &Names<'_>,
        behaviour: impl Fn(&mut AtomicCompiler<'_>, &mut Names<'_>) -> T,
    ) -> Result<(Common, T), Problem> {
        let ports = text.inputs.iter().chain(text.outputs.iter());
        for (name, _) in ports.filter(|port| phases.is_none() && continuous::is_continuous(port)) {
            let problem =
                Problem::at(&name.span, "only a state machine can have a continuous port");
            self.problems.add(problem.help("put a machine with a `when` rule in between"));
        }
        let start = Allowed { draws: true, now: true, ..Allowed::default() };
        let initial: Vec<_> =
            text.state
                .iter()
                .map(|entry| {
                    if self.problems.is_full() {
                        return None;
                    }
                    let value = parameters.expression(&entry.value, start);
                    self.problems.take(value.map_err(|problem| {
                        explain_initial(problem, &entry.value, text, parameters)
                    }))
                })
                .collect();
        let mut types: Vec<_> =
            initial.iter().map(|expr| Some(expr.as_ref()?.ty().clone())).collect();
        loop {
            let mut names = parameters.child();
            let declare =
                |(entry, ty): (&Entry, &Option<Type>)| names.declare(&entry.key, ty.clone());
            let slots = text.state.iter().zip(&types).map(declare).collect();
            let (common, problems, jobs) = (Common::default(), Problems::default(), &mut self.jobs);
            let mut compiler = AtomicCompiler {
                text,
                phases,
                has_solver: false,
                types: types.clone(),
                slots,
                common,
                measures: HashMap::new(),
                owners: Owners::default(),
                attributes: HashSet::new(),
                process: None,
                compiled: Vec::new(),
                jobs,
                known: &self.known,
                warnings: &mut self.warnings,
                problems,
            };
            let compiled = behaviour(&mut compiler, &mut names);
            if compiler.types != types {
                types = compiler.types;
                continue;
            }
            compiler.process = None;
            let (common, problems) = compiler.finish(&initial, &names);
            let has_failed = types.contains(&None) || !problems.is_empty();
            self.problems.append(problems);
            return if has_failed { Err(Problem::follow_up()) } else { Ok((common, compiled)) };
        }
    }
}

/// Adds the likely cause where an initial value uses a name that it cannot see.
fn explain_initial(
    problem: Problem,
    json: &Json,
    text: &AtomicText,
    parameters: &Names<'_>,
) -> Problem {
    let Ok(syntax) = syntax(json) else { return problem };
    match syntax.names().into_iter().find(|name| !parameters.scope.contains(name)) {
        Some(name) if text.state.position(name).is_some() => {
            problem.help("an initial value can use parameters, but no state variable")
        }
        Some(name) if syntax.as_word().is_some() => {
            problem.or_help(format!("text goes in single quotes: \"'{name}'\""))
        }
        _ => problem,
    }
}

/// Expects a number. A constant must pass `check` now, as any other must when it is evaluated.
pub(super) fn checked_number<T>(
    check: impl FnOnce(f64) -> Result<T, String>,
) -> impl FnOnce(&Expr, &Json) -> Result<Expr, Problem> {
    |expr, json| {
        if let Some(Value::Number(number)) = expr.constant() {
            check(number.float()).map_err(|reason| Problem::at(&json.span, reason))?;
        }
        expect(expr, &Type::Number, json)
    }
}

impl AtomicText {
    /// The ports. One with a mistake is a signal.
    pub(super) fn interface(&self) -> devs_core::Interface {
        interface_of([&self.inputs, &self.outputs].map(|ports| {
            ports.iter().map(|(name, ty)| (&**name, ty.unwrap_or(ValueType::signal())))
        }))
    }
}

impl AtomicCompiler<'_> {
    /// The position of a name among those of its kind, which `what` names: "phase".
    pub(super) fn find(
        &mut self,
        name: &Text,
        what: &str,
        known: &Named<impl HasName>,
    ) -> Option<usize> {
        let position = known.position(name);
        if position.is_none() && !self.problems.is_full() {
            let problem = Problem::at(&name.span, format!("there is no {what} `{name}`"));
            let all = format!("the {what}{}", if what.ends_with('s') { "es" } else { "s" });
            self.problems.add(problem.suggest(name, &all, known.names()));
        }
        position
    }

    fn place(&mut self, expr: Expr, json: &Json, place: String) -> Formula {
        self.jobs.note(&expr, &json.span);
        self.compiled.push(expr.clone());
        let formula = Formula::new(expr, place, &mut self.common);
        if let Some((process, seen)) = self.process.as_mut().filter(|_| formula.expr.uses().draws())
            && let Some(stream) = self.common.streams.last_mut()
        {
            let text = json.as_argument().replace(char::is_whitespace, "");
            let count = *seen.entry(text.clone()).and_modify(|count| *count += 1).or_insert(1);
            *stream = format!("{process}.{text}#{count}");
        }
        formula
    }

    /// From now on streams are named by this process and their text, so that other steps do not matter.
    pub(super) fn name_streams_after(&mut self, process: &str) {
        self.process = Some((process.into(), HashMap::new()));
    }

    /// Compiles the expression under `key`, and has `check` see to its type.
    pub(super) fn formula(
        &mut self,
        json: &Json,
        (scope, key): (ExprScope<'_>, &str),
        allowed: Option<Allowed>,
        check: impl FnOnce(&Expr, &Json) -> Result<Expr, Problem>,
    ) -> Option<Formula> {
        if self.problems.is_full() {
            return None;
        }
        let place = format!("{}.{key}", scope.place);
        let expr = self
            .owners
            .respell(json)
            .and_then(|json| scope.names.expression(&json, allowed.unwrap_or(scope.allowed())))
            .map_err(|problem| self.explain_in_process(problem, json, scope.names))
            .and_then(|expr| check(&expr, json));
        let expr =
            self.problems.take(expr.map_err(|problem| problem.about(format_args!("`{place}`"))))?;
        self.check_phase_names(json);
        Some(self.place(expr, json, place))
    }

    /// Adds the likely cause where a step uses a name that it cannot see.
    fn explain_in_process(&self, problem: Problem, json: &Json, names: &Names<'_>) -> Problem {
        let (Some(_), Ok(syntax)) = (&self.process, syntax(json)) else { return problem };
        let is_unknown = |name: &&str| !names.is_taken(name) && !self.owners.has(name);
        match syntax.names().into_iter().find(is_unknown) {
            Some(name) if self.attributes.contains(name) || ["index", "id", "created"].contains(&name) => {
                problem.help(format!("did you mean `job.{name}`?"))
            }
            Some("x") => problem.help("only a process that an input starts with a value has an `x`"),
            Some(name) if syntax.as_word().is_some() => problem.or_help(format!(
                "declare it under this model's `parameters` or `state`; text goes in single quotes: \"'{name}'\""
            )),
            _ => problem,
        }
    }

    /// A comparison with a misspelt phase would only ever be false.
    fn check_phase_names(&mut self, json: &Json) {
        let (Some(phases), Ok(syntax)) = (self.phases, syntax(json)) else { return };
        for (name, range) in syntax.texts_compared_with("phase") {
            let span = if let Node::Text(text) = &json.node {
                text.span_of(range)
            } else {
                json.span.clone()
            };
            self.find(&Text::new(name, span), "phase", phases);
        }
    }

    pub(super) fn condition(
        &mut self,
        json: Option<&Json>,
        scope: ExprScope<'_>,
    ) -> Option<Formula> {
        self.formula(json?, (scope, "if"), None, |expr, json| expect(expr, &Type::Bool, json))
    }

    pub(super) fn duration(
        &mut self,
        json: Option<&Json>,
        scope: ExprScope<'_>,
        key: &str,
    ) -> Option<Formula> {
        self.formula(json?, (scope, key), None, |expr, json| match expr.constant() {
            Some(Value::Number(number)) => number
                .written_time()
                .map(|_| expr.clone())
                .map_err(|error| Problem::at(&json.span, error.to_string())),
            _ => expect(expr, &Type::Number, json),
        })
    }

    /// `phases` has the names that are in force in each phase, where `phase` is a constant.
    pub(super) fn levels(&mut self, names: &Names<'_>, phases: &[Names<'_>]) {
        for Entry { key, value } in self.text.levels.iter() {
            let level = self.formula(
                value,
                (ExprScope { names, place: "levels", has_job: false }, key),
                Some(READING),
                expect_measurable,
            );
            let clocks = ["elapsed", "remaining"];
            let reads_clock = syntax(value)
                .is_ok_and(|syntax| syntax.names().iter().any(|name| clocks.contains(name)));
            if !self.has_solver
                && level.as_ref().is_some_and(|level| reads_clock || level.expr.uses().now())
            {
                let message =
                    format!("the level `{key}` reads the time, but changes only at transitions");
                let help =
                    "its average is that of a staircase; for durations, `observe` them in a rule";
                self.warnings.add(Problem::at(&value.span, message).help(help));
            }
            let Some(formula) = level else { continue };
            let in_phase = |names: &Names<'_>| {
                names
                    .compile(value)
                    .ok()
                    .filter(|expr| expr.constant().is_some())?
                    .mean()
                    .filter(|value| value.is_finite())
            };
            let by_phase: Vec<_> =
                phases.iter().map(in_phase).collect::<Option<_>>().unwrap_or_default();
            if !by_phase.is_empty() {
                // It is never evaluated, so no variable need be kept up for it.
                self.compiled.pop();
            }
            self.common.levels.push(LevelProgram { name: key.to_string(), formula, by_phase });
        }
    }

    /// The slot, if an expression compiled so far reads it.
    pub(super) fn if_read(&self, slot: Slot) -> Option<Slot> {
        self.compiled.iter().any(|expr| expr.uses().reads(slot)).then_some(slot)
    }

    fn finish(mut self, initial: &[Option<Expr>], names: &Names<'_>) -> (Common, Problems) {
        for (index, Entry { key, value }) in self.text.state.iter().enumerate() {
            if let (Some(expr), Some(slot)) = (initial[index].clone(), self.slots[index]) {
                let formula = self.place(expr, value, format!("state.{key}"));
                self.common.initial.set.push((slot, formula));
                self.common.state.push((key.to_string(), slot));
            }
        }
        (
            Common {
                interface: self.text.interface(),
                variables: Variables::new(&names.scope),
                ..self.common
            },
            self.problems,
        )
    }
}
