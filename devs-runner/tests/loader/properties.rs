//! A mangled example either loads and runs, or is refused with a message. Nothing panics.
//!
//! The seed is fixed. `LOADER_CASES` sets the number of cases, for a longer search.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::{env, fs};

use devs_core::{Options, Stop};
use devs_runner::{ModelFile, Registry};
use jsonc_parser::{ParseOptions, parse_to_value};
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::Value;

use crate::mutation::{mutate_structure, mutate_text};

fn examples() -> Vec<(PathBuf, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "json"));
    paths.sort();
    paths.into_iter().map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn plain(value: jsonc_parser::JsonValue<'_>) -> Value {
    use jsonc_parser::JsonValue::{Array, Boolean, Null, Number, Object, String};
    match value {
        Null => Value::Null,
        Boolean(truth) => truth.into(),
        Number(digits) => digits.parse::<f64>().unwrap().into(),
        String(text) => text.into(),
        Array(items) => items.into_iter().map(plain).collect(),
        Object(entries) => {
            // The parser's map has no fixed order, and the cases must repeat.
            let mut entries: Vec<_> = entries.into_iter().collect();
            entries.sort_by(|one, other| one.0.cmp(&other.0));
            entries.into_iter().map(|(key, value)| (key, plain(value))).collect()
        }
    }
}

/// Whether it loads.
fn exercise(path: &Path, text: &str, registry: &Registry) -> bool {
    match ModelFile::parse(path, text, registry).and_then(|file| file.load(&[])) {
        Ok(model) => {
            let options = Options::new().formalism(model.formalism());
            let run = options
                .start(model.build().unwrap())
                .and_then(|mut simulation| simulation.run(Stop::passive().or_after_steps(200)));
            assert!(run.err().is_none_or(|error| !error.to_string().is_empty()));
            true
        }
        Err(error) => {
            assert!(error.to_string().starts_with("error: "), "refused with no message");
            false
        }
    }
}

/// `mutant` makes a case from an example's text and a number of changes.
fn check(mutant: impl Fn(&str, usize, &mut TestRng) -> String) {
    let cases = env::var("LOADER_CASES").map_or(1500, |cases| cases.parse().unwrap());
    let (examples, registry) = (examples(), Registry::new());
    let (mut rng, mut loaded) = (TestRng::deterministic_rng(RngAlgorithm::ChaCha), 0);
    for (case, (path, text)) in examples.iter().cycle().take(cases).enumerate() {
        let text = mutant(text, 1 + case / examples.len() % 3, &mut rng);
        let outcome = catch_unwind(AssertUnwindSafe(|| exercise(path, &text, &registry)));
        loaded += usize::from(outcome.unwrap_or_else(|_| panic!("case {case} failed:\n{text}")));
    }
    assert!(loaded > cases / 100 && loaded < cases, "{loaded} of {cases} cases load");
}

#[test]
fn mangled_text() {
    check(|text, changes, rng| {
        let mut text = text.to_string();
        (0..changes).for_each(|_| mutate_text(&mut text, rng));
        text
    });
}

#[test]
fn mangled_structure() {
    check(|text, changes, rng| {
        let mut model = plain(parse_to_value(text, &ParseOptions::default()).unwrap().unwrap());
        (0..changes).for_each(|_| mutate_structure(&mut model, rng));
        format!("{model:#}")
    });
}
