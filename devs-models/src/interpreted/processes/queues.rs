//! The steps on resources and stocks, and the ends of waits.

use super::program::{Array, ProcessesProgram, Reneging, Request, Step, StockRequest, Target};
use super::run::Next;
use super::state::{State, Wait};
use crate::interpreted::Formula;
use crate::views::servers::{Demand, Standing};

impl State {
    /// The value of a formula, once `check` has passed it.
    #[inline(never)]
    fn checked<T>(
        &mut self,
        formula: &Formula,
        check: impl FnOnce(&mut State, f64) -> Result<T, String>,
    ) -> Option<T> {
        let value = self.memory.number(formula, self.now).float();
        check(self, value).map_err(|reason| self.memory.fail(formula, reason)).ok()
    }

    #[inline(always)]
    fn locate(&mut self, target: &Target, array: &Array) -> Option<usize> {
        match &target.index {
            Some(index) => self.checked(index, |_, index| array.element(index)),
            None => Some(array.first),
        }
    }

    #[inline(always)]
    fn demand(&mut self, request: &Request, resource: usize) -> Option<Demand> {
        let is_preemptible = request.work.is_some();
        let mut demand = Demand { units: 1, priority: 0.0, is_preemptible, has_room: false };
        if let Some(units) = &request.units {
            let check =
                move |state: &mut State, units| state.resources[resource].check_units(units);
            demand.units = self.checked(units, check)?;
        }
        if let Some(priority) = &request.priority {
            demand.priority = self.checked(priority, |_, priority| match priority.is_nan() {
                true => Err("the value is not a number".into()),
                false => Ok(priority),
            })?;
        }
        Some(demand)
    }

    #[inline(never)]
    pub(super) fn request(
        &mut self,
        program: &ProcessesProgram,
        id: usize,
        request: &Request,
    ) -> Next {
        let (target, array) = (&request.resource, request.resource.array);
        let Some(resource) = self.locate(target, &program.resources[array].array) else {
            return Next::Wait;
        };
        let Some(demand) = self.demand(request, resource) else { return Next::Wait };
        let State { resources, population, now, .. } = self;
        let (slot, has_started) =
            resources[resource].request(*now, demand, id, |_, other| population.hear(other));
        self.publish_resource(program, array);
        if has_started {
            return self.begin_service(id, request, resource, slot);
        }
        self.join_queue(program, id, array, Wait::Units(resource, slot), &request.reneging)
    }

    #[inline(never)]
    pub(super) fn transfer(
        &mut self,
        program: &ProcessesProgram,
        id: usize,
        request: &StockRequest,
    ) -> Next {
        let (target, array) = (&request.stock, request.stock.array);
        let Some(stock) = self.locate(target, &program.stocks[array].array) else {
            return Next::Wait;
        };
        let turn =
            self.checked(&request.amount, |State { stocks, population, now, .. }, amount| {
                stocks[stock]
                    .request(*now, (request.transfer, amount), id, |id| population.serve(id))
            });
        let Some(turn) = turn else { return Next::Wait };
        self.publish_stock(program, array);
        let Some(turn) = turn else { return Next::Step(request.reneging.served) };
        self.join_queue(program, id, array, Wait::Stock(stock, turn), &request.reneging)
    }

    #[inline(always)]
    fn join_queue(
        &mut self,
        program: &ProcessesProgram,
        id: usize,
        array: usize,
        wait: Wait,
        reneging: &Reneging,
    ) -> Next {
        self.population.processes[id].wait = wait;
        if reneging.until.is_some() {
            if self.memory.holds(reneging.until.as_ref(), self.now) {
                return self.renege(program, id, array);
            }
            self.population.watch(id);
        }
        self.note(id, "wait in the queue");
        match &reneging.patience {
            Some(patience) => {
                self.alarm = self.now + self.memory.duration(patience, self.now);
                Next::Alarm
            }
            None => Next::Wait,
        }
    }

    #[inline(always)]
    fn begin_service(
        &mut self,
        id: usize,
        request: &Request,
        resource: usize,
        slot: usize,
    ) -> Next {
        let process = &mut self.population.processes[id];
        let Some(work) = &request.work else {
            process.held.push([request.resource.array, resource, slot].map(|index| index as u32));
            return Next::Step(request.reneging.served);
        };
        process.wait = Wait::Work(resource, slot);
        let request = &mut self.resources[resource].requests[slot];
        let work = match request.work {
            Some(left) => left,
            None => *request.work.insert(self.memory.duration(work, self.now)),
        };
        if request.standing == Standing::Waiting {
            return Next::Wait;
        }
        request.ends = self.now + work;
        self.alarm = request.ends;
        Next::Alarm
    }

