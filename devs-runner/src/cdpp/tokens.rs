//! The words, numbers and signs of a value.

use super::formula::finite;
use super::line::Line;
use crate::problem::Problem;

/// A number as CD++ reads it, which is to 32 bits; `?` is NaN.
pub(super) fn number(text: &str) -> Option<f64> {
    match text.trim() {
        "?" => Some(f64::NAN),
        text => {
            text.parse().ok().filter(|it: &f64| it.is_finite()).map(|it| finite((it as f32).into()))
        }
    }
}

/// The numbers of `(1, -2)`, and the text after it. Any name before it is skipped.
pub(super) fn tuple(text: &str) -> Option<(Vec<i64>, &str)> {
    let (inside, rest) = text.split_once('(')?.1.split_once(')')?;
    let whole = |part: &str| part.replace([' ', '\t'], "").parse::<i32>().ok().map(i64::from);
    Some((inside.split(',').map(whole).collect::<Option<_>>()?, rest))
}

fn token_length(text: &str) -> usize {
    let run = |from: usize, belongs: fn(char) -> bool| {
        text[from..].find(|letter| !belongs(letter)).map_or(text.len(), |length| from + length)
    };
    match text.as_bytes() {
        [b'0'..=b'9' | b'.', ..] => {
            let end = run(0, |letter| letter.is_ascii_digit() || letter == '.');
            match text.as_bytes()[end..] {
                [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
                    run(end + 2, |letter| letter.is_ascii_digit())
                }
                _ => end,
            }
        }
        [b'a'..=b'z' | b'A'..=b'Z' | b'$' | b'~' | b'#', ..] => {
            run(1, |letter| letter.is_ascii_alphanumeric() || letter == '_')
        }
        [b'<' | b'>' | b'!' | b':', b'=', ..] => 2,
        _ => text.chars().next().map_or(0, char::len_utf8),
    }
}

pub(super) struct Tokens<'a> {
    /// The next one is last.
    left: Vec<(&'a str, &'a Line)>,
    /// That of the token taken last.
    pub(super) line: &'a Line,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(lines: &'a [Line]) -> Tokens<'a> {
        let mut left = Vec::new();
        for line in lines {
            let mut text = &*line.text;
            while !text.is_empty() {
                let (token, rest) = text.split_at(token_length(text));
                left.push((token, line));
                text = rest.trim_start();
            }
        }
        left.reverse();
        Tokens { left, line: &lines[0] }
    }

    pub(super) fn ahead(&self) -> impl Iterator<Item = &'a str> {
        self.left.iter().rev().map(|(token, _)| *token)
    }

    /// Empty at the end.
    pub(super) fn peek(&self) -> &'a str {
        self.ahead().next().unwrap_or_default()
    }

    pub(super) fn take(&mut self) -> &'a str {
        let (token, line) = self.left.pop().unwrap_or(("", self.line));
        self.line = line;
        token
    }

    pub(super) fn accept(&mut self, token: &str) -> bool {
        self.peek().eq_ignore_ascii_case(token) && !self.take().is_empty()
    }

    pub(super) fn expect(&mut self, wanted: &str) -> Result<(), Problem> {
        match self.take() {
            found if found == wanted => Ok(()),
            found => Err(self.misplaced(found, &format!("`{wanted}`"))),
        }
    }

    pub(super) fn misplaced(&self, found: &str, wanted: &str) -> Problem {
        let found = if found.is_empty() { "the rule's end".into() } else { format!("`{found}`") };
        let help = "a rule is `VALUE DELAY { CONDITION }`; a computed value or delay needs braces";
        self.line.problem(format!("expected {wanted}, found {found}"), help)
    }
}
