//! Running in real time. The loop here makes each step when the `clock` says that it is due, and
//! between steps takes the inputs that other threads have left in the `inbox`.

mod clock;
mod inbox;

use std::time::{Duration, Instant};

pub use clock::Clock;
use clock::{Pace, SystemClock};
pub use inbox::Injector;
use inbox::{Inbox, Input, Next};

use super::{AnyEngine, Ended, Observer, Simulation, Stop};
use crate::error::Error;

/// How long an interruption may go unnoticed.
const LONGEST_SLEEP: Duration = Duration::from_millis(50);

/// A [`Simulation`] that keeps pace with a clock, and takes inputs from other threads.
///
/// No step is made early, and none is left out: a run that is late goes at full speed until it has
/// caught up. The clock starts when this is made, and goes on between calls of `run`.
#[must_use]
pub struct RealTime {
    simulation: Simulation,
    inbox: Inbox,
    worst_lateness: Duration,
}

impl RealTime {
    /// From the simulation's present time on, a unit of model time lasts this many seconds. It must
    /// be above 0 and finite, and the engine must be the flat or the tree engine.
    pub fn new(simulation: Simulation, seconds_per_unit: f64) -> Result<RealTime, Error> {
        RealTime::with_clock(simulation, seconds_per_unit, SystemClock(Instant::now()))
    }

    /// The same, by another clock than the system's.
    pub fn with_clock(
        simulation: Simulation,
        seconds_per_unit: f64,
        clock: impl Clock,
    ) -> Result<RealTime, Error> {
        if !(seconds_per_unit > 0.0 && seconds_per_unit.is_finite()) {
            return Err(Error::Request(format!(
                "a unit of time cannot last {seconds_per_unit} seconds; give a finite number above 0"
            )));
        } else if !matches!(simulation.engine, AnyEngine::Flat(_) | AnyEngine::Tree(_)) {
            let reason = "a parallel engine works ahead of the present, so it cannot run in real time; use the flat engine";
            return Err(Error::Request(reason.into()));
        }
        let (real_start, model_start) = (clock.now(), simulation.now());
        let pace = Pace { clock: Box::new(clock), seconds_per_unit, real_start, model_start };
        let inbox = Inbox::new(pace, simulation.interface().clone());
        Ok(RealTime { simulation, inbox, worst_lateness: Duration::ZERO })
    }

    /// A handle for inputs. While one exists, a passive model waits for them.
    pub fn injector(&self) -> Injector {
        self.inbox.injector()
    }

    /// The simulation, to read or change between runs.
    pub fn simulation(&mut self) -> &mut Simulation {
        &mut self.simulation
    }

    /// The longest that any step so far began after it was due.
    pub fn worst_lateness(&self) -> Duration {
        self.worst_lateness
    }

    /// Runs to the first of the limits of `stop`. It returns without waiting for its time limit
    /// once no [`Injector`] exists and nothing is left to happen.
    pub fn run(&mut self, stop: Stop<'_>) -> Result<Ended, Error> {
        self.run_with_inbox(stop, None)
    }

    /// The same, and tells `observer` of each step as it is made.
    pub fn run_observed(
        &mut self,
        stop: Stop<'_>,
        observer: &mut dyn Observer,
    ) -> Result<Ended, Error> {
        self.run_with_inbox(stop, Some(observer))
    }

    fn run_with_inbox(
        &mut self,
        stop: Stop<'_>,
        observer: Option<&mut dyn Observer>,
    ) -> Result<Ended, Error> {
        self.inbox.set_runner(Some(std::thread::current()));
        let ended = self.keep_pace(stop, observer);
        self.inbox.set_runner(None);
        ended
    }

    fn keep_pace(
        &mut self,
        stop: Stop<'_>,
        mut observer: Option<&mut dyn Observer>,
    ) -> Result<Ended, Error> {
        let Stop { until, steps, mut condition, mut poll } = stop;
        let RealTime { simulation, inbox, worst_lateness } = self;
        let (pace, last_step) = (inbox.pace(), simulation.steps().saturating_add(steps));
        let mut advance = |simulation: &mut Simulation, steps| {
            let mut stop = Stop::at(until).or_after_steps(steps);
            if let Some(holds) = &mut condition {
                stop = stop.or_when(holds);
            }
            match &mut observer {
                Some(observer) => simulation.run_observed(stop, &mut **observer),
                None => simulation.run(stop),
            }
        };
        // An earlier failure, a limit in the past or a request to stop needs no waiting for.
        let mut ended = advance(simulation, 0)?;
        while ended == Ended::Steps && simulation.steps() < last_step {
            let (now, next) = (simulation.now(), simulation.next_time());
            if poll.as_mut().is_some_and(|poll| (poll.function)(now)) {
                return Ok(Ended::Interrupted);
            }
            // Read before the inbox is, so that no later input has an earlier time.
            let real_now = pace.clock.now();
            // An input waits for all else at its time, so each is answered before the next is taken.
            match inbox.next(|time| time.max(now) < next && time <= until) {
                Next::Input(Input { time, port, value }) => {
                    simulation.inject_any(time.max(now), &port, &*value)?;
                }
                Next::Closed if !next.is_finite() => ended = advance(simulation, 1)?,
                Next::Closed | Next::NotYet => {
                    let due = pace.due(next.min(until));
                    if real_now < due {
                        pace.clock.sleep((due - real_now).min(LONGEST_SLEEP));
                        continue;
                    }
                    if next <= until {
                        *worst_lateness = (real_now - due).max(*worst_lateness);
                    }
                    ended = advance(simulation, 1)?;
                }
            }
        }
        Ok(ended)
    }
}

impl std::fmt::Debug for RealTime {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RealTime").field("simulation", &self.simulation).finish_non_exhaustive()
    }
}
