//! Handles to the streams and measures that processes share.

use devs_core::Stream;

use super::world::Key;

/// A random stream.
#[derive(Clone, Copy, Debug)]
pub struct StreamHandle(pub(super) Key);

impl StreamHandle {
    /// An exponential time.
    #[inline(always)]
    pub fn exponential(self, mean: f64) -> f64 {
        self.with(|stream| stream.exponential(mean))
    }

    /// A number from 0 up to, but never, 1.
    pub fn uniform(self) -> f64 {
        self.with(Stream::uniform)
    }

    /// A number from `low` up to `high`, each as likely.
    pub fn between(self, low: f64, high: f64) -> f64 {
        self.with(|stream| stream.between(low, high))
    }

    /// Any other draw. `draw` must not use a handle or function of this module.
    #[inline]
    pub fn with<T>(self, draw: impl FnOnce(&mut Stream) -> T) -> T {
        self.0.with(|world| draw(&mut world.streams[self.0.index].1))
    }
}

/// A [`Counter`](devs_core::Counter).
#[derive(Clone, Copy, Debug)]
pub struct CounterHandle(pub(super) Key);

impl CounterHandle {
    /// Counts one.
    pub fn increment(self) {
        self.0.with(|world| world.counters[self.0.index].1.increment());
    }
}

/// A [`Tally`](devs_core::Tally).
#[derive(Clone, Copy, Debug)]
pub struct TallyHandle(pub(super) Key);

impl TallyHandle {
    /// Adds an observation.
    #[inline]
    pub fn observe(self, value: f64) {
        self.0.with(|world| world.tallies[self.0.index].1.observe(value));
    }
}

/// A [`Level`](devs_core::Level).
#[derive(Clone, Copy, Debug)]
pub struct LevelHandle(pub(super) Key);

impl LevelHandle {
    /// The present value.
    pub fn get(self) -> f64 {
        self.0.with(|world| world.levels[self.0.index].1.get())
    }

    /// Changes it from now on.
    pub fn set(self, value: impl Into<f64>) {
        let value = value.into();
        self.0.with(|world| world.levels[self.0.index].1.set(world.now, value));
    }

    /// Adds to it.
    pub fn add(self, amount: impl Into<f64>) {
        self.set(self.get() + amount.into());
    }
}
