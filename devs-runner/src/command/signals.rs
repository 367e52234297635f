//! Ctrl-C and the signal to terminate. A study first keeps what it has, and then the process ends by
//! the signal: a shell goes on with its loop after any mere exit status.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

/// What a shell adds to the number of a signal to make a status of it.
const SIGNALLED: i32 = 128;

/// The number of the signal that has come, or 0.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// The first process of a container is immune to its own signals.
fn can_end_by_signal() -> bool {
    cfg!(unix) && std::process::id() != 1
}

/// A signal sets the flag. One that finds it set ends the process at once, as the first does if this fails.
pub(super) fn catch(is_interrupted: &Arc<AtomicBool>) {
    for signal in [SIGINT, SIGTERM] {
        let second = if can_end_by_signal() {
            flag::register_conditional_default(signal, is_interrupted.clone())
        } else {
            flag::register_conditional_shutdown(signal, SIGNALLED + signal, is_interrupted.clone())
        };
        let _ = second
            .and_then(|_| flag::register_usize(signal, CAUGHT.clone(), signal as usize))
            .and_then(|_| flag::register(signal, is_interrupted.clone()));
    }
}

/// Ends the process by the signal that was caught, if one was. Otherwise it gives `status` back.
pub(super) fn end_or(status: u8) -> u8 {
    let signal @ 1.. = CAUGHT.load(SeqCst) as i32 else { return status };
    if can_end_by_signal() {
        let _ = low_level::emulate_default_handler(signal);
    }
    (SIGNALLED + signal) as u8
}
