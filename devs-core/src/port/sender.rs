//! Atomics that come and go inside a dynamic model, and so have no place in the layout.

use std::sync::Arc;

use super::Interface;
use crate::random::StreamKey;

/// What the layout would say of one.
pub(crate) struct Identity {
    pub(crate) path: String,
    /// Its own, and that of the coupled model around it.
    pub(crate) key: StreamKey,
    pub(crate) outer_key: StreamKey,
    pub(crate) interface: Interface,
    /// That of the dynamic model, if it is inside another.
    pub(crate) outer: Option<Arc<Identity>>,
    /// Its member's number, from 1, and its rank in that member.
    pub(crate) order: (usize, u32),
    pub(crate) is_executive: bool,
}

impl Identity {
    /// Orders it among all that share a rank of the layout.
    pub(crate) fn place(identity: &Option<Arc<Identity>>) -> Vec<(usize, u32)> {
        let outwards = std::iter::successors(identity.as_ref(), |it| it.outer.as_ref());
        let mut place: Vec<_> = outwards.map(|it| it.order).collect();
        place.reverse();
        place
    }
}

/// Where a message to or from a dynamic model was first sent.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Sender {
    pub(crate) rank: u32,
    /// If that rank is a dynamic model's, and the step is observed.
    pub(crate) member: Option<Arc<Identity>>,
    /// Whether it ranks before the receiver.
    pub(crate) is_earlier: bool,
}
