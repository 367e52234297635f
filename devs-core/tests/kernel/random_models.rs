//! Random hierarchies full of ties.

use devs_core::*;

#[derive(Ports)]
pub(crate) enum In {
    Plain(u32),
    Indexed(usize, u32),
    Poke,
}

#[derive(Ports)]
pub(crate) enum Out {
    Plain(u32),
    Indexed(usize, u32),
}

fn two_elements(ports: &mut Interface) {
    ports.resize(Direction::Input, "indexed", 2);
    ports.resize(Direction::Output, "indexed", 2);
}

/// Folds all that happens to it into one number, which decides what it does next.
pub(crate) struct Mixer {
    number: u32,
    minds_order: bool,
    /// Zero delays are rationed, so that every instant ends.
    zero_delays: u32,
    phase: Phase,
    stream: Stream,
    numbers: Tally,
}

impl Mixer {
    fn mix(&mut self, value: u32) {
        self.number = (self.number.wrapping_mul(31).wrapping_add(value)) % 10_007;
    }

    fn hold(&mut self) {
        let delay = match self.number % 7 {
            0 | 1 if self.zero_delays > 0 => {
                self.zero_delays -= 1;
                Time::ZERO
            }
            2 if self.number.is_multiple_of(2) => Time::INFINITY,
            other => Time::new(0.1) * u64::from(1 + other % 3),
        };
        self.numbers.observe(self.number.into());
        self.phase.hold_in((), delay);
    }
}

impl Atomic for Mixer {
    type Input = In;
    type Output = Out;

    fn ta(&self) -> Time {
        self.phase.sigma()
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        for count in 0..self.number % 3 {
            let value = self.number + count;
            out.send(if value % 5 < 3 {
                Out::Plain(value)
            } else {
                Out::Indexed(value as usize % 2, value)
            });
        }
    }

    fn delta_int(&mut self, _: &mut Context) {
        let draw = self.stream.index(100);
        self.mix(draw as u32);
        self.hold();
    }

    fn delta_ext(&mut self, elapsed: Time, inputs: Bag<In>, _: &mut Context) {
        let codes = inputs.map(|input| match input {
            In::Plain(value) => value,
            In::Indexed(element, value) => value + 1000 * (1 + element as u32),
            In::Poke => 5,
        });
        if self.minds_order {
            codes.for_each(|code| self.mix(code))
        } else {
            self.mix(codes.sum())
        }
        self.mix((elapsed.as_f64() * 10.0).round() as u32);
        if self.number.is_multiple_of(2) { self.phase.resume(elapsed) } else { self.hold() }
    }

    fn init(&mut self, _: &mut Context) {
        self.hold();
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.stream("noise", &mut self.stream);
        visitor.tally("numbers", &mut self.numbers);
    }

    fn ports(&self, ports: &mut Interface) {
        two_elements(ports);
    }
}

pub(crate) struct Recipe {
    stream: Stream,
    minds_order: bool,
    wraps: bool,
    /// The paths of the coupled models made.
    pub(crate) coupled: Vec<String>,
}

impl Recipe {
    pub(crate) fn new(seed: u64, minds_order: bool, wraps: bool) -> Recipe {
        Recipe { stream: Stream::from_seed(seed), minds_order, wraps, coupled: Vec::new() }
    }

    pub(crate) fn coupled(&mut self, path: &str, depth: u32) -> Coupled<In, Out> {
        self.coupled.push(path.into());
        let mut model = Coupled::<In, Out>::with_ports(two_elements);
        let names: Vec<String> = (0..self.stream.index(5) + 2 * usize::from(path.is_empty()))
            .map(|n| format!("c{n}"))
            .collect();
        let parts: Vec<_> =
            names.iter().map(|name| self.part(&mut model, path, name, depth)).collect();
        let (inputs, outputs) = (model.inputs(), model.outputs());
        let mut sources = vec![[inputs.plain, inputs.indexed.at(0), inputs.indexed.at(1)]];
        let mut targets = vec![[outputs.plain, outputs.indexed.at(0), outputs.indexed.at(1)]];
        sources.extend(
            parts
                .iter()
                .map(|p| [p.outputs.plain, p.outputs.indexed.at(0), p.outputs.indexed.at(1)]),
        );
        targets.extend(
            parts.iter().map(|p| [p.inputs.plain, p.inputs.indexed.at(0), p.inputs.indexed.at(1)]),
        );

        let mut made = std::collections::HashSet::new();
        for _ in 0..self.stream.index(30) {
            let [from, to] = [(); 2].map(|()| self.stream.index(sources.len()));
            let [output, input] = [(); 2].map(|()| self.stream.index(4) % 3);
            let (source, target) = (sources[from][output], targets[to][input]);
            match self.stream.index(8) {
                _ if from == to => {}
                0 => model.connect_map(source, target, |value| value / 2 + 3),
                1 => model.connect_filter(source, target, |value| value % 3 != 0),
                2 if to > 0 && made.insert((from, output, to, 3)) => {
                    model.connect(source, parts[to - 1].inputs.poke)
                }
                3 if to > 0 && from == 0 => model.connect_map(inputs.poke, target, |()| 9),
                _ if made.insert((from, output, to, input)) => model.connect(source, target),
                _ => {}
            }
        }
        match self.stream.index(5) {
            0 => model.select_random(),
            1 => model.select_with(|imminent| {
                imminent.names().map(|name| usize::from(name.as_bytes()[1])).sum::<usize>() % 2
            }),
            2 | 3 => model.select(names.iter().rev().filter(|_| self.stream.uniform() < 0.7)),
            _ => {}
        }
        model
    }

    fn part(
        &mut self,
        model: &mut Coupled<In, Out>,
        path: &str,
        name: &str,
        depth: u32,
    ) -> Handle<In, Out> {
        if depth > 0 && self.stream.uniform() < 0.45 {
            let inner = self.coupled(format!("{path}.{name}").trim_start_matches('.'), depth - 1);
            let wrap = self.stream.uniform() < 0.6 && self.wraps;
            return if wrap {
                model.add(name, Wrapped::new(inner).unwrap())
            } else {
                model.add(name, inner)
            };
        }
        let mixer = Mixer {
            number: self.stream.index(1000) as u32,
            minds_order: self.minds_order,
            zero_delays: 12,
            phase: Phase::default(),
            stream: Stream::default(),
            numbers: Tally::default(),
        };
        model.add(name, mixer)
    }
}
