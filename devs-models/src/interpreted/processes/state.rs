//! The processes of one component, as plain data, and all that they share.

use std::collections::BTreeMap;
use std::num::NonZeroU64;

use devs_core::{Counter, Tally, Time};
use smallvec::SmallVec;

use super::notes::Notes;
use super::program::{Array, MOST_PROCESSES, Order, ProcessesProgram, ResourceProgram};
use crate::expr::{Slot, Value};
use crate::interpreted::PortMessage;
use crate::interpreted::memory::Memory;
use crate::views::resumptions::{Alarm, Resumptions};
use crate::views::roster::Roster;
use crate::views::servers::{Request, Servers, Standing};
use crate::views::stock::StockState;
use crate::{Job, Symbol, discipline};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Wait {
    /// It runs, or has yet to start.
    #[default]
    Nothing,
    Time,
    Condition,
    /// A resource and the request there, up to the first start.
    Units(usize, usize),
    /// The same, from then to the end of a `use`.
    Work(usize, usize),
    /// A stock and the turn there.
    Stock(usize, u64),
}

/// One that ends leaves it with no job, `x`, alarm, watch or holding, for the next to start.
#[derive(Clone, Default)]
pub(super) struct Process {
    /// Its position in the program's processes.
    pub(super) kind: usize,
    /// From 1, in the order of starting. It is 0 after the end.
    pub(super) number: u64,
    pub(super) step: usize,
    pub(super) started: Time,
    /// It is in the memory while the process runs, if any expression reads a job.
    pub(super) job: Option<Job>,
    pub(super) x: Option<Box<PortMessage>>,
    pub(super) wait: Wait,
    /// The end of its hold, its work or its patience.
    pub(super) alarm: Option<Alarm>,
    /// Its key among the watchers.
    pub(super) watch: Option<NonZeroU64>,
    /// What it has seized: the array, the resource, and the request there.
    pub(super) held: SmallVec<[[u32; 3]; 1]>,
}

