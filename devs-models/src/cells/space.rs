//! The atomic of a cellular automaton, which picks an engine for its rule.

use std::sync::Arc;

use devs_core::{Atomic, Bag, Context, Datum, Direction, Interface, Outbox, Stream, Time, Visitor};

use super::automaton::Automaton;
use super::design::{CdppConventions, Design, Region};
use super::life::Life;
use super::rule::Sweep;
use super::tracker::{Tracker, note, note_in};
use super::{Cell, CellIn, CellOut, Neighborhood, Rule, Shape, Site, Stencil};
use crate::SettingError;

/// A cellular automaton, synchronous or with a clock for each cell.
///
/// Every cell evaluates its rule at time 0, and again whenever it or a neighbour has changed. A result
/// that differs from its last one becomes visible a delay later. It measures the level `population`,
/// of cells that are not quiescent, and counts `changes`.
#[derive(Clone)]
pub struct CellSpace<T> {
    design: Arc<Design<T>>,
    /// `None` until the run starts.
    engine: Option<Engine<T>>,
    tracker: Tracker<T>,
    stream: Stream,
    /// That of the last transition; `None` before the first.
    now: Option<Time>,
}

#[derive(Clone)]
enum Engine<T> {
    Any(Box<Automaton<T>>),
    Life(Box<Life<T>>),
}

impl<T: Cell> CellSpace<T> {
    /// With the Moore neighbourhood of radius 1, a transport delay of 1, and all cells quiescent.
    pub fn new(shape: Shape, rule: impl Into<Rule<T>>) -> Self {
        CellSpace {
            design: Arc::new(Design::new(shape, rule.into())),
            engine: None,
            tracker: Tracker::default(),
            stream: Stream::default(),
            now: None,
        }
    }

    fn with(mut self, change: impl FnOnce(&mut Design<T>)) -> Self {
        change(Arc::make_mut(&mut self.design));
        self
    }

    /// The cells that the rules read.
    pub fn neighborhood(self, neighborhood: Neighborhood) -> Self {
        self.with(|design| design.neighborhood = neighborhood)
    }

    /// What the cells beyond a fixed border read as.
    pub fn outside(self, value: T) -> Self {
        self.with(|design| design.outside = value)
    }

    /// The delay of every result, unless its rule [sets another](Site::set_delay).
    pub fn delay(self, delay: Time) -> Self {
        self.with(|design| design.delay = delay)
    }

    /// A new result replaces one that is not visible yet. With a transport delay, both would show.
    pub fn inertial(self) -> Self {
        self.with(|design| design.is_inertial = true)
    }

    #[doc(hidden)]
    pub fn as_in_cdpp(self, conventions: CdppConventions<T>) -> Self {
        self.with(|design| design.cdpp = Some(conventions))
    }

