//! Storage for the values that change during a run.

use super::{Type, Value};
use crate::{Job, Number};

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

impl Slot {
    #[inline]
    pub(crate) fn is_numeric(self) -> bool {
        self.kind != SlotKind::Other
    }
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
    pub(super) numbers: Box<[Number]>,
    pub(super) others: Box<[Value]>,
}

impl Variables {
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
            (_, Value::Bool(truth)) => self.numbers[index] = f64::from(truth).into(),
            (_, value) => panic!("a number or bool variable cannot hold {value}"),
        }
    }

    /// Sets a number, or a bool from 0 or 1.
    ///
    /// # Panics
    /// If the variable is of another type.
    #[inline(always)]
    pub fn set_number(&mut self, slot: Slot, number: impl Into<Number>) {
        assert!(slot.kind != SlotKind::Other, "the variable is neither a number nor a bool");
        self.numbers[slot.index as usize] = number.into();
    }

    /// Sets one variable to the value of another of the same type.
    #[inline(always)]
    pub(crate) fn copy(&mut self, from: Slot, to: Slot) {
        let (source, target) = (from.index as usize, to.index as usize);
        if from.is_numeric() {
            self.numbers[target] = self.numbers[source];
        } else {
            self.copy_other(source, target);
        }
    }

    #[inline(never)]
    fn copy_other(&mut self, source: usize, target: usize) {
        if let Ok([source, target]) = self.others.get_disjoint_mut([source, target]) {
            match (source, target) {
                (Value::Job(job), Value::Job(target)) => target.clone_from(job),
                (source, target) => target.clone_from(source),
            }
        }
    }

    #[inline(always)]
    pub(crate) fn number(&self, slot: Slot) -> Number {
        self.numbers[slot.index as usize]
    }

    #[inline(always)]
    pub(crate) fn job(&self, slot: Slot) -> Option<&Job> {
        match self.others.get(slot.index as usize) {
            Some(Value::Job(job)) if !slot.is_numeric() => job.as_ref(),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn set_job(&mut self, slot: Slot, job: Job) {
        match &mut self.others[slot.index as usize] {
            Value::Job(held) => *held = Some(job),
            other => *other = Value::Job(Some(job)),
        }
    }

    /// The value of a variable.
    #[inline]
    pub fn get(&self, slot: Slot) -> Value {
        let index = slot.index as usize;
        match slot.kind {
            SlotKind::Number => Value::Number(self.numbers[index]),
            SlotKind::Bool => Value::Bool(self.numbers[index].float() != 0.0),
            SlotKind::Other => self.others[index].clone(),
        }
    }
}
