//! `devs trace --real-time`: a trace that keeps pace with the clock.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use devs_core::{Event, Observer, RealTime, Simulation, Stop, Time, TreeMessage};

use super::live_events::LiveEvents;
use super::{Failure, report, signals};
use crate::output::trace::Tracer;
use crate::problem::Problem;

pub(super) fn seconds(text: &str) -> Result<f64, String> {
    let seconds = text.parse().ok().filter(|it: &f64| *it > 0.0 && it.is_finite());
    seconds.ok_or("give the seconds that a unit of model time lasts, above 0, such as 0.5".into())
}

/// Returns how the run went, and the time that it reached.
pub(super) fn run(
    simulation: Simulation,
    seconds_per_unit: f64,
    stop: Stop<'_>,
    events: Option<LiveEvents>,
    tracer: &mut Tracer<'_>,
) -> Result<(Result<(), Failure>, Time), Failure> {
    let is_interrupted = Arc::new(AtomicBool::new(false));
    signals::catch(&is_interrupted);
    tracer.out.flush()?;
    let mut real_time = RealTime::new(simulation, seconds_per_unit)?;
    if let Some(events) = events {
        let injector = real_time.injector();
        let warn = |problem: Problem| report(&problem.into(), true);
        // It is never joined, since the run may end while it waits for a line.
        std::thread::Builder::new()
            .spawn(move || events.feed(io::stdin().lock(), &injector, warn))
            .map_err(|error| Problem::new(format!("cannot read standard input: {error}")))?;
    }
    let stop = stop.or_interrupted_by(move |_| is_interrupted.load(SeqCst));
    let outcome = real_time.run_observed(stop, &mut Flushing(tracer));
    if tracer.outcome.is_ok() {
        let milliseconds = real_time.worst_lateness().as_secs_f64() * 1000.0;
        // With standard error closed there is nobody left to tell.
        let _ = writeln!(io::stderr(), "real time: at worst {milliseconds:.3} ms late");
    }
    Ok((outcome.map(drop).map_err(Failure::from), real_time.simulation().now()))
}

/// Leaves no event in a buffer, since another program may be waiting for it.
struct Flushing<'a, 'b>(&'a mut Tracer<'b>);

impl Flushing<'_, '_> {
    fn flush(&mut self) {
        if self.0.outcome.is_ok() {
            self.0.outcome = self.0.out.flush();
        }
    }
}

impl Observer for Flushing<'_, '_> {
    fn event(&mut self, event: &Event<'_>) {
        self.0.event(event);
        self.flush();
    }

    fn wants_tree_messages(&self) -> bool {
        self.0.wants_tree_messages()
    }

    fn tree_message(&mut self, message: &TreeMessage<'_>) {
        self.0.tree_message(message);
        self.flush();
    }

    fn is_finished(&self) -> bool {
        self.0.is_finished()
    }
}
