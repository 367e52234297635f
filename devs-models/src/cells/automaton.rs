//! The engine for any rule: it evaluates the active cells, and shows their results when they are due.

use std::collections::BTreeMap;
use std::sync::Arc;

use devs_core::{Context, Stream, Time};

use super::batch::Batch;
use super::design::Design;
use super::grid::{Grid, Key, Strip, bits};
use super::rule::Sweep;
use super::site::{Deed, Function, View};
use super::tracker::Tracker;
use super::{Cell, CellOut, STRIP, Stencil};

#[derive(Clone)]
pub(super) struct Automaton<T> {
    pub(super) grid: Grid<T>,
    pub(super) design: Arc<Design<T>>,
    pub(super) view: View<T>,
    sweep: Option<Sweep<T>>,
    batches: BTreeMap<Time, Batch<T>>,
    /// An emptied one, for its memory.
    spare: Batch<T>,
    results: Vec<T>,
    /// A time, and the results that have come due at it.
    burst: (Time, u64),
    /// What rules have sent, for the space to take.
    pub(super) sent: Vec<CellOut<T>>,
    /// Each warning of a rule, with the cell and the time that first had it.
    pub(super) warnings: BTreeMap<Arc<str>, (u64, Time)>,
}

impl<T: Cell> Automaton<T> {
    pub(super) fn new(design: Arc<Design<T>>, stencil: Stencil, sweep: Option<Sweep<T>>) -> Self {
        Automaton {
            grid: Grid::new(design.shape.clone(), stencil.names.len() + 1),
            sweep: sweep.filter(|_| design.regions.is_empty()),
            design,
            view: View::new(stencil),
            batches: BTreeMap::new(),
            spare: Batch::default(),
            results: Vec::new(),
            burst: (Time::ZERO, 0),
            sent: Vec::new(),
            warnings: BTreeMap::new(),
        }
    }

    pub(super) fn next_time(&self) -> Time {
        self.batches.first_key_value().map_or(Time::INFINITY, |(&time, _)| time)
    }

    pub(super) fn blame(&self, cell: u64, reason: &str) -> String {
        format!("the cell {:?}: {reason}", self.grid.shape.position_of(cell))
    }

    /// A value from outside, which is visible at once.
    pub(super) fn set(&mut self, cell: u64, value: T, tracker: &mut Tracker<T>, cx: &mut Context) {
        let (old, (key, lane)) = (self.grid.put(cell, 0, value.clone()), self.grid.locate(cell));
        if old.differs(&value) {
            tracker.change(&self.design.shape, cell, &old, &value, cx);
        }
        self.grid.activate_around(key, 1 << lane, &self.view.stencil, true);
    }

    /// Shows the results that are due.
    pub(super) fn publish(
        &mut self,
        tracker: &mut Tracker<T>,
        cx: &mut Context,
    ) -> Result<(), String> {
        let (now, design) = (cx.now(), &*self.design);
        let Some(mut batch) = self.batches.remove(&now) else { return Ok(()) };
        if design.cdpp.is_some() && !design.is_inertial {
            let later;
            [batch, later] = batch.split_repeats();
            self.batches.extend((later.len() > 0).then_some((now, later)));
        }
        let earlier = if self.burst.0 == now { self.burst.1 } else { 0 };
        self.burst = (now, earlier + batch.len() as u64);
        if earlier > cx.burst_limit().saturating_add(self.grid.stored()) {
            return Err("cells with a delay of 0 are in a zero-time loop".into());
        }
        let (width, visible) = (self.grid.width, self.view.stencil.visible);
        let (is_cdpp, wakes_itself) =
            (design.cdpp.is_some(), design.cdpp.as_ref().is_none_or(|it| it.is_own_neighbor));
        let show_further = |strip: &mut Strip<T>,
                            cell,
                            lane,
                            plane,
                            value: T,
                            tracker: &mut Tracker<T>,
                            cx: &mut Context| {
            let old: &mut T = &mut strip.visible[plane * width + lane];
            let is_change = old.differs(&value);
            if is_change {
                tracker.change_further(plane, || design.shape.position_of(cell), old, &value, cx);
                *old = value;
            }
            u64::from(is_change || is_cdpp) << lane
        };
        let mut values = batch.values.drain(..);
        for (key, cells) in batch.changes.drain(..) {
            let (strip, mut shown) = (self.grid.strip(key), 0);
            for (lane, mut value) in bits(cells).zip(&mut values) {
                if design.is_inertial {
                    if strip.due.get(lane) != Some(&now) {
                        continue;
                    }
                    (value, strip.due[lane]) = (strip.last[lane].clone(), Time::INFINITY);
                    for plane in 1..visible {
                        let value = strip.last[plane * width + lane].clone();
                        shown |=
                            show_further(strip, key + lane as u64, lane, plane, value, tracker, cx);
                    }
                }
                let is_change = strip.visible[lane].differs(&value);
                if is_change {
                    tracker.change(
                        &design.shape,
                        key + lane as u64,
                        &strip.visible[lane],
                        &value,
                        cx,
                    );
                    strip.visible[lane] = value;
                } else if is_cdpp {
                    tracker.send(key + lane as u64, &value);
                }
                shown |= u64::from(is_change || is_cdpp) << lane;
            }
            self.grid.activate_around(key, shown, &self.view.stencil, wakes_itself);
        }
        drop(values);
        for (cell, plane, value) in batch.further.drain(..) {
            let (key, lane) = self.grid.locate(cell);
            let shown = show_further(self.grid.strip(key), cell, lane, plane, value, tracker, cx);
            self.grid.activate_around(key, shown, &self.view.stencil, wakes_itself);
        }
        for (key, cells) in batch.ticks.drain(..) {
            self.grid.strip(key).ticking &= !cells;
            self.grid.activate(key, cells);
        }
        self.spare = batch;
        self.grid.check_memory()
    }

