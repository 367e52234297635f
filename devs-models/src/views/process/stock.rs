//! Amounts that processes take and give.

use super::world::{Awaited, Cause, Key, Process};
use crate::views::stock::Transfer;

/// An amount of something, such as fuel. Takers are served in their order, and givers in theirs. It
/// measures `level`, and the `wait` of takers.
#[derive(Clone, Copy, Debug)]
pub struct Stock(pub(super) Key);

/// A place in one of a stock's two lines.
struct Turn(Key, u64);

impl Drop for Turn {
    fn drop(&mut self) {
        self.0.undo(|world| {
            let wake = |process: Process| world.due.wake(process.due(Cause::Resume));
            world.stocks[self.0.index].withdraw(world.now, self.1, wake);
        });
    }
}

impl Stock {
    /// Waits until all of the amount is there, and takes it.
    pub async fn take(self, amount: f64) {
        self.transfer(Transfer::Take, amount).await;
    }

    /// Waits until all of the amount fits, and adds it.
    pub async fn give(self, amount: f64) {
        self.transfer(Transfer::Give, amount).await;
    }

    /// The amount in it.
    pub fn level(self) -> f64 {
        self.0.with(|world| world.stocks[self.0.index].level())
    }

    async fn transfer(self, transfer: Transfer, amount: f64) {
        let index = self.0.index;
        let turn = self.0.with(|world| {
            let owner = world.current().process;
            let wake = |process: Process| world.due.wake(process.due(Cause::Resume));
            world.stocks[index].request(world.now, (transfer, amount), owner, wake)
        });
        if let Some(turn) = super::control::or_fail(turn).await {
            let _turn = Turn(self.0, turn);
            let awaited = Awaited::Stock(index, transfer);
            self.0
                .wait(awaited, |world| (!world.stocks[index].is_waiting(turn)).then_some(()))
                .await;
        }
    }
}