impl Process {
    /// For the records of the component at `path`. `running` is the job in the memory.
    pub(super) fn job(&self, running: Option<&Job>, path: Symbol) -> Job {
        let job = self.job.as_ref().or(running).cloned();
        job.unwrap_or_else(|| Job::new(self.number, path, self.started))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Due {
    Alarm(u32),
    /// Has a process look at what it waits for. The number tells whether it has ended since.
    Wake(u32, u64),
    /// An array, and a resource of it.
    Shift(u32, usize),
}

impl Default for Due {
    fn default() -> Due {
        Due::Alarm(0)
    }
}

#[derive(Clone, Default)]
pub(super) struct Population {
    pub(super) processes: Roster<Process>,
    pub(super) due: Resumptions<Due>,
    pub(super) started: u64,
    /// Those that wait for a condition, in the order in which they began to, and whether each is woken.
    pub(super) watchers: BTreeMap<NonZeroU64, (usize, bool)>,
    watches: u64,
}

impl Population {
    /// Its wait in a queue is over, and so is its patience.
    #[inline(always)]
    pub(super) fn serve(&mut self, id: usize) {
        let Process { number, alarm, .. } = &self.processes[id];
        let wake = Due::Wake(id as u32, *number);
        if alarm.is_some() {
            self.cancel_alarm(id);
        }
        self.due.wake(wake);
    }

    /// A resource has started or stopped a request.
    #[inline(always)]
    pub(super) fn hear(&mut self, request: &Request<usize>) {
        match request.standing {
            Standing::Holding(_) => self.serve(request.owner),
            _ => self.cancel_alarm(request.owner),
        }
    }

    #[inline(never)]
    pub(super) fn cancel_alarm(&mut self, id: usize) {
        if let Some(alarm) = self.processes[id].alarm.take() {
            self.due.cancel(alarm);
        }
    }

    pub(super) fn watch(&mut self, id: usize) {
        let key = NonZeroU64::MIN.saturating_add(self.watches);
        self.watches += 1;
        self.processes[id].watch = Some(key);
        self.watchers.insert(key, (id, false));
    }

    #[inline(always)]
    pub(super) fn stop_watching(&mut self, id: usize) {
        if let Some(key) = self.processes[id].watch.take() {
            self.watchers.remove(&key);
        }
    }
}

#[derive(Clone)]
pub(super) struct ProcessMeasures {
    pub(super) names: [String; 3],
    pub(super) started: Counter,
    pub(super) finished: Counter,
    pub(super) duration: Tally,
}

#[derive(Clone)]
pub(super) struct State {
    pub(super) now: Time,
    pub(super) memory: Memory,
    pub(super) population: Population,
    pub(super) resources: Vec<Servers<usize>>,
    pub(super) stocks: Vec<StockState<usize>>,
    pub(super) measures: Vec<ProcessMeasures>,
    pub(super) outgoing: Vec<PortMessage>,
    /// Whether anything that a condition can read has changed since they were tested.
    pub(super) has_changed: bool,
    /// The turns of loops and the spawns at this instant.
    pub(super) turns: u64,
    pub(super) notes: Notes,
    /// Whether any expression reads a resource.
    are_resources_read: bool,
    /// Whether any reads a process's `job` or `x`.
    pub(super) are_processes_read: bool,
    /// The time that goes with `Next::Alarm`.
    pub(super) alarm: Time,
}

impl State {
    #[inline(always)]
    pub(super) fn note(&mut self, id: usize, does: &str) {
        if self.notes.are_wanted {
            self.write_note(id, does);
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn write_note(&mut self, id: usize, does: &str) {
        let process = &self.population.processes[id];
        self.notes.add(process.kind, process.number, does);
    }

    pub(super) fn new(program: &ProcessesProgram) -> State {
        let resources = program.resources.iter().flat_map(|resource| {
            resource.array.names().map(|name| {
                let mut servers = Servers::of_units(&name, &resource.units, resource.preemption);
                match resource.order {
                    Order::Fcfs => servers.set_discipline(discipline::fcfs()),
                    Order::Lcfs => servers.set_discipline(discipline::lcfs()),
                    Order::Priority => servers.set_discipline(discipline::priority()),
                    Order::Siro => servers.set_discipline(discipline::siro()),
                }
                servers
            })
        });
        let stocks = program.stocks.iter().flat_map(|stock| {
            stock.array.names().map(|name| StockState::new(&name, stock.initial, stock.capacity))
        });
        let measures = program.processes.iter().map(|process| ProcessMeasures {
            names: ["started", "finished", "duration"]
                .map(|measure| format!("{}.{measure}", process.name)),
            started: Counter::default(),
            finished: Counter::default(),
            duration: Tally::default(),
        });
        State {
            now: Time::ZERO,
            memory: Memory::new(&program.common),
            population: Population::default(),
            resources: resources.collect(),
            stocks: stocks.collect(),
            measures: measures.collect(),
            outgoing: Vec::new(),
            has_changed: false,
            turns: 0,
            notes: Notes::default(),
            alarm: Time::INFINITY,
            are_processes_read: program.common.reads_job
                || program.processes.iter().any(|process| process.x.is_some()),
            are_resources_read: (program.resources.iter())
                .any(|resource| resource.variables.iter().any(Option::is_some)),
        }
    }

    /// Returns the place of the new process, which runs after those that are due already.
    #[inline(always)]
    pub(super) fn start(&mut self, program: &ProcessesProgram, kind: usize) -> Option<usize> {
        let population = &mut self.population;
        if population.processes.len() >= MOST_PROCESSES {
            self.memory.fail_with(too_many(&program.processes[kind].name));
            return None;
        }
        population.started += 1;
        let id = population.processes.take(Process::default);
        let process = &mut population.processes[id];
        (process.kind, process.number, process.started) = (kind, population.started, self.now);
        (process.step, process.wait) = (program.processes[kind].first_step, Wait::Nothing);
        population.due.wake(Due::Wake(id as u32, population.started));
        self.measures[kind].started.increment();
        Some(id)
    }

    /// Brings what expressions read of a resource, or an array of them, up to date.
    #[inline(always)]
    pub(super) fn publish_resource(&mut self, program: &ProcessesProgram, array: usize) {
        if self.are_resources_read {
            self.publish_counts(&program.resources[array]);
        }
    }

    #[inline(never)]
    fn publish_counts(&mut self, resource: &ResourceProgram) {
        let readers = [Servers::units, Servers::busy, Servers::waiting];
        for (slot, read) in resource.variables.into_iter().zip(readers) {
            if slot.is_some() {
                self.publish(&resource.array, slot, |state, at| read(&state.resources[at]) as f64);
            }
        }
    }

    pub(super) fn publish_stock(&mut self, program: &ProcessesProgram, array: usize) {
        let stock = &program.stocks[array];
        self.publish(&stock.array, stock.variable, |state, at| state.stocks[at].level());
    }

    #[inline(never)]
    fn publish(&mut self, array: &Array, slot: Option<Slot>, read: impl Fn(&State, usize) -> f64) {
        let Some(slot) = slot else { return };
        let value = match array.count {
            Some(_) => Value::of_numbers(array.range().map(|at| read(self, at))),
            None => read(self, array.first).into(),
        };
        self.memory.variables.set(slot, value);
        self.has_changed = true;
    }

    /// Exchanges a process's job with the memory's, so that a second call puts it back.
    #[inline(always)]
    pub(super) fn swap_job(&mut self, program: &ProcessesProgram, id: usize) {
        if program.common.reads_job {
            std::mem::swap(&mut self.memory.job, &mut self.population.processes[id].job);
        }
    }

    /// Lets expressions see a process's `job` and `x`, up to the next `swap_job`.
    #[inline(always)]
    pub(super) fn enter(&mut self, program: &ProcessesProgram, id: usize) {
        self.swap_job(program, id);
        if self.population.processes[id].x.is_some() {
            self.show_x(program, id);
        }
    }

    #[inline(never)]
    fn show_x(&mut self, program: &ProcessesProgram, id: usize) {
        let process = &self.population.processes[id];
        if let Some(x) = &process.x {
            self.memory
                .receive(PortMessage::clone(x), false, |_| program.processes[process.kind].x);
        }
    }

    /// Wakes those whose condition holds. Each tests it again as it resumes.
    #[inline(never)]
    pub(super) fn wake_watchers(&mut self, program: &ProcessesProgram) {
        self.has_changed = false;
        let mut watchers = std::mem::take(&mut self.population.watchers);
        for (id, is_woken) in watchers.values_mut().filter(|(_, is_woken)| !is_woken) {
            let Process { step, number, .. } = self.population.processes[*id];
            self.enter(program, *id);
            *is_woken = self.memory.holds(program.steps[step].condition(), self.now);
            self.swap_job(program, *id);
            if *is_woken {
                self.population.due.wake(Due::Wake(*id as u32, number));
            }
        }
        self.population.watchers = watchers;
    }
}

#[cold]
fn too_many(process: &str) -> String {
    format!(
        "starting `{process}` passes the limit of {MOST_PROCESSES} processes at a time; look for a queue that grows without bound, or a loop with no `hold`"
    )
}
