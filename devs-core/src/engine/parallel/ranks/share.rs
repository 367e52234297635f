//! A rank's share of a model. A survey of stand-ins gives each rank the same partition, and then each
//! builds the model again and keeps its own atomics.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::super::partition::{Link, Partition, links};
use super::super::settings::Tuning;
use super::link::Team;
use crate::coupled::{Absent, Compiled};
use crate::kernel::{Atomics, OwnedPool, Place, PoolBuilder, TypedPoolBuilder};
use crate::layout::NodeId;

/// A pool's number has 16 bits, and each rank has as many numbers as this one has pools.
const MOST_POOLS: usize = 60_000;
const CHANGING: &str = "the model is not the same each time that it is built";

pub(crate) struct Share {
    pub(super) partition: Partition,
}

impl Share {
    /// Also tells which atomics to keep, in the order in which they are made.
    pub(crate) fn new(
        team: &Team,
        tuning: &Tuning,
        Compiled { mut atomics, wiring, run }: Compiled,
    ) -> Result<(Share, Vec<bool>), String> {
        let (layout, count) = (&*run.cx.layout, team.count);
        let tuning = Tuning { threads: Some(count), ..tuning.clone() };
        let partition = Partition::new(&tuning, &wiring, &mut atomics, &run)?;
        if let Some(obstacle) = partition.obstacle {
            return Err(format!("the model cannot be split over ranks: {obstacle}"));
        } else if partition.count < count {
            let parts = partition.count;
            return Err(format!(
                "the model splits into {parts} parts, and there are {count} ranks; start {parts}"
            ));
        }
        let rank_of = |atomic: NodeId| usize::from(partition.process_of[atomic as usize]);
        let is_cut = |link: &Link| rank_of(link.from) != rank_of(link.to);
        for link in links(layout, &wiring, &mut atomics, &run).into_iter().filter(is_cut) {
            let taken = layout.port(link.to, link.input).port.value_type();
            if !team.link.carries(taken) {
                let (from, to) = (layout.path(link.from), layout.path(link.to));
                return Err(format!(
                    "messages of the type `{taken:?}` cannot cross between ranks, as those from `{from}` to `{to}` would; register the type with `Registry::message`, or keep the two together with `--partition`"
                ));
            }
        }
        let mut kept = Vec::new();
        for atomic in (0..layout.root()).filter(|&atomic| rank_of(atomic) == team.own) {
            // One that was made on another thread has not met the sieve, and will not next time.
            if let Some(&Absent { number, .. }) = atomics.model(atomic).downcast_ref() {
                kept.resize(kept.len().max(number + 1), false);
                kept[number] = true;
            }
        }
        Ok((Share { partition }, kept))
    }

    /// Drops all atomics but its own. One passive stand-in, in a last pool, answers for the others.
    pub(crate) fn keep_own(&self, team: &Team, atomics: &mut Atomics) -> Result<(), String> {
        let process_of = &self.partition.process_of;
        let is_own = |atomic: NodeId| usize::from(process_of[atomic as usize]) == team.own;
        let all = 0..atomics.places.len() as NodeId;
        if all.len() != process_of.len()
            || all.clone().any(|atomic| is_own(atomic) && atomics.model(atomic).is::<Absent>())
        {
            return Err(CHANGING.into());
        } else if atomics.pools.len() * team.count > MOST_POOLS {
            return Err(format!(
                "the ranks times the types of atomics are past the limit of {MOST_POOLS}"
            ));
        }
        let last = atomics.pools.len() as u16;
        let mut has_foreign = vec![false; atomics.pools.len()];
        for atomic in all.filter(|&atomic| !is_own(atomic)) {
            let place = &mut atomics.places[atomic as usize];
            has_foreign[usize::from(place.pool)] = true;
            *place = Place { pool: last, slot: 0 };
        }
        for pool in (0..last).filter(|&pool| has_foreign[usize::from(pool)]) {
            let (own, kept) = atomics.pools[usize::from(pool)].split_off(pool, &is_own);
            (0..).zip(kept).for_each(|(slot, it)| atomics.places[it as usize].slot = slot);
            atomics.pools[usize::from(pool)] = OwnedPool::new(own);
        }
        atomics.pools.push(TypedPoolBuilder::alone(Absent::default()).0.into_pool(last));
        Ok(())
    }

    /// Fails on all ranks unless they have split the model alike.
    pub(crate) fn compare(&self, team: &Team) -> Result<(), String> {
        let mut hasher = DefaultHasher::new();
        let Partition { process_of, channels, lookahead, .. } = &self.partition;
        (process_of, channels, lookahead).hash(&mut hasher);
        let hashes = team.gather(hasher.finish());
        hashes.iter().all(|&hash| hash == hashes[0]).then_some(()).ok_or(CHANGING.into())
    }
}
