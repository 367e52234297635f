//! Running a model. [`Options`] start a [`Simulation`], whose loop here has an engine make steps until
//! a [`Stop`]. After a step, `observe` tells what happened. Between steps, `read` and `warnings` look
//! at the atomics, and `change` edits them. `ranks` asks other machines about theirs.

mod change;
mod observe;
mod options;
mod ranks;
mod read;
mod real_time;
mod stop;
mod warnings;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub use observe::{Event, Observer, TreeMessage};
pub use options::Options;
pub use read::{Probe, Snapshot};
pub use real_time::{Clock, Injector, RealTime};
pub use stop::{Ended, Stop};

use crate::atomic::Formalism;
use crate::coupled::Coupled;
use crate::engine::{EngineReport, Flat, Parallel, Ranks, Stepper, Tree};
use crate::error::Error;
use crate::kernel::{Atomics, LineMessage, LoopGuard, Run};
use crate::layout::{Line, NodeId};
use crate::port::{AnyMessage, Interface, Message};
use crate::{IntoTime, Time};

/// A model in the course of a run. The caller owns the loop: run it in as many pieces as you like.
pub struct Simulation {
    engine: AnyEngine,
    state: State,
}

enum AnyEngine {
    Flat(Flat),
    Tree(Tree),
    Parallel(Box<Parallel>),
    Ranks(Box<Ranks>),
}

/// All of a simulation but its engine.
struct State {
    atomics: Atomics,
    run: Run,
    inputs: BTreeMap<Time, Vec<LineMessage>>,
    guard: LoopGuard,
    steps: u64,
    /// When the measures will be reset; infinite if that is done or not wanted.
    warmup: Time,
    /// When they last were.
    since: Time,
    /// The total and base of each ratio that the reset did not clear, by rank and position.
    carried_over: BTreeMap<(NodeId, usize), (f64, f64)>,
}

impl Simulation {
    /// Checks a model and initialises it, with the default [`Options`].
    pub fn new<I, O>(model: Coupled<I, O>) -> Result<Simulation, Error> {
        Options::new().start(model)
    }

    /// The simulated time.
    pub fn now(&self) -> Time {
        self.state.run.cx.now
    }

    /// The time of the next step; infinite if the model is passive and no input waits.
    pub fn next_time(&self) -> Time {
        let internal = match &self.engine {
            AnyEngine::Flat(flat) => flat.next_time(self.now()),
            AnyEngine::Tree(tree) => tree.next_time(self.now()),
            AnyEngine::Parallel(parallel) => parallel.next_time(self.now()),
            AnyEngine::Ranks(ranks) => ranks.next_time(self.now()),
        };
        internal.min(self.state.next_input())
    }

    /// The steps made so far. One that a panic broke off does not count, nor do its transitions.
    pub fn steps(&self) -> u64 {
        self.state.steps
    }

    /// The transitions made so far. A confluent one counts once.
    pub fn transitions(&self) -> u64 {
        self.state.run.transitions()
    }

    /// What a parallel engine has done, for tuning; `None` on the others.
    pub fn engine_report(&self) -> Option<EngineReport> {
        if let AnyEngine::Parallel(parallel) = &self.engine {
            Some(parallel.report())
        } else {
            self.ranks().map(Ranks::report)
        }
    }

    /// The ports of the outermost model.
    pub fn interface(&self) -> &Interface {
        let layout = &self.state.run.cx.layout;
        layout.interface(layout.root())
    }

    /// Schedules a value for an input of the outermost model, such as `in` or `in[1]`.
    ///
    /// Inputs for one time form one bag, in the order injected. The outside ranks last: under
    /// Classic DEVS they come after the model's own events at that time, and under Parallel DEVS
    /// together with the first of them. After a failure, it gives that error.
    pub fn inject(
        &mut self,
        time: impl IntoTime,
        port: &str,
        value: impl Message,
    ) -> Result<(), Error> {
        self.inject_any(time.into_time()?, port, &value)
    }

