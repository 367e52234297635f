//! Aligned lines for a terminal.

use std::io::{self, Write};

use devs_core::Datum;

use super::{ShownEvent, ShownMessage, TraceFormat, label};
use crate::wording::printable;

pub(crate) struct Text<'a> {
    pub(crate) model: &'a str,
    /// Not beside the tree engine's messages, which tell all but the changes of structure.
    pub(crate) shows_events: bool,
}

impl TraceFormat for Text<'_> {
    fn event(&mut self, out: &mut dyn Write, shown: &ShownEvent<'_>) -> io::Result<()> {
        if !self.shows_events && shown.change.is_none() {
            return Ok(());
        }
        let ShownEvent { event, kind, path, message, change } = shown;
        let detail = match (message, event.next_time(), event.state()) {
            (Some((port, Datum::Null)), ..) => port.clone(),
            (Some((port, value)), ..) => format!("{port} {value}"),
            (None, Some(next), Some(state)) => format!("{state}, next {next}"),
            (None, Some(next), None) => format!("next {next}"),
            (None, None, _) => match change {
                Some(change) => printable(&change.to_string()),
                None => event.note().map(|(_, fields)| fields.to_string()).unwrap_or_default(),
            },
        };
        writeln!(
            out,
            "{:<10} {:<16} {kind:<9} {detail}",
            event.time(),
            label(self.model, Some(path))
        )
    }

    fn message(&mut self, out: &mut dyn Write, message: &ShownMessage) -> io::Result<()> {
        let ShownMessage { now, kind, source, target, .. } = message;
        let [source, target] = [source, target].map(|end| label(self.model, end.as_deref()));
        let route = format!("{source} -> {target}");
        let line = format!("{now:<10} {kind:<4} {route:<24} {}", message.detail());
        writeln!(out, "{}", line.trim_end())
    }
}
