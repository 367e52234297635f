//! Compiling a state machine.

use std::collections::HashSet;
use std::sync::Arc;

use devs_models::internal::expr::{Expr, Type};
use devs_models::internal::interpreted::{self, HybridProgram, MachineProgram, PhaseProgram, Rule};

use super::Loader;
use super::atomic::{AtomicCompiler, ExprScope, MessageScope};
use super::names::Names;
use crate::format::{MachineText, Reactions, RuleText};
use crate::input::Text;
use crate::problem::{Problem, Problems};

pub(super) enum CompiledMachine {
    Discrete(Arc<MachineProgram>),
    Hybrid(Arc<HybridProgram>),
}

impl Loader<'_> {
    pub(super) fn compile_machine(
        &mut self,
        text: &MachineText,
        parameters: &Names<'_>,
    ) -> Result<CompiledMachine, Problem> {
        warn_of_dead_parts(text, &mut self.warnings);
        let in_every_phase = text.phases.iter().all(|phase| !phase.flow.rates.is_empty());
        if let Some(rate) =
            text.flow.rates.first().or(text.phases[0].flow.rates.first().filter(|_| in_every_phase))
        {
            let message = format!("the run has no way to end: `{}` goes on changing", rate.key);
            let help = "give `--until`, or `until` under `experiment`";
            self.if_endless.add(Problem::at(&rate.key.span, message).help(help));
        }
        let (common, (program, hybrid)) = self.compile_atomic(
            &text.declared,
            Some(&text.phases),
            parameters,
            |compiler, names| compile(text, compiler, names),
        )?;
        let machine = Arc::new(MachineProgram { common, ..program });
        Ok(match hybrid {
            Some(hybrid) => CompiledMachine::Hybrid(Arc::new(HybridProgram { machine, ..hybrid })),
            None => CompiledMachine::Discrete(machine),
        })
    }
}

fn compile(
    text: &MachineText,
    compiler: &mut AtomicCompiler<'_>,
    names: &mut Names<'_>,
) -> (MachineProgram, Option<HybridProgram>) {
    let own = [("phase", Type::Text), ("elapsed", Type::Number), ("remaining", Type::Number)];
    let own = own.map(|(name, ty)| names.scope.variable(name, ty));
    let continuous_inputs = compiler.declare_continuous_inputs(text, names);
    let names = &*names;
    let input = |(_, port_type): &(Text, Option<_>)| {
        let (mut names, ty) = (names.child(), port_type.and_then(Type::of_port));
        let is_signal = port_type.is_some() && ty.is_none();
        let x = if is_signal { None } else { names.declare("x", ty.clone()).zip(ty) };
        MessageScope { names, x }
    };
    let inputs: Vec<_> = text.declared.inputs.iter().map(input).collect();

    let mut phases = Vec::new();
    for phase in text.phases.iter() {
        let scope = ExprScope { names, place: &phase.name, has_job: false };
        phases.push(PhaseProgram {
            name: (*phase.name).into(),
            hold: compiler.duration(phase.hold.as_ref(), scope, "hold"),
            output: compiler.outputs(&phase.output, scope),
            then: rules(
                &phase.then,
                text,
                ExprScope { place: &format!("{}.then", phase.name), ..scope },
                compiler,
            ),
            on: reactions(&phase.on, text, &inputs, &format!("{}.on", phase.name), compiler),
        });
    }
    let on = reactions(&text.on, text, &inputs, "on", compiler);
    let initial = text
        .initial
        .as_ref()
        .and_then(|name| compiler.find(name, "phase", &text.phases))
        .unwrap_or(0);
    let in_phase = |phase: &PhaseProgram| {
        let mut names = names.child();
        names.define("phase", Some(Expr::word(&phase.name)));
        names
    };
    // A table costs phases times levels to make, so only a small machine gets them.
    let tabled = if phases.len() <= 64 { &phases[..] } else { &[] };
    compiler.has_solver = text.is_hybrid();
    compiler.levels(names, &Vec::from_iter(tabled.iter().map(in_phase)));
    let hybrid = compiler
        .has_solver
        .then(|| compiler.hybrid(text, names, continuous_inputs, [own[1], own[2]]));
    let [phase, elapsed, remaining] = own.map(|slot| compiler.if_read(slot));
    let slots: Vec<_> = inputs.iter().map(MessageScope::slot).collect();
    let mut x = vec![None; slots.len()];
    for input in phases.iter().map(|phase| &phase.on).chain([&on]).flat_map(|on| on.readers(&slots))
    {
        x[input] = slots[input];
    }
    let common = Default::default();
    (MachineProgram { common, phases, initial, x, on, phase, elapsed, remaining }, hybrid)
}

