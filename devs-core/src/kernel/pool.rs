//! What an engine can ask of a pool, and the network that carries a value from one pool to others.

use std::any::Any;
use std::ops::{Deref, DerefMut, Range};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use super::actor::Actor;
use super::event_list::EventList;
use super::foresight::Foresight;
use super::message::LineMessage;
use super::prefetch::prefetch;
use super::routes::{Detour, Hop, Routes};
use super::run::Run;
use super::slots::Receiver;
use super::translation::Translation;
use crate::Time;
use crate::atomic::{Context, Datum, Visitor};
use crate::layout::{Layout, Line, NONE, NodeId};
use crate::port::{AnyMessage, Direction, PortId};

/// Is given a coming message: its time and its step at that time, its line and its value.
pub(crate) type Foreseen<'a> = &'a mut dyn FnMut((Time, u32), Line, &dyn AnyMessage, &mut Run);

/// The running atomics of one type. The methods from `split_off` on serve the parallel engines.
pub(crate) trait Pool: Receiver + Send + 'static {
    /// Seeds and initialises every atomic, and gives the rank and time of each that waits to `each`.
    fn start(&mut self, cx: &mut Context, each: &mut dyn FnMut(NodeId, Time));

    /// Has these imminent atomics send their output along the routes, into inboxes.
    fn emit(
        &mut self,
        slots: &[u32],
        others: &mut [OwnedPool],
        network: &mut Network,
        run: &mut Run,
    );

    /// Makes the transition of each atomic that has sent or received in this step.
    fn advance(&mut self, events: &mut EventList, run: &mut Run);

    /// As `emit`, for the only sender of a step that nobody observes. Where every bag will hold one
    /// message, as is usual, it makes all transitions at once and uses no inbox.
    fn fire(&mut self, slot: u32, others: &mut [OwnedPool], network: &mut Network, run: &mut Run);

    /// Makes the external transition of an atomic whose whole bag is this value.
    fn react(
        &mut self,
        hop: &Hop,
        value: &dyn AnyMessage,
        events: &mut EventList,
        cx: &mut Context,
    );

    /// The output of one atomic, unrouted.
    fn output(&mut self, slot: u32, run: &mut Run) -> Vec<LineMessage>;

    /// Makes one transition of one atomic, and returns its next time.
    fn transition(
        &mut self,
        slot: u32,
        has_sent: bool,
        elapsed: Time,
        inputs: &[LineMessage],
        run: &mut Run,
    ) -> Time;

    fn visit(&mut self, slot: u32, visitor: &mut Visitor<'_>);

    fn next(&self, slot: u32) -> Time;

    fn show(&self, slot: u32) -> Option<Datum>;

    fn model(&self, slot: u32) -> &dyn Any;

    fn model_mut(&mut self, slot: u32) -> &mut dyn Any;

    /// Sets the next time of an atomic whose state has changed since its last transition.
    fn ask_again(&mut self, slot: u32, cx: &mut Context);

    fn set_clock(&mut self, slot: u32, last: Time, next: Time);

    /// Each atomic on its own, after its rank.
    fn into_actors(self: Box<Self>) -> Vec<(NodeId, Box<dyn Actor>)>;

    /// Moves the atomics that `takes` picks by rank into a new pool, and tells their ranks.
    fn split_off(
        &mut self,
        id: u16,
        takes: &dyn Fn(NodeId) -> bool,
    ) -> (Box<dyn Pool>, Vec<NodeId>);

    fn lookahead(&self, slot: u32, port: PortId) -> Time;

    /// Gives `each` the messages before a time, unless a copy takes more than so many steps to get there.
    fn foresee(
        &mut self,
        slot: u32,
        limits: (Time, usize),
        run: &mut Run,
        each: Foreseen<'_>,
    ) -> Foresight;

    fn prefetch(&self, slot: u32);

    /// The first that cannot be copied.
    fn uncopyable(&self) -> Option<NodeId>;

    /// Whether two values that it sent are known to be equal.
    fn are_equal(&self, a: &dyn AnyMessage, b: &dyn AnyMessage) -> bool;

    /// Keeps the states of those that have sent or received in this step. The error is one that
    /// cannot be copied.
    fn save_active(&mut self, now: Time) -> Result<(), NodeId>;

    /// The same for all, in place of any states kept so far.
    fn save_all(&mut self, now: Time) -> Result<(), NodeId>;

    /// Drops any step under way, and puts back the states that were saved at `time` and after it.
    fn roll_back(&mut self, time: Time, events: &mut EventList);

    fn forget_saved(&mut self);
}

