use std::str::FromStr;

use super::MOST_CELLS;

const FARTHEST: i64 = 100_000_000;

/// A pattern in the run-length format of Life programs, with its first row and column at the origin.
///
/// ```
/// let glider: devs_models::cells::Rle = "x = 3, y = 3, rule = B3/S23\nbo$2bo$3o!".parse()?;
/// assert_eq!((glider.rule(), glider.cells().count()), (Some("B3/S23"), 5));
/// # Ok::<(), devs_models::cells::RleError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rle {
    rule: Option<String>,
    /// The row, first column, length and state of each run of live cells.
    runs: Vec<(i64, i64, i64, u8)>,
}

/// Why a text is no [`Rle`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{reason}")]
pub struct RleError {
    offset: usize,
    reason: String,
}

impl RleError {
    /// The place of the mistake, in bytes.
    pub fn offset(&self) -> usize {
        self.offset
    }
}

impl Rle {
    /// The rule that its header names.
    pub fn rule(&self) -> Option<&str> {
        self.rule.as_deref()
    }

    /// The position and state of each live cell: 1 for `o`, and 1 to 24 for `A` to `X`.
    pub fn cells(&self) -> impl Iterator<Item = ([i64; 2], u8)> {
        self.runs.iter().flat_map(|&(row, first, length, state)| {
            (first..first + length).map(move |column| ([row, column], state))
        })
    }
}

impl FromStr for Rle {
    type Err = RleError;

    fn from_str(text: &str) -> Result<Rle, RleError> {
        let mut rle = Rle::default();
        let (mut row, mut column, mut cells, mut count, mut start) = (0, 0, 0, None::<i64>, 0);
        for line in text.split_inclusive(['\n', '\r']) {
            let content = line.trim_start();
            let offset = start + line.len() - content.len();
            start += line.len();
            if content.starts_with('#') {
                continue;
            } else if content.starts_with(['x', 'X']) && content.contains('=') {
                let rule = content.split_once("rule").and_then(|(_, rest)| rest.split_once('='));
                rle.rule = rule.map(|(_, rule)| rule.trim().into());
                continue;
            }
            for (at, character) in
                content.char_indices().filter(|(_, character)| !character.is_whitespace())
            {
                let refuse = |reason: String| Err(RleError { offset: offset + at, reason });
                if let Some(digit) = character.to_digit(10) {
                    count = Some((count.unwrap_or(0) * 10 + i64::from(digit)).min(2 * FARTHEST));
                    continue;
                }
                let length = count.take().unwrap_or(1);
                match character {
                    '!' => return Ok(rle),
                    '$' => (row, column) = (row + length, 0),
                    'b' | '.' => column += length,
                    'o' | 'A'..='X' => {
                        let state = if character == 'o' { 1 } else { character as u8 - b'A' + 1 };
                        rle.runs.push((row, column, length, state));
                        (column, cells) = (column + length, cells + length as u64);
                    }
                    _ => {
                        return refuse(format!(
                            "`{character}` has no meaning in a pattern; it has `b`, `o`, `$`, counts and `!`"
                        ));
                    }
                }
                if row.max(column) > FARTHEST || cells > MOST_CELLS {
                    return refuse(format!(
                        "the pattern is past the limit of {MOST_CELLS} live cells, or {FARTHEST} on a side"
                    ));
                }
            }
        }
        Err(RleError {
            offset: text.len(),
            reason: "the pattern ends with no `!`; is it cut short?".into(),
        })
    }
}
