//! Inputs on their way from other threads to a run in real time.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};

use super::clock::Pace;
use crate::Time;
use crate::error::Error;
use crate::port::{AnyMessage, Interface, Message};

/// With this many inputs waiting, senders wait too, so that a flood does not fill the memory.
const CAPACITY: usize = 1024;

pub(super) struct Input {
    pub(super) time: Time,
    pub(super) port: String,
    pub(super) value: Box<dyn AnyMessage>,
}

#[derive(Default)]
struct Queue {
    /// In the order of their times.
    inputs: VecDeque<Input>,
    injectors: usize,
    /// The thread that is in a call of `run`.
    runner: Option<Thread>,
    has_ended: bool,
}

impl Queue {
    fn wake_runner(&self) {
        self.runner.iter().for_each(Thread::unpark);
    }
}

struct Shared {
    pace: Pace,
    interface: Interface,
    queue: Mutex<Queue>,
    has_room: Condvar,
}

impl Shared {
    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The run's end of the queue.
pub(super) struct Inbox(Arc<Shared>);

pub(super) enum Next {
    Input(Input),
    NotYet,
    Closed,
}

impl Inbox {
    pub(super) fn new(pace: Pace, interface: Interface) -> Inbox {
        let (queue, has_room) = Default::default();
        Inbox(Arc::new(Shared { pace, interface, queue, has_room }))
    }

    pub(super) fn pace(&self) -> &Pace {
        &self.0.pace
    }

    pub(super) fn injector(&self) -> Injector {
        Injector::new(&self.0)
    }

    pub(super) fn set_runner(&self, runner: Option<Thread>) {
        self.0.queue().runner = runner;
        self.0.has_room.notify_all();
    }

    /// The earliest input, if its time `is_wanted`.
    pub(super) fn next(&self, is_wanted: impl FnOnce(Time) -> bool) -> Next {
        let mut queue = self.0.queue();
        if let Some(input) = queue.inputs.pop_front_if(|input| is_wanted(input.time)) {
            self.0.has_room.notify_all();
            Next::Input(input)
        } else if queue.injectors == 0 && queue.inputs.is_empty() {
            Next::Closed
        } else {
            Next::NotYet
        }
    }
}

impl Drop for Inbox {
    fn drop(&mut self) {
        self.0.queue().has_ended = true;
        self.set_runner(None);
    }
}

/// A handle through which any thread gives inputs to a [`RealTime`](crate::RealTime) run. The input
/// is closed once all of them are dropped.
pub struct Injector(Arc<Shared>);

impl Injector {
    fn new(shared: &Arc<Shared>) -> Injector {
        shared.queue().injectors += 1;
        Injector(shared.clone())
    }

    /// Gives a value to an input of the outermost model, at the model time that the clock shows,
    /// and returns that time. It waits while a run on another thread is 1024 inputs behind.
    ///
    /// A wrong port or type is an error here, and leaves the run unharmed.
    pub fn inject(&self, port: &str, value: impl Message) -> Result<Time, Error> {
        self.inject_with(port, |_| Box::new(value))
    }

    /// The same for a value that depends on its time, or whose type is not known statically.
    /// The run waits for `value`, which must not use an injector itself.
    pub fn inject_with(
        &self,
        port: &str,
        value: impl FnOnce(Time) -> Box<dyn AnyMessage>,
    ) -> Result<Time, Error> {
        let must_wait = |queue: &mut Queue| {
            queue.inputs.len() >= CAPACITY
                && queue.runner.as_ref().is_some_and(|it| it.id() != thread::current().id())
        };
        let queue = self.0.has_room.wait_while(self.0.queue(), must_wait);
        let mut queue = queue.unwrap_or_else(PoisonError::into_inner);
        if queue.has_ended {
            return Err(Error::Request("the run has ended, and takes no more inputs".into()));
        }
        // Under the lock, so that the run cannot pass this time without seeing the input.
        let time = self.0.pace.present();
        let value = value(time);
        self.0.interface.input_for(port, &*value).map_err(Error::Request)?;
        queue.inputs.push_back(Input { time, port: port.into(), value });
        queue.wake_runner();
        Ok(time)
    }

    /// Whether the [`RealTime`](crate::RealTime) has been dropped.
    pub fn has_ended(&self) -> bool {
        self.0.queue().has_ended
    }
}

impl Clone for Injector {
    fn clone(&self) -> Injector {
        Injector::new(&self.0)
    }
}

impl Drop for Injector {
    fn drop(&mut self) {
        let mut queue = self.0.queue();
        queue.injectors -= 1;
        queue.wake_runner();
    }
}

impl std::fmt::Debug for Injector {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Injector").finish_non_exhaustive()
    }
}
