//! Servers that event routines request and release.

use std::collections::HashMap;

use devs_core::{IntoTime, Time, Visitor};

use super::{EventId, EventModel, Scheduler};
use crate::discipline::Discipline;
use crate::views::servers::{Demand, Servers, Standing};

/// Servers with a queue of their own, for event routines. A token is any number that tells customers apart.
///
/// Under its name it measures `utilization`, `busy_period` (the mean time up to a release or a
/// preemption), `queue_length`, `wait` (until service first starts), and the counts `releases`,
/// `preemptions` and `queued`.
#[derive(Clone)]
pub struct Facility<E> {
    servers: Servers<Customer<E>>,
    slots: HashMap<u64, usize>,
}

#[derive(Clone)]
struct Customer<E> {
    /// The event that follows once it has a server, and how much later.
    postponed: Option<(E, Time)>,
    /// That event, while it has one.
    scheduled: Option<EventId>,
}

impl<E> Facility<E> {
    /// The higher priority is served first, and within a priority the earlier request.
    ///
    /// # Panics
    /// With 0 servers.
    pub fn new(name: &str, servers: usize) -> Self {
        Facility { servers: Servers::new(name, servers), slots: HashMap::new() }
    }

    /// Serves the queue in another order. A ticket's remaining work is not known here, and is 0.
    pub fn discipline(mut self, discipline: impl Discipline) -> Self {
        self.servers.set_discipline(discipline);
        self
    }

    /// The servers in use.
    pub fn busy(&self) -> usize {
        self.servers.busy()
    }

    /// The tokens in the queue.
    pub fn waiting(&self) -> usize {
        self.servers.waiting()
    }

    /// Names its measures; call it from [`EventModel::visit`].
    pub fn visit(&mut self, visitor: &mut Visitor<'_>) {
        self.servers.visit(visitor);
    }

    /// Asks for a server. The event `granted` happens as soon as the token has one.
    pub fn request<M>(
        &mut self,
        scheduler: &mut Scheduler<M>,
        token: u64,
        priority: i32,
        granted: E,
    ) where
        M: EventModel<Event = E>,
    {
        self.ask(scheduler, token, Demand::one(priority, false), granted);
    }

    fn ask<M>(&mut self, scheduler: &mut Scheduler<M>, token: u64, demand: Demand, granted: E)
    where
        M: EventModel<Event = E>,
    {
        if self.slots.contains_key(&token) {
            let name = &self.servers.name;
            return scheduler
                .fail(format!("token {token} requests `{name}` again before releasing it"));
        }
        let customer = Customer { postponed: Some((granted, Time::ZERO)), scheduled: None };
        let (slot, _) = self.servers.request(scheduler.now, demand, customer, |_, _| {});
        self.slots.insert(token, slot);
        self.go_on(scheduler, slot);
    }

    /// A [request](Self::request) that, if all servers are busy, takes one from the lowest priority
    /// below its own. That token goes back to the queue, and its [service](Self::serve) later resumes.
    pub fn preempt<M>(
        &mut self,
        scheduler: &mut Scheduler<M>,
        token: u64,
        priority: i32,
        granted: E,
    ) where
        M: EventModel<Event = E>,
    {
        let stopped = self.servers.make_room(scheduler.now, priority);
        if let Some(slot) = stopped {
            let customer = &mut self.servers.requests[slot].owner;
            customer.postponed = customer.scheduled.take().and_then(|id| scheduler.cancel(id));
            self.servers.put_back(scheduler.now, slot);
        }
        self.ask(scheduler, token, Demand::one(priority, stopped.is_some()), granted);
    }

    /// Schedules `done` for when the token has had its server for `work`. Preemption postpones it.
    pub fn serve<M>(
        &mut self,
        scheduler: &mut Scheduler<M>,
        token: u64,
        work: impl IntoTime,
        done: E,
    ) where
        M: EventModel<Event = E>,
    {
        if let Some(slot) = self.held_by(token, scheduler) {
            self.servers.requests[slot].owner.scheduled = Some(scheduler.schedule(work, done));
        }
    }

    /// Frees the token's server for the next in the queue. The run fails if the token holds none.
    pub fn release<M: EventModel<Event = E>>(&mut self, scheduler: &mut Scheduler<M>, token: u64) {
        if self.held_by(token, scheduler).is_some() {
            self.leave(scheduler, token);
        }
    }

    /// Takes a token out of the queue, and returns whether it was there.
    pub fn withdraw<M: EventModel<Event = E>>(
        &mut self,
        scheduler: &mut Scheduler<M>,
        token: u64,
    ) -> bool {
        let waits = self.standing(token) == Some(Standing::Waiting);
        if waits {
            self.leave(scheduler, token);
        }
        waits
    }

    fn standing(&self, token: u64) -> Option<Standing> {
        Some(self.servers.requests[*self.slots.get(&token)?].standing)
    }

    fn held_by<M: EventModel>(&self, token: u64, scheduler: &mut Scheduler<M>) -> Option<usize> {
        let state = match self.standing(token) {
            Some(Standing::Holding(_)) => return self.slots.get(&token).copied(),
            Some(_) => "it is in the queue",
            None => "request it first, and release it once",
        };
        scheduler.fail(format!("token {token} does not hold `{}`: {state}", self.servers.name));
        None
    }

    fn leave<M: EventModel<Event = E>>(&mut self, scheduler: &mut Scheduler<M>, token: u64) {
        let Some(slot) = self.slots.remove(&token) else { return };
        self.servers.requests[slot].owner.postponed = None;
        let mut next = None;
        self.servers.leave(scheduler.now, slot, |started, _| next = Some(started));
        if let Some(next) = next {
            self.go_on(scheduler, next);
        }
    }

    fn go_on<M: EventModel<Event = E>>(&mut self, scheduler: &mut Scheduler<M>, slot: usize) {
        let request = &mut self.servers.requests[slot];
        if request.standing != Standing::Waiting {
            let postponed = request.owner.postponed.take();
            request.owner.scheduled =
                postponed.map(|(event, left)| scheduler.schedule(left, event));
        }
    }
}

impl<E> std::fmt::Debug for Facility<E> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Facility")
            .field("name", &self.servers.name)
            .field("busy", &self.busy())
            .field("waiting", &self.waiting())
            .finish_non_exhaustive()
    }
}
