//! Small models that the tests share.

use devs_core::*;

#[derive(Ports)]
pub(crate) enum In {
    Value(u32),
}

#[derive(Ports)]
pub(crate) enum Out {
    Value(u32),
}

pub(crate) const FORMALISMS: [Formalism; 2] = [Formalism::Classic, Formalism::Parallel];

/// Both sequential engines in both formalisms.
pub(crate) fn all_options() -> impl Iterator<Item = Options> {
    let on = |engine| FORMALISMS.map(|it| Options::new().engine(engine).formalism(it));
    [Engine::Flat, Engine::Tree].into_iter().flat_map(on)
}

/// Folds all that happens to it into one number, which decides what it does next. It knows no engine.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mind {
    /// The last three digits of its messages.
    id: u32,
    pub(crate) number: u32,
    /// They are rationed, so that every instant ends.
    pub(crate) zero_delays: u32,
    pub(crate) next: Option<u32>,
}

impl Mind {
    pub(crate) fn new(id: u32, number: u32) -> Mind {
        Mind { id, number: number % 10_007, zero_delays: 3, next: None }
    }

    pub(crate) fn messages(&self) -> impl Iterator<Item = u32> {
        (0..self.number % 3).map(|count| (self.number + count) * 1000 + self.id)
    }

    fn mix(&mut self, value: u32) {
        self.number = (self.number * 31 + value % 99_991) % 10_007;
    }

    /// At its start, and after its output.
    pub(crate) fn act(&mut self, now: u32, noise: u32) {
        self.mix(noise + 1);
        self.next = match self.number % 11 {
            0..3 if self.zero_delays > 0 => {
                self.zero_delays -= 1;
                Some(now)
            }
            3 => None,
            other => Some(now + 1 + other % 3),
        };
    }

    pub(crate) fn hear(&mut self, now: u32, elapsed: u32, values: impl Iterator<Item = u32>) {
        values.for_each(|value| self.mix(value));
        self.mix(elapsed);
        if self.number.is_multiple_of(3) {
            self.act(now, 0);
        }
    }
}

#[derive(Clone)]
pub(crate) struct Agent {
    pub(crate) mind: Mind,
    pub(crate) noise: Option<Stream>,
    heard: Counter,
}

impl Agent {
    pub(crate) fn new(mind: Mind) -> Agent {
        Agent { mind, noise: None, heard: Counter::default() }
    }
}

impl Atomic for Agent {
    type Input = In;
    type Output = Out;

    fn next_time(&self, _: Time) -> Time {
        self.mind.next.map_or(Time::INFINITY, |next| Time::new(next.into()))
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.extend(self.mind.messages().map(Out::Value));
    }

    fn init(&mut self, cx: &mut Context) {
        self.delta_int(cx);
    }

    fn delta_int(&mut self, cx: &mut Context) {
        let noise = self.noise.as_mut().map_or(0, |stream| stream.index(100) as u32);
        self.mind.act(cx.now().as_f64() as u32, noise);
    }

    fn delta_ext(&mut self, elapsed: Time, inputs: Bag<In>, cx: &mut Context) {
        self.heard.add(inputs.len() as u64);
        let values = inputs.map(|In::Value(value)| value);
        self.mind.hear(cx.now().as_f64() as u32, elapsed.as_f64() as u32, values);
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        self.noise.iter_mut().for_each(|stream| visitor.stream("noise", stream));
        visitor.counter("heard", &mut self.heard);
    }

    fn show(&self) -> Option<Datum> {
        Some(self.mind.number.to_string().into())
    }

    fn copy(&self) -> Option<Agent> {
        Some(self.clone())
    }

    /// One with no zero delays is given no inputs.
    fn lookahead(&self, _: PortId) -> Time {
        Time::from(u32::from(self.mind.id == FAR))
    }
}

/// The id of an agent that can have a thread of its own.
pub(crate) const FAR: u32 = 998;

type Deed = Box<dyn FnMut(&mut Context) + Send>;

/// Sends values at given times after its start, and does a deed after each. It keeps what it gets.
pub(crate) struct Script {
    plan: std::collections::VecDeque<(f64, u32)>,
    start: Time,
    deed: Deed,
    pub(crate) got: Vec<u32>,
}

pub(crate) fn script(plan: &[(f64, u32)]) -> Script {
    let plan = plan.iter().copied().collect();
    Script { plan, start: Time::ZERO, deed: Box::new(|_| {}), got: Vec::new() }
}

impl Script {
    pub(crate) fn then(self, deed: impl FnMut(&mut Context) + Send + 'static) -> Script {
        Script { deed: Box::new(deed), ..self }
    }
}

impl Atomic for Script {
    type Input = In;
    type Output = Out;

    fn next_time(&self, _: Time) -> Time {
        self.plan.front().map_or(Time::INFINITY, |&(time, _)| self.start + Time::new(time))
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.send(Out::Value(self.plan[0].1));
    }

    fn init(&mut self, cx: &mut Context) {
        self.start = cx.now();
    }

    fn delta_int(&mut self, cx: &mut Context) {
        self.plan.pop_front();
        (self.deed)(cx);
    }

    fn delta_ext(&mut self, _: Time, inputs: Bag<In>, _: &mut Context) {
        self.got.extend(inputs.map(|In::Value(value)| value));
    }
}

/// Passes on at once the last value that it got.
pub(crate) struct Relay(pub(crate) Option<u32>);

impl Atomic for Relay {
    type Input = In;
    type Output = Out;

    fn ta(&self) -> Time {
        self.0.map_or(Time::INFINITY, |_| Time::ZERO)
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.extend(self.0.map(Out::Value));
    }

    fn delta_int(&mut self, _: &mut Context) {
        self.0 = None;
    }

    fn delta_ext(&mut self, _: Time, inputs: Bag<In>, _: &mut Context) {
        self.0 = inputs.last().map(|In::Value(value)| value);
    }
}

/// A coupled model of one component, `inner`.
pub(crate) fn around(inner: impl Model<Input = In, Output = Out>) -> Coupled<In, Out> {
    let mut outer = Coupled::<In, Out>::new();
    let inner = outer.add("inner", inner);
    outer.connect(outer.inputs().value, inner.inputs.value);
    outer.connect(inner.outputs.value, outer.outputs().value);
    outer
}

/// All that an observer can learn, a line for each event.
pub(crate) fn trace(simulation: &mut Simulation, until: u32) -> Vec<String> {
    let mut lines = Vec::new();
    let mut note = |event: &Event<'_>| {
        let message = event.message().map(|(port, value)| format!("{port} {value:?}"));
        let (step, time, kind, path) = (event.step(), event.time(), event.kind(), event.path());
        let rest = (message, event.sender(), event.next_time(), event.state(), event.note());
        lines.push(format!("{step} {time} {kind:?} {path} {rest:?}"));
    };
    simulation.run_observed(Stop::at(Time::from(until)), &mut note).unwrap();
    lines
}

/// Shows only the first difference.
#[track_caller]
pub(crate) fn assert_same(found: &[String], expected: &[String], case: impl std::fmt::Debug) {
    for (line, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert_eq!(found, expected, "line {line} of {case:?}");
    }
    assert_eq!(found.len(), expected.len(), "{case:?}");
}
