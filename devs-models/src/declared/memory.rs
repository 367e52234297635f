//! State variables, streams and measures, and the expressions that work on them.

use devs_core::{
    AnyMessage, Context, Datum, Interface, Level, Port, PortId, Ports, Stream, Tally, Time, Visitor,
};

use crate::expr::{Expr, Frame, Slot, Value, Variables};
use crate::{Job, Symbol};

/// An expression in its place.
pub struct Formula {
    pub expr: Expr,
    /// Such as `busy.hold`. It names the stream, and errors.
    pub place: String,
    /// An index into [`Common::streams`], if it draws.
    pub stream: usize,
}

/// Tallies to observe and variables to set, all from the old state.
#[derive(Default)]
pub struct Actions {
    pub observe: Vec<(usize, Formula)>,
    pub set: Vec<(Slot, Formula)>,
}

pub struct Output {
    pub port: usize,
    pub condition: Option<Formula>,
    /// `None` for a signal.
    pub value: Option<Formula>,
}

/// What every kind of declared atomic has.
#[derive(Default)]
pub struct Common {
    pub interface: Interface,
    pub variables: Variables,
    /// The variables that traces show.
    pub state: Vec<(String, Slot)>,
    pub initial: Actions,
    pub levels: Vec<(String, Formula)>,
    pub tallies: Vec<String>,
    pub streams: Vec<String>,
    pub makes_jobs: bool,
    pub reads_job: bool,
}

/// A value at a port that is declared in a file.
#[derive(Clone, Debug)]
pub struct Packet {
    pub(super) port: usize,
    pub(super) value: Value,
}

impl Ports for Packet {
    fn declare() -> Vec<Port> {
        Vec::new()
    }

    #[inline]
    fn pack(port: PortId, value: &dyn AnyMessage) -> Option<Packet> {
        // Only a signal port can be coupled to a type that expressions cannot read.
        Some(Packet {
            port: port.index(),
            value: Value::of_message(value).unwrap_or(Value::Job(None)),
        })
    }

    #[inline]
    fn unpack(&self) -> (PortId, &dyn AnyMessage) {
        (PortId::new(self.port), self.value.as_message())
    }
}

impl Formula {
    #[inline]
    fn evaluate<T>(
        &self,
        mut frame: Frame<'_>,
        read: impl FnOnce(&Expr, &mut Frame<'_>) -> T,
    ) -> Result<T, String> {
        let value = read(&self.expr, &mut frame);
        frame.take_error().map_or(Ok(value), |fault| Err(self.complaint(fault)))
    }

    #[cold]
    fn complaint(&self, reason: impl std::fmt::Display) -> String {
        format!("`{}`: {reason}", self.place)
    }
}

#[derive(Clone)]
pub(super) struct Memory {
    pub(super) variables: Variables,
    /// What `job` means in an expression.
    job: Option<Job>,
    streams: Box<[Stream]>,
    tallies: Box<[Tally]>,
    levels: Box<[Level]>,
    source: Option<Symbol>,
    last_id: u64,
    new_values: Vec<Value>,
}

impl Memory {
    pub(super) fn new(common: &Common) -> Memory {
        Memory {
            variables: common.variables.clone(),
            job: None,
            streams: vec![Stream::default(); common.streams.len()].into(),
            tallies: vec![Tally::default(); common.tallies.len()].into(),
            levels: vec![Level::default(); common.levels.len()].into(),
            source: None,
            last_id: 0,
            new_values: Vec::new(),
        }
    }

    pub(super) fn init(&mut self, common: &Common, cx: &Context) -> Result<(), String> {
        self.source = common.makes_jobs.then(|| Symbol::new(&cx.path()));
        self.act(&common.initial, cx.now())
    }

    /// Makes a message the value of `x`, and of `job` if it is one.
    #[inline]
    pub(super) fn receive(&mut self, common: &Common, x: Option<Slot>, value: Value) {
        if let (true, Value::Job(job)) = (common.reads_job, &value) {
            self.job.clone_from(job);
        }
        if let Some(x) = x {
            self.variables.set(x, value);
        }
    }

