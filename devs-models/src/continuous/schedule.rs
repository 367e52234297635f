//! The next time of each of a fixed number of things.

use devs_core::Time;

const NEVER: i128 = i128::MAX;

/// A tournament tree of times, each above the number of its owner. The leaves are its upper half.
#[derive(Clone)]
pub(super) struct Schedule(Vec<i128>);

/// So long after `now`, rounded up to at least one tick.
#[inline]
pub(super) fn after(now: Time, duration: f64) -> Time {
    let ticks = duration * 1e12;
    let whole = match ticks {
        ..9e18 => i128::from(ticks as i64) + 1,
        ..1e29 => ticks as i128,
        _ => return Time::INFINITY,
    };
    Time::with_ticks(now.ticks() + whole).unwrap_or(Time::INFINITY)
}

impl Schedule {
    pub(super) fn new(count: usize) -> Schedule {
        Schedule(vec![NEVER; 2 * count.max(1)])
    }

    #[inline]
    pub(super) fn set(&mut self, owner: usize, time: Time) {
        let mut node = self.0.len() / 2 + owner;
        let mut key = if time.is_finite() { time.ticks() << 32 | owner as i128 } else { NEVER };
        while std::mem::replace(&mut self.0[node], key) != key && node > 1 {
            (key, node) = (key.min(self.0[node ^ 1]), node / 2);
        }
    }

    /// The least time, and whose it is.
    #[inline]
    pub(super) fn first(&self) -> (Time, usize) {
        let key = self.0[1];
        (Time::with_ticks(key >> 32).unwrap_or(Time::INFINITY), key as u32 as usize)
    }
}
