//! Compiling a state machine.

use std::collections::HashSet;
use std::sync::Arc;

use devs_models::declared::{MachineProgram, PhaseProgram, Rule};
use devs_models::expr::{Expr, Slot, Type};

use super::Loader;
use super::declared::{Compiler, Site, find};
use super::names::Names;
use crate::format::{MachineText, Reactions, RuleText};
use crate::input::Text;
use crate::problem::{Problem, Problems};

/// The names that the rules for one input see.
struct Input<'a> {
    names: Names<'a>,
    x: Option<Slot>,
    has_job: bool,
}

impl Loader<'_> {
    pub(super) fn compile_machine(
        &mut self,
        text: &MachineText,
        parameters: &Names<'_>,
    ) -> Result<Arc<MachineProgram>, Problem> {
        warn_of_dead_parts(text, &mut self.warnings);
        let (common, program) =
            self.compile_declared(&text.declared, parameters, |compiler, names| {
                compile(text, compiler, names)
            })?;
        Ok(Arc::new(MachineProgram { common, ..program }))
    }
}

fn compile(
    text: &MachineText,
    compiler: &mut Compiler<'_>,
    names: &mut Names<'_>,
) -> MachineProgram {
    let own = [("phase", Type::Text), ("elapsed", Type::Number), ("remaining", Type::Number)];
    let own = own.map(|(name, ty)| names.scope.variable(name, ty));
    let names = &*names;
    let input = |(_, port_type): &(Text, Option<_>)| {
        let (mut names, ty) = (names.child(), port_type.and_then(Type::of_port));
        let has_job = ty == Some(Type::Job);
        let is_signal = port_type.is_some() && ty.is_none();
        Input { x: if is_signal { None } else { names.declare("x", ty) }, names, has_job }
    };
    let inputs: Vec<_> = text.declared.inputs.iter().map(input).collect();

    let mut phases = Vec::new();
    for phase in &text.phases {
        let site = Site { names, place: &phase.name, has_job: false };
        phases.push(PhaseProgram {
            name: (*phase.name).into(),
            hold: compiler.duration(phase.hold.as_ref(), site, "hold"),
            output: compiler.outputs(&phase.output, site),
            then: rules(
                &phase.then,
                text,
                Site { place: &format!("{}.then", phase.name), ..site },
                compiler,
            ),
            on: reactions(&phase.on, text, &inputs, &format!("{}.on", phase.name), compiler),
        });
    }
    let on = reactions(&text.on, text, &inputs, "on", compiler);
    let initial = text
        .initial
        .as_ref()
        .and_then(|name| compiler.problems.take(find_phase(name, text)))
        .unwrap_or(0);
    let in_phase = |phase: &PhaseProgram| {
        let mut names = names.child();
        names.define("phase", Some(Expr::word(&phase.name)));
        names
    };
    compiler.levels(names, &Vec::from_iter(phases.iter().map(in_phase)));
    let [phase, elapsed, remaining] = own.map(|slot| compiler.if_read(slot));
    let reads_x = |port: usize, x| {
        phases
            .iter()
            .flat_map(|phase| &phase.on[port])
            .chain(&on[port])
            .any(|rule: &Rule| rule.reads(x))
    };
    let x = inputs
        .iter()
        .enumerate()
        .map(|(port, input)| input.x.filter(|&x| reads_x(port, x)))
        .collect();
    MachineProgram { common: Default::default(), phases, initial, x, on, phase, elapsed, remaining }
}

fn find_phase(name: &Text, text: &MachineText) -> Result<usize, Problem> {
    find(name, "phase", text.phases.iter().map(|phase| &phase.name))
}

fn reactions(
    written: &Reactions,
    text: &MachineText,
    inputs: &[Input<'_>],
    place: &str,
    compiler: &mut Compiler<'_>,
) -> Vec<Vec<Rule>> {
    let mut by_input: Vec<_> = inputs.iter().map(|_| Vec::new()).collect();
    for (name, written) in written {
        if let Some(port) = compiler.problems.take(find(
            name,
            "input",
            text.declared.inputs.iter().map(|(name, _)| name),
        )) {
            let site = Site {
                names: &inputs[port].names,
                place: &format!("{place}.{name}"),
                has_job: inputs[port].has_job,
            };
            by_input[port] = rules(written, text, site, compiler);
        }
    }
    by_input
}

fn rules(
    written: &[RuleText],
    text: &MachineText,
    site: Site<'_>,
    compiler: &mut Compiler<'_>,
) -> Vec<Rule> {
    let compile = |(index, rule): (usize, &RuleText)| {
        let site = Site { place: &format!("{}[{index}]", site.place), ..site };
        Rule {
            condition: compiler.condition(rule.condition.as_ref(), site),
            actions: compiler.actions(&rule.actions, site),
            to: rule.to.as_ref().and_then(|name| compiler.problems.take(find_phase(name, text))),
        }
    };
    written.iter().enumerate().map(compile).collect()
}

fn warn_of_dead_parts(text: &MachineText, warnings: &mut Problems) {
    let reactions =
        text.phases.iter().flat_map(|phase| &phase.on).chain(&text.on).flat_map(|(_, rules)| rules);
    let targets = text
        .phases
        .iter()
        .flat_map(|phase| &phase.then)
        .chain(reactions)
        .filter_map(|rule| rule.to.as_ref());
    let entered: HashSet<&str> = targets
        .chain([text.initial.as_ref().unwrap_or(&text.phases[0].name)])
        .map(|name| &**name)
        .collect();
    for phase in &text.phases {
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