/// A pool in its place among the others. The place is empty while the pool is sending to them, and
/// for each logical process but the one that has the pool.
#[derive(Default)]
pub(crate) struct OwnedPool(Option<Box<dyn Pool>>);

impl OwnedPool {
    pub(crate) fn new(pool: Box<dyn Pool>) -> OwnedPool {
        OwnedPool(Some(pool))
    }

    #[inline(always)]
    pub(crate) fn if_here(&mut self) -> Option<&mut dyn Pool> {
        self.0.as_deref_mut()
    }

    pub(crate) fn into_actors(self) -> Vec<(NodeId, Box<dyn Actor>)> {
        self.0.map(Pool::into_actors).unwrap_or_default()
    }

    /// Gives `send` one of the pools and all the others.
    #[inline(always)]
    pub(crate) fn lend(
        pools: &mut [OwnedPool],
        sender: u16,
        send: impl FnOnce(&mut dyn Pool, &mut [OwnedPool]),
    ) {
        let home = usize::from(sender);
        let mut pool = pools[home].0.take().expect("the pool is in its place");
        // The pool comes back even after a panic, since its measures can still be read then.
        let outcome = catch_unwind(AssertUnwindSafe(|| send(&mut *pool, pools)));
        std::mem::forget(pools[home].0.replace(pool));
        outcome.unwrap_or_else(|payload| resume_unwind(payload));
    }
}

impl Deref for OwnedPool {
    type Target = dyn Pool;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        self.0.as_deref().expect("the pool is in its place")
    }
}

impl DerefMut for OwnedPool {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.0.as_deref_mut().expect("the pool is in its place")
    }
}

/// The event list, the routes, and the scratch space for following them.
pub(crate) struct Network {
    pub(crate) events: EventList,
    pub(super) routes: Routes,
    /// By rank.
    first_outputs: Arc<[Line]>,
    /// The pools with an atomic that has sent or received in this step.
    pub(crate) busy: Vec<u16>,
    /// Hops still to take, with the translation whose result they carry.
    pending: Vec<(Range<usize>, u32)>,
}

impl Network {
    pub(crate) fn new(routes: Routes, layout: &Layout) -> Network {
        let first_outputs: Arc<[_]> =
            (0..layout.root()).map(|rank| layout.lines(rank, Direction::Output).start).collect();
        Network {
            events: EventList::new(first_outputs.len()),
            first_outputs,
            routes,
            busy: Vec::new(),
            pending: Vec::new(),
        }
    }

    /// The same routes, with no events.
    pub(crate) fn fork(&self) -> Network {
        Network {
            events: EventList::new(self.first_outputs.len()),
            first_outputs: self.first_outputs.clone(),
            routes: self.routes.clone(),
            busy: Vec::new(),
            pending: Vec::new(),
        }
    }

    /// Makes a crossing of each input that a value would reach in a pool that is not `own`.
    #[inline]
    pub(crate) fn cross_only(
        &mut self,
        line: Line,
        value: &dyn AnyMessage,
        own: &Range<u16>,
        run: &mut Run,
    ) {
        if let Some(hops) = self.routes.direct(line) {
            for hop in hops.iter().filter(|hop| !own.contains(&hop.pool)) {
                run.cross(run.cx.current, *hop, value);
            }
            return;
        }
        let journal = std::mem::take(&mut run.journal);
        // If a translation fails here, so will the real step.
        _ = catch_unwind(AssertUnwindSafe(|| self.follow(line, value, None, &mut [], run)));
        run.cx.take_failure();
        run.journal = journal;
        run.crossings.retain(|crossing| !own.contains(&crossing.to.pool));
    }

