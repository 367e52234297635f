//! What a rule sees of a cell, and what it can do.

use std::any::Any;
use std::fmt::Display;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use devs_core::{IntoTime, Stream, Time};

use super::{Cell, Stencil, Window};
use crate::expr::{Expr, Frame, Surroundings};

pub(super) type Function<T> = Arc<dyn Fn(&mut Site<'_, T>) -> T + Send + Sync>;

/// What the sites of one strip look at.
#[derive(Clone)]
pub(super) struct View<T> {
    pub(super) stencil: Arc<Stencil>,
    pub(super) window: Window<T>,
    /// The value that has come to an input cell, while its input rule is evaluated.
    pub(super) input: T,
    /// Those of the last evaluation, for its caller to take.
    pub(super) deeds: Vec<Deed<T>>,
}

/// What few evaluations do, and so the others pay nothing for.
#[derive(Clone)]
pub(super) enum Deed<T> {
    Set {
        plane: usize,
        value: T,
    },
    Send {
        output: usize,
        value: T,
    },
    /// The result that the rule returns is none.
    KeepValue,
    Warn(Arc<str>),
}

impl<T: Cell> View<T> {
    pub(super) fn new(stencil: Stencil) -> View<T> {
        let values = vec![T::default(); stencil.window_length()];
        let window = Window { values, start: vec![0; stencil.dimensions].into() };
        View { stencil: Arc::new(stencil), window, input: T::default(), deeds: Vec::new() }
    }

    #[inline]
    pub(super) fn apply(
        &mut self,
        function: &Function<T>,
        lane: usize,
        now: Time,
        stream: &mut Stream,
    ) -> (T, Effects) {
        let View { stencil, window, input, deeds } = self;
        let mut site = Site {
            stencil,
            window,
            input,
            deeds: AssertUnwindSafe(deeds),
            lane,
            now,
            stream,
            effects: Effects::default(),
        };
        (function(&mut site), site.effects)
    }
}

/// One cell, as its rule sees it.
pub struct Site<'a, T> {
    stencil: &'a Stencil,
    window: &'a Window<T>,
    input: &'a T,
    /// A `Vec<Deed<T>>`. Its type is hidden so that a site's auto traits ask nothing more of `T`.
    deeds: AssertUnwindSafe<&'a mut (dyn Any + Send + Sync)>,
    lane: usize,
    now: Time,
    pub(super) stream: &'a mut Stream,
    pub(super) effects: Effects,
}

/// What an evaluation did, apart from giving a value.
#[derive(Default)]
pub(super) struct Effects {
    pub(super) delay: Option<Time>,
    /// The same neighbours may give another result later.
    pub(super) is_restless: bool,
    pub(super) has_read_position: bool,
    pub(super) fault: Option<String>,
}