    /// The same for a value whose type is not known statically.
    pub fn inject_any(
        &mut self,
        time: Time,
        port: &str,
        value: &dyn AnyMessage,
    ) -> Result<(), Error> {
        self.state.check()?;
        let line = self.interface().input_for(port, value).map_err(Error::Request)?;
        let now = self.now();
        if !(now..=Time::MAX).contains(&time) {
            return Err(Error::Request(format!(
                "an input cannot come at {time}; its time must be from {now} to 1e16"
            )));
        }
        let message = LineMessage::new(line as Line, self.state.run.cx.layout.root(), value);
        self.state.inputs.entry(time).or_default().push(message);
        Ok(())
    }

    /// Makes one step, and returns its time; `None` if nothing is left to happen.
    pub fn step(&mut self) -> Result<Option<Time>, Error> {
        self.step_by(Simulation::run)
    }

    pub(crate) fn step_by(
        &mut self,
        mut run: impl FnMut(&mut Simulation, Stop<'_>) -> Result<Ended, Error>,
    ) -> Result<Option<Time>, Error> {
        let before = self.steps();
        // A request to stop that was made in `init` ends a run before its first step.
        while run(self, Stop::passive().or_after_steps(1))? == Ended::Condition
            && self.steps() == before
        {}
        Ok((self.steps() > before).then(|| self.now()))
    }

    /// Runs all events up to and at `until`.
    pub fn run_until(&mut self, until: impl IntoTime) -> Result<Ended, Error> {
        self.run(Stop::at(until.into_time()?))
    }

    /// Runs to the first of the limits of `stop`. After a failure, every further call gives the
    /// same error.
    pub fn run(&mut self, stop: Stop<'_>) -> Result<Ended, Error> {
        self.drive(stop, None)
    }

    /// The same, and tells `observer` what happens.
    pub fn run_observed(
        &mut self,
        stop: Stop<'_>,
        observer: &mut dyn Observer,
    ) -> Result<Ended, Error> {
        self.drive(stop, Some(observer))
    }

    fn drive(
        &mut self,
        mut stop: Stop<'_>,
        mut observer: Option<&mut dyn Observer>,
    ) -> Result<Ended, Error> {
        if stop.until < self.now() {
            return Err(Error::Request(format!(
                "cannot run until {}: the time is {}",
                stop.until,
                self.now()
            )));
        }
        self.check_for_ranks(&stop, observer.is_some())?;
        // A parallel engine may have gone past the step at which an observer had seen enough.
        match &mut observer {
            Some(observer) if !self.state.run.journal.records.is_empty() => {
                self.state.tell(&mut **observer);
                if observer.is_finished() {
                    return self.state.check().map(|()| Ended::Condition);
                }
            }
            _ => self.state.run.journal.records.clear(),
        }
        self.state.run.cx.notes = observer.is_some().then(Vec::new);
        let journal = &mut self.state.run.journal;
        journal.want_events(observer.is_some());
        journal.wants_tree_messages =
            observer.as_ref().is_some_and(|observer| observer.wants_tree_messages());
        if let AnyEngine::Parallel(parallel) = &mut self.engine {
            let needs_order = stop.condition.is_some() || stop.steps < u64::MAX;
            parallel.prepare(
                needs_order
                    .then_some("a condition or a limit on steps needs all steps in one order"),
            );
        }
        let last_step = self.steps().saturating_add(stop.steps);
        let is_stepwise = observer.is_some() || stop.condition.is_some();
        loop {
            let before = self.steps();
            if stop.poll.as_mut().is_some_and(|poll| poll.is_interrupted(before, self.now())) {
                return Ok(Ended::Interrupted);
            }
            let pause = if is_stepwise {
                before + 1
            } else {
                stop.poll.as_ref().map_or(u64::MAX, |poll| poll.next)
            };
            let pause = pause.min(last_step);
            let ended = self.state.guarded(|state| match &mut self.engine {
                AnyEngine::Flat(flat) => state.advance(flat, stop.until, pause),
                AnyEngine::Tree(tree) => state.advance(tree, stop.until, pause),
                AnyEngine::Parallel(parallel) => state.advance(&mut **parallel, stop.until, pause),
                AnyEngine::Ranks(ranks) => state.advance(&mut **ranks, stop.until, pause),
            });
            self.keep_with_ranks();
            if let Some(observer) = &mut observer {
                self.state.run.journal.first_record = before + 1;
                self.state.tell(&mut **observer);
            }
            let ended = ended?;
            let is_warm = !self.state.warmup.is_finite();
            let holds = self.steps() > before
                && is_warm
                && stop.condition.as_mut().is_some_and(|holds| holds(self));
            if holds || observer.as_ref().is_some_and(|observer| observer.is_finished()) {
                return Ok(Ended::Condition);
            }
            if ended != Ended::Steps || self.steps() >= last_step {
                return Ok(ended);
            }
        }
    }
}

impl State {
    /// The run's failure, if it has one.
    fn check(&self) -> Result<(), Error> {
        self.run.cx.failure().map_or(Ok(()), |error| Err(error.clone().into()))
    }

