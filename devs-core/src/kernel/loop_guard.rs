//! Tells a zero-time loop from a large burst.
//!
//! Without a cycle of messages, and without an atomic that keeps making itself imminent, an instant
//! must end. So an instant that passes the limit is watched for a while, and refused only if one of
//! these shows.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::{Causes, Run};
use crate::Time;
use crate::error::Fault;
use crate::layout::NodeId;

/// The work between looks, unless the limit itself is lower.
const WINDOW: u64 = 200_000;
/// A few transient phases in a row are no loop.
const REPEATS: u64 = 8;

pub(crate) struct LoopGuard {
    /// The time at the last look, and the work at the first look then, or at the last verdict.
    instant: Time,
    start: u64,
    is_watching: bool,
}

impl LoopGuard {
    pub(crate) fn new() -> LoopGuard {
        LoopGuard { instant: Time::INFINITY, start: 0, is_watching: false }
    }

    /// Looks at the run, and sets the alarm for the next look.
    #[cold]
    pub(crate) fn look(&mut self, run: &mut Run) {
        let (work, mut pause) = (run.cx.work, run.cx.burst_limit.min(WINDOW));
        if self.instant != run.cx.now {
            (self.instant, self.start, self.is_watching) = (run.cx.now, work, false);
            run.journal.causes = Causes::default();
        } else if std::mem::take(&mut self.is_watching) {
            self.start = work;
            let culprits = culprits(&run.journal.causes);
            if let Some(&first) = culprits.first() {
                run.cx.current = first;
                run.cx.fault(Fault::ZeroTimeLoop(
                    culprits.iter().map(|&rank| run.cx.path_of(rank)).collect(),
                ));
            }
        } else if work - self.start > run.cx.burst_limit {
            self.is_watching = true;
            pause += 4 * (REPEATS + u64::from(run.cx.layout.root()));
        }
        run.journal.want_causes(self.is_watching);
        run.cx.alarm = work + pause;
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
