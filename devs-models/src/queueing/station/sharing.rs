//! The clock of processor sharing: the service that each job in the station has had.
//!
//! A job ends when this clock reaches its value at the job's start plus its work, so no change of
//! rate touches any job. At a completion the clock is set to that value exactly, so rounding neither
//! builds up nor leaves a crumb of work.

use devs_core::Time;

#[derive(Clone, Copy, Default)]
pub(super) struct Sharing {
    pub(super) clock: Time,
    read_at: Time,
    /// The clock runs at `servers / jobs`.
    servers: u64,
    jobs: u64,
}

impl Sharing {
    /// Runs the clock up to `now`, and at most to `first_end`, which is due at `next_end`.
    pub(super) fn run_to(&mut self, now: Time, first_end: Time, next_end: Time) {
        if now >= next_end {
            self.clock = first_end;
        } else if self.servers > 0 {
            self.clock =
                (self.clock + (now - self.read_at) * self.servers / self.jobs).min(first_end);
        }
        self.read_at = now;
    }

    /// Sets the rate from now on, and returns the time at which the clock will reach `first_end`.
    pub(super) fn set_rate(&mut self, servers: usize, jobs: usize, first_end: Time) -> Time {
        (self.servers, self.jobs) = (servers.min(jobs) as u64, jobs as u64);
        if jobs == 0 {
            self.clock = Time::ZERO;
        }
        if self.servers == 0 {
            Time::INFINITY
        } else {
            self.read_at + (first_end - self.clock) * self.jobs / self.servers
        }
    }
}
