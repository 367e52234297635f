//! Starting, waking and interrupting processes.

use std::borrow::Cow;
use std::fmt::Display;
use std::future::poll_fn;
use std::task::Poll;

use devs_core::{IntoTime, Time};

use super::waits::{First, first};
use super::world::{Awaited, Cause, Process, with_world};

/// What [`interruptible`] gives after [`Process::interrupt`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the process was interrupted")]
#[non_exhaustive]
pub struct Interrupted;

/// The simulated time.
#[inline]
pub fn now() -> Time {
    with_world(|world| world.now)
}

/// The process that is running.
pub fn current() -> Process {
    with_world(|world| world.current().process)
}

/// Starts a process at this time, after those that are due already. Its name shows in traces and errors.
#[inline]
pub fn spawn(
    name: impl Into<Cow<'static, str>>,
    body: impl Future<Output = ()> + Send + 'static,
) -> Process {
    let (name, body) = (name.into(), Box::pin(body));
    with_world(|world| world.spawn(name, body))
}

/// Ends the run once this process next waits, and its messages are sent.
pub fn stop() {
    with_world(|world| world.halt.is_stopping = true);
}

/// Ends the run once this process next waits, with an error that names it.
pub fn fail(reason: impl Display) {
    let reason = reason.to_string();
    with_world(|world| world.fail(reason));
}

/// After a fault the process goes no further.
pub(super) async fn or_fail<T>(result: Result<T, impl Display>) -> T {
    match result.map_err(fail) {
        Ok(value) => value,
        Err(()) => std::future::pending().await,
    }
}

/// Waits to be [activated](Process::activate).
pub async fn passivate() {
    let key = with_world(|world| {
        world.current().is_activated = false;
        world.current().process.key
    });
    key.wait(Awaited::Activation, |world| world.current().is_activated.then_some(())).await;
}

/// Waits for `wait`, unless an interrupt comes first. Only such a wait can be interrupted; an
/// interrupt that comes at any other time is kept for the next.
pub async fn interruptible<T>(wait: impl Future<Output = T>) -> Result<T, Interrupted> {
    let interrupt = poll_fn(|_| {
        with_world(|world| {
            let interrupts = &mut world.current().interrupts;
            interrupts.checked_sub(1).map_or(Poll::Pending, |left| {
                *interrupts = left;
                Poll::Ready(())
            })
        })
    });
    match first(wait, interrupt).await {
        First::Left(value) => Ok(value),
        First::Right(()) => Err(Interrupted),
    }
}

impl Process {
    /// Ends its [`passivate`], after the processes that are due already. If it is not passive then,
    /// nothing happens.
    pub fn activate(self) {
        self.activate_after(Time::ZERO);
    }

    /// The same, after a delay.
    pub fn activate_after(self, delay: impl IntoTime) {
        self.key.with(|world| world.schedule(delay.into_time(), self.due(Cause::Activate)));
    }

    /// The same at a time, which must not be past.
    pub fn activate_at(self, time: impl IntoTime) {
        match time.into_time() {
            Ok(time) if time >= now() => self.activate_after(time - now()),
            Ok(time) => fail(format!("the time {time} to activate at is past")),
            Err(reason) => fail(reason),
        }
    }

    /// Ends its [`interruptible`] wait.
    pub fn interrupt(self) {
        self.key.with(|world| {
            world.task(self).into_iter().for_each(|task| task.interrupts += 1);
            world.wake(self);
        });
    }

    /// Whether its function has returned.
    pub fn is_finished(self) -> bool {
        self.key.with(|world| world.task(self).is_none())
    }

    /// Waits until its function has returned.
    pub async fn finished(self) {
        let joiner = current();
        self.key.with(|world| {
            let joiners = world.task(self).map(|task| &mut task.joiners);
            joiners.filter(|joiners| joiners.last() != Some(&joiner)).map(|all| all.push(joiner))
        });
        self.key
            .wait(Awaited::Process(self), |world| world.task(self).is_none().then_some(()))
            .await;
    }
}
