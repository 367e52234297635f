//! The lines that the steps of one transition add to a trace.

use devs_core::{Context, Datum};

use super::program::ProcessesProgram;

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

    /// A jump or a test has no label, and gets no line.
    pub(super) fn add(&mut self, kind: usize, number: u64, does: &str) {
        let does = match self.lines.len() + 1 {
            _ if does.is_empty() => return,
            ..MOST_NOTES => does,
            MOST_NOTES => "further steps, which are not shown",
            _ => return,
        };
        self.lines.push((kind, number, does.into()));
    }
}
