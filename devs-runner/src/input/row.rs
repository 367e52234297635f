//! The rows and cells of a table, read where they stand in its text. A long log is gone through
//! once for each use of a column, so nothing is copied, and a row is split only as far as is asked.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::Arc;

use memchr::memchr2;

use crate::problem::{Problem, Source, Span};

pub(crate) struct Row<'a> {
    source: &'a Arc<Source>,
    /// A part of the source's text.
    text: &'a str,
    delimiter: u8,
}

/// A cell's text. It knows its column, which has its own way of writing numbers.
pub(crate) struct Cell {
    /// Only where it differs from that of the span.
    text: Option<Box<str>>,
    pub(crate) span: Span,
    pub(super) column: usize,
}

impl Cell {
    pub(crate) fn truth(&self) -> Option<bool> {
        [("true", true), ("false", false)]
            .into_iter()
            .find_map(|(word, truth)| self.eq_ignore_ascii_case(word).then_some(truth))
    }
}

impl Deref for Cell {
    type Target = str;

    fn deref(&self) -> &str {
        self.text.as_deref().unwrap_or_else(|| self.span.text())
    }
}

impl std::fmt::Display for Cell {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self)
    }
}

/// Those that are not blank.
pub(super) fn rows(
    source: &Arc<Source>,
    start: usize,
    delimiter: u8,
) -> impl Iterator<Item = Row<'_>> {
    let mut rest = &source.text[start..];
    let read = move || {
        let mut text = Some(rest).filter(|rest| !rest.is_empty())?;
        let mut length = memchr2(b'\n', b'"', text.as_bytes()).unwrap_or(text.len());
        if text.as_bytes().get(length) == Some(&b'"') {
            length = split(text, delimiter).map(|cell| cell.len() + 1).sum::<usize>() - 1;
            text = text[..length].trim_end_matches('\n');
        } else {
            text = &text[..length];
        }
        rest = rest.get(length + 1..).unwrap_or_default();
        Some(Row { source, text, delimiter })
    };
    std::iter::from_fn(read).filter(|row| {
        row.text.as_bytes().first().is_some_and(u8::is_ascii_alphanumeric) || row.width() > 0
    })
}

/// The cells of the row that `text` starts with, as they are written.
fn split(text: &str, delimiter: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let quoted = quoted_length(text).unwrap_or(text.len());
        let length = memchr2(delimiter, b'\n', &text.as_bytes()[quoted..])
            .map_or(text.len(), |end| quoted + end);
        rest = (text.as_bytes().get(length) == Some(&delimiter)).then(|| &text[length + 1..]);
        Some(&text[..length])
    })
}

/// Of the quoted start of a cell, with its quotes. There is none if they are never closed.
fn quoted_length(text: &str) -> Option<usize> {
    let mut length = 0;
    // A doubled quote closes one stretch and opens the next.
    while text.as_bytes().get(length) == Some(&b'"') {
        length += text[length + 1..].find('"')? + 2;
    }
    Some(length)
}

/// What a written cell says.
fn unquote(cell: &str) -> Cow<'_, str> {
    fn trim(cell: &str) -> &str {
        let cell = cell.trim();
        // Quotes that follow a space open nothing, but are no part of the text either.
        cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).unwrap_or(cell)
    }
    let is_plain = |end: Option<&u8>| end.is_some_and(u8::is_ascii_alphanumeric);
    let (inside, after) = match quoted_length(cell) {
        Some(0) if is_plain(cell.as_bytes().first()) && is_plain(cell.as_bytes().last()) => {
            return cell.into();
        }
        Some(0) => return trim(cell).into(),
        Some(length) => (&cell[1..length - 1], &cell[length..]),
        None => (&cell[1..], ""),
    };
    match inside.contains('"') || !after.trim().is_empty() {
        true => trim(&(inside.replace("\"\"", "\"") + after)).to_string().into(),
        false => inside.trim().into(),
    }
}

impl<'a> Row<'a> {
    /// Refuses a quote that is never closed, or only by one that opens a later row's cell.
    pub(super) fn check_quotes(&self) -> Result<(), Problem> {
        let is_open = |cell: &str| {
            quoted_length(cell)
                .is_none_or(|length| cell.contains('\n') && !cell[length..].trim().is_empty())
        };
        if !self.text.contains('"') || !split(self.text, self.delimiter).any(is_open) {
            return Ok(());
        }
        Err(Problem::at(&self.span(), "a quote in this row is not closed")
            .help("close it, or remove it; a quote inside a quoted cell is written twice"))
    }

    pub(super) fn span(&self) -> Span {
        self.span_of(self.text)
    }

    fn span_of(&self, part: &'a str) -> Span {
        let start = part.as_ptr().addr() - self.source.text.as_ptr().addr();
        Span::new(self.source, start..start + part.len())
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = Cow<'a, str>> + use<'a> {
        split(self.text, self.delimiter).map(unquote)
    }

    /// Up to the last cell that is not empty.
    pub(super) fn width(&self) -> usize {
        self.texts()
            .zip(1..)
            .filter(|(text, _)| !text.is_empty())
            .last()
            .map_or(0, |(_, width)| width)
    }

    pub(crate) fn cell(&self, column: usize) -> Cell {
        match split(self.text, self.delimiter).nth(column).map(unquote).unwrap_or_default() {
            Cow::Borrowed(text) if !text.is_empty() => {
                Cell { text: None, span: self.span_of(text), column }
            }
            text => Cell { text: Some(text.into()), span: self.span(), column },
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(5000))]
        #[test]
        fn rows_are_split_as_the_csv_crate_splits_them(text in "[aé,;\" \n]{0,24}") {
            let mut options = csv::ReaderBuilder::new();
            let reader = options.has_headers(false).flexible(true).from_reader(text.as_bytes());
            let bare = |cell: &str| cell.replace(['"', ' '], "").trim().to_string();
            let has_text = |row: &Vec<String>| row.iter().any(|cell| !cell.is_empty());
            let expected = reader.into_records().map(|row| row.unwrap().iter().map(bare).collect());
            let source = Span::detached("table", &text).source;
            let found = rows(&source, 0, b',').map(|row| {
                (0..row.texts().count()).map(|column| bare(&row.cell(column))).collect()
            });
            prop_assert_eq!(
                found.filter(has_text).collect::<Vec<_>>(),
                expected.filter(has_text).collect::<Vec<_>>()
            );
        }
    }

    #[test]
    fn a_cell_loses_its_own_quotes_and_keeps_those_in_it() {
        let source = Span::detached("table", r#""a ""b"" c", "d" ,"e,f" ,5" pipe,"g"h"#).source;
        let texts: Vec<_> = rows(&source, 0, b',').flat_map(|row| row.texts()).collect();
        assert_eq!(texts, [r#"a "b" c"#, "d", "e,f", "5\" pipe", "gh"]);
    }
}
