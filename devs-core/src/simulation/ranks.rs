//! A simulation that is spread over ranks: starting it, and reading measures that another rank has.
//!
//! All ranks learn the answer about one measure. Lists of all measures, totals and warnings are whole
//! only on rank 0; each other rank has those of its own atomics, to spare its memory.

use super::{AnyEngine, Simulation, State, Stop};
use crate::engine::{Ranks, Team, Traffic};
use crate::error::{Error, RunError};
use crate::layout::NodeId;
use crate::packed::Packed;

/// A list goes to rank 0 in pieces of about this many bytes.
const PIECE: usize = 1 << 16;

/// Gives all ranks the same error if any has one. Of failures in `init`, that is the least atomic's.
pub(super) fn agree<T>(team: &Team, outcome: Result<T, (NodeId, Error)>) -> Result<T, Error> {
    let told = outcome.as_ref().err().map(|(node, error)| {
        let of_run = if let Error::Run(error) = error { Some(error.clone()) } else { None };
        (*node, of_run, error.to_string())
    });
    let errors = team.gather::<Option<(_, Option<RunError>, _)>>(told).into_iter().flatten();
    match errors.min_by_key(|error| error.0) {
        Some((_, of_run, words)) => Err(of_run.map_or(Error::Request(words), Error::Run)),
        None => outcome.map_err(|(_, error)| error),
    }
}

impl State {
    /// Initialises the atomics of one rank.
    pub(super) fn start_share(&mut self) -> Result<(), Error> {
        self.guarded(|State { atomics, run, .. }| atomics.start(&mut run.cx, &mut |_, _| {}))?;
        if self.run.cx.halted {
            let path = self.run.cx.path_of(self.run.cx.stopped_by);
            return Err(Error::Request(format!(
                "`{path}` asks to stop the run, which cannot be done across ranks"
            )));
        }
        Ok(())
    }
}

impl Simulation {
    pub(super) fn ranks(&self) -> Option<&Ranks> {
        if let AnyEngine::Ranks(ranks) = &self.engine { Some(ranks) } else { None }
    }

    pub(super) fn check_for_ranks(&self, stop: &Stop<'_>, is_observed: bool) -> Result<(), Error> {
        let needs_order = is_observed || stop.condition.is_some() || stop.steps < u64::MAX;
        if needs_order && self.ranks().is_some() {
            let reason = "an observer, a condition or a limit on steps needs all steps in one order, which a run that is split over ranks does not have";
            return Err(Error::Request(reason.into()));
        }
        Ok(())
    }

    /// After some steps, takes over their count, and ends all ranks if this one has failed alone.
    pub(super) fn keep_with_ranks(&mut self) {
        if let AnyEngine::Ranks(ranks) = &self.engine {
            self.state.steps = ranks.steps;
            if let Some(error) = self.state.run.cx.failure().filter(|_| !ranks.has_failed) {
                ranks.team.link.abort(&error.to_string());
            }
        }
    }

    /// These texts and, in a run that is split over ranks, those that the other ranks give.
    #[doc(hidden)]
    pub fn with_those_of_other_ranks(&self, texts: Vec<String>) -> Vec<String> {
        match self.ranks() {
            Some(ranks) => ranks.team.gather(texts).concat(),
            None => texts,
        }
    }

    /// What `find` gives where the atomic is.
    pub(super) fn ask_owner<T: Packed>(
        &mut self,
        atomic: NodeId,
        find: impl FnOnce(&mut Simulation) -> T,
    ) -> T {
        let Some(ranks) = self.ranks() else { return find(self) };
        let (team, owner) = (ranks.team.clone(), ranks.owner(atomic));
        if owner != team.own {
            let (about, found): (NodeId, T) = team.hear(owner);
            assert_eq!(about, atomic, "all ranks ask the same");
            return found;
        }
        let answer = (atomic, find(self));
        team.tell_all(&answer);
        answer.1
    }

    /// Gives `take` what `find` gives for each atomic where it is, in the order written.
    pub(super) fn ask_each<T: Packed>(
        &mut self,
        mut find: impl FnMut(&mut Simulation, NodeId) -> T,
        mut take: impl FnMut(NodeId, T),
    ) {
        let layout = self.state.run.cx.layout.clone();
        let Some(team) = self.ranks().map(|ranks| ranks.team.clone()) else {
            return layout.atomics_as_written().for_each(|it| take(it, find(self, it)));
        };
        let (mut unsent, mut heard) = (Vec::new(), vec![(Vec::new(), 0); team.count]);
        for atomic in layout.atomics_as_written() {
            let owner = self.ranks().map_or(0, |ranks| ranks.owner(atomic));
            if owner == team.own {
                let found = find(self, atomic);
                if owner != 0 {
                    found.pack(&mut unsent);
                }
                take(atomic, found);
            } else if team.own == 0 {
                let (piece, unread) = &mut heard[owner];
                if *unread == 0 {
                    *piece = team.bytes_from(owner);
                    *unread = piece.len();
                }
                let rest = &mut &piece[piece.len() - *unread..];
                take(atomic, T::unpack(rest));
                *unread = rest.len();
            }
            if unsent.len() >= PIECE {
                team.link.send(0, Traffic::Answers, &std::mem::take(&mut unsent));
            }
        }
        if !unsent.is_empty() {
            team.link.send(0, Traffic::Answers, &unsent);
        }
    }
}
