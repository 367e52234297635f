//! Finds what an atomic will send if no input comes.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::slots::Slot;
use crate::Time;
use crate::atomic::{Atomic, Context, Outbox, Plan};

/// A copy that runs ahead with more steps at one time may well be in a loop.
const MOST_STEPS_AT_ONCE: u32 = 1_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Foresight {
    Whole,
    /// The atomic can neither tell nor be copied.
    None,
    /// Its copy made too many steps.
    TooLong,
}

#[inline]
pub(super) fn foresee<A: Atomic>(
    slot: &Slot<A>,
    plan: &mut Plan<A::Output>,
    most_steps: usize,
    cx: &mut Context,
) -> Foresight {
    cx.current = slot.rank;
    if slot.model.foresee(plan) {
        return Foresight::Whole;
    }
    let Some(copy) = slot.model.copy() else { return Foresight::None };
    let (now, notes) = (cx.now, cx.notes.take());
    let outcome =
        catch_unwind(AssertUnwindSafe(|| run_ahead(copy, slot.next, plan, most_steps, cx)));
    cx.take_failure();
    (cx.now, cx.notes) = (now, notes);
    // If the copy fails, so may the real one, and then nothing after that counts.
    outcome.unwrap_or(Foresight::Whole)
}

fn run_ahead<A: Atomic>(
    mut copy: A,
    mut next: Time,
    plan: &mut Plan<A::Output>,
    most_steps: usize,
    cx: &mut Context,
) -> Foresight {
    let (mut others, mut steps, mut repeats) = (Vec::new(), 0, 0);
    while next < plan.until() && cx.failure().is_none() {
        if steps >= most_steps || repeats >= MOST_STEPS_AT_ONCE {
            return Foresight::TooLong;
        }
        cx.now = next;
        let mut first = None;
        copy.lambda(&mut Outbox::new(&mut first, &mut others, cx));
        plan.step(next, first.into_iter().chain(others.drain(..)));
        copy.delta_int(cx);
        next = cx.checked(copy.next_time(cx.now));
        (steps, repeats) = (steps + 1, if next == cx.now { repeats + 1 } else { 0 });
    }
    Foresight::Whole
}
