//! Random models that are full of ties, and in which any change of order shows.

use std::collections::{BTreeSet, VecDeque};
use std::panic::resume_unwind;

use devs_core::{
    Atomic, Bag, Context, Coupled, Datum, Direction, Interface, Outbox, PortId, Ports, Stream,
    Tally, Time, Translation, Visitor,
};

const LANES: usize = 3;
/// A value's remainder by this is the number of hops that it may still make in no time.
const HOPS: u32 = 4;
const INPUTS: [&str; 3] = ["value", "lane[0]", "lane[2]"];
const OUTPUTS: [&str; 4] = ["slow[0]", "slow[1]", "slow[2]", "quick"];

#[derive(Clone, Ports)]
pub(crate) enum In {
    Value(u32),
    Lane(usize, u32),
}

#[derive(Clone, Ports)]
pub(crate) enum Out {
    Slow(usize, u32),
    Quick(u32),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Trouble {
    #[default]
    None,
    Failure,
    Panic,
    Stop,
    /// Now and then an input changes what was promised.
    Lie,
}

/// Answers an input on `quick` at once, and on `slow` after its delay. `TYPE` makes for several pools.
#[derive(Clone, Default)]
pub(crate) struct Cell<const TYPE: u8> {
    delay: u32,
    promises: bool,
    foresees: bool,
    /// Whether an input drops the steps that are not yet certain.
    rewinds: bool,
    trouble: Trouble,
    /// The coming steps, of which some send nothing.
    steps: VecDeque<(Time, Vec<Out>)>,
    quick: Option<u32>,
    pub(crate) digest: u32,
    stream: Stream,
    seen: Tally,
}

impl<const TYPE: u8> Cell<TYPE> {
    pub(crate) fn plan_steps(&mut self, earliest: Time) {
        let due = earliest + Time::from(self.stream.index(3) as u32);
        for _ in 0..=self.stream.index(3) {
            let value = |nth| (self.digest + nth as u32) % 50;
            let count = self.stream.index(3);
            let sends = (0..count).map(|nth| Out::Slow(self.stream.index(LANES), value(nth)));
            let step = (due, sends.collect());
            self.steps.insert(self.steps.partition_point(|step| step.0 <= due), step);
        }
    }

    fn make_trouble(&mut self, cx: &mut Context) {
        match (self.trouble, self.digest % 61) {
            (Trouble::Failure, 0) => cx.fail("worn out"),
            (Trouble::Panic, 0..4) => resume_unwind(Box::new("broken")),
            (Trouble::Stop, 0) => cx.stop(),
            (Trouble::Lie, 0) => _ = self.steps.pop_front(),
            (Trouble::Lie, 1) => self.plan_steps(cx.now() + Time::from(self.delay - 1)),
            (Trouble::Lie, 2) => self.steps.iter_mut().for_each(|step| step.1.reverse()),
            (Trouble::Lie, 3) => self.steps.push_front((cx.now(), Vec::new())),
            _ => {}
        }
    }
}

impl<const TYPE: u8> Atomic for Cell<TYPE> {
    type Input = In;
    type Output = Out;

    fn next_time(&self, last: Time) -> Time {
        let planned = self.steps.front().map_or(Time::INFINITY, |step| step.0);
        if self.quick.is_some() { last } else { planned }
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.extend(self.quick.map(Out::Quick));
        if let Some((_, sends)) = self.steps.front().filter(|step| step.0 == out.now()) {
            out.extend(sends.iter().cloned());
        }
    }

    fn delta_int(&mut self, cx: &mut Context) {
        (self.quick, self.digest) = (None, (self.digest * 7 + 1) % 1009);
        if self.steps.pop_front_if(|step| step.0 == cx.now()).is_some() && self.steps.is_empty() {
            self.plan_steps(cx.now() + Time::from(self.delay + 2));
        }
    }

