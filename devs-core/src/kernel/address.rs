//! Couplings that take each value to some elements of an array, or some members of a population.

use std::fmt;
use std::sync::Arc;

use crate::layout::{Layout, Line, NodeId};
use crate::port::AnyMessage;

/// Adds the indices for a value.
pub(crate) type IndexFunction =
    Arc<dyn Fn(&dyn AnyMessage, &mut Vec<usize>) -> Result<(), String> + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Address {
    function: IndexFunction,
    /// The input of each element, with the element itself once that is known. A population has none.
    pub(crate) elements: Option<Arc<[(Line, NodeId)]>>,
    /// For the latest value.
    pub(super) indices: Vec<usize>,
    pub(super) for_members: Option<Addressed>,
}

/// A value on its way to some members of a population.
pub(crate) struct Addressed {
    pub(crate) indices: Vec<usize>,
    pub(crate) value: Box<dyn AnyMessage>,
}

impl Clone for Addressed {
    fn clone(&self) -> Addressed {
        Addressed { indices: self.indices.clone(), value: (*self.value).boxed() }
    }
}

impl fmt::Debug for Addressed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} for {:?}", self.value, self.indices)
    }
}

impl Address {
    pub(crate) fn new(function: IndexFunction, elements: Option<Arc<[(Line, NodeId)]>>) -> Address {
        Address { function, elements, indices: Vec::new(), for_members: None }
    }

    /// Finds the receivers of `sent`, which has become `result`.
    pub(super) fn resolve(
        &mut self,
        sent: &dyn AnyMessage,
        result: &dyn AnyMessage,
        layout: &Layout,
        sender: NodeId,
    ) -> Result<(), String> {
        self.indices.clear();
        (self.function)(sent, &mut self.indices)?;
        let Some(elements) = &self.elements else {
            self.for_members =
                Some(Addressed { indices: self.indices.clone(), value: result.boxed() });
            return Ok(());
        };
        for &index in &self.indices {
            match (elements.get(index), elements.last()) {
                (Some(&(_, node)), _) if layout.ranks(node).contains(&sender) => {
                    return Err(format!("{TO_ITSELF}, `{}`", layout.name(node)));
                }
                (Some(_), _) => {}
                (None, last) => {
                    let last = last.map_or("", |&(_, node)| layout.name(node));
                    return Err(format!(
                        "it sent a message to the index {index}, but the last element is `{last}`"
                    ));
                }
            }
        }
        Ok(())
    }
}

pub(crate) const TO_ITSELF: &str = "it addressed a message to its own sender";
