//! DEVStone: deep and wide hierarchies in which everything happens at time 0.

use std::iter::repeat_n;

use devs_core::{Atomic, Bag, Context, Coupled, Handle, NoPorts, Outbox, Ports, Simulation, Time};

/// How the atomics of a [`Devstone`] level are coupled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DevstoneFamily {
    /// Each is fed by the level's input.
    Li,
    /// Each also feeds the next.
    Hi,
    /// As HI, through a second input and to a second output.
    Ho,
    /// A triangle of rows that feed each other and the next level.
    HoMod,
}

/// The DEVStone benchmark, which is meant for Parallel DEVS.
#[derive(Clone, Copy, Debug)]
pub struct Devstone {
    family: DevstoneFamily,
    width: usize,
    depth: usize,
}

/// Totals over a [`Devstone`]'s atomics, without its seeder. A confluent transition is one of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DevstoneCounts {
    /// Atomics.
    pub atomics: u64,
    /// Internal transitions.
    pub internal: u64,
    /// External transitions.
    pub external: u64,
    /// Messages received.
    pub events: u64,
}

#[derive(Ports)]
enum In {
    #[port(name = "in")]
    First(u64),
}

#[derive(Ports)]
enum Out {
    #[port(name = "out")]
    First(u64),
}

#[derive(Ports)]
enum LevelIn {
    #[port(name = "in")]
    First(u64),
    #[port(name = "in2")]
    Second(u64),
}

#[derive(Ports)]
enum LevelOut {
    #[port(name = "out")]
    First(u64),
    #[port(name = "out2")]
    Second(u64),
}

type Level = Coupled<LevelIn, LevelOut>;

impl Devstone {
    /// `depth` nested levels, each `width` wide.
    ///
    /// # Panics
    /// If either is 0.
    pub fn new(family: DevstoneFamily, width: usize, depth: usize) -> Devstone {
        assert!(width > 0 && depth > 0, "DEVStone needs a width and a depth of at least 1");
        Devstone { family, width, depth }
    }

    /// The model: the outermost level `level`, and a `seeder` that sends it one message on each input.
    pub fn build(&self) -> Coupled {
        let mut innermost = Level::new();
        let stone = innermost.add("atomic", Stone::default());
        innermost.connect(innermost.inputs().first, stone.inputs.first);
        innermost.connect(stone.outputs.first, innermost.outputs().first);
        let outermost = (1..self.depth).fold(innermost, |inner, _| self.level(inner));

        let mut model = Coupled::closed();
        let seeder = model.add("seeder", Seeder { has_sent: false });
        let level = model.add("level", outermost);
        model.connect(seeder.outputs.first, level.inputs.first);
        model.connect(seeder.outputs.first, level.inputs.second);
        model
    }

    /// What the DEVStone atomics in a simulation have done so far.
    pub fn counts(simulation: &Simulation) -> DevstoneCounts {
        simulation.states::<Stone>().fold(DevstoneCounts::default(), |sum, stone| DevstoneCounts {
            atomics: sum.atomics + 1,
            internal: sum.internal + stone.internal,
            external: sum.external + stone.external,
            events: sum.events + stone.events,
        })
    }

    fn level(&self, inner: Level) -> Level {
        use DevstoneFamily::{Ho, HoMod, Li};
        let mut level = Level::new();
        let (inputs, outputs) = (level.inputs(), level.outputs());
        let inner = level.add("level", inner);
        level.connect(inputs.first, inner.inputs.first);
        level.connect(inner.outputs.first, outputs.first);
        if self.family == HoMod {
            self.add_rows(&mut level, inner);
            return level;
        }
        if self.family == Ho {
            level.connect(inputs.first, inner.inputs.second);
        }
        let mut previous: Option<Handle<In, Out>> = None;
        for stone in level.add_array("atomic", repeat_n(Stone::default(), self.width - 1)) {
            level.connect(
                if self.family == Ho { inputs.second } else { inputs.first },
                stone.inputs.first,
            );
            if let Some(previous) = previous.replace(stone).filter(|_| self.family != Li) {
                level.connect(previous.outputs.first, stone.inputs.first);
            }
            if self.family == Ho {
                level.connect(stone.outputs.first, outputs.second);
            }
        }
        level
    }

    fn add_rows(&self, level: &mut Level, inner: Handle<LevelIn, LevelOut>) {
        let mut above: Vec<Handle<In, Out>> = Vec::new();
        for row in 1..=self.width {
            let length = self.width + 1 - row.max(2);
            let stones =
                level.add_array(format_args!("row{row}"), repeat_n(Stone::default(), length));
            for (index, stone) in stones.iter().enumerate() {
                if row == 1 || index == 0 {
                    level.connect(level.inputs().second, stone.inputs.first);
                }
                match row {
                    1 => level.connect(stone.outputs.first, inner.inputs.second),
                    2 => above
                        .iter()
                        .for_each(|target| level.connect(stone.outputs.first, target.inputs.first)),
                    _ => level.connect(stone.outputs.first, above[index + 1].inputs.first),
                }
            }
            above = stones;
        }
    }
}

/// Any bag makes it send one message at once.
#[derive(Default, Clone)]
struct Stone {
    is_active: bool,
    internal: u64,
    external: u64,
    events: u64,
}

impl Atomic for Stone {
    type Input = In;
    type Output = Out;

    fn ta(&self) -> Time {
        if self.is_active { Time::ZERO } else { Time::INFINITY }
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.send(Out::First(self.events));
    }

    fn delta_int(&mut self, _: &mut Context) {
        self.internal += 1;
        self.is_active = false;
    }

    fn delta_ext(&mut self, _: Time, inputs: Bag<In>, _: &mut Context) {
        self.external += 1;
        self.events += inputs.len() as u64;
        self.is_active = true;
    }

    fn copy(&self) -> Option<Self> {
        Some(self.clone())
    }
}

#[derive(Clone)]
struct Seeder {
    has_sent: bool,
}

impl Atomic for Seeder {
    type Input = NoPorts;
    type Output = Out;

    fn ta(&self) -> Time {
        if self.has_sent { Time::INFINITY } else { Time::ZERO }
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.send(Out::First(0));
    }

    fn delta_int(&mut self, _: &mut Context) {
        self.has_sent = true;
    }

    fn delta_ext(&mut self, _: Time, _: Bag<NoPorts>, _: &mut Context) {}

    fn copy(&self) -> Option<Self> {
        Some(self.clone())
    }
}
