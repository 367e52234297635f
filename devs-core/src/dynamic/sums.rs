//! The measures of members, added up so that they outlast them.

use std::ops::Range;

use hashbrown::HashMap;

use super::members::{Members, Node};
use crate::Time;
use crate::atomic::{Purpose, Shown, Visitor};
use crate::kernel::Actor;
use crate::measure::{Counter, Level, MeasureKind, Measured, Tally};

/// Of the dead alone, but for a level, which follows the living.
#[derive(Clone)]
enum Total {
    Counter(Counter),
    Tally(Box<Tally>),
    /// With the number of members that add to it.
    Level(Level, usize),
    Ratio {
        total: f64,
        base: f64,
        is_rate: bool,
    },
}

struct Sum {
    /// What follows the dynamic model's path, such as `.all.till`.
    path: String,
    name: String,
    total: Total,
}

/// They are only ever added to the end, since measures are also known by their positions.
#[derive(Default)]
pub(super) struct Sums {
    sums: Vec<Sum>,
    by_path: HashMap<String, Range<usize>>,
}

fn read(actor: &mut dyn Actor, (since, now): (Time, Time), mut each: impl FnMut(usize, Shown<'_>)) {
    let mut positions = 0..;
    let mut reader = |shown: Shown<'_>| each(positions.next().unwrap_or_default(), shown);
    actor.visit(&mut Visitor::new(Purpose::Read(&mut reader), since, now));
}

impl Total {
    fn new(shown: &Shown<'_>) -> Total {
        match shown.measured.kind() {
            MeasureKind::Counter => Total::Counter(Counter::default()),
            MeasureKind::Tally => Total::Tally(Box::default()),
            MeasureKind::Level => Total::Level(Level::default(), 0),
            MeasureKind::Ratio => Total::Ratio { total: 0.0, base: 0.0, is_rate: shown.is_rate },
        }
    }

    fn add(&mut self, measured: Measured<'_>) {
        match (self, measured) {
            (Total::Counter(sum), Measured::Counter(count)) => sum.add(count),
            (Total::Tally(sum), Measured::Tally(tally)) => sum.merge(tally),
            (Total::Ratio { total, base, .. }, Measured::Ratio(more, of)) => {
                (*total, *base) = (*total + more, *base + of)
            }
            _ => {}
        }
    }
}

impl Sums {
    /// Where the measures of an atomic go under this path, unless others by that path had other ones.
    pub(super) fn find(
        &mut self,
        path: &str,
        actor: &mut dyn Actor,
        times: (Time, Time),
    ) -> Option<Range<usize>> {
        let (sums, mut count, mut fits) = (&mut self.sums, 0, true);
        let Some(range) = self.by_path.get(path).cloned() else {
            let start = sums.len();
            read(actor, times, |_, shown| {
                let path = [path, shown.inner_path].concat();
                sums.push(Sum { path, name: shown.name.into(), total: Total::new(&shown) });
            });
            self.by_path.extend((sums.len() > start).then(|| (path.into(), start..sums.len())));
            return Some(start..sums.len());
        };
        read(actor, times, |position, shown| {
            let sum = sums[range.clone()].get(position);
            (count, fits) = (count + 1, fits && sum.is_some_and(|sum| sum.name == shown.name));
        });
        (fits && count == range.len()).then_some(range)
    }

    pub(super) fn join(&mut self, node: &mut Node, times: (Time, Time)) {
        for sum in &mut self.sums[node.sums.clone()] {
            if let Total::Level(_, members) = &mut sum.total {
                *members += 1;
                node.levels.push(0.0);
            }
        }
        self.track(node, times);
        self.follow_levels(node, times);
    }

    /// Has its tallies keep what their sums are asked to.
    fn track(&self, node: &mut Node, (since, now): (Time, Time)) {
        let sums = &self.sums[node.sums.clone()];
        let tracked =
            |sum: &'_ Sum| matches!(&sum.total, Total::Tally(it) if it.tracking().is_some());
        if sums.iter().any(tracked) {
            let find = |inner: &str, name: &str| {
                let sum = sums.iter().find(|sum| sum.name == name && sum.path.ends_with(inner))?;
                if let Total::Tally(tally) = &sum.total { tally.tracking() } else { None }
            };
            node.actor.visit(&mut Visitor::new(Purpose::Track(&find), since, now));
        }
    }

    /// After each of its transitions.
    #[inline]
    pub(super) fn follow_levels(&mut self, node: &mut Node, times: (Time, Time)) {
        if node.levels.is_empty() {
            return;
        }
        let (sums, mut shares) = (&mut self.sums[node.sums.clone()], node.levels.iter_mut());
        read(&mut *node.actor, times, |position, shown| {
            if let (Measured::Level(level), Some(Sum { total: Total::Level(sum, _), .. })) =
                (shown.measured, sums.get_mut(position))
                && let Some(share) = shares.next().filter(|share| **share != level.get())
            {
                sum.add(times.1, level.get() - std::mem::replace(share, level.get()));
            }
        });
    }

    pub(super) fn leave(&mut self, node: &mut Node, times: (Time, Time)) {
        let (sums, mut shares) = (&mut self.sums[node.sums.clone()], node.levels.iter());
        if sums.len() > node.levels.len() {
            read(&mut *node.actor, times, |position, shown| {
                sums.get_mut(position).into_iter().for_each(|sum| sum.total.add(shown.measured))
            });
        }
        for sum in sums {
            if let Total::Level(level, members) = &mut sum.total {
                *members -= 1;
                // With nobody left, what rounding has left goes too.
                let rest = level.get() - shares.next().unwrap_or(&0.0);
                level.set(times.1, if *members == 0 { 0.0 } else { rest });
            }
        }
    }

    /// `first` is the position of the first sum among the dynamic model's measures.
    pub(super) fn visit(&mut self, members: &mut Members, first: usize, visitor: &mut Visitor<'_>) {
        let times = (visitor.measured_since(), visitor.now());
        let needs_members = |(position, sum): (usize, &Sum)| {
            visitor.reads(first + position) && !matches!(sum.total, Total::Level(..))
        };
        let mut whole = Vec::new();
        if self.sums.iter().enumerate().any(needs_members) {
            whole.extend(self.sums.iter().map(|sum| sum.total.clone()));
            for node in members.nodes_mut().filter(|node| node.sums.len() > node.levels.len()) {
                let totals = &mut whole[node.sums.clone()];
                read(&mut *node.actor, times, |position, shown| {
                    totals.get_mut(position).into_iter().for_each(|total| total.add(shown.measured))
                });
            }
        }
        for (position, Sum { path, name, total }) in self.sums.iter_mut().enumerate() {
            visitor.under(path, |visitor| match whole.get_mut(position).unwrap_or(total) {
                Total::Counter(count) => visitor.counter(name, count),
                Total::Tally(tally) => visitor.tally(name, tally),
                Total::Level(level, _) => visitor.level(name, level),
                Total::Ratio { total, base, is_rate } => {
                    visitor.totals(name, total, base, *is_rate)
                }
            });
        }
        if visitor.is_tracking() {
            members.nodes_mut().for_each(|node| self.track(node, times));
        }
    }
}
