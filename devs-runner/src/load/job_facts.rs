//! What loading learns of a model's jobs. An attribute that is read and never set is a mistake, and
//! mostly a misspelling.

use std::collections::{BTreeMap, BTreeSet};

use devs_models::internal::expr::{Expr, JOB_FIELDS, Texts};

use super::text_attributes::{KnownTexts, OutsideColumn, TextFacts};
use crate::problem::{Problem, Problems, Span};

#[derive(Default)]
pub(super) struct JobFacts {
    /// The attributes that are read, each with the first place.
    read: BTreeMap<&'static str, Span>,
    set: BTreeSet<String>,
    /// Those that an expression sets by `with`, each with the first place.
    pub(super) written: BTreeMap<&'static str, Span>,
    /// The texts that `source` is compared with, each with the first place.
    pub(super) sources: BTreeMap<&'static str, Span>,
    pub(super) texts: TextFacts,
    pub(super) has_flow_checks: bool,
    /// Whether a station blocks, or a router picks the shortest queue.
    pub(super) needs_links: bool,
    /// A type written in Rust may read any attribute, and give a job any source.
    pub(super) has_own_types: bool,
    /// Whether the jobs of `--events` have one.
    pub(super) has_outside_priority: bool,
    /// Those that are read, and that only what comes during the run can set.
    pub(super) left_to_inputs: Vec<&'static str>,
}

impl JobFacts {
    pub(super) fn note(&mut self, expr: &Expr, span: &Span) {
        for name in expr.uses().attributes_read() {
            self.note_read(name.as_str(), span);
        }
        self.texts.note(expr, span);
        for name in expr.uses().attributes_written() {
            self.note_set(name.as_str());
            self.written.entry(name.as_str()).or_insert_with(|| span.clone());
        }
        for source in expr.uses().sources() {
            self.sources.entry(source.as_str()).or_insert_with(|| span.clone());
        }
    }

    pub(super) fn note_read(&mut self, name: &'static str, span: &Span) {
        self.read.entry(name).or_insert_with(|| span.clone());
    }

    pub(super) fn note_outside(&mut self, columns: &[OutsideColumn], known: &KnownTexts) {
        self.texts.note_outside(columns, known, |name| self.read.contains_key(name));
    }

    /// What comes during the run may have any attribute, with any text.
    pub(super) fn note_live(&mut self, known: &KnownTexts) {
        for name in self.names_read() {
            self.left_to_inputs.extend((!self.is_set(name)).then_some(name));
            self.note_set(name);
            self.texts.note_column(name);
            if known.of(name).is_some() {
                self.texts.give(name, &Texts { is_open: true, ..Texts::default() });
            }
        }
    }

    pub(super) fn is_read(&self, name: &str) -> bool {
        self.read.contains_key(name)
    }

    pub(super) fn is_set(&self, name: &str) -> bool {
        self.set.contains(name)
    }

    pub(super) fn note_set(&mut self, name: &str) {
        if !self.set.contains(name) {
            self.set.insert(name.into());
        }
    }

    pub(super) fn names_set(&self) -> impl Iterator<Item = &str> {
        self.set.iter().map(String::as_str)
    }

    pub(super) fn names_read(&self) -> Vec<&'static str> {
        self.read.keys().copied().collect()
    }

    pub(super) fn check(&self, problems: &mut Problems) {
        for (name, span) in self.read.iter().filter(|(name, _)| !self.set.contains(**name)) {
            if problems.is_full() {
                break;
            }
            let known = JOB_FIELDS.into_iter().chain(self.set.iter().map(String::as_str));
            let problem =
                Problem::at(span, format!("nothing in the model sets the job attribute `{name}`"));
            let problem = problem.suggest(name, "a job's fields here", known);
            problems.add(match self.has_own_types {
                true => problem.more_help("a type of your own declares those that it sets: with `ModelType::sets_attribute` in Rust, or `job_attributes` in Python"),
                false => problem,
            });
        }
    }
}
