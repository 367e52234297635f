//! The tree engine's messages as a Mermaid sequence diagram.

use std::collections::HashMap;
use std::io::{self, Write};

use devs_core::{Snapshot, Time, TreeMessageKind};

use super::{ShownMessage, TraceFormat, label};
use crate::output::markup::escape_mermaid;

pub(crate) struct Mermaid<'a> {
    model: &'a str,
    /// Numbers stand for paths, which Mermaid might read as keywords or arrows.
    participants: HashMap<Option<String>, usize>,
    noted: Option<Time>,
}

impl<'a> Mermaid<'a> {
    pub(crate) fn new(model: &'a str) -> Mermaid<'a> {
        Mermaid { model, participants: HashMap::new(), noted: None }
    }

    fn participant(&mut self, out: &mut dyn Write, path: &Option<String>) -> io::Result<usize> {
        if let Some(&number) = self.participants.get(path) {
            return Ok(number);
        }
        let number = self.participants.len();
        self.participants.insert(path.clone(), number);
        writeln!(
            out,
            "    participant p{number} as {}",
            escape_mermaid(&label(self.model, path.as_deref()))
        )?;
        Ok(number)
    }
}

impl TraceFormat for Mermaid<'_> {
    fn begin(
        &mut self,
        out: &mut dyn Write,
        _: Time,
        _: &mut dyn Iterator<Item = Snapshot>,
    ) -> io::Result<()> {
        writeln!(out, "sequenceDiagram")
    }

    fn message(&mut self, out: &mut dyn Write, message: &ShownMessage) -> io::Result<()> {
        let source = self.participant(out, &message.source)?;
        let target = self.participant(out, &message.target)?;
        if self.noted.replace(message.now) != Some(message.now) {
            writeln!(out, "    Note over p{source}: t = {}", message.now)?;
        }
        let arrow = if message.kind == TreeMessageKind::Done { "-->>" } else { "->>" };
        let text = format!("{} {}", message.kind, escape_mermaid(&message.detail()));
        writeln!(out, "    p{source}{arrow}p{target}: {}", text.trim_end())
    }
}
