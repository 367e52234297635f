//! The flat engine: one event list over all atomics, and routes in place of the hierarchy.

use super::Stepper;
use crate::Time;
use crate::atomic::{Context, Formalism};
use crate::kernel::{Atomics, Network, Parcel, Place, Pools, Routes, Run, Schedule, Selector};
use crate::layout::{Layout, NONE, NodeId, Select, Wiring};

pub(crate) struct Flat {
    schedule: Schedule,
    network: Network,
    /// Absent while every select is a priority list, since the least rank then wins.
    choices: Option<Choices>,
    /// The imminent cells of one pool.
    senders: Vec<u32>,
}

impl Flat {
    pub(crate) fn new(
        layout: &Layout,
        wiring: &Wiring,
        places: &[Place],
        watched: &[bool],
    ) -> Flat {
        Flat {
            network: Network::new(Routes::compile(layout, wiring, places, watched)),
            schedule: Schedule::new(places.len()),
            choices: Choices::new(layout),
            senders: Vec::new(),
        }
    }

    /// The first half of a step: the imminent atomics send.
    #[inline]
    pub(crate) fn send(&mut self, atomics: &mut Atomics, run: &mut Run) {
        let Flat { schedule, network, choices, senders } = self;
        let Atomics { pools, places } = atomics;
        if run.cx.formalism == Formalism::Classic {
            let rank = match choices {
                None => schedule.first(run.cx.now),
                Some(choices) => choices.pick(schedule, &mut run.cx),
            };
            let Place { pool, cell } = places[rank as usize];
            let (pool, others) = Pools::split(pools, pool);
            return pool.emit(&[cell], others, network, run);
        }
        schedule.gather(run.cx.now);
        let mut emit = |pool, senders: &mut Vec<u32>| {
            let (pool, others) = Pools::split(pools, pool);
            pool.emit(senders, others, network, run);
            senders.clear();
        };
        let mut current = 0;
        schedule.drain_due(|rank| {
            let Place { pool, cell } = places[rank as usize];
            if pool != current && !senders.is_empty() {
                emit(current, senders);
            }
            current = pool;
            senders.push(cell);
        });
        emit(current, senders);
    }

    /// The second half: the inputs are delivered, and all that sent or received make a transition.
    #[inline]
    pub(crate) fn advance(&mut self, inputs: &[Parcel], atomics: &mut Atomics, run: &mut Run) {
        for parcel in inputs {
            self.network.inject(parcel, &mut atomics.pools, run);
        }
        for &pool in &self.network.busy {
            atomics.pools[usize::from(pool)].advance(&mut self.schedule, run);
        }
        self.network.busy.clear();
    }
}

impl Stepper for Flat {
    fn start(&mut self, atomics: &mut Atomics, run: &mut Run) {
        for pool in &mut atomics.pools {
            pool.start(&mut run.cx, &mut |rank, next| {
                self.schedule.update(rank, Time::INFINITY, next, Time::ZERO)
            });
        }
    }

    #[inline]
    fn next_time(&self, now: Time) -> Time {
        self.schedule.next_time(now)
    }

    #[inline]
    fn step(&mut self, internal: bool, inputs: &[Parcel], atomics: &mut Atomics, run: &mut Run) {
        if internal {
            self.send(atomics, run);
        }
        self.advance(inputs, atomics, run);
    }
}

/// Select, level by level, for models in which some level is not a priority list.
struct Choices {
    selector: Selector,
    /// For each coupled model, the nearest that is no priority list: itself, one around it, or `NONE`.
    choosers: Vec<NodeId>,
    imminent: Vec<NodeId>,
}

impl Choices {
    fn new(layout: &Layout) -> Option<Choices> {
        let mut choosers = Vec::new();
        for node in layout.coupled_nodes() {
            let is_list = matches!(layout.group(node).select, Select::Priority);
            choosers.push(if is_list { chooser_around(node, &choosers, layout) } else { node });
        }
        let is_needed = choosers.iter().any(|&chooser| chooser != NONE);
        is_needed.then(|| Choices {
            selector: Selector::new(layout),
            choosers,
            imminent: Vec::new(),
        })
    }

    fn pick(&mut self, schedule: &mut Schedule, cx: &mut Context) -> NodeId {
        schedule.gather(cx.now);
        let (mut decided, mut from) = (NONE, 0);
        loop {
            // Priority lists lead to the least rank, down to the next model that chooses otherwise.
            let layout = &*cx.layout;
            let first = schedule.next_due(from).expect("the chosen model holds an imminent atomic");
            let around = |node| {
                Some(chooser_around(node, &self.choosers, layout))
                    .filter(|&chooser| chooser != decided)
            };
            let Some(chooser) = std::iter::successors(around(first), |&node| around(node)).last()
            else {
                return first;
            };
            self.imminent.clear();
            let mut next = Some(first);
            while let Some(rank) = next.filter(|rank| layout.group(chooser).ranks.contains(rank)) {
                let child = layout
                    .lineage(rank)
                    .find(|&node| layout.node(node).parent == chooser)
                    .unwrap_or(rank);
                self.imminent.push(child);
                next = schedule.next_due(layout.ranks(child).end);
            }
            let child = self.selector.pick(chooser, &self.imminent, cx);
            (decided, from) = (chooser, cx.layout.ranks(child).start);
        }
    }
}

fn chooser_around(node: NodeId, choosers: &[NodeId], layout: &Layout) -> NodeId {
    match layout.node(node).parent {
        NONE => NONE,
        parent => choosers[layout.group_index(parent)],
    }
}
