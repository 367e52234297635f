use devs_core::Context;

/// A request to end the run, from code that has no [`Context`] at hand.
#[derive(Default)]
pub(super) struct Halt {
    pub(super) fault: Option<String>,
    pub(super) is_stopping: bool,
}

impl Halt {
    /// A stop waits until the messages have left; a fault does not.
    #[inline]
    pub(super) fn hand_over(&mut self, has_messages: bool, cx: &mut Context) {
        if let Some(fault) = &self.fault {
            cx.fail(fault);
        } else if self.is_stopping && !has_messages {
            self.is_stopping = false;
            cx.stop();
        }
    }
}
