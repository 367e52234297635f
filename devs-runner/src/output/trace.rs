//! A run, event by event, as text or JSON Lines.

use std::io::{self, Write};

use devs_core::{Datum, Event, EventKind, MessageKind, Observer, TreeMessage};

use super::json::AsJson;
use super::table::printable;
use crate::registry::Messages;

pub(crate) struct Tracer<'a> {
    pub(crate) out: &'a mut dyn Write,
    pub(crate) messages: &'a Messages,
    pub(crate) model: &'a str,
    pub(crate) as_json: bool,
    pub(crate) shows_messages: bool,
    /// Components to show, with all inside them; if none, everything.
    pub(crate) watched: &'a [String],
    /// The first failure to write, which ends the run.
    pub(crate) outcome: io::Result<()>,
}

impl Tracer<'_> {
    fn shows(&self, path: &str) -> bool {
        let is_inside = |watched: &String| {
            path.strip_prefix(watched).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        self.outcome.is_ok() && (self.watched.is_empty() || self.watched.iter().any(is_inside))
    }

    fn label(&self, path: Option<&str>) -> String {
        match path {
            None => "root".into(),
            Some("") => printable(self.model),
            Some(path) => printable(path),
        }
    }

    fn write_json(&mut self, fields: Vec<(&'static str, Datum)>) -> io::Result<()> {
        serde_json::to_writer(&mut *self.out, &AsJson(&Datum::record(fields)))?;
        writeln!(self.out)
    }
}

impl Observer for Tracer<'_> {
    fn event(&mut self, event: &Event<'_>) {
        let kind = match event.kind() {
            EventKind::Output => "output",
            EventKind::Enter => "enter",
            EventKind::Exit => "exit",
            EventKind::Result => "result",
            EventKind::Internal => "internal",
            EventKind::External => "external",
            EventKind::Confluent => "confluent",
            _ => return,
        };
        let (time, path) = (event.time(), event.path());
        // As text, the messages tell the whole story.
        if !self.shows(&path) || self.shows_messages && !self.as_json {
            return;
        }
        let message = event.message().map(|(port, value)| (port, self.messages.show(value)));
        self.outcome =
            if self.as_json {
                let mut fields =
                    vec![("time", time.into()), ("kind", kind.into()), ("path", path.into())];
                fields.extend(message.into_iter().flat_map(|(port, value)| {
                    [("port", port.to_string().into()), ("value", value)]
                }));
                fields.extend(event.next().map(|next| ("next", next.into())));
                fields.extend(event.state().map(|state| ("state", state)));
                self.write_json(fields)
            } else {
                let detail = match (message, event.next(), event.state()) {
                    (Some((port, Datum::Null)), ..) => port.to_string(),
                    (Some((port, value)), ..) => format!("{port} {value}"),
                    (None, Some(next), Some(state)) => format!("{state}, next {next}"),
                    (None, next, _) => format!("next {}", next.unwrap_or_default()),
                };
                writeln!(self.out, "{time:<10} {:<16} {kind:<9} {detail}", self.label(Some(&path)))
            };
    }

    fn wants_messages(&self) -> bool {
        self.shows_messages
    }

    fn message(&mut self, message: &TreeMessage<'_>) {
        let (source, target, kind) = (message.source(), message.target(), message.kind());
        if !source.iter().chain(&target).any(|path| self.shows(path)) {
            return;
        }
        let content: Vec<_> =
            message.content().map(|(port, value)| (port, self.messages.show(value))).collect();
        self.outcome = if self.as_json {
            let item = |(port, value): (devs_core::PortName<'_>, _)| {
                Datum::record([("port", port.to_string().into()), ("value", value)])
            };
            let mut fields = vec![
                ("time", message.now().into()),
                ("kind", "message".into()),
                ("path", source.into()),
            ];
            fields.extend([("message", kind.to_string().into()), ("to", target.into())]);
            fields.push(match kind {
                MessageKind::Done => ("next", message.time().into()),
                _ => ("content", Datum::List(content.into_iter().map(item).collect())),
            });
            self.write_json(fields)
        } else {
            let detail = match kind {
                MessageKind::Done => format!("next {}", message.time()),
                _ => content
                    .iter()
                    .map(|(port, value)| format!("{port} {value}"))
                    .collect::<Vec<_>>()
                    .join("; "),
            };
            let route =
                format!("{} -> {}", self.label(source.as_deref()), self.label(target.as_deref()));
            writeln!(
                self.out,
                "{}",
                format!("{:<10} {kind:<4} {route:<24} {detail}", message.now()).trim_end()
            )
        };
    }

    fn is_finished(&self) -> bool {
        self.outcome.is_err()
    }
}