    /// Gives each cell a further value, which neighbours see as they do the plain one, and whose
    /// changes wake them. It has the levels `NAME.population` and `NAME.total`. The space must be bounded.
    pub fn value(
        mut self,
        name: &str,
        initial: impl Fn(&mut Site<'_, T>) -> T + Send + Sync + 'static,
    ) -> Self {
        self.tracker.add_value(name);
        self.with(|design| design.values.push((name.into(), Arc::new(initial))))
    }

    /// Gives each cell a state variable, which only its own rule sees. The space must be bounded.
    pub fn state(
        self,
        name: &str,
        initial: impl Fn(&mut Site<'_, T>) -> T + Send + Sync + 'static,
    ) -> Self {
        self.with(|design| design.variables.push((name.into(), Arc::new(initial))))
    }

    /// Gives the box between two corners, both included, a rule of its own. A later region lies on top.
    pub fn region(
        self,
        from: impl AsRef<[i64]>,
        to: impl AsRef<[i64]>,
        rule: impl Into<Rule<T>>,
    ) -> Self {
        self.with(|design| {
            design.regions.push(Region {
                from: from.as_ref().into(),
                to: to.as_ref().into(),
                rule: rule.into(),
            })
        })
    }

    /// Computes each cell's initial value from its position and the stream.
    pub fn fill(self, value: impl Fn(&mut Site<'_, T>) -> T + Send + Sync + 'static) -> Self {
        self.with(|design| design.fill = Some(Arc::new(value)))
    }

    /// One cell's initial value, which overrides [`fill`](Self::fill).
    pub fn cell(self, position: impl AsRef<[i64]>, value: T) -> Self {
        self.with(|design| design.cells.push((position.as_ref().into(), value)))
    }

    /// Adds an element to the port `in`. A value that comes there is the cell's at once.
    pub fn input(mut self, position: impl AsRef<[i64]>) -> Self {
        self.tracker.inputs.push(position.as_ref().into());
        self
    }

    /// Adds an element to the port `out`, which sends each change of this cell.
    pub fn output(mut self, position: impl AsRef<[i64]>) -> Self {
        self.tracker.outputs.push(position.as_ref().into());
        self
    }

    /// Whether the settings fit together.
    pub fn check(&self) -> Result<(), SettingError> {
        self.prepare().map(drop)
    }

    /// The size and border.
    pub fn shape(&self) -> &Shape {
        &self.design.shape
    }

    /// A cell's visible value; `None` outside, or before the run starts.
    pub fn get(&self, position: impl AsRef<[i64]>) -> Option<&T> {
        let (engine, cell) = (self.engine.as_ref()?, self.shape().cell_at(position.as_ref())?);
        Some(match engine {
            Engine::Any(automaton) => automaton.grid.get(cell, 0),
            Engine::Life(life) => life.get(cell),
        })
    }

    /// The cells that are not quiescent, by ascending position.
    pub fn cells(&self) -> impl Iterator<Item = (Vec<i64>, &T)> {
        let cells: Box<dyn Iterator<Item = _>> = match &self.engine {
            Some(Engine::Any(automaton)) => Box::new(automaton.grid.cells(0)),
            Some(Engine::Life(life)) => Box::new(life.cells()),
            None => Box::new(std::iter::empty()),
        };
        cells.map(|(cell, value)| (self.shape().position_of(cell), value))
    }

    /// The names of the further values, and then of the state variables.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.design.named().map(|(name, _)| name.as_str())
    }

    /// As [`cells`](Self::cells), for one of the [`names`](Self::names); `None` for any other name.
    pub fn cells_of(
        &self,
        name: &str,
    ) -> Option<impl Iterator<Item = (Vec<i64>, &T)> + use<'_, T>> {
        let plane = self.names().position(|known| known == name)? + 1;
        let cells = self.automaton().into_iter().flat_map(move |it| it.grid.cells(plane));
        Some(cells.map(|(cell, value)| (self.shape().position_of(cell), value)))
    }

    fn automaton(&self) -> Option<&Automaton<T>> {
        if let Some(Engine::Any(automaton)) = &self.engine { Some(automaton) } else { None }
    }

    fn prepare(&self) -> Result<(Stencil, Option<Sweep<T>>), SettingError> {
        self.shape().check()?;
        self.tracker.check(self.shape())?;
        let stencil = self.design.stencil()?;
        let sweep = self.design.rule.sweep.as_ref().filter(|_| self.design.cdpp.is_none());
        let sweep = sweep.and_then(|make| make(&stencil));
        Ok((stencil, sweep))
    }

    fn start(&mut self, cx: &Context) -> Result<Engine<T>, String> {
        let (stencil, sweep) = self.prepare().map_err(|conflict| conflict.to_string())?;
        let design = &self.design;
        let is_plain_plane =
            Neighborhood::moore(1).resolve(2).is_ok_and(|square| square == stencil.offsets)
                && (design.regions.is_empty()
                    && self.tracker.inputs.is_empty()
                    && self.tracker.outputs.is_empty())
                && (design.delay > Time::ZERO
                    && !design.is_elaborate()
                    && !design.outside.differs(&T::default()));
        let mut automaton = Automaton::new(design.clone(), stencil, sweep);
        automaton.fill(cx)?;
        self.tracker.start_further(&automaton.grid);
        self.tracker.start(&design.shape, automaton.grid.cells(0).count());
        if let Some((rule, alive)) = design.rule.life.as_ref().filter(|_| is_plain_plane)
            && !rule.is_alive(false, 0)
            && alive.differs(&T::default())
            && automaton.grid.cells(0).all(|(_, value)| !value.differs(alive))
        {
            let cells = automaton.grid.cells(0).map(|(cell, _)| cell);
            return Ok(Engine::Life(Box::new(Life::new(
                *rule,
                alive.clone(),
                design.shape.clone(),
                design.delay,
                cells,
            ))));
        }
        automaton.activate_all(&self.stream)?;
        Ok(Engine::Any(Box::new(automaton)))
    }

    fn transition(
        &mut self,
        is_due: bool,
        inputs: impl Iterator<Item = CellIn<T>>,
        cx: &mut Context,
    ) {
        if self.now.replace(cx.now()).is_none() && cx.is_observed() {
            self.cells().for_each(|(position, value)| note(|| position, value, cx));
            for (name, _) in &self.design.values {
                let cells = self.cells_of(name).into_iter().flatten();
                cells.for_each(|(position, value)| note_in(Some(name), || position, value, cx));
            }
        }
        let CellSpace { design, engine, tracker, stream, .. } = self;
        if is_due {
            tracker.outgoing.clear();
        }
        let outcome = match engine {
            Some(Engine::Life(life)) => life.publish(tracker, cx).map(|()| life.evaluate(cx.now())),
            Some(Engine::Any(automaton)) => automaton.publish(tracker, cx).and_then(|()| {
                if let Some(cdpp) = &design.cdpp {
                    automaton.evaluate(cx.now(), stream)?;
                    for CellIn::Value(port, value) in inputs {
                        let rule = &cdpp.input_rules[port].function;
                        if let Some(cell) = design.shape.cell_at(&tracker.inputs[port]) {
                            automaton.evaluate_input(cell, rule, value, cx.now(), stream)?;
                        }
                    }
                    tracker.outgoing.append(&mut automaton.sent);
                    return Ok(());
                }
                for CellIn::Value(port, value) in inputs {
                    let cell = design.shape.cell_at(&tracker.inputs[port]);
                    cell.into_iter()
                        .for_each(|cell| automaton.set(cell, value.clone(), tracker, cx));
                }
                automaton.evaluate(cx.now(), stream)
            }),
            None => Ok(()),
        };
        tracker.settle(cx);
        outcome.unwrap_or_else(|reason| cx.fail(reason));
    }
}

impl<T: Cell> Atomic for CellSpace<T> {
    type Input = CellIn<T>;
    type Output = CellOut<T>;

