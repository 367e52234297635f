//! The keys of a state machine that make its variables change continuously.

use std::sync::Arc;

use devs_models::continuous::Method;

use super::Named;
use super::atomic::{OutputText, RULE_KEYS, RuleText, one_or_more, read_outputs};
use crate::input::{Entry, Fields, Json, Node, Text};
use crate::problem::{Problem, Problems};

pub(crate) const SOLVERS: [(&str, Method); 5] = [
    ("qss1", Method::Qss1),
    ("qss2", Method::Qss2),
    ("qss3", Method::Qss3),
    ("liqss1", Method::Liqss1),
    ("liqss2", Method::Liqss2),
];

/// Those of a definition or of a phase.
#[derive(Debug, Default)]
pub(crate) struct FlowText {
    pub(crate) rates: Vec<Entry>,
    pub(crate) when: Vec<(RuleText, Vec<OutputText>)>,
}

/// A state variable that is written `{"count": …, "initial": …}`.
#[derive(Debug)]
pub(crate) struct ArrayText {
    pub(crate) count: Json,
    pub(crate) initial: Json,
}

impl FlowText {
    pub(super) fn read(fields: Fields<'_>, problems: &mut Problems) -> FlowText {
        let rates = fields.entries("rates", problems).to_vec();
        let read = |json: &Json| {
            let fields = json.fields("a rule", &[&RULE_KEYS[..], &["output"]].concat(), problems);
            let fields = fields.and_then(|fields| fields.require("if").map(|_| fields));
            let help = "write it like {\"if\": \"level >= 10\", \"to\": \"full\"}";
            let fields = problems.take(fields.map_err(|problem| problem.or_help(help)))?;
            Some((RuleText::read(fields, json, problems), read_outputs(fields, problems)))
        };
        FlowText { rates, when: one_or_more(fields.get("when")).iter().filter_map(read).collect() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.rates.is_empty() && self.when.is_empty()
    }
}

/// Leaves a list of numbers in the place of each, which has its type.
pub(super) fn take_arrays(
    state: &mut Named<Entry>,
    problems: &mut Problems,
) -> Named<(Text, ArrayText)> {
    let mut arrays = Vec::new();
    let replace = |Entry { key, value }: &Entry| {
        let json = |node| Json { node, span: value.span.clone() };
        if !matches!(value.node, Node::Object(_)) {
            return Entry { key: key.clone(), value: value.clone() };
        }
        let array = value
            .fields("an array of variables", &["count", "initial"], problems)
            .and_then(|fields| {
                Ok::<_, Problem>(ArrayText {
                    count: fields.require("count")?.clone(),
                    initial: fields.require("initial")?.clone(),
                })
            });
        arrays.extend(problems.take(array).map(|array| (key.clone(), array)));
        Entry {
            key: key.clone(),
            value: json(Node::List(Arc::new([json(Node::Number(0.0.into()))]))),
        }
    };
    *state = state.iter().map(replace).collect();
    arrays.into_iter().collect()
}
