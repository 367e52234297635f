//! The conservative engine's way back from a failure, by which time other processes may be past it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::Time;
use crate::engine::{Flat, Stepper};
use crate::kernel::{Atomics, Run};
use crate::layout::NodeId;

/// A moment from which nothing but the model's own steps has led to the present. The pools keep
/// their states of then.
pub(super) struct Checkpoint {
    /// The first atomic that cannot be copied.
    pub(super) uncopyable: Option<NodeId>,
    now: Time,
    steps: u64,
    transitions: u64,
}

impl Checkpoint {
    pub(super) fn new(steps: u64, atomics: &Atomics, run: &Run) -> Checkpoint {
        let uncopyable = atomics.pools.iter().filter_map(|pool| pool.uncopyable()).min();
        Checkpoint { uncopyable, now: run.cx.now, steps, transitions: run.transitions() }
    }

    /// Makes the steps that stand again on the flat engine, unobserved, so that the model is as
    /// that engine leaves it.
    pub(super) fn replay(
        self,
        flat: &mut Flat,
        steps: &mut u64,
        atomics: &mut Atomics,
        run: &mut Run,
    ) {
        atomics
            .pools
            .iter_mut()
            .for_each(|pool| pool.roll_back(self.now, &mut flat.network.events));
        flat.resume(atomics, self.now);
        let mut again = Run::new(run.cx.fork(), std::mem::take(&mut run.translations));
        again.cx.now = self.now;
        let last_step = std::mem::replace(steps, self.steps);
        // The run has the error already.
        _ = catch_unwind(AssertUnwindSafe(|| {
            while *steps < last_step
                && !again.cx.halted
                && flat.next_time(again.cx.now) <= run.cx.now
            {
                again.cx.now = flat.next_time(again.cx.now);
                again.whole_step(|again| flat.step(true, &[], atomics, again));
                *steps += 1;
            }
        }));
        again.discount_broken_step();
        run.translations = std::mem::take(&mut again.translations);
        run.cx.work = run.cx.sent + self.transitions + again.transitions();
    }
}