impl<'a, T: Cell> Site<'a, T> {
    /// The cell's own value.
    #[inline]
    pub fn value(&self) -> &'a T {
        &self.window.values[self.stencil.centre + self.lane]
    }

    /// A neighbour's value.
    ///
    /// # Panics
    /// If the offset is not in the neighbourhood. That fails the run.
    #[inline]
    pub fn at(&self, offset: impl AsRef<[i64]>) -> &'a T {
        &self.window.values[self.tap(offset.as_ref())]
    }

    #[inline]
    fn tap(&self, offset: &[i64]) -> usize {
        let tap = self.stencil.tap(offset);
        tap.unwrap_or_else(|| panic!("{offset:?} is not in the neighbourhood")) + self.lane
    }

    /// The neighbours' values, by ascending offset, without the cell's own.
    #[inline]
    pub fn neighbors(&self) -> impl Iterator<Item = &'a T> + use<'a, T> {
        self.neighbors_in(0)
    }

    /// The number of neighbours with this value.
    #[inline]
    pub fn count(&self, value: &T) -> usize {
        self.neighbors().filter(|neighbor| !neighbor.differs(value)).count()
    }

    /// One of the cell's [further values](super::CellSpace::value) or
    /// [state variables](super::CellSpace::state), as it was before this evaluation.
    ///
    /// # Panics
    /// If the space has none of this name. That fails the run, here and in the next three methods.
    pub fn value_of(&self, name: &str) -> &'a T {
        &self.window.values[self.stencil.own(self.plane(name)) + self.lane]
    }

    /// A further value of a neighbour.
    pub fn at_of(&self, name: &str, offset: impl AsRef<[i64]>) -> &'a T {
        &self.window.values
            [self.stencil.start_of(self.visible_plane(name)) + self.tap(offset.as_ref())]
    }

    /// A further value of each neighbour.
    pub fn neighbors_of(&self, name: &str) -> impl Iterator<Item = &'a T> + use<'a, T> {
        self.neighbors_in(self.visible_plane(name))
    }

    /// Gives a further value its next result, which has the delay of the plain one. A state variable
    /// changes as soon as the evaluation ends, and the cell is then evaluated again after its delay.
    pub fn set(&mut self, name: &str, value: T) {
        self.set_in(self.plane(name), value);
    }

    fn record(&mut self, deed: Deed<T>) {
        self.deeds.downcast_mut::<Vec<Deed<T>>>().expect("a view lends its deeds").push(deed);
    }

    fn plane(&self, name: &str) -> usize {
        let plane = self.stencil.plane_of(name);
        plane.unwrap_or_else(|| panic!("cells have no `{name}`, only {:?}", self.stencil.names))
    }

    fn visible_plane(&self, name: &str) -> usize {
        let plane = self.plane(name);
        assert!(plane < self.stencil.visible, "no neighbour can read the state variable `{name}`");
        plane
    }

    /// One of the cell's coordinates.
    ///
    /// # Panics
    /// If the space has no such dimension. That fails the run.
    pub fn position(&mut self, dimension: usize) -> i64 {
        self.effects.has_read_position = true;
        self.window.position(self.lane, dimension).expect("the space has no such dimension")
    }

    /// The time. A cell that reads it is evaluated again after its delay.
    pub fn now(&mut self) -> Time {
        self.effects.is_restless = true;
        self.now
    }

    /// The space's random stream. A cell that takes it is evaluated again after its delay.
    pub fn stream(&mut self) -> &mut Stream {
        self.effects.is_restless = true;
        self.stream
    }

    /// Makes this result visible after `delay`, and not after the space's.
    pub fn set_delay(&mut self, delay: impl IntoTime) {
        self.effects.delay =
            delay.into_time().map_err(|reason| self.fail(format!("`delay`: {reason}"))).ok();
    }

    /// Ends the run, with an error that names the cell.
    pub fn fail(&mut self, reason: impl Display) {
        self.effects.fault.get_or_insert_with(|| reason.to_string());
    }
}

/// For rules that are compiled from a file, which know the planes by their numbers.
#[doc(hidden)]
impl<'a, T: Cell> Site<'a, T> {
    /// Of a state variable, with what this evaluation has set.
    #[inline]
    pub fn latest_in(&self, plane: usize) -> &T {
        let set = self.deeds.downcast_ref::<Vec<Deed<T>>>().into_iter().flatten().rev().find_map(
            |deed| match deed {
                Deed::Set { plane: it, value } if *it == plane && plane >= self.stencil.visible => {
                    Some(value)
                }
                _ => None,
            },
        );
        set.unwrap_or(&self.window.values[self.stencil.own(plane) + self.lane])
    }

    /// The neighbour with this place in [`Site::neighbors`].
    #[inline]
    pub fn neighbor_in(&self, plane: usize, place: usize) -> &'a T {
        &self.window.values[self.stencil.start_of(plane) + self.stencil.taps[place] + self.lane]
    }

    #[inline]
    pub fn neighbors_in(&self, plane: usize) -> impl Iterator<Item = &'a T> + use<'a, T> {
        let values = &self.window.values[self.stencil.start_of(plane) + self.lane..];
        self.stencil.taps.iter().map(move |&tap| &values[tap])
    }

    pub fn set_in(&mut self, plane: usize, value: T) {
        self.record(Deed::Set { plane, value });
    }

    /// In an input rule, the value that has come.
    pub fn input(&self) -> &'a T {
        self.input
    }

    /// Sends on an element of `out` now.
    pub fn send(&mut self, output: usize, value: T) {
        self.record(Deed::Send { output, value });
    }

    /// Has the rule give the plain value no result.
    pub fn keep_value(&mut self) {
        self.record(Deed::KeepValue);
    }

    /// The run's warnings get this one once, with the first cell and time.
    pub fn warn(&mut self, text: &Arc<str>) {
        self.record(Deed::Warn(text.clone()));
    }
}

impl Site<'_, f64> {
    /// Evaluates an expression that was compiled in a [cell's scope](crate::expr::Scope::of_cell).
    /// Unlike [`Site::now`] and [`Site::stream`], it does not ask for another evaluation.
    #[doc(hidden)]
    pub fn evaluate(&mut self, expr: &Expr) -> f64 {
        self.effects.has_read_position |= expr.uses().position;
        let surroundings =
            Surroundings { stencil: self.stencil, window: self.window, lane: self.lane };
        let mut frame = Frame::new(self.now).stream(self.stream).surroundings(&surroundings);
        let value = expr.number(&mut frame);
        if let Some(fault) = frame.take_error() {
            self.fail(fault);
        }
        value
    }
}
