//! State machines.

use std::sync::Arc;

use devs_core::{
    Atomic, Bag, Context, Datum, Direction, Interface, Outbox, Time, ValueType, Visitor,
};

use super::memory::Memory;
use super::{Actions, Common, Formula, Output, PortMessage};
use crate::Job;
use crate::expr::{Slot, Value};

#[derive(Default)]
pub struct MachineProgram {
    pub common: Common,
    pub phases: Vec<PhaseProgram>,
    pub initial: usize,
    /// For each input, where its value goes, if a rule reads it.
    pub x: Vec<Option<Slot>>,
    /// For a message that its phase does not take.
    pub on: Reactions,
    /// These are kept up only if an expression reads them.
    pub phase: Option<Slot>,
    pub elapsed: Option<Slot>,
    pub remaining: Option<Slot>,
}

pub struct PhaseProgram {
    pub name: Arc<str>,
    pub hold: Option<Formula>,
    pub output: Vec<Output>,
    pub then: Vec<Rule>,
    pub on: Reactions,
}

/// Rules by input. Inputs without rules take no room, as phases times inputs can be huge.
#[derive(Default)]
pub struct Reactions(Vec<(usize, Vec<Rule>)>);

impl Reactions {
    pub fn new(mut by_input: Vec<(usize, Vec<Rule>)>) -> Reactions {
        by_input.sort_by_key(|&(input, _)| input);
        Reactions(by_input)
    }

    /// The inputs with a rule that reads their slot in `x`.
    pub fn readers<'a>(&'a self, x: &'a [Option<Slot>]) -> impl Iterator<Item = usize> + 'a {
        let reads = |(input, rules): &&(usize, Vec<Rule>)| {
            x[*input].is_some_and(|x| rules.iter().any(|rule| rule.reads(x)))
        };
        self.0.iter().filter(reads).map(|&(input, _)| input)
    }

    #[inline(always)]
    fn to(&self, input: usize) -> &[Rule] {
        self.0.binary_search_by_key(&input, |&(input, _)| input).map_or(&[], |at| &self.0[at].1)
    }
}

pub struct Rule {
    pub condition: Option<Formula>,
    pub actions: Actions,
    pub to: Option<usize>,
}

impl Rule {
    fn reads(&self, slot: Slot) -> bool {
        let observed =
            self.actions.observe.iter().chain(&self.actions.count).map(|(_, formula)| formula);
        let set = self.actions.set.iter().map(|(_, formula)| formula);
        self.condition
            .iter()
            .chain(observed)
            .chain(set)
            .any(|formula| formula.expr.uses().reads(slot))
    }
}

#[derive(Clone)]
pub struct Machine {
    pub(super) program: Arc<MachineProgram>,
    pub(super) state: State,
}

#[derive(Clone)]
pub(super) struct State {
    pub(super) memory: Memory,
    pub(super) phase: usize,
    /// It is kept up only if `is_read`.
    pub(super) entered: Time,
    pub(super) deadline: Time,
    /// Whether an expression reads `phase`, `elapsed` or `remaining`.
    is_read: bool,
    ignored: Option<Box<Ignored>>,
}

/// The jobs that no rule took.
#[derive(Clone)]
struct Ignored {
    count: u64,
    // Those of the first.
    port: usize,
    phase: usize,
}

impl Ignored {
    fn warning(&self, program: &MachineProgram) -> String {
        let port = program.common.interface.ports(Direction::Input)[self.port].name();
        format!(
            "no rule took {} of its jobs, the first on `{port}` in the phase `{}`; add a rule or a \
             queue, or drop them on purpose with an empty rule: \"on\": {{\"{port}\": {{}}}}",
            self.count, program.phases[self.phase].name
        )
    }
}

impl Machine {
    pub fn new(program: Arc<MachineProgram>) -> Machine {
        let (memory, phase) = (Memory::new(&program.common), program.initial);
        let state = State {
            memory,
            phase,
            entered: Time::ZERO,
            deadline: Time::INFINITY,
            is_read: program.phase.or(program.elapsed).or(program.remaining).is_some(),
            ignored: None,
        };
        Machine { program, state }
    }

    /// For setting what a member of a population is born with.
    pub fn variables(&mut self) -> &mut crate::expr::Variables {
        &mut self.state.memory.variables
    }

    #[inline(always)]
    pub(super) fn receive(&mut self, message: PortMessage, now: Time) {
        let MachineProgram { common, x, .. } = &*self.program;
        let port = self.state.memory.receive(message, common.reads_job, |port| x[port]);
        self.state.react(&self.program, port, now);
    }
}

impl State {
    /// Follows the rules for a message that is already in `x`.
    #[inline(always)]
    fn react(&mut self, program: &MachineProgram, port: usize, now: Time) {
        if self.is_read {
            self.write_clocks(program, now);
        }
        let mut rule = self.first_that_holds(program.phases[self.phase].on.to(port), now);
        if rule.is_none() {
            rule = self.first_that_holds(program.on.to(port), now);
        }
        let Some(rule) = rule else { return self.ignore(program, port) };
        self.take(program, rule, now);
    }

