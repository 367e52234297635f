//! Messages that follow each other to the same atomics, which are then copied a block at a time.

use super::routes::Hop;
use crate::port::Ports;

/// The latest receivers of one message, and what has since been sent to just them.
pub(super) struct FanOut<X> {
    /// The address and length of the hops that led to them in this step.
    route: Option<(usize, usize)>,
    pub(super) receivers: Vec<u32>,
    /// Not yet in the receivers' bags.
    pub(super) held: Vec<X>,
}

impl<X> FanOut<X> {
    pub(super) fn new() -> Self {
        FanOut { route: None, receivers: Vec::new(), held: Vec::new() }
    }

    /// Takes as receivers the leading hops that are alike. Nothing may be held.
    pub(super) fn start(&mut self, hops: &[Hop]) {
        let alike = hops.iter().take_while(|hop| hop.is_like(hops[0])).count();
        self.receivers.clear();
        self.receivers.extend(hops[..alike].iter().map(|hop| hop.slot));
        // Blocks would change the order in the bag of an atomic that is reached twice.
        let are_distinct = self.receivers.is_sorted_by(|first, second| first < second);
        self.route = are_distinct.then(|| identity(hops));
    }

    #[inline(always)]
    pub(super) fn is_along(&self, hops: &[Hop]) -> bool {
        self.route == Some(identity(hops))
    }

    #[inline(always)]
    pub(super) fn end(&mut self) {
        self.route = None;
    }
}

#[inline(always)]
fn identity(hops: &[Hop]) -> (usize, usize) {
    (hops.as_ptr().addr(), hops.len())
}

/// Copying the packed message spares each receiver the test of the value's type.
#[inline(always)]
pub(super) fn copy<X: Ports>(message: &X) -> X {
    let (port, value) = message.unpack();
    X::pack(port, value).expect("ports can pack what they unpack")
}