    /// Runs models' code, unless the run has failed, and turns a failure or panic into an error.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut State) -> T) -> Result<T, Error> {
        self.check()?;
        let outcome = catch_unwind(AssertUnwindSafe(|| work(self))).map_err(|payload| {
            self.run.cx.record(self.run.cx.blame(&*payload));
            self.run.discount_broken_step();
        });
        self.check()?;
        Ok(outcome.expect("a panic is recorded as a failure"))
    }

    fn next_input(&self) -> Time {
        self.inputs.first_key_value().map_or(Time::INFINITY, |(&time, _)| time)
    }

    /// Steps until the count of steps is `last_step`, or another reason to end comes first.
    #[inline(never)]
    fn advance(&mut self, engine: &mut impl Stepper, until: Time, last_step: u64) -> Ended {
        let mut horizon = self.horizon(until);
        loop {
            if self.run.cx.work > self.run.cx.alarm {
                self.guard.look(&mut self.run);
            }
            if std::mem::take(&mut self.run.cx.halted) {
                return Ended::Condition;
            } else if self.steps >= last_step {
                return Ended::Steps;
            }
            let next = engine.next_time(self.run.cx.now);
            if next >= horizon {
                if let Some(ended) = self.step_at_horizon(engine, next, until) {
                    return ended;
                }
                (horizon, self.steps) = (self.horizon(until), self.steps + 1);
            } else if !engine.step_many(
                horizon,
                &mut self.steps,
                last_step,
                &mut self.atomics,
                &mut self.run,
            ) {
                self.run.cx.now = next;
                self.run.whole_step(|run| engine.step(true, &[], &mut self.atomics, run));
                self.steps += 1;
            }
        }
    }

    /// Before this time, nothing but the model's own events needs attention.
    fn horizon(&self, until: Time) -> Time {
        until.min(self.warmup).min(self.next_input())
    }

    /// Makes a step with an eye on the warm-up and the inputs, or tells why there is none.
    #[inline(never)]
    fn step_at_horizon(
        &mut self,
        engine: &mut impl Stepper,
        next: Time,
        until: Time,
    ) -> Option<Ended> {
        let time = next.min(self.next_input());
        if time > self.warmup && until >= self.warmup && time.min(until).is_finite() {
            self.run.cx.now = self.warmup;
            self.warmup = Time::INFINITY;
            self.reset_measures();
        }
        if time > until {
            self.run.cx.now = until;
            return Some(Ended::Until);
        } else if !time.is_finite() {
            return Some(Ended::Passive);
        }
        self.run.cx.now = time;
        let takes_inputs = next > time || self.run.cx.formalism == Formalism::Parallel;
        let inputs = takes_inputs.then(|| self.inputs.remove(&time)).flatten().unwrap_or_default();
        self.run.whole_step(|run| engine.step(next == time, &inputs, &mut self.atomics, run));
        None
    }
}

impl std::fmt::Debug for Simulation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Simulation")
            .field("now", &self.now())
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}
