//! A study under `mpirun`: rank 0 hands tasks out to the other ranks as they fall free or, if runs
//! are split, has all ranks make each together.

use mpi::Threading;
use mpi::environment::Universe;
use mpi::traits::{Communicator, Destination, Source};

use crate::experiment::{Done, Executor, Monitor, Point, Task};
use crate::problem::{Problem, listing};
use crate::store::{StoredResult, fingerprint};
use crate::study::Plan;

const SHARDS: &str = "give each copy a `--shard`";

/// That of a plain `send`. The messages within a split run have others.
const TAG: i32 = 0;

pub(super) struct Cluster {
    universe: Universe,
    splits_runs: bool,
}

impl Cluster {
    /// Each rank reads the files for itself, so the leader refuses unless all have the same study.
    pub(super) fn join(plan: &Plan, splits_runs: bool) -> Result<Cluster, Problem> {
        // The parallel engines have threads of their own, but only the main one calls MPI.
        let (universe, threading) = mpi::initialize_with_threading(Threading::Funneled)
            .ok_or_else(|| Problem::new("MPI has been started already").help(SHARDS))?;
        if threading < Threading::Funneled {
            return Err(Problem::new("this MPI library allows no threads")
                .help(format!("use one with `MPI_THREAD_FUNNELED`, or {SHARDS}")));
        } else if universe.world().size() < 2 {
            return Err(Problem::new("this rank cannot reach the others").help(format!(
                "use the launcher of the MPI library that devs was built with, or {SHARDS}"
            )));
        }
        let (cluster, outline) = (Cluster { universe, splits_runs }, plan.outline());
        let mut hash = plan.fingerprint();
        if splits_runs {
            hash += &format!("{:?}", (&plan.study.tuning, &plan.study.measures));
        }
        let points = serde_json::to_string(&outline.points).expect("an outline is plain data");
        let version = env!("CARGO_PKG_VERSION").into();
        let ours = fingerprint([hash, outline.seed.to_string(), points, version].map(Into::into));
        if !cluster.is_leader() {
            cluster.send(0, Some(&ours));
            return Ok(cluster);
        }
        let theirs = (1..cluster.universe.world().size()).map(|_| cluster.receive::<String>());
        let others = theirs.filter(|(theirs, _)| theirs.as_ref() != Some(&ours));
        let mut others: Vec<_> = others.map(|(_, rank)| rank).collect();
        if others.is_empty() {
            return Ok(cluster);
        }
        others.sort_unstable();
        let ranks = listing(others.iter(), "and");
        Err(Problem::new(format!("these ranks have another study than rank 0: {ranks}"))
            .help("give every rank the same model, data files, flags and version of devs"))
    }

    pub(super) fn is_leader(&self) -> bool {
        self.universe.world().rank() == 0
    }

    /// An empty message ends a worker.
    fn send(&self, rank: i32, message: Option<&impl serde::Serialize>) {
        let bytes = message
            .map(|message| serde_json::to_vec(message).expect("tasks and results are plain data"));
        self.universe.world().process_at_rank(rank).send(&bytes.unwrap_or_default()[..]);
    }

    fn receive<T: serde::de::DeserializeOwned>(&self) -> (Option<T>, i32) {
        let world = self.universe.world();
        // A blocking receive would spin on a core that a worker needs.
        while world.any_process().immediate_probe_with_tag(TAG).is_none() {
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
        let (bytes, status) = world.any_process().receive_vec_with_tag::<u8>(TAG);
        (serde_json::from_slice(&bytes).ok(), status.source_rank())
    }

    pub(super) fn work(&self, points: &[Point<'_>]) {
        while let (Some(task), leader) = self.receive::<Task>() {
            let result = task
                .perform(points, &Monitor::default())
                .map(|it| (task.point(), StoredResult::from(it)));
            self.send(leader, result.as_ref());
        }
    }

    fn tell_all(&self, message: Option<&impl serde::Serialize>) {
        (1..self.universe.world().size()).for_each(|rank| self.send(rank, message));
    }

    /// Starting a split model takes all ranks.
    pub(super) fn try_out_together(&self, plan: &Plan) -> Result<(), Problem> {
        self.tell_all(Some(&true));
        plan.try_out(None)
    }

    /// Takes part in all that the leader starts. Only the leader has whole results, and shows errors.
    pub(super) fn follow(&self, plan: &Plan) {
        if self.receive::<bool>().0.is_some() {
            _ = plan.try_out(None);
            while let (Some(task), _) = self.receive::<Task>() {
                task.perform(&plan.points, &Monitor::default());
            }
        }
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.universe.world().abort(1);
        } else if self.is_leader() {
            self.tell_all(None::<&Task>);
        }
    }
}

impl Executor for Cluster {
    fn execute(&self, tasks: &[Task], points: &[Point<'_>], monitor: &Monitor, done: Done<'_>) {
        let mut waiting = tasks.iter().take_while(|_| !monitor.is_interrupted());
        if self.splits_runs {
            return waiting.for_each(|task| {
                self.tell_all(Some(task));
                task.perform(points, monitor).into_iter().for_each(|it| done(task.point(), it));
            });
        }
        let mut busy = (1..self.universe.world().size())
            .zip(&mut waiting)
            .map(|(rank, task)| self.send(rank, Some(task)))
            .count();
        while busy > 0 {
            let (result, rank) = self.receive::<(usize, StoredResult)>();
            match waiting.next() {
                Some(task) => self.send(rank, Some(task)),
                None => busy -= 1,
            }
            monitor.advance(1.0);
            let (point, result) = result.expect("every rank runs the same program");
            done(point, result.into());
        }
    }
}
