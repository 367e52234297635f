//! The order in which processes resume, in Rust and in files.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet, VecDeque};

use devs_core::Time;

use crate::event_list::{Event, EventHeap};

/// Alarms are numbered from here and shifts from 0, so that shifts come first.
const FIRST_ALARM: u64 = 1 << 63;

/// Fewer cancelled alarms are not worth a sweep.
const FEW: usize = 32;

/// A place in the order, which also serves to cancel what is due there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Alarm {
    time: Time,
    number: u64,
}

impl Alarm {
    /// It comes after all others.
    const NONE: Alarm = Alarm { time: Time::INFINITY, number: u64::MAX };

    #[inline(always)]
    fn precedes(self, other: Alarm) -> bool {
        self.time < other.time || (self.time == other.time && self.number < other.number)
    }
}

/// What is due at one time comes in the order in which that was decided.
#[derive(Clone)]
pub(crate) struct Resumptions<D> {
    /// It is read several times for each resumption, and so is kept out of the heap.
    first: (Alarm, D),
    later: EventHeap<D>,
    /// Each stays among the `later` until it comes first, or such alarms are the majority.
    cancelled: BinaryHeap<Reverse<Alarm>>,
    last_number: u64,
    /// Those woken at this time, each with the last alarm that was set before it. This is quicker
    /// than the heap, and keeps the same order.
    woken: VecDeque<(D, u64)>,
}

impl<D: Default> Default for Resumptions<D> {
    fn default() -> Self {
        let (later, cancelled, woken) = Default::default();
        let first = (Alarm::NONE, D::default());
        Resumptions { first, later, cancelled, last_number: FIRST_ALARM, woken }
    }
}

impl<D: Copy> Resumptions<D> {
    #[inline(always)]
    pub(crate) fn wake(&mut self, due: D) {
        self.woken.push_back((due, self.last_number));
    }

    #[inline(always)]
    pub(crate) fn schedule(&mut self, time: Time, due: D) -> Alarm {
        self.last_number += 1;
        let alarm = Alarm { time, number: self.last_number };
        self.insert(alarm, due);
        alarm
    }

    /// A resource changes its units before any process resumes at that time.
    pub(crate) fn schedule_shift(&mut self, time: Time, due: D) {
        if time.is_finite() {
            self.last_number += 1;
            self.insert(Alarm { time, number: self.last_number - FIRST_ALARM }, due);
        }
    }

    #[inline(always)]
    fn insert(&mut self, alarm: Alarm, due: D) {
        if !alarm.precedes(self.first.0) {
            return self.later.push(alarm.time, alarm.number, due);
        }
        let (second, its_due) = self.first;
        if second.number != Alarm::NONE.number {
            self.later.push(second.time, second.number, its_due);
        }
        self.first = (alarm, due);
    }

    /// For an alarm that was not cancelled.
    #[inline(always)]
    pub(crate) fn has_rung(&self, alarm: Alarm) -> bool {
        alarm.precedes(self.first.0)
    }

    /// At most once for an alarm.
    pub(crate) fn cancel(&mut self, alarm: Alarm) {
        if self.has_rung(alarm) {
            return;
        }
        self.cancelled.push(Reverse(alarm));
        self.skip_cancelled();
        if self.cancelled.len() > FEW.max(self.later.len() / 2) {
            let void: HashSet<_> = self.cancelled.drain().map(|alarm| alarm.0.number).collect();
            self.later.drop_void(0, |event| !void.contains(&event.order));
        }
    }

    #[inline(always)]
    pub(crate) fn next_time(&self, now: Time) -> Time {
        if self.woken.is_empty() { self.first.0.time } else { now }
    }

    #[inline(always)]
    pub(crate) fn pop_due(&mut self, now: Time) -> Option<D> {
        let (first, due) = self.first;
        if first.time > now || self.woken.front().is_some_and(|&(_, last)| last < first.number) {
            return self.woken.pop_front().map(|(due, _)| due);
        }
        self.drop_first();
        if !self.cancelled.is_empty() {
            self.skip_cancelled();
        }
        Some(due)
    }

    #[inline(always)]
    fn drop_first(&mut self) {
        match self.later.pop() {
            Some(Event { time, order, item }) => self.first = (Alarm { time, number: order }, item),
            None => self.first.0 = Alarm::NONE,
        }
    }

    #[inline(never)]
    fn skip_cancelled(&mut self) {
        while self.cancelled.peek().is_some_and(|alarm| alarm.0.number == self.first.0.number) {
            self.cancelled.pop();
            self.drop_first();
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        /// Against a list that is searched for the least time, shifts first, then the order of calls.
        #[test]
        fn the_order_is_that_of_time_and_decision(
            calls in prop::collection::vec((0..9_u32, 0..400_u32), 0..2000),
        ) {
            let (mut due, mut now) = (Resumptions::default(), Time::ZERO);
            let mut list: Vec<((Time, bool, usize), Option<Alarm>)> = Vec::new();
            for (call, (kind, amount)) in calls.into_iter().enumerate() {
                match kind {
                    0..=3 => {
                        let time = now + Time::from(amount % 7 * (amount % 50));
                        list.push(((time, true, call), Some(due.schedule(time, call))));
                    }
                    4..=6 if !list.is_empty() => {
                        let at = amount as usize % list.len();
                        if let Some(alarm) = list[at].1 {
                            prop_assert!(!due.has_rung(alarm));
                            due.cancel(alarm);
                            list.swap_remove(at);
                        }
                    }
                    7 if amount % 2 == 0 => {
                        due.wake(call);
                        list.push(((now, true, call), None));
                    }
                    7 => {
                        let time = now + Time::from(amount % 5 + 1);
                        due.schedule_shift(time, call);
                        list.push(((time, false, call), None));
                    }
                    _ => {
                        let Some(at) = (0..list.len()).min_by_key(|&at| list[at].0) else { continue };
                        let ((time, _, call), alarm) = list.swap_remove(at);
                        prop_assert_eq!(due.next_time(now), time);
                        now = time;
                        prop_assert_eq!(due.pop_due(now), Some(call));
                        prop_assert!(alarm.is_none_or(|alarm| due.has_rung(alarm)));
                    }
                }
            }
        }
    }

    #[test]
    fn cancelled_alarms_do_not_pile_up() {
        let mut due = Resumptions::default();
        due.schedule(Time::from(1), 0);
        due.schedule(Time::from(3), 1);
        for _ in 0..1000 {
            let alarm = due.schedule(Time::from(2), 2);
            due.cancel(alarm);
            assert!(due.later.len() <= FEW + 1);
        }
        assert_eq!([(); 3].map(|()| due.pop_due(Time::from(3))), [Some(0), Some(1), None]);
    }
}
