//! Adding an array whose members come and go.

use std::fmt::Display;

use super::Coupled;
use super::component::{Component, Handle, Model};
use crate::dynamic::Network;
use crate::error::ModelError;
use crate::port::{AnyMessage, Direction, Message, Pins, SignalTarget, Source, TypedPorts};

/// Why a member of a population is being made.
#[derive(Clone, Copy, Debug)]
pub struct Birth<'a> {
    index: usize,
    value: Option<&'a dyn AnyMessage>,
}

impl<'a> Birth<'a> {
    /// The member's index. Indices count up, and none is used again.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The value that came to [`Population::add`], if it is a `T`. The first members have none.
    pub fn value<T: Message>(&self) -> Option<&'a T> {
        self.value?.downcast_ref()
    }

    #[doc(hidden)]
    pub fn any_value(&self) -> Option<&'a dyn AnyMessage> {
        self.value
    }
}

/// The ports of a population, to couple it with.
#[non_exhaustive]
pub struct Population<I: TypedPorts, O: TypedPorts> {
    /// Those of all members that are alive. Any of them may be coupled to the population's own.
    pub members: Handle<I, O>,
    /// `$add`: any value adds a member, after the step.
    pub add: SignalTarget,
    /// `$remove`: a number removes the member with that index, and any other value from a member
    /// removes its sender.
    pub remove: SignalTarget,
    /// `$added`: each newcomer's index, at the time of its birth. Uncoupled, it takes no step.
    pub added: Source<usize>,
}

impl<I: TypedPorts, O: TypedPorts> Copy for Population<I, O> {}

impl<I: TypedPorts, O: TypedPorts> Clone for Population<I, O> {
    fn clone(&self) -> Self {
        *self
    }
}

fn network<M: Model>(
    count: usize,
    mut make: impl FnMut(Birth<'_>) -> Result<M, String> + Send + 'static,
    counts_in_floats: bool,
) -> Result<Network, String> {
    let mut declared = None;
    let make = move |index, value: Option<&dyn AnyMessage>| {
        make(Birth { index, value })?
            .into_newcomer(&mut declared)
            .map_err(|error| error.to_string())
    };
    Network::population(count, Box::new(make), counts_in_floats)
}

impl<I, O> Coupled<I, O> {
    /// Adds a population: an array `name[0]`, `name[1]` and so on, whose members come and go. It starts
    /// with `count`. With none, `make` is still called once with no value, to learn the measures
    /// and the ports, which all members must share. The error is a mistake in such a first member.
    pub fn add_population<M: Model>(
        &mut self,
        name: impl Display,
        count: usize,
        mut make: impl FnMut(Birth<'_>) -> M + Send + 'static,
    ) -> Result<Population<M::Input, M::Output>, ModelError>
    where
        M::Input: TypedPorts,
        M::Output: TypedPorts,
    {
        let network = network(count, move |birth| Ok(make(birth)), false).map_err(|reason| {
            ModelError::new(format!("a member of `{name}` cannot be made"), reason)
        })?;
        self.add(name, network.into_component());
        let assembly = &*self.assembly;
        let part = &assembly.parts[assembly.parts.len() - 1];
        let interface = &assembly.interfaces[part.interface as usize];
        let from_last = |side, back| {
            Pins::new(assembly.id, part.first_line, interface, side)
                .get(interface.ports(side).len() - back)
        };
        Ok(Population {
            members: Handle::new(assembly, part),
            add: from_last(Direction::Input, 2).into(),
            remove: from_last(Direction::Input, 1).into(),
            added: from_last(Direction::Output, 1).into(),
        })
    }
}

impl Component {
    /// A population as a model file has it, where `$added` sends floats.
    #[doc(hidden)]
    pub fn population(
        count: usize,
        make: impl FnMut(Birth<'_>) -> Result<Component, String> + Send + 'static,
    ) -> Result<Component, String> {
        network(count, make, true).map(Model::into_component)
    }
}
