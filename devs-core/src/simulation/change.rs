//! Changing states and measures between two steps.

use std::collections::BTreeMap;

use super::{AnyEngine, Simulation, State};
use crate::Time;
use crate::atomic::{Atomic, Purpose, Visitor};
use crate::engine::Stepper;
use crate::error::Error;
use crate::layout::NodeId;
use crate::measure::{Measured, Tracking};

impl Simulation {
    /// Lets `change` alter the state of the atomic at `path`, and returns what it does.
    ///
    /// That is no transition: the time advance is asked for again, and still counts from the last
    /// one. If the next event then lies in the past, the run fails.
    pub fn change_state<A: Atomic, T>(
        &mut self,
        path: &str,
        change: impl FnOnce(&mut A) -> T,
    ) -> Result<T, Error> {
        let found = self.state.run.cx.layout.find(path);
        let Some(rank) = found.filter(|_| self.state::<A>(path).is_some()) else {
            let name = std::any::type_name::<A>();
            return Err(Error::Request(match self.state::<A>(path) {
                Some(_) => format!(
                    "`{path}` is in a model whose structure changes, so its state cannot be changed from outside; send it a message"
                ),
                None => format!("there is no atomic `{path}` of the type `{name}`"),
            }));
        };
        let engine: &mut dyn Stepper = match &mut self.engine {
            AnyEngine::Flat(flat) => flat,
            AnyEngine::Tree(tree) => tree,
            AnyEngine::Parallel(parallel) => &mut **parallel,
            AnyEngine::Ranks(ranks) => &mut **ranks,
        };
        self.state.guarded(|State { atomics, run, .. }| {
            run.cx.current = rank;
            let before = atomics.next(rank);
            atomics.is_edited = true;
            let (pool, slot) = atomics.get(rank);
            let result = change(pool.model_mut(slot).downcast_mut().expect("its type was checked"));
            pool.ask_again(slot, &mut run.cx);
            engine.reschedule(rank, before, atomics, run);
            result
        })
    }

    /// Starts the measures afresh from now. Levels keep their value.
    pub fn reset_measures(&mut self) {
        self.state.reset_measures();
    }
}

impl State {
    /// Gives each request to the measure of that name, at the start of a run.
    pub(super) fn track(&mut self, requests: &BTreeMap<String, Tracking>) -> Result<(), Error> {
        if requests.is_empty() {
            return Ok(());
        }
        self.guarded(|State { atomics, run, .. }| {
            atomics.is_edited = true;
            for rank in 0..atomics.places.len() as NodeId {
                run.cx.current = rank;
                let path = run.cx.layout.path(rank);
                let find = |inner: &str, name: &str| requests.get(&format!("{path}{inner}.{name}"));
                atomics
                    .visit(rank, &mut Visitor::new(Purpose::Track(&find), Time::ZERO, Time::ZERO));
            }
        })
    }

    pub(super) fn reset_measures(&mut self) {
        self.since = self.run.cx.now;
        self.atomics.reset_measures(self.since);
        self.carried_over.clear();
        for rank in 0..self.atomics.places.len() as NodeId {
            self.atomics.read(rank, None, self.since, self.since, &mut |position, shown| {
                if let Measured::Ratio(total, base) = shown.measured
                    && (total, base) != (0.0, 0.0)
                {
                    self.carried_over.insert((rank, position), (total, base));
                }
            });
        }
    }
}
