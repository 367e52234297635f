//! The atomics as they stand between two steps.

use super::Simulation;
use crate::Time;
use crate::atomic::Datum;
use crate::port::Interface;

/// One atomic at one moment: what an [`Observer`](crate::Observer) needs to know before its first event.
#[derive(Clone)]
#[non_exhaustive]
pub struct Snapshot {
    /// Its path.
    pub path: String,
    /// Its ports.
    pub interface: Interface,
    /// Its state, if it [shows](crate::Atomic::show) one.
    pub state: Option<Datum>,
    /// The time of its next internal event.
    pub next_time: Time,
}

impl Simulation {
    /// Every atomic, depth-first in the order they were added.
    pub fn snapshots(&self) -> impl Iterator<Item = Snapshot> {
        let (layout, atomics) = (&self.state.run.cx.layout, &self.state.atomics);
        layout.atomics_as_written().map(|rank| Snapshot {
            path: layout.path(rank),
            interface: layout.interface(rank).clone(),
            state: atomics.show(rank),
            next_time: atomics.next(rank),
        })
    }
}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Snapshot")
            .field("path", &self.path)
            .field("state", &self.state)
            .field("next_time", &self.next_time)
            .finish_non_exhaustive()
    }
}
