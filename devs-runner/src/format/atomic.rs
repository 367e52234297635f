//! The keys that atomics written in a file have in common.

use devs_core::ValueType;
use devs_models::internal::expr::port_types;

use super::{Named, check_name, check_variable_name, limit_ports};
use crate::input::{Entry, Fields, Json, Node, Text};
use crate::problem::{Problem, Problems, Span};

pub(super) const ATOMIC_KEYS: [&str; 6] =
    ["description", "parameters", "inputs", "outputs", "state", "levels"];

pub(super) const RULE_KEYS: [&str; 6] = ["description", "if", "set", "observe", "count", "to"];

#[derive(Debug)]
pub(crate) struct AtomicText {
    /// A port's type is `None` after a mistake.
    pub(crate) inputs: Named<(Text, Option<ValueType>)>,
    pub(crate) outputs: Named<(Text, Option<ValueType>)>,
    pub(crate) state: Named<Entry>,
    pub(crate) levels: Named<Entry>,
}

#[derive(Debug)]
pub(crate) struct ActionsText {
    pub(crate) set: Vec<Entry>,
    pub(crate) observe: Vec<Entry>,
    pub(crate) count: Vec<Entry>,
}

#[derive(Debug)]
pub(crate) struct RuleText {
    pub(crate) condition: Option<Json>,
    pub(crate) actions: ActionsText,
    pub(crate) to: Option<Text>,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) struct OutputText {
    pub(crate) port: Text,
    pub(crate) condition: Option<Json>,
    pub(crate) value: Option<Json>,
}

impl AtomicText {
    /// `built_in` are the names that its expressions have from the start.
    pub(super) fn read(
        fields: Fields<'_>,
        built_in: &[&str],
        problems: &mut Problems,
    ) -> AtomicText {
        let (parameters, state) =
            (fields.entries("parameters", problems), fields.entries("state", problems));
        let state: Named<Entry> = state.iter().cloned().collect();
        for Entry { key, .. } in state.iter() {
            problems.take(check_variable_name(key, "a state variable", built_in));
        }
        for Entry { key, .. } in parameters {
            problems.take(check_variable_name(key, "a parameter", built_in));
            if let Some(Entry { key, .. }) = state.position(key).map(|at| &state[at]) {
                problems.add(
                    Problem::at(
                        &key.span,
                        format!("`{key}` is both a parameter and a state variable"),
                    )
                    .help("rename one of them"),
                );
            }
        }
        AtomicText {
            inputs: read_ports(fields.get("inputs"), problems),
            outputs: read_ports(fields.get("outputs"), problems),
            state,
            levels: read_measures(fields, "levels", problems).into_iter().collect(),
        }
    }
}

impl RuleText {
    pub(super) fn read(fields: Fields<'_>, json: &Json, problems: &mut Problems) -> RuleText {
        let (condition, to) = (fields.get("if").cloned(), fields.text("to", problems).cloned());
        RuleText {
            condition,
            actions: ActionsText::read(fields, problems),
            to,
            span: json.span.clone(),
        }
    }
}

impl ActionsText {
    pub(super) fn read(fields: Fields<'_>, problems: &mut Problems) -> ActionsText {
        ActionsText {
            set: fields.entries("set", problems).to_vec(),
            observe: read_measures(fields, "observe", problems),
            count: read_measures(fields, "count", problems),
        }
    }
}

fn read_measures(fields: Fields<'_>, key: &str, problems: &mut Problems) -> Vec<Entry> {
    let entries = fields.entries(key, problems);
    entries.iter().for_each(|entry| _ = problems.take(check_name(&entry.key, "a measure")));
    entries.to_vec()
}

pub(crate) fn port_type_names() -> Vec<String> {
    port_types().map(|ty| ty.to_string()).collect()
}

fn read_ports(ports: Option<&Json>, problems: &mut Problems) -> Named<(Text, Option<ValueType>)> {
    let entries = ports.map(|ports| {
        ports.entries("an object of ports with their types, such as {\"in\": \"job\"}")
    });
    let entries = problems.take(entries.transpose()).flatten().unwrap_or_default();
    let read_type = |Entry { key, value }: &Entry| {
        check_name(key, "a port")?;
        let word = value.text("the port's type")?;
        port_types().find(|ty| ty.to_string() == **word).ok_or_else(|| {
            let known = port_type_names();
            Problem::at(&word.span, format!("`{word}` is no type of a port")).suggest(
                word,
                "the types",
                known.iter().map(String::as_str),
            )
        })
    };
    let ports = entries.iter().map(|entry| (entry.key.clone(), problems.take(read_type(entry))));
    limit_ports(ports.collect(), problems)
}

pub(super) fn read_outputs(fields: Fields<'_>, problems: &mut Problems) -> Vec<OutputText> {
    let entries = fields.entries("output", problems);
    let read = |Entry { key, value }: &Entry| {
        if let Node::Object(_) = value.node {
            let _ = value.fields("an output", &["if", "value"], problems);
            OutputText {
                port: key.clone(),
                condition: value.get("if").cloned(),
                value: value.get("value").cloned(),
            }
        } else {
            OutputText { port: key.clone(), condition: None, value: Some(value.clone()) }
        }
    };
    entries.iter().map(read).collect()
}

/// The items of a list, or a lone item.
pub(super) fn one_or_more(json: Option<&Json>) -> &[Json] {
    match json {
        Some(Json { node: Node::List(items), .. }) => items,
        Some(json) => std::slice::from_ref(json),
        None => &[],
    }
}
