//! What can be added to a coupled model, and what adding it returns.

use std::marker::PhantomData;

use super::Coupled;
use super::assembly::{Assembly, Content, Part};
use super::compile::Compiled;
use super::sieve;
use crate::atomic::Atomic;
use crate::dynamic::{Inside, Newcomer};
use crate::error::ModelError;
use crate::kernel::{OwnedPool, PoolBuilder, TypedPoolBuilder, actor, merge_builder};
use crate::layout::{Select, TieOrder};
use crate::port::{AsSource, AsTarget, Direction, Interface, NoPorts, Pins, Ports, TypedPorts};

pub(super) const NO_CHOICES: &str = "where components come and go, ties go by rank alone";

/// The ports of a component, to couple it with.
#[non_exhaustive]
pub struct Handle<I: TypedPorts, O: TypedPorts> {
    /// A field for each variant of `I`, in snake case.
    pub inputs: I::Handles<AsTarget>,
    /// A field for each variant of `O`, in snake case.
    pub outputs: O::Handles<AsSource>,
}

impl<I: TypedPorts, O: TypedPorts> Handle<I, O> {
    #[inline]
    pub(super) fn new(assembly: &Assembly, part: &Part) -> Self {
        let (owner, first_line) = (assembly.id, part.first_line);
        let interface = &assembly.interfaces[part.interface as usize];
        Handle {
            inputs: I::handles(Pins::new(owner, first_line, interface, Direction::Input)),
            outputs: O::handles(Pins::new(owner, first_line, interface, Direction::Output)),
        }
    }
}

impl<I: TypedPorts, O: TypedPorts> Copy for Handle<I, O> {}

impl<I: TypedPorts, O: TypedPorts> Clone for Handle<I, O> {
    fn clone(&self) -> Self {
        *self
    }
}

/// A coupled model to join. Nobody outside can name this, which seals [`Model`].
pub struct Joining<'a>(pub(super) &'a mut Assembly);

/// An [`Atomic`], a [`Coupled`] or a [`Component`].
pub trait Model: Sized {
    /// The input ports.
    type Input: Ports;
    /// The output ports.
    type Output: Ports;

    #[doc(hidden)]
    fn join(models: impl Iterator<Item = Self>, joining: Joining<'_>);

    /// The same model without its static types.
    fn into_component(self) -> Component;

    /// `declared` keeps the ports of the type from one call to the next.
    #[doc(hidden)]
    fn into_newcomer(self, _declared: &mut Option<Interface>) -> Result<Newcomer, ModelError> {
        sieve::require_all();
        let Component { interface, inner } = self.into_component();
        let assembly = match inner {
            Inner::Coupled(assembly) => assembly,
            Inner::Atomic(builder) => {
                return Ok(Newcomer {
                    interface,
                    actors: Vec::from_iter(builder.into_actor()),
                    inside: None,
                });
            }
        };
        let model: Coupled = Coupled { assembly, ports: PhantomData };
        let Compiled { atomics, wiring, run } = Compiled::new(model, TieOrder::Declared)?;
        let (layout, translations) = (run.cx.layout, run.translations);
        if layout.groups.iter().any(|group| !matches!(group.select, Select::Priority)) {
            return Err(ModelError::new(NO_CHOICES, "give `select` a list"));
        }
        let mut actors = Vec::from_iter(atomics.pools.into_iter().flat_map(OwnedPool::into_actors));
        actors.sort_unstable_by_key(|&(rank, _)| rank);
        let inside = Some(Box::new(Inside { layout, wiring, translations }));
        Ok(Newcomer { interface, actors: actors.into_iter().map(|it| it.1).collect(), inside })
    }
}

impl<A: Atomic> Model for A {
    type Input = A::Input;
    type Output = A::Output;

    fn join(models: impl Iterator<Item = A>, Joining(assembly): Joining<'_>) {
        if sieve::is_in_use() {
            return Component::join(models.map(Model::into_component), Joining(assembly));
        }
        // Lent out, so that a model's ports can be read while the assembly changes.
        let mut builders = std::mem::take(&mut assembly.builders);
        let (pool, builder) = TypedPoolBuilder::<A>::among(&mut builders);
        for model in models {
            let slot = builder.len() as u32;
            assembly.add(builder.push(model), Content::Atomic { pool, slot });
        }
        assembly.builders = builders;
    }

    fn into_newcomer(self, declared: &mut Option<Interface>) -> Result<Newcomer, ModelError> {
        sieve::require_all();
        let mut interface =
            declared.get_or_insert_with(Interface::of::<A::Input, A::Output>).clone();
        self.ports(&mut interface);
        Ok(Newcomer { interface, actors: vec![actor(self)], inside: None })
    }

    fn into_component(self) -> Component {
        let (builder, interface) = TypedPoolBuilder::alone(self);
        let lookahead = |port| builder.last().map(|it| it.lookahead(port)).unwrap_or_default();
        let stand_in = sieve::stand_in(&interface, &lookahead);
        Component { interface, inner: Inner::Atomic(stand_in.unwrap_or(builder)) }
    }
}

impl<I: Ports, O: Ports> Model for Coupled<I, O> {
    type Input = I;
    type Output = O;

    fn join(models: impl Iterator<Item = Self>, joining: Joining<'_>) {
        Component::join(models.map(Model::into_component), joining);
    }

    fn into_component(self) -> Component {
        Component {
            interface: self.assembly.interface().clone(),
            inner: Inner::Coupled(self.assembly),
        }
    }
}

/// An atomic or coupled model of a type chosen at load. Its ports are coupled
/// [by name](Coupled::connect_named).
pub struct Component {
    pub(super) interface: Interface,
    pub(super) inner: Inner,
}

pub(super) enum Inner {
    Atomic(Box<dyn PoolBuilder>),
    Coupled(Box<Assembly>),
}

impl Component {
    /// The ports.
    pub fn interface(&self) -> &Interface {
        &self.interface
    }

    /// The number of atomics in it.
    pub fn atomics(&self) -> usize {
        match &self.inner {
            Inner::Atomic(_) => 1,
            Inner::Coupled(assembly) => assembly.size.atomics,
        }
    }
}

impl Model for Component {
    type Input = NoPorts;
    type Output = NoPorts;

    fn join(models: impl Iterator<Item = Self>, Joining(assembly): Joining<'_>) {
        for Component { interface, inner } in models {
            let content = match inner {
                Inner::Atomic(builder) => merge_builder(&mut assembly.builders, builder).into(),
                Inner::Coupled(inner) => assembly.nest(inner),
            };
            assembly.add(&interface, content);
        }
    }

    fn into_component(self) -> Component {
        self
    }
}

impl std::fmt::Debug for Component {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Component").field("atomics", &self.atomics()).finish_non_exhaustive()
    }
}
