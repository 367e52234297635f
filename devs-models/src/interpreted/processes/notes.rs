//! The lines that the steps of one transition add to a trace.

use devs_core::{Context, Datum};

use super::program::ProcessesProgram;
use super::state::State;

/// A zero-time loop would otherwise fill the memory with its trace.
const MOST_NOTES: usize = 10_000;

#[derive(Clone, Default)]
pub(super) struct Notes {
    pub(super) are_wanted: bool,
    /// The kind and the number of a process, and what it does.
    lines: Vec<(usize, u64, String)>,
}

impl Notes {
    #[cold]
    pub(super) fn hand_over(&mut self, program: &ProcessesProgram, cx: &mut Context) {
        for (kind, number, does) in self.lines.drain(..) {
            let name = format!("{} #{number}", program.processes[kind].name);
            cx.note("process", || Datum::record([("process", name.into()), ("step", does.into())]));
        }
    }
}

impl State {
    #[inline(always)]
    pub(super) fn note(&mut self, id: usize, does: &str) {
        if self.notes.are_wanted {
            self.write_note(id, does);
        }
    }

    /// A jump or a test has no label, and gets no line.
    #[cold]
    #[inline(never)]
    pub(super) fn write_note(&mut self, id: usize, does: &str) {
        let does = match self.notes.lines.len() + 1 {
            _ if does.is_empty() => return,
            ..MOST_NOTES => does,
            MOST_NOTES => "further steps, which are not shown",
            _ => return,
        };
        let process = &self.population.processes[id];
        self.notes.lines.push((process.kind, process.number, does.into()));
    }
}