    pub(super) fn evaluate(&mut self, now: Time, stream: &mut Stream) -> Result<(), String> {
        if self.grid.is_clipped && self.grid.shape.lengths().is_none() {
            return Err(format!(
                "the pattern has reached the limit of an unbounded space, {} cells from the origin",
                self.grid.shape.origin()
            ));
        }
        let mut keys = std::mem::take(&mut self.grid.active);
        // The order of the draws must not depend on how cells came to be active.
        keys.sort_unstable();
        for key in keys.drain(..) {
            let cells = std::mem::take(&mut self.grid.strip(key).active);
            let lanes = cells.trailing_zeros() as usize..STRIP - cells.leading_zeros() as usize;
            self.grid.gather(
                key,
                lanes.clone(),
                &self.view.stencil,
                &self.design.outside,
                &mut self.view.window,
            );
            match &self.sweep {
                Some(sweep) if !self.design.is_inertial => {
                    sweep(&self.view.window, lanes.clone(), &mut self.results);
                    self.schedule_swept(key, lanes, cells, now + self.design.delay);
                }
                _ => bits(cells)
                    .try_for_each(|lane| self.evaluate_one(key, lane, None, now, stream))?,
            }
            self.grid.drop_if_idle(key);
        }
        self.grid.active = keys;
        if self.design.is_inertial {
            self.drop_cancelled();
        }
        Ok(())
    }

    /// Has a cell evaluate this rule for a value that has come.
    pub(super) fn evaluate_input(
        &mut self,
        cell: u64,
        rule: &Function<T>,
        value: T,
        now: Time,
        stream: &mut Stream,
    ) -> Result<(), String> {
        let ((key, lane), View { stencil, window, input, .. }) =
            (self.grid.locate(cell), &mut self.view);
        self.grid.strip(key);
        self.grid.gather(key, lane..lane + 1, stencil, &self.design.outside, window);
        *input = value;
        self.evaluate_one(key, lane, Some(rule), now, stream)?;
        self.evaluate(now, stream)
    }

    /// Drops the first batches while they have nothing to show, so that they make no event.
    fn drop_cancelled(&mut self) {
        while let Some(mut first) = self.batches.first_entry() {
            let (time, batch) = (*first.key(), first.get_mut());
            let is_cancelled = |&mut (key, cells): &mut (Key, u64)| {
                let Some(strip) = self.grid.strips.get(&key) else { return true };
                let mut due = bits(cells).filter(|&lane| strip.due.get(lane) == Some(&time));
                !due.any(|lane| {
                    let mut planes = (lane..strip.last.len()).step_by(self.grid.width);
                    self.design.cdpp.is_some()
                        || planes.any(|at| strip.visible[at].differs(&strip.last[at]))
                })
            };
            while let Some((_, cells)) = batch.changes.pop_if(is_cancelled) {
                batch.values.truncate(batch.values.len() - cells.count_ones() as usize);
            }
            if !batch.changes.is_empty() || !batch.ticks.is_empty() {
                return;
            }
            self.spare = first.remove();
        }
    }

