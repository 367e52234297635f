//! The choices that are made before a simulation starts.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::ranks::agree;
use super::{AnyEngine, Simulation, State};
use crate::Time;
use crate::atomic::{DEFAULT_BURST_LIMIT, Formalism};
use crate::coupled::{Compiled, Coupled, keeping};
use crate::engine::{
    Cancellation, Engine, Flat, Link, Parallel, Ranks, Share, Stepper, Synchronization, Team, Tree,
    Tuning,
};
use crate::error::Error;
use crate::kernel::{Atomics, LoopGuard, Run};
use crate::layout::{TieOrder, Wiring};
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
    link: Option<Arc<dyn Link>>,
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
            link: None,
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
    /// the order inside a [`Wrapped`](crate::Wrapped), a population or a model with an executive.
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
        let Compiled { atomics, wiring, run } = Compiled::new(model, self.tie_order)?;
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
        let mut state = self.state(atomics, run);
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

    /// Has [`Options::build_and_start`] spread the conservative engine over ranks.
    #[doc(hidden)]
    pub fn across(self, link: Arc<dyn Link>) -> Options {
        Options { link: Some(link), ..self }
    }

    /// Starts the model that `build` gives, which on ranks is called twice.
    #[doc(hidden)]
    pub fn build_and_start(
        &self,
        build: &dyn Fn() -> Result<Coupled, Error>,
    ) -> Result<Simulation, Error> {
        let Some(link) = self.link.clone().filter(|_| self.engine == Engine::Conservative) else {
            return self.start(build()?);
        };
        let team = Team::new(link);
        let built = self.build_share(&team, build).map_err(|error| (0, error));
        let (share, wiring, mut state) = agree(&team, built)?;
        share.compare(&team).map_err(Error::Request)?;
        let started = state.track(&self.tracked).and_then(|()| state.start_share());
        let started = started.and_then(|()| state.track(&self.tracked));
        let culprit = state.run.cx.take_failure().map_or(0, |(node, _)| node);
        agree(&team, started.map_err(|error| (culprit, error)))?;
        let State { atomics, run, .. } = &mut state;
        let ranks = Ranks::new(team, self.tuning.clone(), share, wiring, atomics, run);
        Ok(Simulation { engine: AnyEngine::Ranks(Box::new(ranks)), state })
    }

    fn build_share(
        &self,
        team: &Team,
        build: &dyn Fn() -> Result<Coupled, Error>,
    ) -> Result<(Share, Wiring, State), Error> {
        const WHOLE: &str = "the model cannot be split over ranks: building it needs all its atomics at once, as blocking stations, shortest-queue routers, populations and wrapped models do";
        let compile = |kept| -> Result<Compiled, Error> {
            let model = keeping(kept, build).ok_or(Error::Request(WHOLE.into()))??;
            Ok(Compiled::new(model, self.tie_order)?)
        };
        let mut survey = compile(Vec::new())?;
        survey.run.cx.formalism = self.formalism;
        let (share, kept) = Share::new(team, &self.tuning, survey).map_err(Error::Request)?;
        let Compiled { mut atomics, wiring, run } = compile(kept)?;
        share.keep_own(team, &mut atomics).map_err(Error::Request)?;
        Ok((share, wiring, self.state(atomics, run)))
    }

    fn state(&self, atomics: Atomics, mut run: Run) -> State {
        run.cx.enter(self.formalism, StreamKey::root(self.seed, self.replication), String::new());
        run.cx.burst_limit = self.burst_limit;
        State {
            atomics,
            run,
            inputs: BTreeMap::new(),
            guard: LoopGuard::new(),
            steps: 0,
            warmup: if self.warmup > Time::ZERO { self.warmup } else { Time::INFINITY },
            since: Time::ZERO,
            carried_over: BTreeMap::new(),
        }
    }
}
