//! One resumption of a process: it makes steps until it must wait, or ends.
//!
//! The rarer steps stay out of line, or every resumption would pay for setting them up.

use devs_core::{Context, Time};

use super::program::{ProcessesProgram, Step};
use super::state::{Due, State, Wait};
use crate::Symbol;
use crate::expr::{Expr, Value};
use crate::interpreted::memory::Memory;
use crate::interpreted::{Actions, Formula, Output};

/// How a step leaves its process. It fits in registers.
pub(super) enum Next {
    /// It goes on with the step after this one.
    Following,
    Step(usize),
    /// It waits for others. A fault ends here too.
    Wait,
    /// It waits, at most until the state's `alarm`.
    Alarm,
}

impl State {
    #[inline(always)]
    pub(super) fn resume(
        &mut self,
        program: &ProcessesProgram,
        id: usize,
        has_rung: bool,
        cx: &Context,
    ) {
        let process = &mut self.population.processes[id];
        if has_rung {
            process.alarm = None;
        }
        let (mut at, wait) = (process.step, process.wait);
        if self.are_processes_read {
            self.enter(program, id);
        }
        let mut next = match wait {
            Wait::Nothing => Next::Step(at),
            Wait::Time if has_rung => Next::Following,
            _ => self.end_wait(program, id, wait, &program.steps[at], has_rung),
        };
        let alarm = loop {
            at = match next {
                Next::Following => at + 1,
                Next::Step(step) => step,
                Next::Wait => break Time::INFINITY,
                Next::Alarm => break self.alarm,
            };
            if self.notes.are_wanted {
                self.write_note(id, &program.labels[at]);
            }
            next = match &program.steps[at] {
                Step::Hold(duration) => {
                    self.population.processes[id].wait = Wait::Time;
                    break self.now + self.memory.duration(duration, self.now);
                }
                Step::Request(request) => self.request(program, id, request),
                Step::Transfer(request) => self.transfer(program, id, request),
                Step::Release(target) => self.release(program, id, target),
                Step::WaitUntil(condition) => self.wait_until(id, condition),
                Step::Act(actions, outputs) => {
                    self.act(actions, outputs);
                    Next::Following
                }
                Step::Assign(assignments) => {
                    assign(assignments, &mut self.memory, self.now);
                    Next::Following
                }
                Step::Unless(condition, target) => {
                    match self.memory.holds(Some(condition), self.now) {
                        true => Next::Following,
                        false => Next::Step(*target),
                    }
                }
                Step::Skip(target) => Next::Step(*target),
                Step::Repeat(target) => self.count_turn(program, id, *target, cx),
                Step::Spawn(kind) => {
                    self.spawn(program, id, *kind);
                    self.count_turn(program, id, at + 1, cx)
                }
                Step::End => {
                    self.end(program, id);
                    return self.tell_watchers(program);
                }
            };
        };
        self.population.processes[id].step = at;
        self.swap_job(program, id);
        // Before the alarm is set, so that a hold of 0 lets those go first whom this process freed.
        self.tell_watchers(program);
        if alarm.is_finite() {
            let alarm = self.population.due.schedule(alarm, Due::Alarm(id as u32));
            self.population.processes[id].alarm = Some(alarm);
        }
    }

    #[inline(always)]
    fn tell_watchers(&mut self, program: &ProcessesProgram) {
        if self.has_changed && !self.population.watchers.is_empty() {
            self.wake_watchers(program);
        }
    }

    #[inline(never)]
    fn wait_until(&mut self, id: usize, condition: &Formula) -> Next {
        if self.memory.holds(Some(condition), self.now) {
            return Next::Following;
        }
        self.population.processes[id].wait = Wait::Condition;
        self.population.watch(id);
        Next::Wait
    }

    #[inline(never)]
    fn act(&mut self, actions: &Actions, outputs: &[Output]) {
        let State { memory, outgoing, has_changed, now, .. } = self;
        memory.act(actions, *now);
        *has_changed |= !actions.set.is_empty();
        for output in outputs {
            if let Err(fault) = memory.output(output, *now, |message| outgoing.push(message)) {
                memory.fail_with(fault);
            }
        }
    }

    #[inline(always)]
    fn spawn(&mut self, program: &ProcessesProgram, parent: usize, kind: usize) {
        let Some(id) = self.start(program, kind) else { return };
        if self.are_processes_read {
            self.inherit(program, parent, id, kind);
        }
    }

    #[inline(never)]
    fn inherit(&mut self, program: &ProcessesProgram, parent: usize, id: usize, kind: usize) {
        let processes = &mut self.population.processes;
        if let Some(job) = &self.memory.job {
            processes[id].job = Some(job.clone());
        }
        if program.processes[kind].x.is_some() {
            processes[id].x = processes[parent].x.clone();
        }
    }

    /// Only loops and spawns can go on for ever, so this is where a fault stops a process.
    #[inline(always)]
    fn count_turn(
        &mut self,
        program: &ProcessesProgram,
        id: usize,
        next: usize,
        cx: &Context,
    ) -> Next {
        self.turns += 1;
        if self.turns > cx.burst_limit() {
            self.fail_in_loop(program, id, cx.burst_limit());
        }
        if self.memory.has_failed() { Next::Wait } else { Next::Step(next) }
    }

    #[cold]
    #[inline(never)]
    fn fail_in_loop(&mut self, program: &ProcessesProgram, id: usize, limit: u64) {
        let process = &program.processes[self.population.processes[id].kind].name;
        self.memory.fail_with(format!(
            "time does not advance: the process `{process}` is in a zero-time loop; let each turn `hold` or wait, or raise `--burst-limit` from {limit}"
        ));
    }

    #[inline(always)]
    fn end(&mut self, program: &ProcessesProgram, id: usize) {
        if !self.population.processes[id].held.is_empty() {
            self.release_all(program, id);
        }
        let process = &mut self.population.processes[id];
        process.number = 0;
        if self.are_processes_read || process.job.is_some() {
            (process.job, process.x, self.memory.job) = (None, None, None);
        }
        let measures = &mut self.measures[process.kind];
        measures.finished.increment();
        measures.duration.observe((self.now - process.started).as_f64());
        self.population.processes.vacate(id);
    }
}

#[inline(never)]
fn assign(assignments: &[(Symbol, Formula)], memory: &mut Memory, now: Time) {
    let evaluate = |(_, formula): &(Symbol, Formula)| memory.evaluate(formula, now, Expr::value);
    let values: smallvec::SmallVec<[Value; 4]> = assignments.iter().map(evaluate).collect();
    let Some(job) = &mut memory.job else { return };
    for (&(name, _), value) in assignments.iter().zip(values) {
        match value {
            Value::Number(number) => job.set_number(name, number),
            Value::Bool(truth) => job.set(name, truth.into()),
            Value::Text(text) => job.set_text(name, &*text),
            // The loader lets no other type through, so this follows a fault.
            _ => {}
        }
    }
}
