//! Servers with a queue: the one mechanism behind facilities and resources.

use std::num::NonZeroU64;

use devs_core::{Counter, Level, Tally, Time, Visitor};
use slab::Slab;

use crate::discipline::{self, Discipline, Ticket};
use crate::queueing::Queue;

const NAMES: [&str; 8] = [
    "utilization",
    "busy_period",
    "queue_length",
    "wait",
    "releases",
    "preemptions",
    "queued",
    "discipline",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Standing {
    Waiting,
    /// With its position among the holders.
    Holding(usize),
    /// Neither served nor in the queue.
    Preempted,
}

#[derive(Clone)]
pub(super) struct Request<T> {
    ticket: Ticket,
    pub(super) standing: Standing,
    has_started: bool,
    pub(super) owner: T,
}

#[derive(Clone)]
pub(super) struct Servers<T> {
    pub(super) name: String,
    measure_names: [String; 8],
    count: usize,
    pub(super) requests: Slab<Request<T>>,
    holders: Vec<usize>,
    queue: Queue,
    next_number: NonZeroU64,
    busy: Level,
    queue_length: Level,
    wait: Tally,
    releases: Counter,
    preemptions: Counter,
    queued: Counter,
}

fn waits<T>(requests: &Slab<Request<T>>, ticket: &Ticket) -> bool {
    requests.get(ticket.slot).is_some_and(|request| request.ticket.number == ticket.number)
}

impl<T> Servers<T> {
    pub(super) fn new(name: &str, count: usize) -> Self {
        assert!(count > 0, "`{name}` needs at least 1 server");
        Servers {
            name: name.into(),
            measure_names: NAMES.map(|measure| format!("{name}.{measure}")),
            count,
            requests: Slab::new(),
            holders: Vec::new(),
            queue: Queue::new(discipline::priority()),
            next_number: NonZeroU64::MIN,
            busy: Level::default(),
            queue_length: Level::default(),
            wait: Tally::default(),
            releases: Counter::default(),
            preemptions: Counter::default(),
            queued: Counter::default(),
        }
    }

    /// Only before the first request.
    pub(super) fn set_discipline(&mut self, discipline: impl Discipline) {
        self.queue = Queue::new(discipline);
    }

    pub(super) fn busy(&self) -> usize {
        self.holders.len()
    }

    pub(super) fn waiting(&self) -> usize {
        self.queue.len()
    }

    /// Returns the request's slot.
    #[inline]
    pub(super) fn request(&mut self, now: Time, priority: i32, owner: T) -> usize {
        let (number, slot) = (self.next_number, self.requests.vacant_key());
        self.next_number = number.saturating_add(1);
        let ticket =
            Ticket { number, slot, arrived: now, remaining: Time::ZERO, priority: priority.into() };
        self.requests.insert(Request {
            ticket,
            standing: Standing::Waiting,
            has_started: false,
            owner,
        });
        if self.holders.len() < self.count {
            self.start(now, slot);
            self.busy.set(now, self.holders.len() as f64);
        } else {
            self.queue.push(ticket);
            self.queued.increment();
            self.queue_length.set(now, self.queue.len() as f64);
        }
        slot
    }

    /// If all are busy, frees a server for a request of this priority, which must follow at once. It
    /// is taken from the holder of the lowest priority below that; of several, from the last to come.
    pub(super) fn make_room(&mut self, priority: i32) -> Option<usize> {
        let tickets = self.holders.iter().map(|&slot| &self.requests[slot].ticket);
        let weakest = tickets.min_by_key(|ticket| (ticket.priority as i32, !ticket.number()))?;
        let slot = weakest.slot;
        (self.holders.len() == self.count && weakest.priority < priority.into()).then(|| {
            self.vacate(slot);
            self.preemptions.increment();
            slot
        })
    }

    /// Puts a preempted request back in the queue.
    pub(super) fn put_back(&mut self, now: Time, slot: usize) {
        self.requests[slot].standing = Standing::Waiting;
        self.queue.put_back(self.requests[slot].ticket);
        self.queue_length.set(now, self.queue.len() as f64);
    }

    /// Ends a request, however it stands. Returns the one that gets its server.
    #[inline]
    pub(super) fn leave(&mut self, now: Time, slot: usize) -> Option<usize> {
        let standing = self.vacate(slot);
        self.requests.remove(slot);
        let next = match standing {
            Standing::Preempted => return None,
            Standing::Waiting => {
                self.queue.void_one(|ticket| waits(&self.requests, ticket));
                None
            }
            Standing::Holding(_) => {
                self.releases.increment();
                self.queue.pop(|ticket| waits(&self.requests, ticket)).map(|ticket| ticket.slot)
            }
        };
        next.into_iter().for_each(|next| self.start(now, next));
        if next.is_none() {
            self.busy.set(now, self.holders.len() as f64);
        }
        self.queue_length.set(now, self.queue.len() as f64);
        next
    }

    #[inline]
    fn start(&mut self, now: Time, slot: usize) {
        let request = &mut self.requests[slot];
        request.standing = Standing::Holding(self.holders.len());
        self.holders.push(slot);
        if !std::mem::replace(&mut request.has_started, true) {
            self.wait.observe((now - request.ticket.arrived).as_f64());
        }
    }

    /// Returns how the request stood.
    #[inline]
    fn vacate(&mut self, slot: usize) -> Standing {
        let standing = std::mem::replace(&mut self.requests[slot].standing, Standing::Preempted);
        if let Standing::Holding(position) = standing {
            self.holders.swap_remove(position);
            if let Some(&moved) = self.holders.get(position) {
                self.requests[moved].standing = standing;
            }
        }
        standing
    }

    pub(super) fn visit(&mut self, visitor: &mut Visitor<'_>) {
        let [utilization, busy_period, queue_length, wait, releases, preemptions, queued, stream] =
            &self.measure_names;
        visitor.stream(stream, &mut self.queue.stream);
        visitor.unnamed_level(&mut self.busy);
        let (work, span) =
            (self.busy.area(visitor.now()), visitor.now() - visitor.measured_since());
        visitor.ratio(utilization, work, span.as_f64() * self.count as f64);
        visitor.ratio(busy_period, work, (self.releases.get() + self.preemptions.get()) as f64);
        visitor.level(queue_length, &mut self.queue_length);
        visitor.tally(wait, &mut self.wait);
        visitor.counter(releases, &mut self.releases);
        visitor.counter(preemptions, &mut self.preemptions);
        visitor.counter(queued, &mut self.queued);
    }
}
