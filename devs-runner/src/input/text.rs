//! From bytes to text, whatever the encoding.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use devs_models::internal::expr::nearest;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Text, workbook};
use crate::limits;
use crate::problem::{Problem, Source, Span};

const ARCHIVE: &[u8] = b"PK\x03\x04";

/// Reads a file of text. `named_at` is where another file names it.
pub(crate) fn read_source(path: &Path, named_at: Option<&Span>) -> Result<Arc<Source>, Problem> {
    as_source(read_bytes(path, named_at)?, path, named_at)
}

/// The same for a table, which may also be a sheet of a workbook.
pub(crate) fn read_table(
    path: &Path,
    sheet: Option<&Text>,
    named_at: Option<&Span>,
) -> Result<Arc<Source>, Problem> {
    let bytes = read_bytes(path, named_at)?;
    if bytes.starts_with(ARCHIVE) {
        let (name, text) = workbook::read_sheet(&bytes, sheet).map_err(|problem| {
            let problem = problem.about(format_args!("cannot read `{}`", path.display()));
            named_at.into_iter().fold(problem, Problem::or_at)
        })?;
        let path = format!("{}[{name}]", path.display());
        return Ok(Source::new(path, text));
    }
    let source = as_source(bytes, path, named_at)?;
    sheet.map_or(Ok(source), |sheet| {
        let message = format!("`{}` is no workbook, and so has no sheets", path.display());
        Err(Problem::at(&sheet.span, message).help("leave out `sheet`"))
    })
}

fn unreadable(path: &Path, named_at: Option<&Span>, what: &str) -> Problem {
    let problem = Problem::new(format!("cannot read `{}`: {what}", path.display()));
    named_at.into_iter().fold(problem, Problem::or_at)
}

fn as_source(bytes: Vec<u8>, path: &Path, named_at: Option<&Span>) -> Result<Arc<Source>, Problem> {
    let text =
        decode(&bytes).map_err(|(what, help)| unreadable(path, named_at, what).help(help))?;
    Ok(Source::new(path, text))
}

fn read_bytes(path: &Path, named_at: Option<&Span>) -> Result<Vec<u8>, Problem> {
    let problem = |what: String| unreadable(path, named_at, &what);
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| match file.metadata()?.len() {
        size if size > limits::FILE_BYTES => Ok(size),
        _ => file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map(|size| size as u64),
    });
    match read {
        Ok(size) if size > limits::FILE_BYTES => {
            return Err(problem(format!(
                "it is larger than the limit of {} MiB",
                limits::FILE_BYTES >> 20
            )));
        }
        Ok(_) => {}
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
            return Err(problem("there is no such file".into())
                .help(help_to_find(path, named_at.is_some())));
        }
        Err(error) => return Err(problem(error.to_string())),
    }
    Ok(bytes)
}

/// A path that a file gives relative to itself, with either kind of slash.
pub(crate) fn beside(span: &Span, relative: &str) -> PathBuf {
    span.source.path.parent().unwrap_or(Path::new("")).join(relative.replace('\\', "/"))
}

fn help_to_find(path: &Path, is_relative_to_a_file: bool) -> String {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let entries = folder.read_dir().into_iter().flatten().flatten().take(10_000);
    let names: Vec<_> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    match nearest(
        &path.file_name().unwrap_or_default().to_string_lossy(),
        names.iter().map(String::as_str),
    ) {
        Some(near) => format!("did you mean `{near}`?"),
        None if is_relative_to_a_file => {
            "the path counts from the folder of the file that gives it".into()
        }
        None => "check the name and the folder".into(),
    }
}

/// A warning about text that was taken for Windows-1252, but seems to be in an encoding for another
/// script. There whole words are beyond ASCII, while Western text has such letters one at a time.
pub(super) fn doubt_encoding(source: &Arc<Source>) -> Option<Problem> {
    const SAMPLE_BYTES: usize = 1 << 16;
    let start = Encoding::ascii_valid_up_to(source.text.as_bytes());
    let sample = &source.text[start..source.text.floor_char_boundary(start + SAMPLE_BYTES)];
    let runs = || sample.split(|it: char| it.is_ascii() || it == '\u{a0}');
    let is_word =
        |run: &&str| run.chars().count() >= 4 && run.chars().collect::<BTreeSet<_>>().len() >= 3;
    let word = runs().find(is_word)?;
    let in_words: usize = runs().filter(is_word).map(|run| run.chars().count()).sum();
    let alone = runs().filter(|run| run.chars().count() == 1).count();
    let (.., is_beyond_western) = WINDOWS_1252.encode(sample);
    let start = start + sample.find(word).filter(|_| in_words > alone && !is_beyond_western)?;
    let message =
        "this text seems to be garbled: the file may be in an encoding such as GBK or Shift JIS";
    Some(
        Problem::at(&Span::new(source, start..start + word.len()), message)
            .help("save the file as UTF-8"),
    )
}

/// On failure, what is wrong and the fix.
fn decode(bytes: &[u8]) -> Result<String, (&'static str, &'static str)> {
    if bytes.starts_with(ARCHIVE) {
        return Err(("it is a workbook or an archive, not text", "give a file of text here"));
    } else if bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err((
            "it is a workbook in an old format, or one with a password",
            "save the sheet as CSV, or as `.xlsx` with no password",
        ));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [0, 1..=255, ..] => (UTF_16BE, 0),
        [1..=255, 0, ..] => (UTF_16LE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) if !text.contains('\0') => {
            // A second mark, DOS's end-of-file mark, and the line ends of old Macs.
            let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
            let text = if text.contains('\r') { text.replace("\r\n", "\n") } else { text.into() };
            Ok(if text.contains('\r') { text.replace('\r', "\n") } else { text })
        }
        _ => Err(("it is not text in UTF-8, UTF-16 or Windows-1252", "save it as UTF-8")),
    }
}
