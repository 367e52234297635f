//! What can be added to a coupled model, and what adding it returns.

use std::any::Any;
use std::fmt::Display;

use super::Coupled;
use super::assembly::{Assembly, Content};
use crate::atomic::Atomic;
use crate::kernel::{Models, Place, Stock, merge_stock};
use crate::layout::Line;
use crate::port::{AsSource, AsTarget, Direction, Interface, NoPorts, Pins, Ports, TypedPorts};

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
    pub(super) fn new(owner: u64, first_line: Line, interface: &Interface) -> Self {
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

/// A coupled model and a name to join it under. Nobody outside can name this, which seals [`Model`].
pub struct Joining<'a, 'n>(pub(super) &'a mut Assembly, pub(super) &'n dyn Display);

/// An [`Atomic`], a [`Coupled`] or a [`Component`].
pub trait Model: Sized {
    /// The input ports.
    type Input: Ports;
    /// The output ports.
    type Output: Ports;

    #[doc(hidden)]
    fn join<'a>(self, joining: Joining<'a, '_>) -> (u32, &'a Interface);

    /// The same model without its static types.
    fn into_component(self) -> Component;
}

impl<A: Atomic> Model for A {
    type Input = A::Input;
    type Output = A::Output;

    fn join<'a>(self, Joining(assembly, name): Joining<'a, '_>) -> (u32, &'a Interface) {
        let known =
            assembly.stocks.iter().position(|stock| (&**stock as &dyn Any).is::<Models<A>>());
        let pool = known.unwrap_or_else(|| {
            merge_stock(&mut assembly.stocks, Box::new(Models::<A>::new())).pool.into()
        });
        let stock: &mut dyn Any = &mut *assembly.stocks[pool];
        let stock = stock.downcast_mut::<Models<A>>().expect("the stock was found by its type");
        let place = Place { pool: pool as u16, slot: stock.models.len() as u32 };
        let interface = stock.push(self);
        assembly.add(name, interface, Content::Atomic(place))
    }

    fn into_component(self) -> Component {
        let mut stock = Models::<A>::new();
        stock.models.reserve_exact(1);
        Component { interface: stock.push(self), inner: Inner::Atomic(Box::new(stock)) }
    }
}

impl<I: Ports, O: Ports> Model for Coupled<I, O> {
    type Input = I;
    type Output = O;

    fn join<'a>(self, joining: Joining<'a, '_>) -> (u32, &'a Interface) {
        self.into_component().join(joining)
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
    interface: Interface,
    inner: Inner,
}

enum Inner {
    Atomic(Box<dyn Stock>),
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

    fn join<'a>(self, Joining(assembly, name): Joining<'a, '_>) -> (u32, &'a Interface) {
        let content = match self.inner {
            Inner::Atomic(stock) => Content::Atomic(merge_stock(&mut assembly.stocks, stock)),
            Inner::Coupled(inner) => assembly.nest(inner),
        };
        assembly.add(name, self.interface, content)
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
