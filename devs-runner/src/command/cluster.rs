//! A study under `mpirun`: rank 0 hands tasks out to the other ranks as they fall free.

use mpi::environment::Universe;
use mpi::traits::{Communicator, Destination, Source};

use crate::experiment::{Done, Executor, Monitor, Study, Task};
use crate::store::StoredReport;

pub(super) struct Cluster(Universe);

impl Cluster {
    pub(super) fn join() -> Option<Cluster> {
        mpi::initialize().map(Cluster)
    }

    pub(super) fn is_leader(&self) -> bool {
        self.0.world().rank() == 0
    }

    /// An empty message ends a worker.
    fn send(&self, rank: i32, message: Option<&impl serde::Serialize>) {
        let bytes = message
            .map(|message| serde_json::to_vec(message).expect("tasks and reports are plain data"));
        self.0.world().process_at_rank(rank).send(&bytes.unwrap_or_default()[..]);
    }

    fn receive<T: serde::de::DeserializeOwned>(&self) -> (Option<T>, i32) {
        let world = self.0.world();
        // A blocking receive would spin on a core that a worker needs.
        while world.any_process().immediate_probe().is_none() {
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
        let (bytes, status) = world.any_process().receive_vec::<u8>();
        (serde_json::from_slice(&bytes).ok(), status.source_rank())
    }

    pub(super) fn work(&self, study: &Study<'_>) {
        while let (Some(task), leader) = self.receive::<Task>() {
            let report = study.perform(task, &()).map(|it| (task.point(), StoredReport::from(it)));
            self.send(leader, report.as_ref());
        }
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if self.is_leader() {
            (1..self.0.world().size()).for_each(|rank| self.send(rank, None::<&Task>));
        }
    }
}

impl Executor for Cluster {
    fn execute(&self, tasks: &[Task], _: &Study<'_>, monitor: &dyn Monitor, done: Done<'_>) {
        let mut waiting = tasks.iter().take_while(|_| !monitor.is_interrupted());
        let mut busy = (1..self.0.world().size())
            .zip(&mut waiting)
            .map(|(rank, task)| self.send(rank, Some(task)))
            .count();
        while busy > 0 {
            let (report, rank) = self.receive::<(usize, StoredReport)>();
            match waiting.next() {
                Some(task) => self.send(rank, Some(task)),
                None => busy -= 1,
            }
            monitor.advance(1.0);
            let (point, report) = report.expect("every rank runs the same program");
            done(point, report.into());
        }
    }
}
