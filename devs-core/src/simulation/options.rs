//! The choices that are made before a simulation starts.

use std::collections::BTreeMap;

use super::{AnyEngine, Simulation, State};
use crate::Time;
use crate::atomic::{DEFAULT_BURST_LIMIT, Formalism};
use crate::coupled::{Compiled, Coupled};
use crate::engine::{Cancellation, Engine, Flat, Parallel, Stepper, Synchronization, Tree, Tuning};
use crate::error::Error;
use crate::kernel::LoopGuard;
use crate::layout::TieOrder;
use crate::measure::Tracking;
use crate::random::StreamKey;

/// How to run a model. One set of options can start many simulations.
///
/// ```
/// # use devs_core::*;
/// # let model = Coupled::closed();
/// let simulation = Options::new().formalism(Formalism::Parallel).seed(7).start(model)?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Options {
    engine: Engine,
    formalism: Formalism,
    tie_order: TieOrder,
    seed: u64,
    replication: u64,
    warmup: Time,
    burst_limit: u64,
    watched: Vec<String>,
    tracked: BTreeMap<String, Tracking>,
    tuning: Tuning,
}

impl Default for Options {
    fn default() -> Options {
        Options::new()
    }
}

impl Options {
    /// The flat engine, Classic DEVS, seed 1, replication 0 and no warm-up.
    pub fn new() -> Options {
        Options {
            engine: Engine::default(),
            formalism: Formalism::default(),
            tie_order: TieOrder::Declared,
            seed: 1,
            replication: 0,
            warmup: Time::ZERO,
            burst_limit: DEFAULT_BURST_LIMIT,
            watched: Vec::new(),
            tracked: BTreeMap::new(),
            tuning: Tuning::default(),
        }
    }

    /// The engine.
    pub fn engine(self, engine: Engine) -> Options {
        Options { engine, ..self }
    }

    /// The formalism.
    pub fn formalism(self, formalism: Formalism) -> Options {
        Options { formalism, ..self }
    }

    /// Breaks ties in another order, to see whether results depend on it. No stream changes, nor
    /// the order inside a [`Wrapped`](crate::Wrapped).
    pub fn tie_order(self, tie_order: TieOrder) -> Options {
        Options { tie_order, ..self }
    }

    /// The seed from which all streams are derived.
    pub fn seed(self, seed: u64) -> Options {
        Options { seed, ..self }
    }

    /// The replication number. Each has streams of its own.
    pub fn replication(self, replication: u64) -> Options {
        Options { replication, ..self }
    }

    /// Resets the measures after the events at this time, if it is above 0.
    pub fn warmup(self, warmup: Time) -> Options {
        Options { warmup, ..self }
    }

    /// How many transitions and messages one instant may take; by default 10 million. Past that,
    /// the run fails if components still feed each other in a cycle, or one keeps making itself imminent.
    pub fn burst_limit(self, burst_limit: u64) -> Options {
        Options { burst_limit, ..self }
    }

    /// Lets observers see the messages that enter and leave the coupled model at this path. Those
    /// of an atomic they see anyway.
    pub fn watch(mut self, path: impl Into<String>) -> Options {
        self.watched.push(path.into());
        self
    }

    /// Has a tally or a level, such as `desk.wait`, keep what [`Simulation::within`] needs for this
    /// threshold.
    pub fn track_within(mut self, measure: &str, threshold: f64) -> Options {
        self.tracked.entry(measure.into()).or_default().add_threshold(threshold);
        self
    }

    /// Has a level keep its [distribution](Simulation::distribution), as every tally does.
    pub fn track_distribution(mut self, level: &str) -> Options {
        self.tracked.entry(level.into()).or_default().keep_values();
        self
    }

    /// The most threads of a parallel engine, up to 256; by default, one for each core.
    pub fn threads(mut self, threads: usize) -> Options {
        self.tuning.threads = Some(threads);
        self
    }

    /// How the conservative engine's threads keep in step.
    pub fn synchronization(mut self, synchronization: Synchronization) -> Options {
        self.tuning.synchronization = synchronization;
        self
    }

    /// When the optimistic engine takes messages back.
    pub fn cancellation(mut self, cancellation: Cancellation) -> Options {
        self.tuning.cancellation = cancellation;
        self
    }

    /// Whether a thread of the optimistic engine that rolls back tells those that its wrong work may
    /// have reached to stop, until it has made up for it.
    pub fn wolf_calls(mut self, wolf_calls: bool) -> Options {
        self.tuning.makes_wolf_calls = wolf_calls;
        self
    }

    /// How far the optimistic engine may run ahead of what is certain. By default it is three lookaheads
    /// or, with no lookahead, as far as few steps are rolled back.
    pub fn window(mut self, window: Time) -> Options {
        self.tuning.window = Some(window);
        self
    }

    /// Puts a component, with all that must stay with it, on this thread of a parallel engine, from 0.
    pub fn place(mut self, path: impl Into<String>, partition: usize) -> Options {
        self.tuning.placed.push((path.into(), partition));
        self
    }

    /// Checks the model and initialises it at time 0.
    pub fn start<I, O>(&self, model: Coupled<I, O>) -> Result<Simulation, Error> {
        let Compiled { atomics, wiring, mut run } = Compiled::new(model, self.tie_order)?;
        let layout = run.cx.layout.clone();
        let mut watched = vec![false; layout.groups.len()];
        for path in &self.watched {
            match layout.find(path) {
                Some(node) if layout.is_atomic(node) => {}
                Some(node) => watched[layout.group_index(node)] = true,
                None => {
                    return Err(Error::Request(format!(
                        "there is no component `{path}` to watch; a path is like `ef.genr`"
                    )));
                }
            }
        }
        run.cx.enter(self.formalism, StreamKey::root(self.seed, self.replication), String::new());
        run.cx.burst_limit = self.burst_limit;
        let mut state = State {
            atomics,
            run,
            inputs: BTreeMap::new(),
            guard: LoopGuard::new(),
            steps: 0,
            warmup: if self.warmup > Time::ZERO { self.warmup } else { Time::INFINITY },
            since: Time::ZERO,
            carried_over: BTreeMap::new(),
        };
        state.track(&self.tracked)?;
        let engine = match self.engine {
            Engine::Flat => {
                let mut flat = Flat::new(&layout, &wiring, &state.atomics.places, &watched);
                drop(wiring);
                state.guarded(|State { atomics, run, .. }| flat.start(atomics, run))?;
                AnyEngine::Flat(flat)
            }
            Engine::Tree => {
                let mut tree = Tree::new(&layout, wiring, &watched);
                state.guarded(|State { atomics, run, .. }| tree.start(atomics, run))?;
                AnyEngine::Tree(tree)
            }
            Engine::Conservative | Engine::Optimistic => {
                // A lookahead may depend on `init`, so that comes before the split.
                state.guarded(|State { atomics, run, .. }| {
                    atomics.start(&mut run.cx, &mut |_, _| {})
                })?;
                let is_optimistic = self.engine == Engine::Optimistic;
                let tuning = Tuning { is_optimistic, ..self.tuning.clone() };
                let parallel = state.guarded(|State { atomics, run, .. }| {
                    Parallel::new(tuning, &wiring, &watched, atomics, run)
                })?;
                AnyEngine::Parallel(Box::new(parallel.map_err(Error::Request)?))
            }
        };
        // Again, for the measures that `init` has made or replaced.
        state.track(&self.tracked)?;
        Ok(Simulation { engine, state })
    }
}
