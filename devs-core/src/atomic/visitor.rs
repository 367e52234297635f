use super::Context;
use crate::measure::{Counter, Level, Measured, Tally};
use crate::{Stream, Time};

/// A measure of the atomic being read.
pub(crate) struct Shown<'a> {
    /// The path from that atomic to the one with the measure; empty unless it is a wrapper.
    pub(crate) inner_path: &'a str,
    pub(crate) name: &'a str,
    pub(crate) measured: Measured<'a>,
}

pub(crate) enum Purpose<'a> {
    Seed(&'a Context),
    Reset,
    /// Is given the inner path and the text of each warning.
    Warn(&'a mut dyn FnMut(&str, String)),
    Read(&'a mut dyn FnMut(Shown<'_>)),
}

/// Goes over a model's streams and measures, to seed, reset or read them.
///
/// ```
/// # use devs_core::*;
/// # #[derive(Default)] struct Shop { gaps: Stream, sold: Counter, stock: Level }
/// # impl Shop {
/// fn visit(&mut self, visitor: &mut Visitor) {
///     visitor.stream("gaps", &mut self.gaps);
///     visitor.counter("sold", &mut self.sold);
///     visitor.level("stock", &mut self.stock);
///     visitor.rate("throughput", &self.sold);
/// }
/// # }
/// ```
pub struct Visitor<'a> {
    purpose: Purpose<'a>,
    since: Time,
    now: Time,
    inner_path: String,
}

impl<'a> Visitor<'a> {
    #[inline]
    pub(crate) fn new(purpose: Purpose<'a>, since: Time, now: Time) -> Self {
        Visitor { purpose, since, now, inner_path: String::new() }
    }

    /// When the measures began: 0, or the end of the warm-up.
    pub fn measured_since(&self) -> Time {
        self.since
    }

    /// The simulated time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// A random stream. Its numbers depend on its name, so keep the name.
    #[inline]
    pub fn stream(&mut self, name: &str, stream: &mut Stream) {
        if let Purpose::Seed(cx) = self.purpose {
            *stream = cx.stream(name);
        }
    }

    /// A counter.
    pub fn counter(&mut self, name: &str, counter: &mut Counter) {
        if let Purpose::Reset = self.purpose {
            *counter = Counter::default();
        }
        self.show(name, Measured::Counter(counter.get()));
    }

    /// A tally.
    pub fn tally(&mut self, name: &str, tally: &mut Tally) {
        if let Purpose::Reset = self.purpose {
            *tally = Tally::default();
        }
        self.show(name, Measured::Tally(tally));
    }

    /// A level.
    pub fn level(&mut self, name: &str, level: &mut Level) {
        self.unnamed_level(level);
        self.show(name, Measured::Level(level));
    }

    /// A level that only serves a [`ratio`](Self::ratio): it is reset, and not reported.
    pub fn unnamed_level(&mut self, level: &mut Level) {
        if let Purpose::Reset = self.purpose {
            level.reset(self.now);
        }
    }

    /// One total over another, both gathered [since](Self::measured_since) the measures began. With a
    /// base of 0 it has no value.
    pub fn ratio(&mut self, name: &str, total: f64, base: f64) {
        self.show(name, Measured::Ratio(total, base));
    }

    /// A count over the time measured.
    pub fn rate(&mut self, name: &str, counter: &Counter) {
        self.ratio(name, counter.get() as f64, (self.now - self.since).as_f64());
    }

    /// Something that the user should know if the run ends now. `find` is called only when
    /// [warnings](crate::Simulation::warnings) are asked for.
    pub fn warning(&mut self, find: impl FnOnce() -> Option<String>) {
        if let Purpose::Warn(warn) = &mut self.purpose {
            find().into_iter().for_each(|text| warn(&self.inner_path, text));
        }
    }

    #[inline]
    fn show(&mut self, name: &str, measured: Measured<'_>) {
        if let Purpose::Read(reader) = &mut self.purpose {
            reader(Shown { inner_path: &self.inner_path, name, measured });
        }
    }

    /// Visits an atomic inside a wrapper. It is seeded by its own context, not from here.
    pub(crate) fn inside(&mut self, path: &str, visit: impl FnOnce(&mut Self)) {
        if !matches!(self.purpose, Purpose::Seed(_)) {
            let outer = self.inner_path.len();
            self.inner_path.extend([".", path]);
            visit(self);
            self.inner_path.truncate(outer);
        }
    }
}