    fn ta(&self) -> Time {
        match (&self.engine, self.now.filter(|_| self.tracker.outgoing.is_empty())) {
            (Some(Engine::Any(automaton)), Some(now)) => automaton.next_time() - now,
            (Some(Engine::Life(life)), Some(now)) => life.due - now,
            _ => Time::ZERO,
        }
    }

    fn lambda(&self, out: &mut Outbox<CellOut<T>>) {
        out.extend(self.tracker.outgoing.iter().cloned());
    }

    fn delta_int(&mut self, cx: &mut Context) {
        self.transition(true, std::iter::empty(), cx);
    }

    /// Results that are due now show first, whichever component select chose.
    fn delta_ext(&mut self, _: Time, inputs: Bag<CellIn<T>>, cx: &mut Context) {
        self.transition(false, inputs, cx);
    }

    fn delta_con(&mut self, inputs: Bag<CellIn<T>>, cx: &mut Context) {
        self.transition(true, inputs, cx);
    }

    fn init(&mut self, cx: &mut Context) {
        self.engine = self.start(cx).map_err(|reason| cx.fail(reason)).ok();
        self.tracker.settle(cx);
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.stream("rule", &mut self.stream);
        self.tracker.visit(visitor);
        let Some(automaton) = self.automaton() else { return };
        for (text, &(cell, time)) in &automaton.warnings {
            visitor
                .warning(|| Some(format!("first at time {time}, {}", automaton.blame(cell, text))));
        }
    }

    fn ports(&self, ports: &mut Interface) {
        self.tracker.ports(ports);
        if let Some(cdpp) = &self.design.cdpp {
            ports.resize(
                Direction::Output,
                "out",
                self.tracker.outputs.len() + cdpp.further_outputs,
            );
        }
    }

    fn show(&self) -> Option<Datum> {
        self.tracker.show()
    }

    fn copy(&self) -> Option<Self> {
        Some(self.clone())
    }
}

impl<T> std::fmt::Debug for CellSpace<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("CellSpace").field("shape", &self.design.shape).finish_non_exhaustive()
    }
}
