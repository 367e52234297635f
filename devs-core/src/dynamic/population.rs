//! What a population has beyond its members.

use super::members::Newcomer;
use crate::Time;
use crate::atomic::Visitor;
use crate::measure::{Counter, Level, Tally};
use crate::port::{AnyMessage, Direction, Interface, Port, PortId, ValueType};

/// Makes the member with an index, from the value that `$add` got.
pub(crate) type Maker =
    Box<dyn FnMut(usize, Option<&dyn AnyMessage>) -> Result<Newcomer, String> + Send>;

pub(super) struct Population {
    pub(super) make: Maker,
    /// Those of every member.
    ports: Interface,
    /// Whether `$added` sends floats, as model files have it.
    counts_in_floats: bool,
    /// Unless `$added` is known to lead nowhere, which spares each birth a step.
    pub(super) is_listened_to: bool,
    /// The newcomers that `$added` is yet to tell of.
    pub(super) unannounced: Vec<usize>,
    size: Level,
    pub(super) added: Counter,
    removed: Counter,
    lifetime: Tally,
}

impl Population {
    /// How many measures it has of its own.
    pub(super) const MEASURES: usize = 4;

    pub(super) fn new(make: Maker, ports: Interface, counts_in_floats: bool) -> Population {
        let (unannounced, size, added, removed, lifetime) = Default::default();
        Population {
            make,
            ports,
            counts_in_floats,
            is_listened_to: true,
            unannounced,
            size,
            added,
            removed,
            lifetime,
        }
    }

    /// Its members' ports, and then its own.
    pub(super) fn interface(&self) -> Interface {
        let mut interface = self.ports.clone();
        let index =
            if self.counts_in_floats { ValueType::of::<f64>() } else { ValueType::of::<usize>() };
        interface.add(Direction::Input, Port::new("$add", ValueType::signal()));
        interface.add(Direction::Input, Port::new("$remove", ValueType::signal()));
        interface.add(Direction::Output, Port::new("$added", index));
        interface
    }

    /// The position of its first own port on one side.
    pub(super) fn own_port(&self, side: Direction) -> PortId {
        PortId::new(self.ports.ports(side).len())
    }

    pub(super) fn announcement(&self, index: usize) -> Box<dyn AnyMessage> {
        if self.counts_in_floats { Box::new(index as f64) } else { Box::new(index) }
    }

    pub(super) fn admit(&mut self, ports: &Interface, now: Time) -> Result<(), &'static str> {
        let differs = |side| ports.ports(side) != self.ports.ports(side);
        if *ports != self.ports && (differs(Direction::Input) || differs(Direction::Output)) {
            return Err("has other ports than the first; give all members the same");
        }
        self.size.add(now, 1);
        Ok(())
    }

    pub(super) fn dismiss(&mut self, born: Time, now: Time) {
        self.size.add(now, -1);
        self.removed.increment();
        self.lifetime.observe((now - born).as_f64());
    }

    pub(super) fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.level("size", &mut self.size);
        visitor.counter("added", &mut self.added);
        visitor.counter("removed", &mut self.removed);
        visitor.tally("lifetime", &mut self.lifetime);
    }
}
