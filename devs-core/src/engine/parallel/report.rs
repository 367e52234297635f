//! What the parallel engines tell of a run.

use std::fmt;

use super::partition::Partition;
use super::settings::Tuning;
use crate::Time;

#[derive(Clone, Debug, Default)]
pub(super) struct Counts {
    pub(super) messages: u64,
    pub(super) null_messages: u64,
    pub(super) requests: u64,
    pub(super) rollbacks: u64,
    pub(super) wolf_calls: u64,
    /// The messages that were cancelled by a mark, with no anti-message.
    pub(super) marked: u64,
    pub(super) anti_messages: u64,
    /// Transitions, with those that were rolled back and without.
    pub(super) made: u64,
    pub(super) committed: u64,
}

/// What a parallel engine has done so far. It prints as lines such as `partitions: 2`.
#[derive(Clone, Debug)]
pub struct EngineReport {
    sizes: Vec<usize>,
    cut_outputs: usize,
    lookahead: Time,
    is_optimistic: bool,
    /// Why some or all steps were made on one thread.
    pub(super) obstacle: Option<&'static str>,
    pub(super) epochs: u64,
    counts: Counts,
}

impl EngineReport {
    pub(super) fn new(partition: &Partition, tuning: &Tuning) -> EngineReport {
        let (sizes, cut_outputs) = (partition.sizes(), partition.cut_outputs);
        let (lookahead, obstacle, is_optimistic) =
            (partition.lookahead, partition.obstacle, tuning.is_optimistic);
        EngineReport {
            sizes,
            cut_outputs,
            lookahead,
            is_optimistic,
            obstacle,
            epochs: 0,
            counts: Counts::default(),
        }
    }

    pub(super) fn with(mut self, more: &Counts) -> EngineReport {
        self.counts.messages += more.messages;
        self.counts.null_messages += more.null_messages;
        self.counts.rollbacks += more.rollbacks;
        self.counts.anti_messages += more.anti_messages;
        self.counts.requests += more.requests;
        self.counts.wolf_calls += more.wolf_calls;
        self.counts.marked += more.marked;
        self.counts.made += more.made;
        self.counts.committed += more.committed;
        self
    }

    /// The logical processes that have run; 1 if the run was sequential.
    pub fn partitions(&self) -> usize {
        if self.obstacle.is_some() && self.epochs == 0 { 1 } else { self.sizes.len() }
    }

    /// The null messages sent.
    pub fn null_messages(&self) -> u64 {
        self.counts.null_messages
    }

    /// How often a process went back in time.
    pub fn rollbacks(&self) -> u64 {
        self.counts.rollbacks
    }

    /// The messages that were taken back.
    pub fn anti_messages(&self) -> u64 {
        self.counts.anti_messages
    }
}

impl fmt::Display for EngineReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Counts { messages, null_messages, rollbacks, anti_messages, made, committed, .. } =
            self.counts;
        writeln!(f, "partitions: {}", self.partitions())?;
        if let Some(obstacle) = self.obstacle {
            writeln!(f, "sequential: {obstacle}")?;
        }
        if self.partitions() == 1 {
            return Ok(());
        }
        writeln!(
            f,
            "atomics: {:?}\ncut outputs: {}\nlookahead: {}",
            self.sizes, self.cut_outputs, self.lookahead
        )?;
        writeln!(
            f,
            "epochs: {}, of {} transitions on average",
            self.epochs,
            committed / self.epochs.max(1)
        )?;
        writeln!(f, "messages between partitions: {messages}")?;
        if !self.is_optimistic {
            writeln!(f, "null messages: {null_messages}")?;
        }
        let Counts { requests, marked, wolf_calls, .. } = self.counts;
        let optional =
            [("requests", requests), ("cancelled directly", marked), ("wolf calls", wolf_calls)];
        for (name, count) in optional.into_iter().filter(|&(_, count)| count > 0) {
            writeln!(f, "{name}: {count}")?;
        }
        if !self.is_optimistic {
            return Ok(());
        }
        let efficiency = 100.0 * committed.max(1) as f64 / made.max(1) as f64;
        writeln!(
            f,
            "rollbacks: {rollbacks}\nanti-messages: {anti_messages}\nefficiency: {efficiency:.1}%"
        )
    }
}
