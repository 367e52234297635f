//! Lets `#[derive(Ports)]` use a value's `PartialEq` if it has one. A call of `are_equal` on a
//! `&Compare<T>` finds the first trait where that applies, and else, by one more reference, the second.

use std::marker::PhantomData;

use super::{AnyMessage, Message};

#[doc(hidden)]
pub struct Compare<T>(pub PhantomData<T>);

#[doc(hidden)]
pub trait ByEquality {
    fn are_equal(&self, a: &dyn AnyMessage, b: &dyn AnyMessage) -> bool;
}

impl<T: Message + PartialEq> ByEquality for Compare<T> {
    #[inline]
    fn are_equal(&self, a: &dyn AnyMessage, b: &dyn AnyMessage) -> bool {
        a.downcast_ref::<T>().is_some_and(|a| Some(a) == b.downcast_ref())
    }
}

#[doc(hidden)]
pub trait WithoutEquality {
    fn are_equal(&self, _: &dyn AnyMessage, _: &dyn AnyMessage) -> bool {
        false
    }
}

impl<T> WithoutEquality for &Compare<T> {}
