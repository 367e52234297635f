//! Small models that the tests share.

use std::collections::VecDeque;

use devs_core::*;

pub(crate) const ENGINES: [Engine; 2] = [Engine::Flat, Engine::Tree];
pub(crate) const FORMALISMS: [Formalism; 2] = [Formalism::Classic, Formalism::Parallel];

#[derive(Ports, Debug, PartialEq)]
pub(crate) enum In {
    Value(u32),
}

#[derive(Ports, Debug, PartialEq)]
pub(crate) enum Out {
    Value(u32),
}

/// Sends given values at given times, and notes each bag that it gets.
#[derive(Default)]
pub(crate) struct Script {
    plan: VecDeque<(Time, Vec<u32>)>,
    now: Time,
    pub(crate) bags: Vec<(Time, Vec<u32>)>,
    pub(crate) elapsed: Vec<Time>,
}

impl Script {
    pub(crate) fn new(plan: &[(f64, &[u32])]) -> Script {
        let plan = plan.iter().map(|&(time, values)| (Time::new(time), values.to_vec())).collect();
        Script { plan, ..Script::default() }
    }
}

impl Atomic for Script {
    type Input = In;
    type Output = Out;

    fn ta(&self) -> Time {
        self.plan.front().map_or(Time::INFINITY, |(time, _)| *time - self.now)
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.extend(self.plan[0].1.iter().copied().map(Out::Value));
    }

    fn delta_int(&mut self, cx: &mut Context) {
        self.now = cx.now();
        self.plan.pop_front();
    }

    fn delta_ext(&mut self, elapsed: Time, inputs: Bag<In>, cx: &mut Context) {
        self.now = cx.now();
        self.elapsed.push(elapsed);
        self.bags.push((cx.now(), inputs.map(|In::Value(value)| value).collect()));
    }
}

/// Passes on at once all that it gets.
#[derive(Default)]
pub(crate) struct Relay(Vec<u32>);

impl Atomic for Relay {
    type Input = In;
    type Output = Out;

    fn ta(&self) -> Time {
        if self.0.is_empty() { Time::INFINITY } else { Time::ZERO }
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.extend(self.0.iter().copied().map(Out::Value));
    }

    fn delta_int(&mut self, _: &mut Context) {
        self.0.clear();
    }

    fn delta_ext(&mut self, _: Time, inputs: Bag<In>, _: &mut Context) {
        self.0.extend(inputs.map(|In::Value(value)| value));
    }
}

/// First acts at time 1. Each internal transition is a closure that returns the next time advance.
pub(crate) struct Custom<F>(pub(crate) Time, pub(crate) F);

pub(crate) fn custom<F: FnMut(&mut Context) -> Time + Send + 'static>(delta_int: F) -> Custom<F> {
    Custom(Time::from(1), delta_int)
}

impl<F: FnMut(&mut Context) -> Time + Send + 'static> Atomic for Custom<F> {
    type Input = NoPorts;
    type Output = Out;

    fn ta(&self) -> Time {
        self.0
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.send(Out::Value(0));
    }

    fn delta_int(&mut self, cx: &mut Context) {
        self.0 = (self.1)(cx);
    }

    fn delta_ext(&mut self, _: Time, _: Bag<NoPorts>, _: &mut Context) {}
}

/// The events of these kinds, a line each.
pub(crate) fn trace(
    simulation: &mut Simulation,
    stop: Stop<'_>,
    kinds: &[EventKind],
) -> Vec<String> {
    let mut lines = Vec::new();
    let mut note = |event: &Event<'_>| {
        let what = match event.message() {
            Some((port, value)) => format!(".{port} {value:?}"),
            None => format!(" {:?} until {}", event.kind(), event.next_time().unwrap()),
        };
        if kinds.contains(&event.kind()) {
            lines.push(format!("{} {}{what}", event.time(), event.path()));
        }
    };
    simulation.run_observed(stop, &mut note).unwrap();
    lines
}

pub(crate) fn bags(simulation: &Simulation, path: &str) -> Vec<Vec<u32>> {
    simulation.state::<Script>(path).unwrap().bags.iter().map(|(_, bag)| bag.clone()).collect()
}
