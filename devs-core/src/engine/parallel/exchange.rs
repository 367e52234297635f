//! How the processes reach each other, and wait.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Condvar, Mutex};
use std::time::{Duration, Instant};

use super::process::{Delivery, Turn};
use super::{CORES, lock};
use crate::Time;
use crate::layout::NodeId;

pub(super) enum Letter {
    /// What an atomic's step will bring to this process.
    Announcement(Turn, NodeId, Vec<Delivery>),
    Anti(Turn, NodeId),
    /// A process has announced all that it sends before this time.
    Null(usize, Time),
}

/// Keeps to a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Inbox {
    letters: Mutex<Vec<Letter>>,
    has_letters: AtomicBool,
}

pub(super) struct Exchange {
    inboxes: Vec<Inbox>,
    /// Processes at work, and inboxes that are not empty. At 0, nothing can happen any more.
    unfinished: AtomicUsize,
    /// At all meetings so far.
    arrivals: AtomicUsize,
    bell: Bell,
    /// The first, of any thread.
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

impl Exchange {
    pub(super) fn new(processes: usize) -> Exchange {
        Exchange {
            inboxes: (0..processes).map(|_| Inbox::default()).collect(),
            unfinished: AtomicUsize::new(0),
            arrivals: AtomicUsize::new(0),
            bell: Bell::new(processes),
            panic: Mutex::new(None),
        }
    }

    /// Does `own` on this thread and each of `others` on a new one. A panic in any of them ends the
    /// waits of the rest, and goes on from here.
    pub(super) fn together(
        &self,
        others: impl Iterator<Item = impl FnOnce() + Send>,
        own: impl FnOnce(),
    ) {
        std::thread::scope(|scope| {
            self.attend(|| {
                others.for_each(|other| drop(scope.spawn(|| self.attend(other))));
                own();
            })
        });
        if let Some(payload) = lock(&self.panic).take() {
            resume_unwind(payload);
        }
    }

    fn attend(&self, work: impl FnOnce()) {
        if let Err(payload) = catch_unwind(AssertUnwindSafe(work)) {
            lock(&self.panic).get_or_insert(payload);
            self.bell.is_abandoned.store(true, SeqCst);
            self.bell.ring();
        }
    }

    /// Starts an epoch, with every process at work.
    pub(super) fn open(&self) {
        for inbox in &self.inboxes {
            lock(&inbox.letters).clear();
            inbox.has_letters.store(false, SeqCst);
        }
        self.unfinished.store(self.inboxes.len(), SeqCst);
    }

    pub(super) fn send(&self, to: usize, letters: &mut Vec<Letter>) {
        let mut waiting = lock(&self.inboxes[to].letters);
        if waiting.is_empty() {
            self.unfinished.fetch_add(1, SeqCst);
        }
        waiting.append(letters);
        self.inboxes[to].has_letters.store(true, SeqCst);
        drop(waiting);
        self.bell.ring();
    }

    /// For a process at work.
    pub(super) fn collect(&self, process: usize) -> Vec<Letter> {
        let inbox = &self.inboxes[process];
        if !inbox.has_letters.load(SeqCst) {
            return Vec::new();
        }
        let mut letters = lock(&inbox.letters);
        inbox.has_letters.store(false, SeqCst);
        self.unfinished.fetch_sub(1, SeqCst);
        std::mem::take(&mut letters)
    }

    pub(super) fn await_letters(&self, process: usize) {
        self.bell.wait_until(|| self.inboxes[process].has_letters.load(SeqCst));
    }

    /// Waits until all processes have come.
    pub(super) fn meet(&self) {
        let (count, arrivals) = (self.inboxes.len(), self.arrivals.fetch_add(1, SeqCst) + 1);
        if arrivals.is_multiple_of(count) {
            self.bell.ring();
        }
        self.bell.wait_until(|| self.arrivals.load(SeqCst) >= arrivals.next_multiple_of(count));
    }

    /// Rests until a letter comes, which gives true, or until all rest.
    pub(super) fn rest(&self, process: usize) -> bool {
        let has_letters = || self.inboxes[process].has_letters.load(SeqCst);
        if self.unfinished.fetch_sub(1, SeqCst) == 1 {
            self.bell.ring();
        }
        self.bell.wait_until(|| has_letters() || self.unfinished.load(SeqCst) == 0);
        has_letters().then(|| self.unfinished.fetch_add(1, SeqCst)).is_some()
    }
}

/// Waiting that spins first, since waking from sleep takes longer than many an epoch.
struct Bell {
    /// Zero with more threads than cores, where spinning would hold up the thread that is awaited.
    patience: Duration,
    sleepers: AtomicUsize,
    /// A thread has panicked, so a wait might never end.
    is_abandoned: AtomicBool,
    lock: Mutex<()>,
    rung: Condvar,
}

impl Bell {
    fn new(threads: usize) -> Bell {
        let patience = Duration::from_micros(if threads <= *CORES { 3000 } else { 0 });
        let (sleepers, is_abandoned, lock, rung) = Default::default();
        Bell { patience, sleepers, is_abandoned, lock, rung }
    }

    /// After anything that may end a wait.
    fn ring(&self) {
        if self.sleepers.load(SeqCst) > 0 {
            drop(lock(&self.lock));
            self.rung.notify_all();
        }
    }

    fn wait_until(&self, is_over: impl Fn() -> bool) {
        let start = Instant::now();
        while start.elapsed() < self.patience {
            if is_over() {
                return;
            }
            std::thread::yield_now();
        }
        self.sleepers.fetch_add(1, SeqCst);
        let is_abandoned = || self.is_abandoned.load(SeqCst);
        drop(self.rung.wait_while(lock(&self.lock), |()| !is_over() && !is_abandoned()));
        self.sleepers.fetch_sub(1, SeqCst);
        if is_abandoned() {
            resume_unwind(Box::new(()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_on_any_thread_ends_the_waits_of_the_others() {
        for broken in 0..4 {
            let exchange = &Exchange::new(4);
            exchange.open();
            let work = |process| match process {
                _ if process == broken => panic!("broken"),
                0 | 1 => exchange.meet(),
                2 => exchange.await_letters(process),
                _ => _ = exchange.rest(process),
            };
            let others = (1..4).map(|process| move || work(process));
            let outcome = catch_unwind(AssertUnwindSafe(|| exchange.together(others, || work(0))));
            assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&"broken"));
        }
    }
}
