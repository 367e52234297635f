//! The flat engine: one event list over all atomics, and routes in place of the hierarchy.

use super::Stepper;
use crate::Time;
use crate::atomic::{Context, Formalism};
use crate::kernel::{
    Atomics, EventList, LineMessage, Network, OwnedPool, Place, Routes, Run, Selector,
};
use crate::layout::{Layout, NONE, NodeId, Select, Wiring};

/// Senders are handed to their pool in batches that stay in the cache.
const BATCH: usize = 256;

/// About as many atomics as a core's own cache holds.
const CACHED_ATOMICS: usize = 4096;

pub(crate) struct Flat {
    pub(super) network: Network,
    /// Absent while every select is a priority list, since the least rank then wins.
    choices: Option<Choices>,
    /// The imminent slots of one pool.
    senders: Box<[u32; BATCH]>,
}

impl Flat {
    pub(crate) fn new(
        layout: &Layout,
        wiring: &Wiring,
        places: &[Place],
        watched: &[bool],
    ) -> Flat {
        let network = Network::new(Routes::compile(layout, wiring, places, watched), layout);
        Flat { network, choices: Choices::new(layout), senders: Box::new([0; BATCH]) }
    }

    /// For a part of a model whose ties go by rank.
    pub(super) fn fork(&self) -> Flat {
        Flat { network: self.network.fork(), choices: None, senders: Box::new([0; BATCH]) }
    }

    /// Takes over atomics that another engine has run up to `now`.
    pub(crate) fn resume(&mut self, atomics: &Atomics, now: Time) {
        self.network.events = EventList::new(atomics.places.len());
        for rank in
            (0..atomics.places.len() as NodeId).filter(|&rank| atomics.next(rank).is_finite())
        {
            self.network.events.update(rank, Time::INFINITY, atomics.next(rank), now);
        }
    }

    /// The first half of a step: the imminent atomics send. If `may_finish` and there is only one,
    /// it may make the step's transitions too.
    #[inline(always)]
    pub(crate) fn send(&mut self, may_finish: bool, atomics: &mut Atomics, run: &mut Run) {
        let events = &mut self.network.events;
        let rank = match (run.cx.formalism, &mut self.choices) {
            (Formalism::Classic, None) => events.peek(run.cx.now).1,
            (Formalism::Classic, Some(choices)) => choices.pick(events, &mut run.cx),
            (Formalism::Parallel, _) => match events.gather(run.cx.now) {
                Some(only) => only,
                None => return self.send_all(atomics, run),
            },
        };
        self.send_one(rank, may_finish, atomics, run);
    }

    #[inline(always)]
    pub(super) fn send_one(
        &mut self,
        rank: NodeId,
        may_finish: bool,
        atomics: &mut Atomics,
        run: &mut Run,
    ) {
        let Place { pool, slot } = atomics.places[rank as usize];
        OwnedPool::lend(&mut atomics.pools, pool, |pool, others| {
            if may_finish && !run.journal.is_open {
                pool.fire(slot, others, &mut self.network, run);
            } else {
                pool.emit(&[slot], others, &mut self.network, run);
            }
        });
    }

    #[inline(never)]
    fn send_all(&mut self, Atomics { pools, places, .. }: &mut Atomics, run: &mut Run) {
        let Flat { network, senders, .. } = self;
        let (mut current, mut count) = (0, 0);
        let mut emit = |pool, senders: &[u32], network: &mut Network| {
            OwnedPool::lend(pools, pool, |pool, others| pool.emit(senders, others, network, run));
        };
        while let Some(ranks) = network.events.take_due() {
            for rank in ranks {
                let Place { pool, slot } = places[rank as usize];
                if pool != current || count >= BATCH {
                    if count > 0 {
                        emit(current, &senders[..count], network);
                    }
                    (current, count) = (pool, 0);
                }
                senders[count] = slot;
                count += 1;
            }
        }
        emit(current, &senders[..count], network);
    }

    /// The second half: the inputs are delivered, and all that sent or received make a transition.
    #[inline(always)]
    pub(crate) fn advance(&mut self, inputs: &[LineMessage], atomics: &mut Atomics, run: &mut Run) {
        for message in inputs {
            self.network.inject(message, &mut atomics.pools, run);
        }
        self.network.advance(&mut atomics.pools, run);
    }
}

impl Stepper for Flat {
    fn start(&mut self, atomics: &mut Atomics, run: &mut Run) {
        let now = run.cx.now;
        atomics.start(&mut run.cx, &mut |rank, next| {
            self.network.events.update(rank, Time::INFINITY, next, now)
        });
    }

    #[inline]
    fn next_time(&self, now: Time) -> Time {
        self.network.events.next_time(now)
    }

    #[inline(always)]
    fn step_many(
        &mut self,
        horizon: Time,
        steps: &mut u64,
        last_step: u64,
        atomics: &mut Atomics,
        run: &mut Run,
    ) -> bool {
        if run.cx.formalism != Formalism::Classic || self.choices.is_some() || run.journal.is_open {
            return false;
        }
        let (Atomics { pools, places, .. }, network) = (atomics, &mut self.network);
        let (horizon, pools, places) = (horizon.min(Time::MAX), &mut pools[..], &places[..]);
        let before = *steps;
        while *steps < last_step && run.cx.work <= run.cx.alarm {
            let (time, rank) = network.events.peek(run.cx.now);
            if time >= horizon {
                break;
            }
            run.cx.now = time;
            if places.len() > CACHED_ATOMICS {
                network.touch(rank);
            }
            let Place { pool, slot } = places[rank as usize];
            OwnedPool::lend(pools, pool, |pool, others| pool.fire(slot, others, network, run));
            if !network.busy.is_empty() {
                std::hint::cold_path();
                run.whole_step(|run| network.advance(pools, run));
            }
            *steps += 1;
        }
        *steps > before
    }

    fn reschedule(&mut self, rank: NodeId, before: Time, atomics: &Atomics, run: &Run) {
        if atomics.next(rank) != before {
            self.network.events.update(rank, before, atomics.next(rank), run.cx.now);
        }
    }

    #[inline(always)]
    fn step(&mut self, is_due: bool, inputs: &[LineMessage], atomics: &mut Atomics, run: &mut Run) {
        if is_due {
            self.send(inputs.is_empty(), atomics, run);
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

    fn pick(&mut self, events: &mut EventList, cx: &mut Context) -> NodeId {
        if let Some(only) = events.gather(cx.now) {
            events.mark_due(only);
        }
        let (mut decided, mut from) = (NONE, 0);
        loop {
            // Priority lists lead to the least rank, down to the next model that chooses otherwise.
            let layout = &*cx.layout;
            let first = events.next_due(from).expect("the chosen model holds an imminent atomic");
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
                next = events.next_due(layout.ranks(child).end);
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
