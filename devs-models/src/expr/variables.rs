//! Storage for the values that change during a run.

use super::{Scope, Type, Value};

/// Where a variable is kept in [`Variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot {
    pub(super) kind: SlotKind,
    pub(super) index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum SlotKind {
    Number,
    Bool,
    Other,
}

impl SlotKind {
    pub(super) fn of(ty: &Type) -> SlotKind {
        match ty {
            Type::Number => SlotKind::Number,
            Type::Bool => SlotKind::Bool,
            _ => SlotKind::Other,
        }
    }
}

/// The values of a scope's variables. Numbers start as 0, bools as `false`, the rest as `null`.
///
/// Its methods panic on a slot that was declared after it was made, or in an unrelated scope that
/// is larger.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Variables {
    pub(super) numbers: Box<[f64]>,
    pub(super) others: Box<[Value]>,
}

impl Variables {
    /// Room for every variable declared so far in `scope`, its ancestors and its descendants.
    pub fn new(scope: &Scope<'_>) -> Variables {
        let (numbers, others) = scope.storage();
        Variables { numbers: vec![0.0; numbers].into(), others: vec![Value::NULL; others].into() }
    }

    /// Sets a variable.
    ///
    /// # Panics
    /// If the variable is a number or a bool and the value is neither.
    #[inline]
    pub fn set(&mut self, slot: Slot, value: Value) {
        let index = slot.index as usize;
        match (slot.kind, value) {
            (SlotKind::Other, value) => self.others[index] = value,
            (_, Value::Number(number)) => self.numbers[index] = number,
            (_, Value::Bool(truth)) => self.numbers[index] = f64::from(truth),
            (_, value) => panic!("a number or bool variable cannot hold {value}"),
        }
    }

    /// Sets a number, or a bool from 0 or 1.
    ///
    /// # Panics
    /// If the variable is of another type.
    #[inline]
    pub fn set_number(&mut self, slot: Slot, number: f64) {
        assert!(slot.kind != SlotKind::Other, "the variable is neither a number nor a bool");
        self.numbers[slot.index as usize] = number;
    }

    /// The value of a variable.
    #[inline]
    pub fn get(&self, slot: Slot) -> Value {
        let index = slot.index as usize;
        match slot.kind {
            SlotKind::Number => Value::Number(self.numbers[index]),
            SlotKind::Bool => Value::Bool(self.numbers[index] != 0.0),
            SlotKind::Other => self.others[index].clone(),
        }
    }
}
