//! Building a model without keeping all its atomics, for a run that is spread over machines.
//!
//! Models are built by code that knows nothing of this, so the sieve belongs to the thread. Atomics are
//! numbered as they are added, and each that is not wanted gives way at once to a small stand-in.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use crate::Time;
use crate::atomic::{Atomic, Bag, Context, Outbox};
use crate::kernel::{PoolBuilder, TypedPoolBuilder};
use crate::port::{Direction, Interface, NoPorts, PortId};

/// Those above 0, by port and element, in that order.
type Lookaheads = Arc<Vec<((usize, usize), Time)>>;

#[derive(Default)]
struct Sieve {
    /// By number. None is kept past the end.
    kept: Vec<bool>,
    made: usize,
    /// Neighbours are often alike.
    latest: Lookaheads,
    is_model_opened: bool,
}

thread_local! {
    static SIEVE: RefCell<Option<Sieve>> = const { RefCell::new(None) };
}

/// What is left of an atomic that is not kept.
#[derive(Default)]
pub(crate) struct Absent {
    pub(crate) number: usize,
    lookaheads: Lookaheads,
}

impl Atomic for Absent {
    type Input = NoPorts;
    type Output = NoPorts;

    fn ta(&self) -> Time {
        Time::INFINITY
    }

    fn lambda(&self, _: &mut Outbox<NoPorts>) {}

    fn delta_int(&mut self, _: &mut Context) {}

    fn delta_ext(&mut self, _: Time, _: Bag<NoPorts>, _: &mut Context) {}

    fn lookahead(&self, port: PortId) -> Time {
        let found =
            self.lookaheads.binary_search_by_key(&(port.index(), port.element()), |it| it.0);
        found.map_or(Time::ZERO, |position| self.lookaheads[position].1)
    }
}

/// Has `build` keep only the atomics with these numbers. It gives `None` if that needs them all.
pub(crate) fn keeping<T>(kept: Vec<bool>, build: impl FnOnce() -> T) -> Option<T> {
    SIEVE.set(Some(Sieve { kept, ..Sieve::default() }));
    let built = catch_unwind(AssertUnwindSafe(build));
    let is_opened = SIEVE.take().is_some_and(|sieve| sieve.is_model_opened);
    (!is_opened).then(|| built.unwrap_or_else(|payload| resume_unwind(payload)))
}

pub(super) fn is_in_use() -> bool {
    SIEVE.with_borrow(Option::is_some)
}

/// For code that is about to look at a model's atomics. It ends a building that has not kept them.
pub(super) fn require_all() {
    if SIEVE.with_borrow_mut(|it| it.as_mut().map(|it| it.is_model_opened = true)).is_some() {
        resume_unwind(Box::new(()));
    }
}

/// A stand-in for an atomic, unless it is to be kept.
pub(super) fn stand_in(
    interface: &Interface,
    lookahead: &dyn Fn(PortId) -> Time,
) -> Option<Box<dyn PoolBuilder>> {
    let number = SIEVE.with_borrow_mut(|sieve| {
        let sieve = sieve.as_mut()?;
        sieve.made += 1;
        Some(sieve.made - 1).filter(|&number| sieve.kept.get(number) != Some(&true))
    })?;
    let outputs = interface.ports(Direction::Output).iter().enumerate();
    let lines = outputs.flat_map(|(index, port)| (0..port.line_count()).map(move |at| (index, at)));
    let all = lines.map(|line| (line, lookahead(PortId::new(line.0).at(line.1))));
    let promised = Vec::from_iter(all.filter(|&(_, lookahead)| lookahead > Time::ZERO));
    let lookaheads = SIEVE.with_borrow_mut(|sieve| {
        let latest = &mut sieve.as_mut()?.latest;
        if **latest != promised {
            *latest = Arc::new(promised);
        }
        Some(latest.clone())
    })?;
    Some(TypedPoolBuilder::alone(Absent { number, lookaheads }).0)
}
