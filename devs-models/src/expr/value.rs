//! What expressions evaluate to, with an immutable list that is cheap to use as a queue.

use std::fmt;
use std::iter;
use std::sync::{Arc, OnceLock};

use rpds::RedBlackTreeMapSync;

use crate::{Job, Number, Summary};

/// The value of an expression or a variable.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[repr(u64)] // a one-byte tag leads to unaligned copies, which stall
pub enum Value {
    /// A number. NaN stands for a missing one.
    Number(Number),
    /// `true` or `false`.
    Bool(bool),
    /// Text.
    Text(Arc<str>),
    /// A job; `None` is `null`.
    Job(Option<Job>),
    /// A transducer's report.
    Summary(Summary),
    /// A list.
    List(List),
}

impl Value {
    pub(super) const NULL: Value = Value::Job(None);
}

impl From<f64> for Value {
    fn from(float: f64) -> Value {
        Value::Number(float.into())
    }
}

/// As the value is written in an expression, where it can be.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Number(number) => number.fmt(f),
            Value::Bool(truth) => write!(f, "{truth}"),
            Value::Text(text) => write!(f, "'{text}'"),
            Value::Job(None) => f.write_str("null"),
            Value::Job(Some(job)) => write!(f, "job {} of {}", job.id(), job.source()),
            Value::Summary(summary) => {
                write!(f, "summary of {} arrived and {} solved", summary.arrived, summary.solved)
            }
            Value::List(list) => {
                f.write_str("[")?;
                for (index, element) in list.iter().enumerate() {
                    write!(f, "{}{element}", if index == 0 { "" } else { ", " })?;
                }
                f.write_str("]")
            }
        }
    }
}

const CHUNK: usize = 16;

type Chunk = Arc<[OnceLock<Value>]>;

/// A list of values. Cloning takes constant time, and reading an element at most logarithmic.
///
/// A rule computes the new state while the old one is alive, so a list is always shared when it is
/// pushed to, and an ordinary persistent vector would copy a node each time. Here the last chunk
/// has write-once cells: the first push to a list fills the next cell in place, unseen by the
/// shorter lists that share the chunk, and only a second push to the same list copies that chunk.
#[derive(Clone, Default)]
pub struct List {
    /// The chunks before the last, by position over `CHUNK`.
    earlier: RedBlackTreeMapSync<usize, Chunk>,
    /// The chunk of position `end - 1`.
    last: Option<Chunk>,
    start: usize,
    end: usize,
}

impl List {
    /// The number of elements.
    #[inline]
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    /// Whether it has no element.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    /// The element at `index`, from 0.
    #[inline]
    pub fn get(&self, index: usize) -> Option<&Value> {
        if index >= self.len() {
            return None;
        }
        let position = self.start + index;
        let chunk = if position / CHUNK == (self.end - 1) / CHUNK {
            self.last.as_ref()
        } else {
            self.earlier.get(&(position / CHUNK))
        };
        chunk?[position % CHUNK].get()
    }

    /// The elements, first to last.
    pub fn iter(&self) -> impl Iterator<Item = &Value> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    /// A list with no spare cells, since most written lists are never pushed to.
    pub(crate) fn of(mut elements: impl ExactSizeIterator<Item = Value>) -> List {
        let mut list = List::default();
        while elements.len() > 0 {
            let chunk: Chunk = elements.by_ref().take(CHUNK).map(OnceLock::from).collect();
            list.retire_last();
            list.end += chunk.len();
            list.last = Some(chunk);
        }
        list
    }

    pub(super) fn push(&mut self, mut element: Value) {
        let filled = self.end % CHUNK;
        if filled == 0 {
            self.retire_last();
        }
        self.end += 1;
        let cells = self.last.as_deref().unwrap_or_default();
        if let Some(cell) = cells.get(filled) {
            match cell.set(element) {
                Ok(()) => return,
                Err(refused) => element = refused,
            }
        }
        let kept = cells[..filled].iter().cloned();
        let spare = iter::repeat_n(OnceLock::new(), CHUNK - filled - 1);
        self.last = Some(kept.chain([OnceLock::from(element)]).chain(spare).collect());
    }

    /// Drops the first element, which must exist.
    pub(super) fn drop_first(&mut self) {
        self.start += 1;
        if self.start.is_multiple_of(CHUNK) {
            if self.is_empty() {
                *self = List::default();
            } else {
                self.earlier.remove_mut(&(self.start / CHUNK - 1));
            }
        }
    }

    /// Puts `element` at `index`, which must exist. Only its chunk is copied.
    pub(super) fn replace(&mut self, index: usize, element: Value) {
        let position = self.start + index;
        let changed = |cells: &[OnceLock<Value>]| {
            let mut cells = cells.to_vec();
            cells[position % CHUNK] = element.into();
            Chunk::from(cells)
        };
        if let Some(chunk) = self.earlier.get_mut(&(position / CHUNK)) {
            *chunk = changed(chunk);
        } else if let Some(last) = &mut self.last {
            *last = changed(&last[..=(self.end - 1) % CHUNK]);
        }
    }

    /// Drops the element at `index`, which must exist.
    pub(super) fn remove(&mut self, index: usize) {
        if index == 0 {
            return self.drop_first();
        }
        let mut elements: Vec<_> = self.iter().cloned().collect();
        elements.remove(index);
        *self = List::of(elements.into_iter());
    }

    fn retire_last(&mut self) {
        if let Some(full) = self.last.take() {
            self.earlier.insert_mut(self.end / CHUNK - 1, full);
        }
    }
}

impl PartialEq for List {
    fn eq(&self, other: &List) -> bool {
        self.len() == other.len() && self.iter().eq(other.iter())
    }
}

impl fmt::Debug for List {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_queue_lets_go_of_what_has_left_it() {
        let mut queue = List::of((0..3 * CHUNK).map(|_| Value::NULL));
        for _ in 0..100 * CHUNK {
            queue.push(Value::NULL);
            queue.drop_first();
            assert!(queue.earlier.size() <= 3);
        }
    }
}
