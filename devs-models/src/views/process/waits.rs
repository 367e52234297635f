//! Waiting for time, and for the first of several things.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll};

use super::world::{Awaited, Cause, Key, with_world};
use crate::views::resumptions::Alarm;
use devs_core::{IntoTime, Time, TimeError};

/// The commonest wait is written out, which takes half the work of an `async fn`.
struct Hold {
    duration: Result<Time, TimeError>,
    /// From the first poll until it rings.
    alarm: Option<(Key, Alarm)>,
}

impl Future for Hold {
    type Output = ();

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<()> {
        let Some((key, alarm)) = self.alarm else {
            self.set_alarm();
            return Poll::Pending;
        };
        let answer = key.with(|world| {
            let has_rung = world.due.has_rung(alarm);
            world.answer(has_rung.then_some(()), Awaited::Time)
        });
        answer.map(|()| self.alarm = None)
    }
}

impl Hold {
    #[inline(always)]
    fn set_alarm(&mut self) {
        with_world(
            #[inline(always)]
            |world| {
                let task = world.current();
                task.awaited.push(Awaited::Time);
                let process = task.process;
                let alarm = world.schedule(self.duration.clone(), process.due(Cause::Resume));
                self.alarm = Some((process.key, alarm));
            },
        );
    }
}

impl Drop for Hold {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some((key, alarm)) = self.alarm {
            cancel(key, alarm);
        }
    }
}

#[inline(never)]
fn cancel(key: Key, alarm: Alarm) {
    key.undo(|world| world.due.cancel(alarm));
}

/// Lets simulated time pass. A hold of 0 lets the processes that are due already go first.
#[inline(always)]
pub async fn hold(duration: impl IntoTime) {
    Hold { duration: duration.into_time(), alarm: None }.await
}

struct Watch(Key, u64);

impl Drop for Watch {
    fn drop(&mut self) {
        self.0.undo(|world| _ = world.watchers.remove(&self.1));
    }
}

/// Waits until a condition holds. It is tested after each resumption of any process, so it may read
/// whatever processes change, but it must change nothing itself, and not depend on the time.
pub async fn wait_until(mut condition: impl FnMut() -> bool) {
    let watch = with_world(|world| {
        world.watches += 1;
        Watch(world.current().process.key, world.watches)
    });
    let test = poll_fn(|_| {
        let holds = condition();
        watch.0.with(|world| {
            if holds {
                world.has_condition_held = true;
                return Poll::Ready(());
            }
            let task = world.current();
            task.awaited.push(Awaited::Condition);
            let process = task.process;
            world.watchers.insert(watch.1, (process, false));
            Poll::Pending
        })
    });
    test.await;
}

/// Which of two waits ended first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum First<L, R> {
    /// The one given first.
    Left(L),
    /// The other.
    Right(R),
}

/// Waits for either, and withdraws the other. If both are over when the process resumes, `left` wins.
/// Nest it to wait for more.
pub async fn first<L, R>(
    left: impl Future<Output = L>,
    right: impl Future<Output = R>,
) -> First<L, R> {
    let (mut left, mut right) = (pin!(left), pin!(right));
    let either = poll_fn(|cx| match left.as_mut().poll(cx) {
        Poll::Ready(value) => Poll::Ready(First::Left(value)),
        Poll::Pending => right.as_mut().poll(cx).map(First::Right),
    });
    either.await
}

/// Waits for at most `patience`, and then withdraws the wait.
pub async fn within<T>(patience: impl IntoTime, wait: impl Future<Output = T>) -> Option<T> {
    match first(wait, hold(patience)).await {
        First::Left(value) => Some(value),
        First::Right(()) => None,
    }
}
