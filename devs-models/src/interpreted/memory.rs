//! State variables, streams and measures, and the expressions that work on them.

use std::hint::cold_path;

use devs_core::{Context, Counter, Datum, Level, Stream, Tally, Time, Visitor};

use super::formula::Shape;
use super::message::Rare;
use super::{Actions, Common, Formula, Output, PortMessage};
use crate::expr::{Expr, Frame, Slot, Value, Variables};
use crate::{Job, Number, Symbol};

#[derive(Clone)]
pub(super) struct Memory {
    pub(super) variables: Variables,
    /// What `job` means in an expression.
    pub(super) job: Option<Job>,
    streams: Box<[Stream]>,
    tallies: Box<[Tally]>,
    counters: Box<[Counter]>,
    levels: Box<[Level]>,
    source: Option<Symbol>,
    last_id: u64,
    new_values: Vec<Value>,
    /// The first fault of a transition, after which its results mean nothing.
    fault: Option<String>,
}

impl Memory {
    pub(super) fn new(common: &Common) -> Memory {
        Memory {
            variables: common.variables.clone(),
            job: None,
            streams: vec![Stream::default(); common.streams.len()].into(),
            tallies: vec![Tally::default(); common.tallies.len()].into(),
            counters: vec![Counter::default(); common.counters.len()].into(),
            levels: vec![Level::default(); common.levels.len()].into(),
            source: None,
            last_id: 0,
            new_values: Vec::new(),
            fault: None,
        }
    }

    pub(super) fn init(&mut self, common: &Common, cx: &Context) {
        self.source = common.makes_jobs.then(|| Symbol::new(&cx.path()));
        self.act(&common.initial, cx.now());
    }

    /// `None` unless the program makes jobs.
    pub(super) fn new_job(&mut self, now: Time) -> Option<Job> {
        self.last_id += 1;
        Some(Job::new(self.last_id, self.source?, now))
    }

    /// Puts a message in the slot that `x` gives for its port, if any, and returns the port. It is
    /// taken apart at once, which spares copying it.
    #[inline(always)]
    pub(super) fn receive(
        &mut self,
        message: PortMessage,
        becomes_job: bool,
        x: impl Fn(usize) -> Option<Slot>,
    ) -> usize {
        let (port, number) = match message {
            PortMessage::Number(port, number) => (port, number),
            PortMessage::Bool(port, truth) => (port, f64::from(truth).into()),
            PortMessage::Signal(port) => return port,
            PortMessage::Job(port, job) => {
                if becomes_job {
                    self.job = Some(job.clone());
                }
                if let Some(x) = x(port) {
                    self.variables.set_job(x, job);
                }
                return port;
            }
            PortMessage::Text(port, text) => {
                self.set_value(x(port), Value::Text(text));
                return port;
            }
            PortMessage::Other(port, value) => {
                self.set_rare(x(port), value);
                return port;
            }
        };
        if let Some(x) = x(port) {
            self.variables.set_number(x, number);
        }
        port
    }

    #[inline(never)]
    #[allow(clippy::boxed_local, reason = "freeing it here keeps the caller short")]
    fn set_rare(&mut self, slot: Option<Slot>, rare: Box<Rare>) {
        if let Rare::Value(value) = *rare {
            self.set_value(slot, value);
        }
    }

    #[inline(never)]
    fn set_value(&mut self, slot: Option<Slot>, value: Value) {
        if let Some(slot) = slot {
            self.variables.set(slot, value);
        }
    }

