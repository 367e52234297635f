//! Random damage to a model file, as text or as JSON.

use proptest::prelude::Rng;
use proptest::test_runner::TestRng;
use serde_json::{Value, json};

const FRAGMENTS: &[&str] = &[
    "\"",
    "\\",
    "\\u00e9",
    "\\ud800",
    "{",
    "}",
    "[",
    "]",
    "(",
    ")",
    ",",
    ":",
    ".",
    "..",
    "'",
    "\n",
    "\r",
    "\t",
    "//",
    "/*",
    "é",
    "名",
    "\u{feff}",
    "\u{a0}",
    "-",
    "0",
    "1e999",
    " -> ",
    "[*]",
    "[0]",
    "[i]",
    " for i in 0..2",
    " + x",
    " / 0",
    ".id",
    " and ",
    "index",
    "job",
    "null",
];
const KEYS: &[&str] = &[
    "type",
    "count",
    "parameters",
    "inputs",
    "outputs",
    "components",
    "couplings",
    "select",
    "models",
    "imports",
    "phases",
    "state",
    "initial",
    "levels",
    "on",
    "hold",
    "output",
    "then",
    "if",
    "set",
    "observe",
    "to",
    "value",
    "from",
    "when",
    "map",
    "formalism",
    "file",
    "column",
    "",
];
const WORDS: &[&str] = &[
    "",
    "x",
    "x > 0",
    "index",
    "now",
    "inf",
    "0 / 0",
    "job",
    "job.size",
    "new_job()",
    "with(x, 'size', 1)",
    "[]",
    "[][0]",
    "phase",
    "elapsed",
    "remaining",
    "exponential(1)",
    "'text'",
    "random",
    "parallel",
    "number",
    "bool",
    "text",
    "signal",
    "summary",
    "generator",
    "buffer",
    "transducer",
];

fn below(rng: &mut TestRng, bound: usize) -> usize {
    rng.next_u32() as usize % bound
}

fn pick<'a, T>(rng: &mut TestRng, items: &'a [T]) -> &'a T {
    &items[below(rng, items.len())]
}

/// Replaces a few characters by nothing, a fragment, or another part of the text.
pub(crate) fn mutate_text(text: &mut String, rng: &mut TestRng) {
    let mut range = |longest| {
        let start = text.floor_char_boundary(below(rng, text.len() + 1));
        start..text.floor_char_boundary(start + below(rng, longest))
    };
    let (target, other) = (range(4), range(40));
    match below(rng, 16) {
        0 => text.truncate(target.start),
        1..4 => text.replace_range(target, ""),
        4..7 => text.replace_range(target, &text.clone()[other]),
        _ => text.replace_range(target, pick::<&str>(rng, FRAGMENTS)),
    }
}

/// Each value with its JSON pointer.
fn walk<'a>(value: &'a Value, pointer: String, found: &mut Vec<(String, &'a Value)>) {
    let mut enter =
        |key: &dyn std::fmt::Display, inner| walk(inner, format!("{pointer}/{key}"), found);
    match value {
        Value::Array(items) => items.iter().enumerate().for_each(|(at, item)| enter(&at, item)),
        Value::Object(entries) => entries.iter().for_each(|(key, item)| enter(key, item)),
        _ => {}
    }
    found.push((pointer, value));
}

/// Adds, removes or replaces one value, often with another from the same model.
pub(crate) fn mutate_structure(model: &mut Value, rng: &mut TestRng) {
    let mut values = Vec::new();
    walk(model, String::new(), &mut values);
    let last_key = |pointer: &str| pointer.rsplit('/').next().unwrap_or_default().to_string();
    let (pointer, (origin, copy)) = (pick(rng, &values).0.clone(), pick(rng, &values));
    let key = if below(rng, 2) == 0 { last_key(origin) } else { pick(rng, KEYS).to_string() };
    let new = match below(rng, 8) {
        0..3 => (*copy).clone(),
        3 => json!(last_key(origin)),
        4 => json!(pick(rng, &[0.0, -1.0, 2.0, 0.5, 1e-13, 9e15, 1e308])),
        5 => pick(rng, &[json!(null), json!(true), json!([]), json!({}), json!([1, 2])]).clone(),
        _ => json!(pick(rng, WORDS)),
    };
    match (model.pointer_mut(&pointer).unwrap(), below(rng, 4)) {
        (Value::Object(entries), 0) if !entries.is_empty() => {
            let gone = entries.keys().nth(below(rng, entries.len())).unwrap().clone();
            entries.shift_remove(&gone);
        }
        (Value::Object(entries), 1 | 2) => drop(entries.insert(key, new)),
        (Value::Array(items), 0) if !items.is_empty() => {
            drop(items.remove(below(rng, items.len())))
        }
        (Value::Array(items), 1 | 2) => items.push(new),
        (Value::String(text), 0) => mutate_text(text, rng),
        (Value::String(text), 1) if text.contains("->") => {
            let (from, to) = text.split_once("->").unwrap();
            let coupling = json!({"from": from, "to": to, *pick(rng, &["when", "map"]): new});
            *model.pointer_mut(&pointer).unwrap() = coupling;
        }
        (value, _) => *value = new,
    }
}