    #[inline(always)]
    pub(super) fn take(&mut self, program: &MachineProgram, rule: &Rule, now: Time) {
        self.memory.act(&rule.actions, now);
        if let Some(phase) = rule.to {
            self.enter(program, phase, now);
        }
    }

    /// Other messages are often of no interest, but a job that vanishes is mostly a mistake.
    #[inline(never)]
    fn ignore(&mut self, program: &MachineProgram, port: usize) {
        if program.common.interface.ports(Direction::Input)[port].value_type()
            == ValueType::of::<Job>()
        {
            let first = || Box::new(Ignored { count: 0, port, phase: self.phase });
            self.ignored.get_or_insert_with(first).count += 1;
        }
    }

    #[inline(never)]
    pub(super) fn write_clocks(&mut self, program: &MachineProgram, now: Time) {
        if let Some(slot) = program.elapsed {
            self.memory.variables.set_number(slot, now - self.entered);
        }
        if let Some(slot) = program.remaining {
            self.memory.variables.set_number(slot, self.deadline - now);
        }
    }

    #[inline(never)]
    fn write_entry(&mut self, program: &MachineProgram, now: Time) {
        self.entered = now;
        if let Some(slot) = program.phase {
            self.memory.variables.set(slot, Value::Text(program.phases[self.phase].name.clone()));
        }
        self.write_clocks(program, now);
    }

    #[inline(always)]
    pub(super) fn enter(&mut self, program: &MachineProgram, phase: usize, now: Time) {
        self.phase = phase;
        if self.is_read {
            self.write_entry(program, now);
        }
        self.deadline = match &program.phases[phase].hold {
            Some(hold) => now + self.memory.duration(hold, now),
            None => Time::INFINITY,
        };
    }

    #[inline(always)]
    fn first_that_holds<'r>(&mut self, rules: &'r [Rule], now: Time) -> Option<&'r Rule> {
        match rules.first()? {
            rule @ Rule { condition: None, .. } => Some(rule),
            _ => self.search(rules, now),
        }
    }

    #[inline(never)]
    fn search<'r>(&mut self, rules: &'r [Rule], now: Time) -> Option<&'r Rule> {
        rules.iter().find(|rule| self.memory.holds(rule.condition.as_ref(), now))
    }

    #[inline(always)]
    pub(super) fn settle(&mut self, program: &MachineProgram, cx: &mut Context) {
        if self.is_read {
            return self.settle_with_clocks(program, cx);
        }
        self.memory.conclude(&program.common, self.phase, cx);
    }

    /// Ends a transition, leaving the clocks as the output and `then` must see them.
    #[inline(never)]
    fn settle_with_clocks(&mut self, program: &MachineProgram, cx: &mut Context) {
        self.write_clocks(program, cx.now());
        self.memory.conclude(&program.common, self.phase, cx);
        if self.deadline.is_finite() {
            self.write_clocks(program, self.deadline);
        }
    }
}

impl Atomic for Machine {
    type Input = PortMessage;
    type Output = PortMessage;

    #[inline(always)]
    fn next_time(&self, _: Time) -> Time {
        self.state.deadline
    }

    #[inline(always)]
    fn lambda(&self, out: &mut Outbox<PortMessage>) {
        for output in &self.program.phases[self.state.phase].output {
            let sent = self.state.memory.output(
                output,
                out.now(),
                #[inline(always)]
                |message| out.send(message),
            );
            if let Err(fault) = sent {
                out.fail(fault);
            }
        }
    }

    #[inline(always)]
    fn delta_int(&mut self, cx: &mut Context) {
        let (program, state, now) = (&*self.program, &mut self.state, cx.now());
        let rule = state.first_that_holds(&program.phases[state.phase].then, now);
        if let Some(rule) = rule {
            state.memory.act(&rule.actions, now);
        }
        state.enter(program, rule.and_then(|rule| rule.to).unwrap_or(state.phase), now);
        state.settle(program, cx);
    }

    #[inline(always)]
    fn delta_ext(&mut self, _: Time, inputs: Bag<PortMessage>, cx: &mut Context) {
        for message in inputs {
            self.receive(message, cx.now());
        }
        self.state.settle(&self.program, cx);
    }

    fn init(&mut self, cx: &mut Context) {
        self.state.memory.init(&self.program.common, cx);
        self.state.enter(&self.program, self.program.initial, cx.now());
        self.state.settle(&self.program, cx);
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.warning(|| Some(self.state.ignored.as_ref()?.warning(&self.program)));
        self.state.memory.visit(&self.program.common, visitor);
    }

    fn ports(&self, ports: &mut Interface) {
        ports.clone_from(&self.program.common.interface);
    }

    fn show(&self) -> Option<Datum> {
        let phase = ("phase".into(), (*self.program.phases[self.state.phase].name).into());
        Some(Datum::record([phase].into_iter().chain(self.state.memory.show(&self.program.common))))
    }

    fn copy(&self) -> Option<Self> {
        Some(self.clone())
    }
}