    /// What an expression that changes nothing can see.
    #[inline(always)]
    pub(super) fn frame(&self, now: Time) -> Frame<'_> {
        Frame::new(now).variables(&self.variables).any_job(self.job.as_ref())
    }

    #[inline(always)]
    pub(super) fn evaluate<T>(
        &mut self,
        formula: &Formula,
        now: Time,
        read: impl FnOnce(&Expr, &mut Frame<'_>) -> T,
    ) -> T {
        let mut frame = Frame::new(now).variables(&self.variables).any_job(self.job.as_ref());
        if let Some(stream) = formula.stream {
            frame = frame.stream(&mut self.streams[stream]);
        }
        if let Some(source) = self.source {
            frame = frame.job_maker(source, &mut self.last_id);
        }
        let value = read(&formula.expr, &mut frame);
        if let Some(fault) = frame.take_error() {
            self.fail(formula, fault);
        }
        value
    }

    #[cold]
    pub(super) fn fail(&mut self, formula: &Formula, reason: impl std::fmt::Display) {
        self.fault.get_or_insert_with(|| formula.complaint(reason));
    }

    #[cold]
    pub(super) fn fail_with(&mut self, fault: String) {
        self.fault.get_or_insert(fault);
    }

    #[inline(always)]
    pub(super) fn has_failed(&self) -> bool {
        self.fault.is_some()
    }

    #[inline(always)]
    pub(super) fn number(&mut self, formula: &Formula, now: Time) -> Number {
        match formula.shape {
            Shape::Variable(slot) => self.variables.number(slot),
            _ => self.evaluate(formula, now, Expr::exact),
        }
    }

    #[inline(always)]
    pub(super) fn holds(&mut self, condition: Option<&Formula>, now: Time) -> bool {
        condition.is_none_or(|condition| self.test(condition, now))
    }

    #[inline(never)]
    fn test(&mut self, condition: &Formula, now: Time) -> bool {
        self.evaluate(condition, now, Expr::test)
    }

    #[inline(always)]
    pub(super) fn duration(&mut self, formula: &Formula, now: Time) -> Time {
        match formula.shape {
            Shape::Duration(duration) => duration,
            Shape::Exponential { mean, stream } => self.drawn_duration(formula, mean, stream),
            _ => self.computed_duration(formula, now),
        }
    }

    #[inline(never)]
    fn drawn_duration(&mut self, formula: &Formula, mean: f64, stream: usize) -> Time {
        let drawn = self.streams[stream].exponential(mean);
        self.as_duration(formula, drawn.into())
    }

    #[inline(never)]
    fn computed_duration(&mut self, formula: &Formula, now: Time) -> Time {
        let number = self.number(formula, now);
        self.as_duration(formula, number)
    }

    #[inline(always)]
    fn as_duration(&mut self, formula: &Formula, number: Number) -> Time {
        match number.time() {
            Ok(duration) => duration,
            Err(error) => {
                self.fail(formula, error);
                Time::INFINITY
            }
        }
    }

    #[inline(always)]
    fn measurable(&mut self, formula: &Formula, now: Time) -> f64 {
        let value = self.number(formula, now).float();
        if value.is_finite() {
            return value;
        }
        self.fail(formula, format_args!("{value} cannot be measured"));
        0.0
    }

    #[inline(always)]
    pub(super) fn act(&mut self, actions: &Actions, now: Time) {
        if actions.observe.len() | actions.count.len() != 0 {
            self.measure(actions, now);
        }
        match &actions.set[..] {
            [] => {}
            [(slot, Formula { shape: Shape::Variable(source), .. })] => {
                self.variables.copy(*source, *slot)
            }
            [(slot, formula)] => self.set(*slot, formula, now),
            [others @ .., last] => self.set_together(others, last, now),
        }
    }

    #[inline(never)]
    fn measure(&mut self, actions: &Actions, now: Time) {
        for (tally, formula) in &actions.observe {
            let value = self.measurable(formula, now);
            if self.fault.is_none() {
                self.tallies[*tally].observe(value);
            }
        }
        for (counter, formula) in &actions.count {
            let count = whole_count(self.number(formula, now).float());
            match count.map(|count| (count, self.counters[*counter].get().checked_add(count))) {
                _ if self.fault.is_some() => {}
                Ok((count, Some(_))) => self.counters[*counter].add(count),
                Ok(_) => self.fail(formula, "the counter passes its limit of 2^64"),
                Err(reason) => self.fail(formula, reason),
            }
        }
    }

    #[inline(never)]
    fn set(&mut self, slot: Slot, formula: &Formula, now: Time) {
        if slot.is_numeric() {
            let number = self.number(formula, now);
            return self.variables.set_number(slot, number);
        }
        match self.evaluate(formula, now, Expr::value) {
            Value::Job(Some(job)) => self.variables.set_job(slot, job),
            value => self.variables.set(slot, value),
        }
    }

    #[inline(never)]
    fn set_together(
        &mut self,
        others: &[(Slot, Formula)],
        (slot, formula): &(Slot, Formula),
        now: Time,
    ) {
        for (_, formula) in others {
            let value = self.evaluate(formula, now, Expr::value);
            self.new_values.push(value);
        }
        self.set(*slot, formula, now);
        while let Some(value) = self.new_values.pop() {
            self.variables.set(others[self.new_values.len()].0, value);
        }
    }

    /// Sends the message of an output, if its condition holds.
    #[inline(always)]
    pub(super) fn output(
        &self,
        Output { port, condition, value }: &Output,
        now: Time,
        send: impl FnOnce(PortMessage),
    ) -> Result<(), String> {
        if let Some(condition) = condition
            && !self.allows(condition, now)?
        {
            return Ok(());
        }
        match value {
            None => send(PortMessage::Signal(*port)),
            Some(formula) if formula.is_number => {
                send(PortMessage::Number(*port, self.read(formula, now, Expr::exact)?))
            }
            Some(Formula { shape: Shape::Variable(slot), .. })
                if let Some(job) = self.variables.job(*slot) =>
            {
                send(PortMessage::Job(*port, job.clone()))
            }
            Some(formula) => send(self.message(*port, formula, now)?),
        }
        Ok(())
    }

    #[inline(always)]
    fn read<T>(
        &self,
        formula: &Formula,
        now: Time,
        read: impl FnOnce(&Expr, &mut Frame<'_>) -> T,
    ) -> Result<T, String> {
        let mut frame = self.frame(now);
        let value = read(&formula.expr, &mut frame);
        match frame.take_error() {
            None => Ok(value),
            Some(fault) => Err(formula.complaint(fault)),
        }
    }

    #[inline(never)]
    fn allows(&self, condition: &Formula, now: Time) -> Result<bool, String> {
        self.read(condition, now, Expr::test)
    }

    #[inline(never)]
    fn message(&self, port: usize, formula: &Formula, now: Time) -> Result<PortMessage, String> {
        match self.read(formula, now, Expr::value)? {
            Value::Job(None) => {
                Err(formula.complaint("the job is `null`; guard the output with an `if`"))
            }
            value => Ok(PortMessage::new(port, value)),
        }
    }

    /// Ends a transition: reads the levels, and fails the run after a fault.
    #[inline(always)]
    pub(super) fn conclude(&mut self, common: &Common, phase: usize, cx: &mut Context) {
        if !self.levels.is_empty() {
            self.read_levels(common, phase, cx.now());
        }
        if let Some(fault) = &self.fault {
            cold_path();
            cx.fail(fault);
        }
    }

    #[inline(never)]
    fn read_levels(&mut self, common: &Common, phase: usize, now: Time) {
        for (index, level) in common.levels.iter().enumerate() {
            let known = level.by_phase.get(phase).copied();
            let value = known.unwrap_or_else(|| self.measurable(&level.formula, now));
            if value != self.levels[index].get() {
                self.levels[index].set(now, value);
            }
        }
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
            .for_each(|(program, level)| visitor.level(&program.name, level));
        common
            .tallies
            .iter()
            .zip(&mut self.tallies)
            .for_each(|(name, tally)| visitor.tally(name, tally));
        for (name, counter) in common.counters.iter().zip(&mut self.counters) {
            visitor.counter(name, counter);
        }
    }

    pub(super) fn show(&self, common: &Common) -> impl Iterator<Item = (String, Datum)> {
        common.state.iter().map(|(name, slot)| (name.clone(), datum(&self.variables.get(*slot))))
    }
}

/// What a counter can gain.
pub fn whole_count(value: f64) -> Result<u64, String> {
    if value == (value as u64) as f64 {
        return Ok(value as u64);
    }
    Err(format!(
        "a counter gains a whole number from 0 up, not {value}; `observe` other amounts, or add them up in a state variable"
    ))
}

fn datum(value: &Value) -> Datum {
    match value {
        Value::Number(number) => number.float().into(),
        Value::Bool(truth) => (*truth).into(),
        Value::Text(text) => (**text).into(),
        Value::Job(job) => job.as_ref().into(),
        Value::Summary(summary) => summary.into(),
        Value::List(list) => Datum::List(list.iter().map(datum).collect()),
    }
}
