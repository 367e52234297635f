//! The order in which waiting jobs are served.
//!
//! Most disciplines are an order by some key. This one serves the longest job first:
//!
//! ```
//! use std::cmp::Reverse;
//! use devs_models::{Station, discipline};
//!
//! let station = Station::new(2.5).discipline(discipline::by_key(|ticket| Reverse(ticket.remaining())));
//! ```
//!
//! For any other, implement [`Discipline`].

use std::any::Any;
use std::cmp::{Ordering, Reverse};
use std::collections::{BinaryHeap, VecDeque};
use std::num::NonZeroU64;

use devs_core::{Stream, Time};

/// What a discipline knows of a job.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ticket {
    pub(crate) number: NonZeroU64,
    /// Where the job is kept.
    pub(crate) slot: usize,
    pub(crate) arrived: Time,
    pub(crate) remaining: Time,
    pub(crate) priority: f64,
}

impl Ticket {
    /// The job's place in the order of arrival, from 1.
    pub fn number(&self) -> u64 {
        self.number.get()
    }

    /// When the job came.
    pub fn arrived(&self) -> Time {
        self.arrived
    }

    /// The work that the job has left.
    pub fn remaining(&self) -> Time {
        self.remaining
    }

    /// The job's priority.
    pub fn priority(&self) -> f64 {
        self.priority
    }
}

/// A queue of tickets. Its owner does all other bookkeeping, and skips tickets whose jobs have left.
pub trait Discipline: CloneDiscipline + Send + 'static {
    /// Adds a ticket.
    fn push(&mut self, ticket: Ticket);

    /// Takes back the ticket of a job whose service was interrupted. Of several, the one that
    /// started last comes back first.
    fn put_back(&mut self, ticket: Ticket) {
        self.push(ticket);
    }

    /// Removes the ticket to serve next.
    fn pop(&mut self, stream: &mut Stream) -> Option<Ticket>;

    /// Drops the tickets that `keep` refuses.
    fn retain(&mut self, keep: &mut dyn FnMut(&Ticket) -> bool);

    /// Whether `a` goes before `b`, for a discipline that can preempt: one whose `pop` follows a
    /// total order. Else `None`.
    fn precedes(&self, _a: &Ticket, _b: &Ticket) -> Option<bool> {
        None
    }

    /// Whether it reads [`Ticket::priority`].
    fn uses_priority(&self) -> bool {
        true
    }
}

/// Lets a model with a [`Discipline`] be copied. Every discipline that is `Clone` has it.
pub trait CloneDiscipline {
    #[doc(hidden)]
    fn boxed(&self) -> Box<dyn Discipline>;
}

impl<D: Discipline + Clone> CloneDiscipline for D {
    fn boxed(&self) -> Box<dyn Discipline> {
        Box::new(self.clone())
    }
}

/// First come, first served.
pub fn fcfs() -> impl Discipline {
    Fcfs(VecDeque::new())
}

/// Last come, first served.
pub fn lcfs() -> impl Discipline {
    Ordered {
        key: |ticket: &Ticket| Reverse(ticket.number),
        tickets: BinaryHeap::new(),
        uses_priority: false,
    }
}

/// The least remaining work first.
pub fn sjf() -> impl Discipline {
    Ordered { key: Ticket::remaining, tickets: BinaryHeap::new(), uses_priority: false }
}

/// The highest priority first.
pub fn priority() -> impl Discipline {
    // The bits of a float, turned so that they order as its value does.
    let ordered = |bits: i64| if bits < 0 { bits ^ i64::MAX } else { bits };
    by_key(move |ticket| Reverse(ordered((ticket.priority + 0.0).to_bits() as i64)))
}

/// Service in random order.
pub fn siro() -> impl Discipline {
    Siro(Vec::new())
}

/// The least key first, and on a tie the earlier arrival. It can preempt.
pub fn by_key<K: Ord + Clone + Send + 'static>(
    key: impl Fn(&Ticket) -> K + Clone + Send + 'static,
) -> impl Discipline {
    Ordered { key, tickets: BinaryHeap::new(), uses_priority: true }
}

#[derive(Clone)]
pub(crate) struct Fcfs(VecDeque<Ticket>);

impl Discipline for Fcfs {
    #[inline(always)]
    fn push(&mut self, ticket: Ticket) {
        self.0.push_back(ticket);
    }

    fn put_back(&mut self, ticket: Ticket) {
        self.0.push_front(ticket);
    }

    #[inline(always)]
    fn pop(&mut self, _: &mut Stream) -> Option<Ticket> {
        self.0.pop_front()
    }

    fn retain(&mut self, keep: &mut dyn FnMut(&Ticket) -> bool) {
        self.0.retain(keep);
    }

    fn uses_priority(&self) -> bool {
        false
    }
}

#[derive(Clone)]
struct Siro(Vec<Ticket>);

impl Discipline for Siro {
    fn push(&mut self, ticket: Ticket) {
        self.0.push(ticket);
    }

    fn pop(&mut self, stream: &mut Stream) -> Option<Ticket> {
        (!self.0.is_empty()).then(|| self.0.swap_remove(stream.index(self.0.len())))
    }

