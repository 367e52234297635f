//! State machines.

use std::sync::Arc;

use devs_core::{Atomic, Bag, Context, Datum, Interface, Outbox, Time, Visitor};

use super::memory::{Actions, Common, Formula, Memory, Output, Packet};
use crate::expr::{Slot, Value};

pub struct MachineProgram {
    pub common: Common,
    pub phases: Vec<PhaseProgram>,
    pub initial: usize,
    /// For each input, where its value goes.
    pub x: Vec<Option<Slot>>,
    /// For each input, the rules for a message that its phase does not take.
    pub on: Vec<Vec<Rule>>,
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
    /// For each input.
    pub on: Vec<Vec<Rule>>,
}

pub struct Rule {
    pub condition: Option<Formula>,
    pub actions: Actions,
    pub to: Option<usize>,
}

#[derive(Clone)]
pub struct Machine {
    program: Arc<MachineProgram>,
    state: State,
}

#[derive(Clone)]
struct State {
    memory: Memory,
    phase: usize,
    entered: Time,
    deadline: Time,
    sigma: Time,
}

impl Machine {
    pub fn new(program: Arc<MachineProgram>) -> Machine {
        let (memory, phase) = (Memory::new(&program.common), program.initial);
        let state = State {
            memory,
            phase,
            entered: Time::ZERO,
            deadline: Time::INFINITY,
            sigma: Time::INFINITY,
        };
        Machine { program, state }
    }

    #[inline(always)]
    fn transition(
        &mut self,
        cx: &mut Context,
        change: impl FnOnce(&mut State, &MachineProgram, &Context) -> Result<(), String>,
    ) {
        let Machine { program, state } = self;
        if let Err(reason) =
            change(state, program, cx).and_then(|()| state.settle(program, cx.now()))
        {
            cx.fail(reason);
        }
    }
}

impl State {
    #[inline]
    fn set_clocks(&mut self, program: &MachineProgram, now: Time) {
        if let Some(slot) = program.elapsed {
            self.memory.variables.set_number(slot, (now - self.entered).as_f64());
        }
        if let Some(slot) = program.remaining {
            self.memory.variables.set_number(slot, (self.deadline - now).as_f64());
        }
    }

    fn set_phase(&mut self, program: &MachineProgram, phase: usize) {
        self.phase = phase;
        if let Some(slot) = program.phase {
            self.memory.variables.set(slot, Value::Text(program.phases[phase].name.clone()));
        }
    }

    fn enter(&mut self, program: &MachineProgram, phase: usize, now: Time) -> Result<(), String> {
        self.set_phase(program, phase);
        self.entered = now;
        self.set_clocks(program, now);
        self.deadline = match &program.phases[phase].hold {
            Some(hold) => now + self.memory.duration(hold, now)?,
            None => Time::INFINITY,
        };
        Ok(())
    }

    /// Takes the first rule that holds, and returns it.
    #[inline]
    fn take<'r>(
        &mut self,
        rules: impl Iterator<Item = &'r Rule>,
        now: Time,
    ) -> Result<Option<&'r Rule>, String> {
        for rule in rules {
            if self.memory.holds(rule.condition.as_ref(), now)? {
                return self.memory.act(&rule.actions, now).map(|()| Some(rule));
            }
        }
        Ok(None)
    }

    /// Ends a transition, leaving the clocks as the output and `then` must see them.
    fn settle(&mut self, program: &MachineProgram, now: Time) -> Result<(), String> {
        self.sigma = self.deadline - now;
        self.set_clocks(program, now);
        self.memory.update_levels(&program.common, now)?;
        if self.deadline.is_finite() {
            self.set_clocks(program, self.deadline);
        }
        Ok(())
    }
}

impl Atomic for Machine {
    type Input = Packet;
    type Output = Packet;

    #[inline]
    fn ta(&self) -> Time {
        self.state.sigma
    }

    #[inline]
    fn lambda(&self, out: &mut Outbox<Packet>) {
        for output in &self.program.phases[self.state.phase].output {
            match self.state.memory.output(output, out.now()) {
                Ok(packet) => out.extend(packet),
                Err(reason) => out.fail(reason),
            }
        }
    }

    fn delta_int(&mut self, cx: &mut Context) {
        self.transition(cx, |state, program, cx| {
            let rule = state.take(program.phases[state.phase].then.iter(), cx.now())?;
            state.enter(program, rule.and_then(|rule| rule.to).unwrap_or(state.phase), cx.now())
        });
    }

    #[inline]
    fn delta_ext(&mut self, _: Time, inputs: Bag<Packet>, cx: &mut Context) {
        self.transition(cx, |state, program, cx| {
            for Packet { port, value } in inputs {
                state.set_clocks(program, cx.now());
                state.memory.receive(&program.common, program.x[port], value);
                let rules = program.phases[state.phase].on[port].iter().chain(&program.on[port]);
                if let Some(phase) = state.take(rules, cx.now())?.and_then(|rule| rule.to) {
                    state.enter(program, phase, cx.now())?;
                }
            }
            Ok(())
        });
    }

    fn init(&mut self, cx: &mut Context) {
        self.transition(cx, |state, program, cx| {
            state.memory.init(&program.common, cx)?;
            state.enter(program, program.initial, cx.now())
        });
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        self.state.memory.visit(&self.program.common, visitor);
    }

    fn ports(&self, ports: &mut Interface) {
        ports.clone_from(&self.program.common.interface);
    }

    fn show(&self) -> Option<Datum> {
        let phase = ("phase".into(), (*self.program.phases[self.state.phase].name).into());
        Some(Datum::record([phase].into_iter().chain(self.state.memory.show(&self.program.common))))
    }
}
