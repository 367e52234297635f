//! The keys of a coupled model.

use std::collections::HashSet;

use super::{CouplingText, Named, check_name, limit_ports};
use crate::input::{Entry, Fields, Json, Node, Text};
use crate::problem::{Problem, Problems};

pub(super) const COUPLED_KEYS: [&str; 8] = [
    "description",
    "parameters",
    "inputs",
    "outputs",
    "components",
    "couplings",
    "select",
    "measures",
];
/// All others are settings.
pub(super) const COMPONENT_KEYS: [&str; 4] = ["type", "count", "description", "$dynamic"];

#[derive(Debug)]
pub(crate) struct CoupledText {
    pub(crate) inputs: Named<Text>,
    pub(crate) outputs: Named<Text>,
    pub(crate) components: Vec<ComponentText>,
    pub(crate) couplings: Vec<CouplingText>,
    /// The components that go first, or `None` for a random order.
    pub(crate) select: Option<Vec<Text>>,
    pub(crate) measures: Vec<Entry>,
}

#[derive(Clone, Debug)]
pub(crate) struct ComponentText {
    pub(crate) name: Text,
    /// `None` after a mistake.
    pub(crate) type_name: Option<Text>,
    pub(crate) count: Option<Json>,
    /// Whether it is a population.
    pub(crate) is_dynamic: bool,
    pub(crate) settings: Vec<Entry>,
}

impl CoupledText {
    pub(super) fn read(fields: Fields<'_>, problems: &mut Problems) -> CoupledText {
        let components = fields.entries("components", problems);
        let couplings = fields.list("couplings", problems);
        let read_coupling = |json| {
            let coupling = CouplingText::read(json, problems);
            problems.take(coupling)
        };
        CoupledText {
            couplings: couplings.iter().filter_map(read_coupling).collect(),
            components: components.iter().map(|entry| read_component(entry, problems)).collect(),
            inputs: read_ports(fields, "inputs", problems),
            outputs: read_ports(fields, "outputs", problems),
            measures: fields.entries("measures", problems).to_vec(),
            select: read_select(fields.get("select"), problems),
        }
    }
}

fn read_ports(fields: Fields<'_>, key: &str, problems: &mut Problems) -> Named<Text> {
    limit_ports(read_names(fields.list(key, problems), "a port", problems), problems)
}

fn read_names(items: &[Json], what: &str, problems: &mut Problems) -> Vec<Text> {
    let mut seen = HashSet::new();
    let read = |item| {
        let name = Json::text(item, &format!("the name of {what}"))?;
        check_name(name, what)?;
        if !seen.insert(&**name) {
            return Err(Problem::at(&name.span, format!("`{name}` is listed twice"))
                .help("remove one of the two"));
        }
        Ok(name.clone())
    };
    items.iter().map(read).filter_map(|name| problems.take(name)).collect()
}

fn read_component(Entry { key: name, value }: &Entry, problems: &mut Problems) -> ComponentText {
    problems.take(check_name(name, "a component"));
    let entries =
        problems.take(value.entries("an object such as {\"type\": \"processor\", \"service\": 5}"));
    let type_name = match value.get("type") {
        Some(type_name) => type_name.text("the name of a type").cloned(),
        None if entries.is_none() => Err(Problem::follow_up()),
        None => Err(Problem::at(&name.span, format!("`{name}` has no `type`"))
            .help("`devs list` shows the types")),
    };
    problems.take(
        value.get("description").map(|text| text.text("a string for `description`")).transpose(),
    );
    let settings =
        entries.unwrap_or_default().iter().filter(|entry| !COMPONENT_KEYS.contains(&&*entry.key));
    ComponentText {
        name: name.clone(),
        type_name: problems.take(type_name),
        count: value.get("count").cloned(),
        is_dynamic: read_dynamic(name, value, problems),
        settings: settings.cloned().collect(),
    }
}

fn read_dynamic(name: &Text, component: &Json, problems: &mut Problems) -> bool {
    let Some(json) = component.get("$dynamic") else { return false };
    match json.node {
        Node::Bool(false) => return false,
        Node::Bool(true) if component.get("count").is_none() => problems.add(
            Problem::at(&json.span, format!("`{name}` is `$dynamic`, but has no `count`"))
                .help("add the number of members at the start, such as \"count\": 0"),
        ),
        Node::Bool(true) => {}
        _ => problems.add(json.mismatch("`true` or `false`")),
    }
    true
}

fn read_select(select: Option<&Json>, problems: &mut Problems) -> Option<Vec<Text>> {
    let names = match select {
        Some(Json { node: Node::Text(word), .. }) if ***word == *"random" => return None,
        Some(json) => problems.take(json.list("a list of component names, or \"random\"")),
        None => None,
    };
    Some(read_names(
        names.unwrap_or_default(),
        "a component (an array goes by its bare name)",
        problems,
    ))
}