    #[inline(always)]
    pub(super) fn evaluate<T>(
        &mut self,
        formula: &Formula,
        now: Time,
        read: impl FnOnce(&Expr, &mut Frame<'_>) -> T,
    ) -> Result<T, String> {
        let mut frame = Frame::new(now).variables(&self.variables);
        if let Some(stream) = self.streams.get_mut(formula.stream) {
            frame = frame.stream(stream);
        }
        if let Some(source) = self.source {
            frame = frame.job_maker(source, &mut self.last_id);
        }
        if let Some(job) = &self.job {
            frame = frame.job(job);
        }
        formula.evaluate(frame, read)
    }

    #[inline]
    pub(super) fn holds(&mut self, condition: Option<&Formula>, now: Time) -> Result<bool, String> {
        condition.map_or(Ok(true), |condition| self.evaluate(condition, now, Expr::test))
    }

    #[inline]
    pub(super) fn duration(&mut self, formula: &Formula, now: Time) -> Result<Time, String> {
        Time::rounded(self.evaluate(formula, now, Expr::number)?)
            .map_err(|error| formula.complaint(error))
    }

    #[inline]
    fn measurable(&mut self, formula: &Formula, now: Time) -> Result<f64, String> {
        match self.evaluate(formula, now, Expr::number)? {
            value if value.is_finite() => Ok(value),
            value => Err(formula.complaint(format_args!("{value} cannot be measured"))),
        }
    }

    #[inline]
    pub(super) fn act(&mut self, actions: &Actions, now: Time) -> Result<(), String> {
        for (tally, formula) in &actions.observe {
            let value = self.measurable(formula, now)?;
            self.tallies[*tally].observe(value);
        }
        let Some(((last_slot, last), others)) = actions.set.split_last() else { return Ok(()) };
        for (_, formula) in others {
            let value = self.evaluate(formula, now, Expr::value)?;
            self.new_values.push(value);
        }
        let value = self.evaluate(last, now, Expr::value)?;
        self.variables.set(*last_slot, value);
        while let Some(value) = self.new_values.pop() {
            self.variables.set(others[self.new_values.len()].0, value);
        }
        Ok(())
    }

    /// The message of an output, if its condition holds.
    #[inline]
    pub(super) fn output(&self, output: &Output, now: Time) -> Result<Option<Packet>, String> {
        let frame = || Frame::new(now).variables(&self.variables);
        if !output
            .condition
            .as_ref()
            .map_or(Ok(true), |condition| condition.evaluate(frame(), Expr::test))?
        {
            return Ok(None);
        }
        let value = match &output.value {
            None => Value::Job(None),
            Some(formula) => match formula.evaluate(frame(), Expr::value)? {
                Value::Job(None) => {
                    return Err(
                        formula.complaint("the job is `null`; guard the output with an `if`")
                    );
                }
                value => value,
            },
        };
        Ok(Some(Packet { port: output.port, value }))
    }

    #[inline]
    pub(super) fn update_levels(&mut self, common: &Common, now: Time) -> Result<(), String> {
        for (index, (_, formula)) in common.levels.iter().enumerate() {
            let value = self.measurable(formula, now)?;
            self.levels[index].set(now, value);
        }
        Ok(())
    }

    pub(super) fn visit(&mut self, common: &Common, visitor: &mut Visitor<'_>) {
        common
            .streams
            .iter()
            .zip(&mut self.streams)
            .for_each(|(name, stream)| visitor.stream(name, stream));
        common
            .levels
            .iter()
            .zip(&mut self.levels)
            .for_each(|((name, _), level)| visitor.level(name, level));
        common
            .tallies
            .iter()
            .zip(&mut self.tallies)
            .for_each(|(name, tally)| visitor.tally(name, tally));
    }

    pub(super) fn show(&self, common: &Common) -> impl Iterator<Item = (String, Datum)> {
        common.state.iter().map(|(name, slot)| (name.clone(), datum(&self.variables.get(*slot))))
    }
}

fn datum(value: &Value) -> Datum {
    match value {
        Value::Number(number) => (*number).into(),
        Value::Bool(truth) => (*truth).into(),
        Value::Text(text) => (**text).into(),
        Value::Job(job) => job.as_ref().into(),
        Value::Summary(summary) => summary.into(),
        Value::List(list) => Datum::List(list.iter().map(datum).collect()),
    }
}
