//! The atomics of a model, stored by type from the moment they are added.

use std::any::Any;

use super::pool::{OwnedPool, Pool};
use super::routes::Place;
use super::slots::Slot;
use super::typed_pool::TypedPool;
use crate::Time;
use crate::atomic::{Atomic, Context, Datum, Purpose, Shown, Visitor};
use crate::layout::{Layout, NodeId};
use crate::port::Interface;

pub(crate) struct Atomics {
    pub(crate) pools: Vec<OwnedPool>,
    /// By rank.
    pub(crate) places: Vec<Place>,
    /// Whether something other than a step has changed a state since the engine last looked.
    pub(crate) is_edited: bool,
}

pub(crate) type Reader<'a> = &'a mut dyn FnMut(usize, Shown<'_>);

impl Atomics {
    /// Initialises them, and gives the rank and time of each that waits to `each`.
    pub(crate) fn start(&mut self, cx: &mut Context, each: &mut dyn FnMut(NodeId, Time)) {
        self.pools.iter_mut().for_each(|pool| pool.start(cx, each));
    }

    #[inline]
    pub(crate) fn get(&mut self, rank: NodeId) -> (&mut dyn Pool, u32) {
        let place = self.places[rank as usize];
        (&mut *self.pools[place.pool as usize], place.slot)
    }

    pub(crate) fn model(&self, rank: NodeId) -> &dyn Any {
        let place = self.places[rank as usize];
        self.pools[place.pool as usize].model(place.slot)
    }

    pub(crate) fn next(&self, rank: NodeId) -> Time {
        let place = self.places[rank as usize];
        self.pools[place.pool as usize].next(place.slot)
    }

    pub(crate) fn show(&self, rank: NodeId) -> Option<Datum> {
        let place = self.places[rank as usize];
        self.pools[place.pool as usize].show(place.slot)
    }

    pub(crate) fn visit(&mut self, rank: NodeId, visitor: &mut Visitor<'_>) {
        let (pool, slot) = self.get(rank);
        pool.visit(slot, visitor);
    }

    /// Gives `reader` each measure of an atomic, after its position among them.
    pub(crate) fn read(&mut self, rank: NodeId, since: Time, now: Time, reader: Reader<'_>) {
        let mut position = 0;
        let mut read = |shown: Shown<'_>| {
            reader(position, shown);
            position += 1;
        };
        self.visit(rank, &mut Visitor::new(Purpose::Read(&mut read), since, now));
    }

    pub(crate) fn reset_measures(&mut self, now: Time) {
        self.is_edited = true;
        let mut visitor = Visitor::new(Purpose::Reset, now, now);
        (0..self.places.len() as NodeId).for_each(|rank| self.visit(rank, &mut visitor));
    }
}

/// Collects the atomics of one type while a model is built.
pub(crate) trait PoolBuilder: Any + Send {
    fn len(&self) -> usize;

    /// Takes over the models of a builder of the same type.
    fn append(&mut self, other: Box<dyn PoolBuilder>);

    /// A builder for each of its models.
    fn split(self: Box<Self>) -> Vec<Box<dyn PoolBuilder>>;

    /// Readies the models to run as pool number `id`; `ranks` has one entry for each.
    fn into_pool(self: Box<Self>, id: u16, ranks: &[NodeId], layout: &Layout) -> OwnedPool;
}

/// Moves `builder` into the one of its type in `builders`, and tells where its first model went.
pub(crate) fn merge_builder(
    builders: &mut Vec<Box<dyn PoolBuilder>>,
    builder: Box<dyn PoolBuilder>,
) -> Place {
    let kind = |builder: &dyn PoolBuilder| (builder as &dyn Any).type_id();
    let Some(pool) = builders.iter().position(|known| kind(&**known) == kind(&*builder)) else {
        builders.push(builder);
        return Place { pool: builders.len() as u16 - 1, slot: 0 };
    };
    let slot = builders[pool].len() as u32;
    builders[pool].append(builder);
    Place { pool: pool as u16, slot }
}

pub(crate) struct TypedPoolBuilder<A> {
    pub(crate) models: Vec<A>,
    /// The ports as the type declares them, which most models of it share.
    pub(crate) declared: Interface,
}

impl<A: Atomic> TypedPoolBuilder<A> {
    pub(crate) fn new() -> Self {
        TypedPoolBuilder { models: Vec::new(), declared: Interface::of::<A::Input, A::Output>() }
    }

    /// Stores a model, and returns its ports.
    #[inline]
    pub(crate) fn push(&mut self, model: A) -> Interface {
        let mut interface = self.declared.clone();
        model.ports(&mut interface);
        self.models.push(model);
        interface
    }
}

impl<A: Atomic> PoolBuilder for TypedPoolBuilder<A> {
    fn len(&self) -> usize {
        self.models.len()
    }

    fn append(&mut self, other: Box<dyn PoolBuilder>) {
        let other =
            (other as Box<dyn Any>).downcast::<Self>().expect("builders are merged by type");
        self.models.extend(other.models);
    }

    fn split(self: Box<Self>) -> Vec<Box<dyn PoolBuilder>> {
        let alone =
            |model| TypedPoolBuilder { models: vec![model], declared: self.declared.clone() };
        self.models.into_iter().map(|model| Box::new(alone(model)) as _).collect()
    }

    fn into_pool(self: Box<Self>, id: u16, ranks: &[NodeId], layout: &Layout) -> OwnedPool {
        let slot = |(model, &rank)| Slot::new(model, rank, layout);
        let slots = self.models.into_iter().zip(ranks).map(slot).collect();
        OwnedPool::new(Box::new(TypedPool::new(id, slots)))
    }
}
