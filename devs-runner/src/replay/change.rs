//! The changes of structure among a run's events.

use std::fmt;

use devs_core::{Datum, Event};

#[derive(Clone, Copy)]
pub(crate) enum Change<'a> {
    /// These two have the member's path.
    Birth(&'a str),
    Removal(&'a str),
    /// One that is made or broken, with its ends as its model names them.
    Coupling(&'a str, &'a str),
}

impl<'a> Change<'a> {
    pub(crate) fn of(event: &Event<'a>) -> Option<Change<'a>> {
        let (kind, fields) = event.note()?;
        let text = |name| match fields.field(name)? {
            Datum::Text(text) => Some(text.as_str()),
            _ => None,
        };
        match kind {
            "birth" => text("member").map(Change::Birth),
            "removal" => text("member").map(Change::Removal),
            "coupling" | "uncoupling" => Some(Change::Coupling(text("from")?, text("to")?)),
            _ => None,
        }
    }

    pub(crate) fn member(self) -> Option<&'a str> {
        match self {
            Change::Birth(member) | Change::Removal(member) => Some(member),
            Change::Coupling(..) => None,
        }
    }
}

impl fmt::Display for Change<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Change::Birth(member) | Change::Removal(member) => f.write_str(member),
            Change::Coupling(from, to) => write!(f, "{from} -> {to}"),
        }
    }
}

/// Whether `path` is that of `outer`, or of a component or a member in it.
pub(crate) fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}