    #[inline(never)]
    pub(super) fn release(
        &mut self,
        program: &ProcessesProgram,
        id: usize,
        target: &Target,
    ) -> Next {
        let array = &program.resources[target.array].array;
        let Some(resource) = self.locate(target, array) else { return Next::Wait };
        let is_of_it = |held: &[u32; 3]| held[1] as usize == resource;
        while let Some(position) = self.population.processes[id].held.iter().position(is_of_it) {
            let [_, _, slot] = self.population.processes[id].held.remove(position);
            self.leave(program, target.array, resource, slot as usize);
        }
        Next::Following
    }

    #[inline(never)]
    pub(super) fn release_all(&mut self, program: &ProcessesProgram, id: usize) {
        for [array, resource, slot] in std::mem::take(&mut self.population.processes[id].held) {
            self.leave(program, array as usize, resource as usize, slot as usize);
        }
    }

    #[inline(always)]
    fn leave(&mut self, program: &ProcessesProgram, array: usize, resource: usize, slot: usize) {
        let State { resources, population, memory, now, .. } = self;
        let servers = &mut resources[resource];
        let job = |&id: &usize, path| population.processes[id].job(memory.job.as_ref(), path);
        servers.record(*now, slot, job);
        servers.leave(*now, slot, |_, other| population.hear(other));
        self.publish_resource(program, array);
    }

    /// Where a process that waits at `step` goes on, if what it waits for is over.
    #[inline(always)]
    pub(super) fn end_wait(
        &mut self,
        program: &ProcessesProgram,
        id: usize,
        wait: Wait,
        step: &Step,
        has_rung: bool,
    ) -> Next {
        match (wait, step) {
            (Wait::Work(resource, slot), Step::Request(request)) if has_rung => {
                self.note(id, "finish the use");
                self.leave(program, request.resource.array, resource, slot);
                Next::Step(request.reneging.served)
            }
            (Wait::Units(resource, slot), Step::Request(request))
                if self.resources[resource].requests[slot].has_started =>
            {
                self.population.stop_watching(id);
                self.note(id, "get the units");
                self.begin_service(id, request, resource, slot)
            }
            _ => self.end_other_wait(program, id, step, has_rung),
        }
    }

    #[inline(never)]
    fn end_other_wait(
        &mut self,
        program: &ProcessesProgram,
        id: usize,
        step: &Step,
        has_rung: bool,
    ) -> Next {
        let process = &self.population.processes[id];
        let array = match (process.wait, step) {
            (Wait::Work(resource, slot), Step::Request(request)) if process.alarm.is_none() => {
                self.note(id, "go on after preemption");
                return self.begin_service(id, request, resource, slot);
            }
            (Wait::Stock(stock, turn), Step::Transfer(request))
                if !self.stocks[stock].is_waiting(turn) =>
            {
                self.note(id, "move the amount");
                self.population.stop_watching(id);
                return Next::Step(request.reneging.served);
            }
            (Wait::Units(..), Step::Request(request)) => Some(request.resource.array),
            (Wait::Stock(..), Step::Transfer(request)) => Some(request.stock.array),
            _ => None,
        };
        if !has_rung {
            let Some(key) = process.watch else { return Next::Wait };
            // One that resumed before this process may have made its condition false again.
            if !self.memory.holds(step.condition(), self.now) {
                self.population.watchers.insert(key, (id, false));
                return Next::Wait;
            }
        }
        if let Some(array) = array {
            return self.renege(program, id, array);
        }
        self.population.stop_watching(id);
        Next::Following
    }

    /// Leaves the queue of a resource or stock of `array`.
    #[inline(never)]
    fn renege(&mut self, program: &ProcessesProgram, id: usize, array: usize) -> Next {
        self.note(id, "leave the queue");
        self.population.stop_watching(id);
        self.population.cancel_alarm(id);
        match self.population.processes[id].wait {
            Wait::Units(resource, slot) => self.leave(program, array, resource, slot),
            Wait::Stock(stock, turn) => {
                let State { stocks, population, now, .. } = self;
                stocks[stock].withdraw(*now, turn, |id| population.serve(id));
                self.publish_stock(program, array);
            }
            _ => unreachable!("only a process in a queue leaves one"),
        }
        Next::Following
    }
}
