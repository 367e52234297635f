//! Lists whose items are also found by name, so that long ones load in linear time.

use std::collections::HashMap;
use std::ops::Deref;

use crate::input::{Entry, Text};

pub(crate) trait HasName {
    fn name(&self) -> &Text;
}

impl HasName for Text {
    fn name(&self) -> &Text {
        self
    }
}

impl HasName for Entry {
    fn name(&self) -> &Text {
        &self.key
    }
}

impl<T> HasName for (Text, T) {
    fn name(&self) -> &Text {
        &self.0
    }
}

/// Items with distinct names, in the order written.
#[derive(Debug)]
pub(crate) struct Named<T> {
    items: Vec<T>,
    positions: HashMap<Box<str>, usize>,
}

impl<T: HasName> Named<T> {
    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.items.iter().map(|item| &**item.name())
    }
}

impl<T: HasName> FromIterator<T> for Named<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Named<T> {
        let items: Vec<T> = items.into_iter().collect();
        let positions = items.iter().map(|item| (**item.name()).into()).zip(0..).collect();
        Named { items, positions }
    }
}

impl<T> Deref for Named<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items
    }
}
