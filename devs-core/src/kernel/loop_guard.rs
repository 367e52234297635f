//! Tells a zero-time loop from a large burst.
//!
//! Without a cycle of messages, and without an atomic that keeps making itself imminent, an instant
//! must end. So an instant that passes the limit is watched for a while, and refused only if one of
//! these shows. The watches, and the gaps between them, double in length: one of them comes to span
//! any loop, and yet they stay a small share of a long burst.
//!
//! Steps with large bags are all watched, even before the limit. That costs little, and bags that grow
//! with each round leave no memory for a watch after it.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::run::Run;
use crate::Time;
use crate::causes::Causes;
use crate::error::Fault;
use crate::layout::NodeId;
use crate::port::Identity;

/// The work between looks, unless the limit itself is lower.
const WINDOW: u64 = 200_000;
/// A few transient phases in a row are no loop.
const REPEATS: u64 = 8;
/// With more messages than this for each transition, bags are large.
const LARGE_BAG: u64 = 8;

pub(crate) struct LoopGuard {
    /// The time at the last look, and the work at the first look then.
    instant: Time,
    start: u64,
    /// The work, and the messages among it, at the last look.
    last: (u64, u64),
    /// The work past which the next watch begins, and how many times longer than the first it is.
    next_watch: u64,
    stretch: u64,
    /// The stamp of the causes that came as the instant passed the limit.
    limit_stamp: u64,
}

impl LoopGuard {
    pub(crate) fn new() -> LoopGuard {
        LoopGuard {
            instant: Time::INFINITY,
            start: 0,
            last: (0, 0),
            next_watch: 0,
            stretch: 1,
            limit_stamp: 0,
        }
    }

    /// Looks at the run, and sets the alarm for the next look.
    #[cold]
    pub(crate) fn look(&mut self, run: &mut Run) {
        let (work, limit) = (run.cx.work, run.cx.burst_limit);
        let (last_work, last_sent) = std::mem::replace(&mut self.last, (work, run.cx.sent));
        let (mut pause, mut watches) = (limit.min(WINDOW), false);
        if self.instant != run.cx.now {
            (self.instant, self.start) = (run.cx.now, work);
            (self.next_watch, self.stretch) = (work.saturating_add(limit), 1);
            run.cx.causes = Causes::default();
        } else {
            if work - self.start <= limit {
                self.limit_stamp = run.cx.causes.look + 1;
            } else if run.cx.causes.are_wanted {
                judge(run, self.limit_stamp);
            }
            let sent = run.cx.sent - last_sent;
            if work > self.next_watch {
                pause = (pause + 4 * (REPEATS + u64::from(run.cx.layout.root()))) * self.stretch;
                self.next_watch = (work + pause).saturating_add(limit.saturating_mul(self.stretch));
                (self.stretch, watches) = (2 * self.stretch, true);
            } else if sent > LARGE_BAG * (work - last_work - sent) {
                // Judging takes time for each cause.
                (pause, watches) = (pause + 4 * run.cx.causes.messages.len() as u64, true);
            }
        }
        run.cx.causes.look += 1;
        run.cx.causes.are_wanted = watches;
        run.journal.want_causes(watches);
        run.cx.alarm = work + pause;
    }
}

fn judge(run: &mut Run, limit_stamp: u64) {
    let cx = &run.cx;
    let mut culprits =
        Vec::from_iter(culprits(&cx.causes, limit_stamp).into_iter().map(|it| cx.causes.agent(it)));
    culprits.sort_by_cached_key(|&(rank, member)| (rank, Identity::place(&member.cloned())));
    if let Some(&(first, _)) = culprits.first() {
        let paths = culprits
            .iter()
            .map(|&(rank, member)| member.map_or_else(|| cx.path_of(rank), |it| it.path.clone()));
        let paths = paths.collect();
        run.cx.current = first;
        run.cx.fault(Fault::ZeroTimeLoop(paths));
    }
}

/// A loop counts only if some of it has run since the last look. Messages from before the limit are
/// part of it only if they came again and again, and the next is not overdue.
fn culprits(Causes { look, messages, repeats, .. }: &Causes, limit_stamp: u64) -> Vec<NodeId> {
    let live =
        messages.iter().filter(|&(_, &(stamp, gap))| stamp >= limit_stamp || stamp + gap >= *look);
    let edges = live.map(|(&(from, to), (stamp, _))| (from, to, stamp == look));
    let graph = DiGraphMap::<NodeId, bool>::from_edges(edges);
    let mut culprits = Vec::new();
    // A cycle of one is a population whose `$added` leads to its `$add`.
    let is_cycle = |it: &Vec<NodeId>| it.len() > 1 || graph.contains_edge(it[0], it[0]);
    for mut cycle in kosaraju_scc(&graph).into_iter().filter(is_cycle) {
        cycle.sort_unstable();
        let mut edges = cycle.iter().flat_map(|&rank| graph.edges(rank));
        if edges.any(|(_, to, &is_recent)| is_recent && cycle.binary_search(&to).is_ok()) {
            culprits.extend(&cycle);
        }
    }
    let restless = repeats.iter().filter(|(_, (count, stamp))| *count >= REPEATS && stamp == look);
    culprits.extend(restless.map(|(&rank, _)| rank));
    culprits.sort_unstable();
    culprits.dedup();
    culprits
}
