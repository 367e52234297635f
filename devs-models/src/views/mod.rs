//! Other ways to think of a model, each as an atomic: events that schedule events, and processes. Both
//! keep an event list, queue for the same `servers`, and end a run by a [`Halt`]. The processes of a
//! model file share the `servers`, the `stock` and the order of `resumptions`.

pub mod process;
pub(crate) mod resumptions;
pub(crate) mod roster;
pub mod scheduling;
pub(crate) mod servers;
pub(crate) mod stock;

use devs_core::Context;

/// A request to end the run, from code that has no [`Context`] at hand.
#[derive(Default)]
struct Halt {
    fault: Option<String>,
    is_stopping: bool,
}

impl Halt {
    /// A stop waits until the messages have left; a fault does not.
    #[inline(always)]
    fn hand_over(&mut self, has_messages: bool, cx: &mut Context) {
        if let Some(fault) = &self.fault {
            std::hint::cold_path();
            cx.fail(fault);
        } else if self.is_stopping && !has_messages {
            self.is_stopping = false;
            cx.stop();
        }
    }
}