fn reactions(
    written: &Reactions,
    text: &MachineText,
    inputs: &[MessageScope<'_>],
    place: &str,
    compiler: &mut AtomicCompiler<'_>,
) -> interpreted::Reactions {
    let mut by_input = Vec::new();
    for (name, written) in written {
        if let Some(port) = compiler.find(name, "input", &text.declared.inputs) {
            let place = format!("{place}.{name}");
            by_input.push((port, rules(written, text, inputs[port].at(&place), compiler)));
        }
    }
    interpreted::Reactions::new(by_input)
}

fn rules(
    written: &[RuleText],
    text: &MachineText,
    scope: ExprScope<'_>,
    compiler: &mut AtomicCompiler<'_>,
) -> Vec<Rule> {
    let compile = |(index, rule): (usize, &RuleText)| {
        let scope = ExprScope { place: &format!("{}[{index}]", scope.place), ..scope };
        Rule {
            condition: compiler.condition(rule.condition.as_ref(), scope),
            actions: compiler.actions(&rule.actions, scope),
            to: rule.to.as_ref().and_then(|name| compiler.find(name, "phase", &text.phases)),
        }
    };
    written.iter().enumerate().map(compile).collect()
}

fn warn_of_dead_parts(text: &MachineText, warnings: &mut Problems) {
    let reactions =
        text.phases.iter().flat_map(|phase| &phase.on).chain(&text.on).map(|(_, rules)| rules);
    let lists = text.phases.iter().map(|phase| &phase.then).chain(reactions);
    for rules in lists.clone() {
        if let Some(dead) = rules.iter().skip_while(|rule| rule.condition.is_some()).nth(1) {
            let message = "this rule is never taken, since one before it has no `if`";
            let help = "only the first rule that holds is taken; put the one without `if` last";
            warnings.add(Problem::at(&dead.span, message).help(help));
        }
    }
    if let Some(solver) = text.solver.as_ref().filter(|_| text.flows().all(|it| it.1.is_empty())) {
        let problem =
            Problem::at(&solver.span, "there are no `rates` for this solver to integrate");
        warnings.add(problem.help("add them, or remove `solver`"));
    }
    let when = text.flows().flat_map(|(_, flow)| &flow.when).map(|(rule, _)| rule);
    let targets = lists.flatten().chain(when).filter_map(|rule| rule.to.as_ref());
    let entered: HashSet<&str> = targets
        .chain([text.initial.as_ref().unwrap_or(&text.phases[0].name)])
        .map(|name| &**name)
        .collect();
    for phase in text.phases.iter() {
        let name = &phase.name;
        if !entered.contains(&**name) {
            warnings.add(
                Problem::at(&name.span, format!("no rule leads to the phase `{name}`"))
                    .help("add a `to`, or remove the phase"),
            );
        } else if phase.hold.is_none() && (!phase.output.is_empty() || !phase.then.is_empty()) {
            let message = format!(
                "the phase `{name}` has no `hold`, so its `output` and `then` never happen"
            );
            warnings
                .add(Problem::at(&name.span, message).help("to act at once, write \"hold\": 0"));
        }
    }
}
