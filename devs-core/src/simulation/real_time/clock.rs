//! Real time, and how it maps to model time.

use std::time::{Duration, Instant};

use crate::Time;

/// The source of real time for a [`RealTime`](crate::RealTime) run. A test gives one of its own,
/// whose `sleep` only adds to what `now` returns.
pub trait Clock: Send + Sync + 'static {
    /// The time since any fixed moment. It never goes back.
    fn now(&self) -> Duration;

    /// Lets about this much time pass. It may return early, and should do so if the thread is
    /// [unparked](std::thread::Thread::unpark), which is how an input wakes the run.
    fn sleep(&self, duration: Duration) {
        std::thread::park_timeout(duration);
    }
}

pub(super) struct SystemClock(pub(super) Instant);

impl Clock for SystemClock {
    fn now(&self) -> Duration {
        self.0.elapsed()
    }
}

/// Every time is reckoned from one start, so that no error adds up.
pub(super) struct Pace {
    pub(super) clock: Box<dyn Clock>,
    pub(super) seconds_per_unit: f64,
    pub(super) real_start: Duration,
    pub(super) model_start: Time,
}

impl Pace {
    /// What the clock will show at this model time.
    pub(super) fn due(&self, time: Time) -> Duration {
        let seconds = (time - self.model_start).as_f64() * self.seconds_per_unit;
        Duration::try_from_secs_f64(seconds)
            .map_or(Duration::MAX, |since| self.real_start.saturating_add(since))
    }

    /// The model time that the clock shows.
    pub(super) fn present(&self) -> Time {
        let seconds = self.clock.now().saturating_sub(self.real_start).as_secs_f64();
        let since = Time::rounded(seconds / self.seconds_per_unit).unwrap_or(Time::MAX);
        (self.model_start + since).min(Time::MAX)
    }
}