    fn delta_ext(&mut self, elapsed: Time, inputs: Bag<In>, cx: &mut Context) {
        let earliest = cx.now() + Time::from(self.delay);
        for input in inputs {
            let (lane, value) = match input {
                In::Value(value) => (LANES, value),
                In::Lane(lane, value) => (lane, value),
            };
            self.digest = (self.digest * 31 + value + lane as u32 + elapsed.as_f64() as u32) % 1009;
            self.seen.observe(self.digest.into());
            if self.digest.is_multiple_of(5) {
                std::thread::yield_now();
                cx.note("luck", || Datum::record([("value", f64::from(value).into())]));
            }
            if value % HOPS > 0 {
                self.quick = Some(self.digest * HOPS + value % HOPS - 1);
            }
            self.steps.retain(|step| !self.rewinds || step.0 < earliest);
            if self.steps.iter().filter(|step| step.0 >= earliest).count() < 2 {
                self.plan_steps(earliest);
            }
            self.make_trouble(cx);
        }
    }

    fn init(&mut self, _: &mut Context) {
        self.plan_steps(Time::ZERO);
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.stream("choices", &mut self.stream);
        visitor.tally("seen", &mut self.seen);
    }

    fn ports(&self, ports: &mut Interface) {
        resize(ports);
    }

    fn show(&self) -> Option<Datum> {
        Some(f64::from(self.digest).into())
    }

    fn lookahead(&self, port: PortId) -> Time {
        if self.promises && port.index() == 0 { self.delay.into() } else { Time::ZERO }
    }

    fn foresee(&self, plan: &mut devs_core::Plan<Out>) -> bool {
        // What it plans for itself comes over a lookahead after the last of these.
        let can_tell = self.foresees && self.quick.is_none();
        for (time, sends) in self.steps.iter().filter(|_| can_tell) {
            plan.step(*time, sends.iter().cloned());
        }
        can_tell
    }

    fn copy(&self) -> Option<Self> {
        Some(self.clone())
    }
}

fn resize(ports: &mut Interface) {
    ports.resize(Direction::Input, "lane", LANES);
    ports.resize(Direction::Output, "slow", LANES);
}

pub(crate) struct Generator {
    stream: Stream,
    promises: bool,
    trouble: Trouble,
}

impl Generator {
    /// Its components are `c0`, `c1` and so on. The first is a `Cell<0>`, and the second is coupled.
    pub(crate) fn model(seed: u64, promises: bool, trouble: Trouble) -> Coupled<In, Out> {
        Generator { stream: Stream::from_seed(seed), promises, trouble }.coupled(0)
    }

    fn cell<const TYPE: u8>(&mut self) -> Cell<TYPE> {
        let trouble = self.trouble;
        // Which of two panics in one step comes first is not defined.
        if trouble == Trouble::Panic {
            self.trouble = Trouble::None;
        }
        Cell {
            delay: 1 + self.stream.index(3) as u32,
            promises: self.promises && self.stream.index(12) > 0,
            foresees: self.stream.index(2) == 0,
            rewinds: self.stream.index(3) == 0,
            trouble,
            ..Cell::default()
        }
    }

    fn coupled(&mut self, depth: usize) -> Coupled<In, Out> {
        let mut model = Coupled::with_ports(resize);
        let count = if depth == 0 { 3 + self.stream.index(5) } else { 1 + self.stream.index(3) };
        for index in 0..count {
            let name = format!("c{index}");
            match if depth == 0 && index < 2 { 6 * index } else { self.stream.index(7) } {
                6 if depth < 2 => _ = model.add(name, self.coupled(depth + 1)),
                0..3 => _ = model.add(name, self.cell::<0>()),
                _ => _ = model.add(name, self.cell::<1>()),
            }
        }
        model.select([format!("c{}", self.stream.index(count))]);
        let mut couplings = BTreeSet::new();
        for _ in 0..4 * count + 2 {
            // The number `count` stands for the model itself.
            let [from, to] = [(); 2].map(|()| self.stream.index(count + 1));
            let is_quick = self.stream.index(if self.promises { 10 } else { 2 }) == 0;
            let mut end = |index, is_source: bool| {
                let lane = self.stream.index(LANES);
                let output = OUTPUTS[if is_quick { LANES } else { lane }];
                let port = if is_source == (index < count) { output } else { INPUTS[lane] };
                if index < count { format!("c{index}.{port}") } else { port.to_string() }
            };
            couplings.extend((from != to).then(|| (end(from, true), end(to, false))));
        }
        for (from, to) in couplings {
            let shift = HOPS * self.stream.index(8) as u32;
            let function = move |value: &u32| (!value.is_multiple_of(5)).then_some(value + shift);
            let translation = (shift == HOPS).then(|| Translation::new(function).stateless());
            model.connect_named(&from, &to, translation);
        }
        model
    }
}
