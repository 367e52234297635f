//! Atomics of one type, stored together from the moment they are added.

use std::any::Any;

use super::pool::{Pool, TypedPool};
use crate::atomic::Atomic;
use crate::layout::{Layout, NodeId};
use crate::port::Interface;

/// Where an atomic is stored.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    pub(crate) pool: u16,
    pub(crate) slot: u32,
}

/// [`Models`] of any type.
pub(crate) trait Stock: Any + Send {
    fn len(&self) -> usize;

    /// Takes over the models of a stock of the same type.
    fn append(&mut self, other: Box<dyn Stock>);

    /// Readies the models to run as pool number `id`; `ranks` has one entry for each.
    fn into_pool(self: Box<Self>, id: u16, ranks: &[NodeId], layout: &Layout) -> Box<dyn Pool>;
}

/// Moves `stock` into the one of its type in `stocks`, and tells where its first model went.
pub(crate) fn merge_stock(stocks: &mut Vec<Box<dyn Stock>>, stock: Box<dyn Stock>) -> Place {
    let kind = |stock: &dyn Stock| (stock as &dyn Any).type_id();
    let Some(pool) = stocks.iter().position(|known| kind(&**known) == kind(&*stock)) else {
        stocks.push(stock);
        return Place { pool: stocks.len() as u16 - 1, slot: 0 };
    };
    let slot = stocks[pool].len() as u32;
    stocks[pool].append(stock);
    Place { pool: pool as u16, slot }
}

pub(crate) struct Models<A> {
    pub(crate) models: Vec<A>,
    /// The ports as the type declares them, which most models of it share.
    pub(crate) declared: Interface,
}

impl<A: Atomic> Models<A> {
    pub(crate) fn new() -> Self {
        Models { models: Vec::new(), declared: Interface::of::<A::Input, A::Output>() }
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

impl<A: Atomic> Stock for Models<A> {
    fn len(&self) -> usize {
        self.models.len()
    }

    fn append(&mut self, other: Box<dyn Stock>) {
        let other = (other as Box<dyn Any>).downcast::<Self>().expect("stocks are merged by type");
        self.models.extend(other.models);
    }

    fn into_pool(self: Box<Self>, id: u16, ranks: &[NodeId], layout: &Layout) -> Box<dyn Pool> {
        Box::new(TypedPool::new(id, self.models, ranks, layout))
    }
}
