//! How the processes reach each other, and wait.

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

pub(super) struct Post {
    inboxes: Vec<Inbox>,
    /// Processes at work, and inboxes that are not empty. At 0, nothing can happen any more.
    unfinished: AtomicUsize,
    /// At all meetings so far.
    arrivals: AtomicUsize,
    bell: Bell,
}

impl Post {
    pub(super) fn new(processes: usize) -> Post {
        Post {
            inboxes: (0..processes).map(|_| Inbox::default()).collect(),
            unfinished: AtomicUsize::new(0),
            arrivals: AtomicUsize::new(0),
            bell: Bell::new(processes),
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
    lock: Mutex<()>,
    rung: Condvar,
}

impl Bell {
    fn new(threads: usize) -> Bell {
        let patience = Duration::from_micros(if threads <= *CORES { 3000 } else { 0 });
        Bell { patience, sleepers: AtomicUsize::new(0), lock: Mutex::new(()), rung: Condvar::new() }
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
        drop(self.rung.wait_while(lock(&self.lock), |()| !is_over()));
        self.sleepers.fetch_sub(1, SeqCst);
    }
}
