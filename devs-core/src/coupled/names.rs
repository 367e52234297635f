//! The names of a coupled model's parts. An array has one entry for all its elements, and nothing is
//! hashed or checked until somebody asks.

use std::cell::{Ref, RefCell};
use std::fmt::{Display, Write};
use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashTable, hash_table};

use crate::error::ModelError;

#[derive(Default)]
pub(super) struct Names {
    text: String,
    /// In the order of the parts.
    entries: Vec<Entry>,
    /// What the arrays' elements add to `text` when they are spelt out, or a little more.
    element_bytes: usize,
    index: RefCell<Index>,
}

struct Entry {
    text: Range<u32>,
    parts: Range<u32>,
    is_array: bool,
}

#[derive(Default)]
struct Index {
    entries: HashTable<u32>,
    hasher: DefaultHashBuilder,
    /// How many of the entries it has seen.
    seen: usize,
    errors: Vec<ModelError>,
}

impl Names {
    /// Names the next part.
    pub(super) fn push(&mut self, name: &dyn Display) {
        self.push_entry(name, 1, false);
    }

    /// Names the next parts `name[0]`, `name[1]` and so on.
    pub(super) fn push_array(&mut self, name: &dyn Display, elements: usize) {
        if let Some(log) = elements.checked_ilog10() {
            let length = self.push_entry(name, elements as u32, true);
            self.element_bytes += elements * (length + "[0]".len() + log as usize);
        }
    }

    /// Returns the length of the name.
    fn push_entry(&mut self, name: &dyn Display, parts: u32, is_array: bool) -> usize {
        let (start, first) =
            (self.text.len(), self.entries.last().map_or(0, |last| last.parts.end));
        // Only a faulty `Display` can fail here, and what it left is checked like any other name.
        let _ = write!(self.text, "{name}");
        let text = start as u32..self.text.len() as u32;
        self.entries.push(Entry { text, parts: first..first + parts, is_array });
        self.text.len() - start
    }

    /// The most that [`Names::spell`] writes.
    pub(super) fn bytes(&self) -> usize {
        self.text.len() + self.element_bytes
    }

    /// Appends the name of each part to `all`, and tells `each` the part and where its name is.
    #[inline]
    pub(super) fn spell(&self, all: &mut String, mut each: impl FnMut(usize, (u32, u32))) {
        for entry in &self.entries {
            let text = self.text(entry);
            for (element, part) in (0..).zip(entry.parts.clone()) {
                let start = all.len() as u32;
                write_name(text, entry.is_array.then_some(element), all);
                each(part as usize, (start, all.len() as u32));
            }
        }
    }

    pub(super) fn get(&self, part: usize) -> String {
        let part = part as u32;
        let entry = &self.entries[self.entries.partition_point(|entry| entry.parts.end <= part)];
        let mut name = String::new();
        write_name(self.text(entry), entry.is_array.then_some(part - entry.parts.start), &mut name);
        name
    }

    /// The part with this name.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        let single = self.entry(name, false).map(|entry| entry.parts.start);
        single.or_else(|| self.find_element(name)).map(|part| part as usize)
    }

    fn find_element(&self, name: &str) -> Option<u32> {
        let (array, digits) = name.strip_suffix(']')?.rsplit_once('[')?;
        let element =
            digits.parse().ok().filter(|&it: &usize| itoa::Buffer::new().format(it) == digits)?;
        self.entry(array, true)?.parts.clone().nth(element)
    }

    pub(super) fn mistakes(&self) -> Vec<ModelError> {
        let mut errors = self.index().errors.clone();
        if self.element_bytes > 0 {
            let singles = self.entries.iter().filter(|it| !it.is_array).map(|it| self.text(it));
            errors
                .extend(singles.filter(|name| self.find_element(name).is_some()).map(named_twice));
        }
        errors
    }

    #[inline]
    fn text(&self, entry: &Entry) -> &str {
        &self.text[entry.text.start as usize..entry.text.end as usize]
    }

    #[inline]
    fn key(&self, entry: u32) -> (&str, bool) {
        let entry = &self.entries[entry as usize];
        (self.text(entry), entry.is_array)
    }

    fn entry(&self, text: &str, is_array: bool) -> Option<&Entry> {
        let (index, key) = (self.index(), (text, is_array));
        let found = index.entries.find(index.hasher.hash_one(key), |&it| self.key(it) == key)?;
        Some(&self.entries[*found as usize])
    }

    #[inline]
    fn index(&self) -> Ref<'_, Index> {
        if self.index.borrow().seen < self.entries.len() {
            self.catch_up(&mut self.index.borrow_mut());
        }
        self.index.borrow()
    }

    fn catch_up(&self, Index { entries, hasher, seen, errors }: &mut Index) {
        let new = std::mem::replace(seen, self.entries.len()) as u32..self.entries.len() as u32;
        let hash = |&entry: &u32| hasher.hash_one(self.key(entry));
        entries.reserve(new.len(), hash);
        for entry in new {
            let key @ (text, is_array) = self.key(entry);
            let name = || self.get(self.entries[entry as usize].parts.start as usize);
            if (text.is_empty() && !is_array) || text.bytes().any(|byte| byte == b'.') {
                let problem = format!("`{}` cannot name a component", name());
                errors.push(ModelError::new(problem, "give it a name without dots"));
            }
            match entries.entry(hasher.hash_one(key), |&known| self.key(known) == key, hash) {
                hash_table::Entry::Vacant(place) => drop(place.insert(entry)),
                hash_table::Entry::Occupied(_) => errors.push(named_twice(&name())),
            }
        }
    }
}

/// Without `write!`, which would take longer than all else that is done for an atomic.
#[inline]
fn write_name(text: &str, element: Option<u32>, to: &mut String) {
    to.push_str(text);
    if let Some(element) = element {
        to.push('[');
        to.push_str(itoa::Buffer::new().format(element));
        to.push(']');
    }
}

fn named_twice(name: &str) -> ModelError {
    ModelError::new(format!("two components are named `{name}`"), "rename one of them")
}
