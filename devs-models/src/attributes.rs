//! A job's attributes, and the members of a batch. They live behind one pointer, which keeps a job
//! cheap to copy, and their memory is reused, so that a run in its steady state allocates none.

use std::any::Any;
use std::cell::RefCell;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use crate::{Number, Symbol};

/// Bounds what a thread keeps of jobs that other threads made.
const MOST_SPARES: usize = 1 << 16;

/// What a batch carries. Its members are jobs, which this file lies below and cannot name.
pub(crate) type Load = Arc<dyn Any + Send + Sync + RefUnwindSafe>;

/// A name is in at most one of the two lists. A spare has no texts and no load.
#[derive(Default)]
struct List {
    numbers: Vec<(Symbol, Number)>,
    texts: Vec<(Symbol, Symbol)>,
    load: Option<Load>,
}

thread_local! {
    #[expect(clippy::vec_box, reason = "the boxes are what is reused")]
    static SPARES: RefCell<Vec<Box<List>>> = const { RefCell::new(Vec::new()) };
}

#[derive(Default)]
pub(crate) struct Attributes(Option<Box<List>>);

#[inline]
pub(crate) fn find<T: Copy>(list: &[(Symbol, T)], name: Symbol) -> Option<T> {
    list.iter().find(|&&(known, _)| known == name).map(|&(_, value)| value)
}

#[inline]
fn put<T, U>(list: &mut Vec<(Symbol, T)>, others: &mut Vec<(Symbol, U)>, name: Symbol, value: T) {
    match list.iter_mut().find(|(known, _)| *known == name) {
        Some(attribute) => attribute.1 = value,
        None => {
            others.retain(|(known, _)| *known != name);
            list.push((name, value));
        }
    }
}

impl Attributes {
    #[inline]
    pub(crate) fn numbers(&self) -> &[(Symbol, Number)] {
        self.0.as_ref().map_or(&[], |list| &list.numbers)
    }

    #[inline]
    pub(crate) fn texts(&self) -> &[(Symbol, Symbol)] {
        self.0.as_ref().map_or(&[], |list| &list.texts)
    }

    pub(crate) fn load(&self) -> Option<&Load> {
        self.0.as_ref()?.load.as_ref()
    }

    pub(crate) fn set_number(&mut self, name: Symbol, value: Number) {
        let list = self.0.get_or_insert_with(spare);
        put(&mut list.numbers, &mut list.texts, name, value);
    }

    pub(crate) fn set_text(&mut self, name: Symbol, text: Symbol) {
        let list = self.0.get_or_insert_with(spare);
        put(&mut list.texts, &mut list.numbers, name, text);
    }

    pub(crate) fn set_load(&mut self, load: Load) {
        self.0.get_or_insert_with(spare).load = Some(load);
    }
}

#[inline]
fn spare() -> Box<List> {
    let mut list =
        SPARES.try_with(|spares| spares.borrow_mut().pop()).ok().flatten().unwrap_or_default();
    list.numbers.clear();
    list
}

#[inline(never)]
fn copy(original: &List) -> Box<List> {
    let mut list = spare();
    list.numbers.extend_from_slice(&original.numbers);
    if !original.texts.is_empty() || original.load.is_some() {
        list.texts.extend_from_slice(&original.texts);
        list.load.clone_from(&original.load);
    }
    list
}

#[inline(never)]
fn keep(mut list: Box<List>) {
    list.texts.clear();
    // The members come here too, so they go before the spares are borrowed.
    list.load = None;
    // While a thread ends its spares may be gone, and then the list is simply freed.
    let _ = SPARES.try_with(|spares| {
        let mut spares = spares.borrow_mut();
        if spares.len() < MOST_SPARES {
            spares.push(list);
        }
    });
}

impl Clone for Attributes {
    #[inline]
    fn clone(&self) -> Attributes {
        Attributes(self.0.as_deref().inspect(|_| std::hint::cold_path()).map(copy))
    }
}

impl Drop for Attributes {
    #[inline]
    fn drop(&mut self) {
        if let Some(list) = self.0.take() {
            std::hint::cold_path();
            keep(list);
        }
    }
}