    fn retain(&mut self, keep: &mut dyn FnMut(&Ticket) -> bool) {
        self.0.retain(keep);
    }

    fn uses_priority(&self) -> bool {
        false
    }
}

#[derive(Clone)]
struct Ordered<F, K> {
    key: F,
    tickets: BinaryHeap<Keyed<K>>,
    uses_priority: bool,
}

/// Ordered so that the first to serve is the greatest.
#[derive(Clone)]
struct Keyed<K>(K, Ticket);

impl<K: Ord> Ord for Keyed<K> {
    fn cmp(&self, other: &Self) -> Ordering {
        (&other.0, other.1.number).cmp(&(&self.0, self.1.number))
    }
}

impl<K: Ord> PartialOrd for Keyed<K> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<K: Ord> PartialEq for Keyed<K> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<K: Ord> Eq for Keyed<K> {}

impl<F: Fn(&Ticket) -> K + Clone + Send + 'static, K: Ord + Clone + Send + 'static> Discipline
    for Ordered<F, K>
{
    fn push(&mut self, ticket: Ticket) {
        self.tickets.push(Keyed((self.key)(&ticket), ticket));
    }

    fn pop(&mut self, _: &mut Stream) -> Option<Ticket> {
        self.tickets.pop().map(|Keyed(_, ticket)| ticket)
    }

    fn retain(&mut self, keep: &mut dyn FnMut(&Ticket) -> bool) {
        self.tickets.retain(|Keyed(_, ticket)| keep(ticket));
    }

    fn precedes(&self, a: &Ticket, b: &Ticket) -> Option<bool> {
        Some(Keyed((self.key)(a), *a) > Keyed((self.key)(b), *b))
    }

    fn uses_priority(&self) -> bool {
        self.uses_priority
    }
}

/// The usual discipline is held in place, which spares each job two virtual calls and a cache miss.
pub(crate) enum AnyDiscipline {
    Fcfs(Fcfs),
    Other(Box<dyn Discipline>),
}

impl std::ops::Deref for AnyDiscipline {
    type Target = dyn Discipline;

    fn deref(&self) -> &Self::Target {
        match self {
            AnyDiscipline::Fcfs(fcfs) => fcfs,
            AnyDiscipline::Other(other) => &**other,
        }
    }
}

impl AnyDiscipline {
    #[inline(always)]
    fn with<T>(&mut self, work: impl FnOnce(&mut dyn Discipline) -> T) -> T {
        match self {
            AnyDiscipline::Fcfs(fcfs) => work(fcfs),
            AnyDiscipline::Other(other) => {
                std::hint::cold_path();
                work(&mut **other)
            }
        }
    }
}

/// A discipline with what its owner must know to leave tickets in it that are no longer valid.
pub(crate) struct Queue {
    pub(crate) discipline: AnyDiscipline,
    pub(crate) stream: Stream,
    /// The valid tickets, and the others.
    len: usize,
    void: usize,
}

impl Clone for Queue {
    fn clone(&self) -> Queue {
        let discipline = match &self.discipline {
            AnyDiscipline::Fcfs(fcfs) => AnyDiscipline::Fcfs(fcfs.clone()),
            AnyDiscipline::Other(other) => AnyDiscipline::Other(other.boxed()),
        };
        Queue { discipline, stream: self.stream.clone(), ..*self }
    }
}

impl Queue {
    pub(crate) fn new(discipline: impl Discipline) -> Queue {
        let discipline = match (&discipline as &dyn Any).downcast_ref::<Fcfs>() {
            Some(fcfs) => AnyDiscipline::Fcfs(fcfs.clone()),
            None => AnyDiscipline::Other(Box::new(discipline)),
        };
        Queue { discipline, stream: Stream::default(), len: 0, void: 0 }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn can_preempt(&self) -> bool {
        let ticket = Ticket {
            number: NonZeroU64::MIN,
            slot: 0,
            arrived: Time::ZERO,
            remaining: Time::ZERO,
            priority: 0.0,
        };
        self.discipline.precedes(&ticket, &ticket).is_some()
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, ticket: Ticket) {
        self.len += 1;
        self.discipline.with(
            #[inline(always)]
            |discipline| discipline.push(ticket),
        );
    }

    pub(crate) fn put_back(&mut self, ticket: Ticket) {
        self.len += 1;
        self.discipline.with(|discipline| discipline.put_back(ticket));
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self, is_valid: impl Fn(&Ticket) -> bool) -> Option<Ticket> {
        while self.len > 0 {
            let ticket = self.discipline.with(
                #[inline(always)]
                |discipline| discipline.pop(&mut self.stream),
            )?;
            if self.void == 0 || is_valid(&ticket) {
                self.len -= 1;
                return Some(ticket);
            }
            self.void -= 1;
        }
        None
    }

    /// Notes that a ticket is no longer valid. Such tickets are swept out once they are the
    /// majority, which costs a constant for each and keeps memory bounded.
    pub(crate) fn void_one(&mut self, mut is_valid: impl FnMut(&Ticket) -> bool) {
        (self.len, self.void) = (self.len - 1, self.void + 1);
        if self.void > self.len {
            self.discipline.with(|discipline| discipline.retain(&mut is_valid));
            self.void = 0;
        }
    }
}
