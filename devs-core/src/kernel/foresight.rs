//! Finds what an atomic will send if no input comes.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::slots::Slot;
use crate::Time;
use crate::atomic::{Atomic, Context, Outbox, Plan};

/// A copy that runs ahead with more steps at one time is in a loop, which the real run will report.
const MOST_STEPS_AT_ONCE: u32 = 1_000_000;

/// Returns false if the atomic can neither tell nor be copied.
#[inline]
pub(super) fn foresee<A: Atomic>(
    slot: &Slot<A>,
    plan: &mut Plan<A::Output>,
    cx: &mut Context,
) -> bool {
    cx.current = slot.rank;
    if slot.model.foresee(plan) {
        return true;
    }
    let Some(copy) = slot.model.copy() else { return false };
    let (now, notes) = (cx.now, cx.notes.take());
    // If the copy fails, so may the real one, and then nothing after that counts.
    _ = catch_unwind(AssertUnwindSafe(|| run_ahead(copy, slot.next, plan, cx)));
    cx.take_failure();
    (cx.now, cx.notes) = (now, notes);
    true
}

fn run_ahead<A: Atomic>(mut copy: A, mut next: Time, plan: &mut Plan<A::Output>, cx: &mut Context) {
    let (mut others, mut repeats) = (Vec::new(), 0);
    while next < plan.until() && repeats < MOST_STEPS_AT_ONCE && cx.failure().is_none() {
        cx.now = next;
        let mut first = None;
        copy.lambda(&mut Outbox { first: &mut first, others: &mut others, cx });
        plan.step(next, first.into_iter().chain(others.drain(..)));
        copy.delta_int(cx);
        next = cx.checked(copy.next_time(cx.now));
        repeats = if next == cx.now { repeats + 1 } else { 0 };
    }
}
