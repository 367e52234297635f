//! Tells a zero-time loop from a large burst.
//!
//! Without a cycle of messages, and without an atomic that keeps making itself imminent, an instant
//! must end. So an instant that passes the limit is watched for a while, and refused only if one of
//! these shows.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use crate::error::Fault;
use crate::kernel::{Causes, Run};
use crate::layout::NodeId;

/// The least work to watch, unless the limit itself is lower.
const WINDOW: u64 = 200_000;
/// A few transient phases in a row are no loop.
const REPEATS: u64 = 8;

pub(super) struct LoopGuard {
    limit: u64,
    /// The work at which to look up.
    pub(super) alarm: u64,
    is_watching: bool,
    has_watched: bool,
}

impl Run {
    /// Transitions and messages sent, which every engine counts alike.
    #[inline]
    pub(super) fn work(&self) -> u64 {
        self.transitions + self.sent
    }
}

impl LoopGuard {
    pub(super) fn new(limit: u64) -> LoopGuard {
        LoopGuard {
            limit: limit.min(u64::MAX / 2),
            alarm: limit,
            is_watching: false,
            has_watched: false,
        }
    }

    #[inline]
    pub(super) fn new_instant(&mut self, run: &mut Run) {
        self.alarm = run.work() + self.limit;
        if self.has_watched {
            self.forget(run);
        }
    }

    #[cold]
    fn forget(&mut self, run: &mut Run) {
        (self.is_watching, self.has_watched) = (false, false);
        run.journal.want_causes(false);
        run.journal.causes = Causes::default();
    }

    /// Starts watching, or judges what was seen.
    #[cold]
    pub(super) fn on_alarm(&mut self, run: &mut Run) {
        (self.is_watching, self.has_watched) = (!self.is_watching, true);
        run.journal.want_causes(self.is_watching);
        if self.is_watching {
            self.alarm = run.work()
                + self.limit.min(WINDOW)
                + 4 * REPEATS
                + 4 * u64::from(run.cx.layout.root());
            return;
        }
        self.alarm = run.work() + self.limit;
        let culprits = culprits(&run.journal.causes);
        if let Some(&first) = culprits.first() {
            run.cx.current = first;
            run.cx.fault(Fault::ZeroTimeLoop(
                culprits.iter().map(|&rank| run.cx.path_of(rank)).collect(),
            ));
        }
    }
}

fn culprits(causes: &Causes) -> Vec<NodeId> {
    let graph = DiGraphMap::<NodeId, ()>::from_edges(&causes.messages);
    let in_cycles = kosaraju_scc(&graph).into_iter().filter(|cycle| cycle.len() > 1).flatten();
    let restless =
        causes.repeats.iter().filter(|&(_, &count)| count >= REPEATS).map(|(&rank, _)| rank);
    let mut culprits: Vec<_> = in_cycles.chain(restless).collect();
    culprits.sort_unstable();
    culprits.dedup();
    culprits
}
