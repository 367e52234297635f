use std::any::Any;
use std::collections::{BTreeMap, VecDeque};
use std::marker::PhantomData;

use super::Process;
use super::world::{Awaited, Key, World};

const GETTERS: usize = 0;
const PUTTERS: usize = 1;

/// Items that processes hand to each other, first in, first out. Those who wait take turns in order.
#[derive(Debug)]
pub struct Store<T>(pub(super) Key, pub(super) PhantomData<fn(T) -> T>);

impl<T> Clone for Store<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Store<T> {}

pub(super) struct Shelf {
    pub(super) name: String,
    capacity: usize,
    items: Box<dyn Any + Send>,
    lines: [BTreeMap<u64, Process>; 2],
    turns: u64,
}

impl Shelf {
    pub(super) fn new<T: Send + 'static>(name: &str, capacity: usize) -> Shelf {
        let items = Box::new(VecDeque::<T>::new());
        Shelf { name: name.into(), capacity, items, lines: Default::default(), turns: 0 }
    }

    pub(super) fn items<T: 'static>(&mut self) -> &mut VecDeque<T> {
        self.items.downcast_mut().expect("a store's handle has the type of its items")
    }
}

/// A place in one of a store's two lines.
struct Turn<T: Send + 'static> {
    store: Store<T>,
    line: usize,
    number: u64,
}

impl<T: Send + 'static> Drop for Turn<T> {
    fn drop(&mut self) {
        self.store.0.undo(|world| {
            world.stores[self.store.0.index].lines[self.line].remove(&self.number);
            self.store.wake_next(world);
        });
    }
}

impl<T: Send + 'static> Store<T> {
    /// Waits for an item.
    pub async fn get(self) -> T {
        self.in_turn(GETTERS, Awaited::Item(self.0.index), |shelf| shelf.items().pop_front()).await
    }

    /// Waits for room, and adds the item. If the wait is withdrawn, the item is dropped.
    pub async fn put(self, item: T) {
        let mut item = Some(item);
        let add = |shelf: &mut Shelf| {
            (shelf.items::<T>().len() < shelf.capacity).then(|| shelf.items().extend(item.take()))
        };
        self.in_turn(PUTTERS, Awaited::Room(self.0.index), add).await;
    }

    /// The items in it.
    pub fn len(self) -> usize {
        self.0.with(|world| world.stores[self.0.index].items::<T>().len())
    }

    /// Whether it has no item.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    async fn in_turn<R>(
        self,
        line: usize,
        awaited: Awaited,
        mut act: impl FnMut(&mut Shelf) -> Option<R>,
    ) -> R {
        let turn = self.0.with(|world| {
            let process = world.current().process;
            let shelf = &mut world.stores[self.0.index];
            shelf.turns += 1;
            shelf.lines[line].insert(shelf.turns, process);
            Turn { store: self, line, number: shelf.turns }
        });
        let try_turn = |world: &mut World| {
            let shelf = &mut world.stores[self.0.index];
            if shelf.lines[line].keys().next() == Some(&turn.number) { act(shelf) } else { None }
        };
        self.0.wait(awaited, try_turn).await
    }

    /// Wakes the first of each line that can go on.
    pub(super) fn wake_next(self, world: &mut World) {
        let shelf = &mut world.stores[self.0.index];
        let len = shelf.items::<T>().len();
        let next = |line: usize, can_go: bool| {
            shelf.lines[line].values().next().copied().filter(|_| can_go)
        };
        let woken = [next(GETTERS, len > 0), next(PUTTERS, len < shelf.capacity)];
        woken.into_iter().flatten().for_each(|process| world.wake(process));
    }
}