    #[inline(always)]
    fn batch<'a>(
        batches: &'a mut BTreeMap<Time, Batch<T>>,
        spare: &mut Batch<T>,
        time: Time,
    ) -> &'a mut Batch<T> {
        batches.entry(time).or_insert_with(|| std::mem::take(spare))
    }

    fn schedule_swept(&mut self, key: Key, lanes: std::ops::Range<usize>, cells: u64, due: Time) {
        let last = &mut self.grid.strip(key).last;
        let pairs = last[lanes.clone()].iter().zip(&self.results).rev();
        let changed = cells
            & pairs.fold(0, |word, (old, new)| word << 1 | u64::from(old.differs(new)))
                << lanes.start;
        if changed != 0 {
            let batch = Self::batch(&mut self.batches, &mut self.spare, due);
            batch.changes.push((key, changed));
            batch.values.extend(bits(changed).map(|lane| {
                last[lane].clone_from(&self.results[lane - lanes.start]);
                last[lane].clone()
            }));
        }
    }

    #[inline(always)]
    fn evaluate_one(
        &mut self,
        key: Key,
        lane: usize,
        instead: Option<&Function<T>>,
        now: Time,
        stream: &mut Stream,
    ) -> Result<(), String> {
        let design = &*self.design;
        let holds = |(dimension, (from, to)): (usize, (&i64, &i64))| {
            self.view.window.position(lane, dimension).is_some_and(|at| (*from..=*to).contains(&at))
        };
        let region = design
            .regions
            .iter()
            .rev()
            .find(|region| region.from.iter().zip(&region.to).enumerate().all(holds));
        let rule = region.map_or(&design.rule, |region| &region.rule);
        let (value, mut effects) =
            self.view.apply(instead.unwrap_or(&rule.function), lane, now, stream);
        if let Some(fault) = effects.fault {
            return Err(self.blame(key + lane as u64, &fault));
        }
        let due = now + effects.delay.unwrap_or(design.delay);
        let mut has_result = true;
        if !self.view.deeds.is_empty() {
            (has_result, effects.is_restless) =
                self.carry_out(key, lane, now, due, effects.is_restless);
        }
        self.schedule(key, lane, has_result.then_some((0, value)), effects.is_restless, due);
        Ok(())
    }

    /// Returns whether the plain value has a result, and whether the cell is restless.
    #[inline(never)]
    fn carry_out(
        &mut self,
        key: Key,
        lane: usize,
        now: Time,
        due: Time,
        mut is_restless: bool,
    ) -> (bool, bool) {
        let (mut deeds, mut has_result, cell) =
            (std::mem::take(&mut self.view.deeds), true, key + lane as u64);
        for deed in deeds.drain(..) {
            match deed {
                Deed::Set { plane, value } if plane < self.view.stencil.visible => {
                    self.schedule(key, lane, Some((plane, value)), false, due)
                }
                Deed::Set { plane, value } => {
                    is_restless |= self.grid.put(cell, plane, value.clone()).differs(&value)
                }
                Deed::Send { output, value } => self.sent.push(CellOut::Value(output, value)),
                Deed::KeepValue => has_result = false,
                Deed::Warn(text) => _ = self.warnings.entry(text).or_insert((cell, now)),
            }
        }
        self.view.deeds = deeds;
        (has_result, is_restless)
    }

    /// A result comes with its plane.
    #[inline(always)]
    fn schedule(
        &mut self,
        key: Key,
        lane: usize,
        result: Option<(usize, T)>,
        is_restless: bool,
        due: Time,
    ) {
        let (design, width) = (&*self.design, self.grid.width);
        let (strip, bit) = (self.grid.strip(key), 1_u64 << lane);
        if is_restless && strip.ticking & bit == 0 && due.is_finite() && design.cdpp.is_none() {
            strip.ticking |= bit;
            Self::batch(&mut self.batches, &mut self.spare, due).ticks.push((key, bit));
        }
        let Some((plane, value)) = result else { return };
        let at = plane * width + lane;
        let follows_published = design.cdpp.is_some() && !design.is_inertial;
        if !design
            .is_change(&if follows_published { &strip.visible } else { &strip.last }[at], &value)
        {
            return;
        }
        strip.last[at] = value.clone();
        if design.is_inertial {
            strip.due.resize(width, Time::INFINITY);
            strip.due[lane] = due;
        }
        if due.is_finite() {
            let batch = Self::batch(&mut self.batches, &mut self.spare, due);
            if plane > 0 && !design.is_inertial {
                return batch.further.push((key + lane as u64, plane, value));
            }
            batch.push(key, lane, value);
        }
    }
}
