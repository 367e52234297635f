//! Carries a value along its route to the pools of its receivers.

use std::ops::Range;

use super::journal::Parcel;
use super::pool::Pool;
use super::routes::{Detour, Hop, Routes};
use super::slots::Receiver;
use super::{Run, Schedule};
use crate::layout::{Layout, Line, NONE, NodeId};
use crate::port::{AnyMessage, Direction};

/// All pools but the one that is sending.
pub(crate) struct Pools<'a> {
    before: &'a mut [Box<dyn Pool>],
    after: &'a mut [Box<dyn Pool>],
}

impl<'a> Pools<'a> {
    pub(crate) fn all(pools: &'a mut [Box<dyn Pool>]) -> Self {
        Pools { before: pools, after: &mut [] }
    }

    #[inline]
    pub(crate) fn split(pools: &'a mut [Box<dyn Pool>], sender: u16) -> (&'a mut dyn Pool, Self) {
        let (before, rest) = pools.split_at_mut(sender.into());
        let (sender, after) = rest.split_first_mut().expect("the sender's pool exists");
        (&mut **sender, Pools { before, after })
    }

    #[inline]
    pub(super) fn get(&mut self, pool: u16) -> Option<&mut Box<dyn Pool>> {
        match usize::from(pool).checked_sub(self.before.len()) {
            None => self.before.get_mut(usize::from(pool)),
            Some(past) => self.after.get_mut(past.wrapping_sub(1)),
        }
    }
}

/// The event list, the routes, and the scratch space for following them.
pub(crate) struct Network {
    pub(crate) schedule: Schedule,
    pub(super) routes: Routes,
    /// By rank.
    first_outputs: Vec<Line>,
    /// The pools with an atomic that has sent or received in this step.
    pub(crate) busy: Vec<u16>,
    /// Hops still to take, with the translation whose result they carry.
    pending: Vec<(Range<usize>, u32)>,
}

impl Network {
    pub(crate) fn new(routes: Routes, layout: &Layout) -> Network {
        let first_outputs: Vec<_> =
            (0..layout.root()).map(|rank| layout.lines(rank, Direction::Output).start).collect();
        Network {
            schedule: Schedule::new(first_outputs.len()),
            first_outputs,
            routes,
            busy: Vec::new(),
            pending: Vec::new(),
        }
    }

    /// Sends a value from an input of the outermost model.
    pub(crate) fn inject(&mut self, parcel: &Parcel, pools: &mut [Box<dyn Pool>], run: &mut Run) {
        run.cx.current = parcel.sender;
        self.follow(parcel.line, &*parcel.value, None, &mut Pools::all(pools), run);
    }

    /// Starts loading the routes and the event list's entries of an atomic that is about to act, so
    /// that in a large model these cache misses overlap with that on its state.
    #[inline]
    pub(crate) fn touch(&self, rank: NodeId) {
        let first = self.first_outputs[rank as usize] as usize;
        let pool = |line| self.routes.0.get(line).map_or(0, |hop: &Hop| hop.pool);
        std::hint::black_box(pool(first) ^ pool(first + 3));
        self.schedule.touch(rank);
    }

    /// Has all atomics that sent or received make their transitions.
    #[inline]
    pub(crate) fn advance(&mut self, pools: &mut [Box<dyn Pool>], run: &mut Run) {
        for &pool in &self.busy {
            pools[usize::from(pool)].advance(&mut self.schedule, run);
        }
        self.busy.clear();
    }

    /// Takes a line's route with all its detours, depth-first and without recursion.
    #[inline(never)]
    pub(super) fn follow(
        &mut self,
        line: Line,
        sent: &dyn AnyMessage,
        mut own: Option<&mut dyn Receiver>,
        others: &mut Pools<'_>,
        run: &mut Run,
    ) {
        let route = |line: Line| line as usize..line as usize + 1;
        // Lent out, so that a result can be read while the rest of the run changes.
        let mut translations = std::mem::take(&mut run.translations);
        let mut next = Some((route(line), NONE));
        while let Some((mut hops, carrier)) = next.take().or_else(|| self.pending.pop()) {
            let value =
                translations.get(carrier as usize).map_or(sent, |translation| translation.result());
            while !hops.is_empty() && next.is_none() {
                let ahead = &self.routes.0[hops.clone()];
                let Some(detour) = ahead[0].detour() else {
                    let pool =
                        others.get(ahead[0].pool).map(|pool| &mut **pool as &mut dyn Receiver);
                    let pool = pool
                        .or(own.as_deref_mut().map(|own| own as _))
                        .expect("hops lead to pools");
                    hops.start += pool.accept(ahead, value, &mut self.busy, run);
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
        }
        run.translations = translations;
    }
}