    /// Sends a value from an input of the outermost model.
    pub(crate) fn inject(&mut self, message: &LineMessage, pools: &mut [OwnedPool], run: &mut Run) {
        run.cx.current = message.sender;
        self.follow(message.line, &*message.value, None, pools, run);
    }

    /// Starts loading the routes and the event list's entries of an atomic that is about to act, so
    /// that in a large model these cache misses overlap with that on its state.
    #[inline]
    pub(crate) fn touch(&self, rank: NodeId) {
        let first = self.first_outputs[rank as usize] as usize;
        [first, first + 3].iter().filter_map(|&line| self.routes.0.get(line)).for_each(prefetch);
        self.events.touch(rank);
    }

    /// Has all atomics that sent or received make their transitions.
    #[inline]
    pub(crate) fn advance(&mut self, pools: &mut [OwnedPool], run: &mut Run) {
        for &pool in &self.busy {
            pools[usize::from(pool)].advance(&mut self.events, run);
        }
        self.busy.clear();
    }

    /// Takes a line's route with all its detours, depth-first and without recursion.
    #[inline(never)]
    pub(super) fn follow(
        &mut self,
        line: Line,
        sent: &dyn AnyMessage,
        own: Option<&mut dyn Receiver>,
        others: &mut [OwnedPool],
        run: &mut Run,
    ) {
        // Lent out, so that a result can be read while the rest of the run changes.
        let mut translations = std::mem::take(&mut run.translations);
        let walk = || self.walk(line, sent, own, others, &mut translations, run);
        let outcome = catch_unwind(AssertUnwindSafe(walk));
        run.translations = translations;
        outcome.unwrap_or_else(|payload| {
            self.pending.clear();
            resume_unwind(payload)
        });
    }

    #[inline(always)]
    fn walk(
        &mut self,
        line: Line,
        sent: &dyn AnyMessage,
        mut own: Option<&mut dyn Receiver>,
        others: &mut [OwnedPool],
        translations: &mut [Translation],
        run: &mut Run,
    ) {
        let route = |line: Line| line as usize..line as usize + 1;
        let mut next = Some((route(line), NONE));
        while let Some((mut hops, carrier)) = next.take().or_else(|| self.pending.pop()) {
            let value =
                translations.get(carrier as usize).map_or(sent, |translation| translation.result());
            while !hops.is_empty() && next.is_none() {
                let ahead = &self.routes.0[hops.clone()];
                let Some(detour) = ahead[0].detour() else {
                    let hop = ahead[0];
                    let other = others.get_mut(usize::from(hop.pool)).and_then(OwnedPool::if_here);
                    hops.start += match (other, &mut own) {
                        (Some(pool), _) => pool.accept(ahead, value, &mut self.busy, run),
                        (None, Some(own)) if own.id() == hop.pool => {
                            own.accept(ahead, value, &mut self.busy, run)
                        }
                        (None, _) => {
                            run.cross(run.cx.current, hop, value);
                            1
                        }
                    };
                    continue;
                };
                hops.start += 1;
                match detour {
                    Detour::Report(node, line) => {
                        run.report_crossing(node, line, run.cx.current, value)
                    }
                    Detour::List(list) => next = Some((list, carrier)),
                    Detour::Translate(translation, line) => next = Some((route(line), translation)),
                }
            }
            if let Some((_, translation)) =
                next.as_ref().filter(|&&(_, translation)| translation != carrier)
            {
                let passes = match translations
                    .get_disjoint_mut([*translation as usize, carrier as usize])
                {
                    Ok([translation, carrier]) => translation.apply(carrier.result(), &mut run.cx),
                    Err(_) => translations[*translation as usize].apply(sent, &mut run.cx),
                };
                next = next.filter(|_| passes);
            }
            if !hops.is_empty() {
                self.pending.push((hops, carrier));
            }
            let is_addressed = |(_, to): &mut (_, u32)| {
                *to != carrier && translations[*to as usize].elements().is_some()
            };
            if let Some((first, translation)) = next.take_if(is_addressed) {
                let targets = translations[translation as usize].targets(first.start as Line);
                self.pending.extend(targets.rev().map(|line| (route(line), translation)));
            }
        }
    }
}
