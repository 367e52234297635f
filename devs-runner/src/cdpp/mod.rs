//! CD++ Cell-DEVS files, translated into a model file of cell spaces.
//!
//! `source` gathers the lines from `files`, and `sections` groups them. `space` makes a cell space of a
//! section's `geometry`, `initial` values and `rules`, whose `parser` makes each `formula` of `operators`
//! and `functions`. `top` joins the spaces and any `machines` by their `links`.

mod events;
mod files;
mod formula;
mod functions;
mod geometry;
mod initial;
mod line;
mod links;
mod machines;
mod operators;
mod parser;
mod rules;
mod sections;
mod source;
mod space;
mod tokens;
mod top;
mod whole_numbers;

use std::path::Path;
use std::sync::Arc;

pub(crate) use self::events::{events_as_table, is_event_file};
use self::files::Files;
use self::sections::Sections;
use self::top::Top;
use crate::problem::{Problem, Problems, Source};
use crate::registry::Registry;

pub(crate) fn is_cdpp(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("ma"))
}

pub(crate) struct Translation {
    /// A model file with a component for each of `[top]`.
    pub(crate) document: Arc<Source>,
    /// With a type for each cell space.
    pub(crate) registry: Registry,
    /// Of every file that was read.
    pub(crate) texts: Vec<String>,
    pub(crate) warnings: Problems,
}

pub(crate) fn translate(source: &Arc<Source>, registry: &Registry) -> Result<Translation, Problem> {
    let (mut files, mut warnings) = (Files::starting_with(source)?, Problems::default());
    let sections = Sections::read(source::expand(source, &mut files)?);
    let section = sections.top(source)?;
    let mut top = Top::read(section, &sections, &mut files, &mut warnings)?;
    let text = top.document(section)?.to_string();
    sections.warn_of_unread_keys(&mut warnings);
    let types = top.spaces.into_iter().map(|(name, space)| space.into_type(name));
    Ok(Translation {
        document: Source::translated(source.path.clone(), text),
        registry: types.fold(registry.clone(), Registry::model),
        texts: files.into_texts(),
        warnings,
    })
}

/// CD++ allows names, such as `forest-fire`, that a measure's path cannot hold.
fn identifier(name: &str) -> String {
    let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    if name.starts_with(|first: char| first.is_ascii_digit()) { format!("_{name}") } else { name }
}
