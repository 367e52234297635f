//! The messages that a process has been sent in this epoch.

use std::collections::VecDeque;
use std::sync::Arc;

use super::message::{Batch, Message, Timestamp, Turn};
use crate::Time;
use crate::port::AnyMessage;

#[derive(Clone, Copy)]
pub(super) struct Input {
    pub(super) stamp: Timestamp,
    batch: u32,
    index: u32,
}

#[derive(Default)]
pub(super) struct InputQueue {
    batches: Vec<Arc<Batch>>,
    /// Both are in order.
    pending: VecDeque<Input>,
    used: Vec<Input>,
}

impl InputQueue {
    /// All that it adds or takes back must be later than what is used.
    pub(super) fn add(&mut self, batch: Arc<Batch>, cancels_directly: bool) {
        for stamp in batch.anti_messages.iter().filter(|_| !cancels_directly) {
            if let Ok(position) = self.pending.binary_search_by_key(stamp, |input| input.stamp) {
                self.pending.remove(position);
            }
        }
        let Some(first) = batch.messages.first() else { return };
        let (id, unmoved) =
            (self.batches.len() as u32, self.pending.partition_point(|it| it.stamp < first.stamp));
        let interleaves = unmoved < self.pending.len();
        let input =
            |(index, message): (u32, &Message)| Input { stamp: message.stamp, batch: id, index };
        self.pending.extend((0..).zip(&batch.messages).map(input));
        if interleaves {
            self.pending.make_contiguous()[unmoved..].sort_by_key(|input| input.stamp);
        }
        self.batches.push(batch);
    }

    #[inline]
    pub(super) fn next_turn(&self) -> Turn {
        self.pending.front().map_or(Turn::MAX, |input| input.stamp.turn)
    }

    /// Uses the messages of the next step, and returns their positions for [`InputQueue::get`].
    #[inline]
    pub(super) fn take(&mut self) -> std::ops::Range<usize> {
        let step = |input: &Input| (input.stamp.turn, input.stamp.nth);
        let (start, first) = (self.used.len(), self.pending.front().map(step));
        while let Some(input) = self.pending.pop_front_if(|input| Some(step(input)) == first) {
            let mark = self.batches[input.batch as usize].marks.get(input.index as usize);
            if mark.is_none_or(|mark| mark.take()) {
                self.used.push(input);
            }
        }
        start..self.used.len()
    }

    #[inline]
    pub(super) fn get(&self, position: usize) -> (&Message, &dyn AnyMessage) {
        let Input { batch, index, .. } = self.used[position];
        self.batches[batch as usize].get(index)
    }

    /// Makes those from `time` on pending again. Those at that very time still count as used, since
    /// what was sent in answer to them may stand, and so their cancelling must be heard of.
    pub(super) fn roll_back(&mut self, time: Time) {
        while let Some(input) = self.used.pop_if(|input| input.stamp.time() >= time) {
            let mark = self.batches[input.batch as usize].marks.get(input.index as usize);
            mark.filter(|_| input.stamp.time() > time).inspect(|mark| mark.put_back());
            self.pending.push_front(input);
        }
    }

    pub(super) fn clear(&mut self) {
        self.batches.clear();
        self.pending.clear();
        self.used.clear();
    }
}
