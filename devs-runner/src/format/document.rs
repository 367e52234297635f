//! A model file and the files it imports.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use devs_models::internal::expr::nearest;

use serde_json::Value;

use super::coupled::{COUPLED_KEYS, CoupledText};
use super::{EventGraphText, MachineText, Named, ProcessesText, check_name, read_parameters};
use crate::input::{Clock, Entry, Json, Node, Text, beside, read_source};
use crate::limits;
use crate::problem::{Problem, Problems, Source, Span};

const VERSION: f64 = 1.0;
const FILE_KEYS: [&str; 8] =
    ["$schema", "version", "name", "formalism", "clock", "imports", "models", "experiment"];

/// A model under `models`.
#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) name: Text,
    pub(crate) parameters: Named<Entry>,
    pub(crate) body: Body,
}

#[derive(Debug)]
pub(crate) enum Body {
    Coupled(Box<CoupledText>),
    Machine(Box<MachineText>),
    EventGraph(Arc<EventGraphText>),
    Processes(Arc<ProcessesText>),
}

/// An atomic whose inside a diagram can show.
#[derive(Debug)]
pub(crate) enum Chart {
    Events(Arc<EventGraphText>),
    Processes(Arc<ProcessesText>),
}

#[derive(Debug)]
pub(crate) struct Document {
    json: Json,
    pub(crate) name: Text,
    pub(crate) parameters: Named<Entry>,
    pub(crate) top: CoupledText,
    pub(crate) formalism: Option<Text>,
    pub(crate) clock: Option<Clock>,
    pub(crate) experiment: Option<Json>,
    /// In the order written. One that could not be read is `None`, as is such an import.
    pub(crate) models: Named<(Text, Option<Definition>)>,
    pub(crate) imports: Named<(Text, Option<Arc<Document>>)>,
}

impl Document {
    /// Those that could be read.
    pub(crate) fn definitions(&self) -> impl Iterator<Item = &Definition> {
        self.models.iter().filter_map(|(_, definition)| definition.as_ref())
    }

    pub(crate) fn description(&self) -> String {
        let description = self.json.get("description").map(Json::plain);
        description.and_then(|json| json.as_str().map(String::from)).unwrap_or_default()
    }

    /// Adds what this file and its imports say of the model's behaviour.
    pub(crate) fn add_contents(&self, seen: &mut Vec<*const Document>, contents: &mut Vec<Value>) {
        if !seen.contains(&std::ptr::from_ref(self)) {
            seen.push(self);
            let mut file = self.json.plain();
            drop_keys(&mut file, &["$schema", "name", "experiment"]);
            drop_descriptions(&mut file);
            contents.push(file);
            self.imports
                .iter()
                .filter_map(|(_, import)| import.as_ref())
                .for_each(|import| import.add_contents(seen, contents));
        }
    }
}

fn drop_keys(json: &mut Value, keys: &[&str]) {
    if let Value::Object(entries) = json {
        entries.retain(|key, _| !keys.contains(&key.as_str()));
    }
}

/// Wherever the format allows one. Elsewhere that key may be a name like any other.
fn drop_descriptions(json: &mut Value) {
    if let Value::Array(items) = json {
        return items.iter_mut().for_each(drop_descriptions);
    }
    drop_keys(json, &["description"]);
    for (key, value) in json.as_object_mut().into_iter().flatten() {
        match (key.as_str(), value) {
            ("components", Value::Object(named)) => {
                named.values_mut().for_each(|component| drop_keys(component, &["description"]))
            }
            (
                "models" | "phases" | "events" | "on" | "processes" | "resources" | "stocks",
                Value::Object(named),
            ) => named.values_mut().for_each(drop_descriptions),
            (
                "couplings" | "then" | "start" | "schedule" | "cancel" | "when" | "else" | "do",
                inner,
            ) => drop_descriptions(inner),
            _ => {}
        }
    }
}

/// Reads each file once, however many import it.
#[derive(Default)]
pub(crate) struct Library {
    read: HashMap<PathBuf, Arc<Document>>,
    /// The chain of imports that leads to the present file.
    open: Vec<PathBuf>,
    pub(crate) problems: Problems,
}

impl Library {
    pub(crate) fn read(
        &mut self,
        path: &Path,
        named_at: Option<&Span>,
    ) -> Result<Arc<Document>, Problem> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        if let Some(document) = self.read.get(&identity) {
            return Ok(document.clone());
        }
        if let Some(span) = named_at {
            if self.open.contains(&identity) {
                let message =
                    format!("`{}` imports itself, directly or through others", path.display());
                return Err(Problem::at(span, message)
                    .help("move the shared definitions to a file of their own"));
            } else if self.open.len() >= limits::MODEL_DEPTH {
                return Err(Problem::at(
                    span,
                    format!("imports nest deeper than the limit of {}", limits::MODEL_DEPTH),
                ));
            }
        }
        self.open.push(identity.clone());
        let document = read_source(path, named_at).and_then(|source| self.parse(&source));
        self.open.pop();
        document.inspect(|document| drop(self.read.insert(identity, document.clone())))
    }

    pub(crate) fn parse(&mut self, source: &Arc<Source>) -> Result<Arc<Document>, Problem> {
        let json = Json::parse(source, &mut self.problems)?;
        // First, since a newer file's other keys would only be noise.
        json.get("version").map_or(Ok(()), check_version)?;
        let fields = json.fields(
            "a model file",
            &[&FILE_KEYS[..], &COUPLED_KEYS].concat(),
            &mut self.problems,
        )?;
        let clock =
            fields.get("clock").map(|json| Clock::read(json, &mut self.problems)).transpose()?;
        let imports = fields
            .entries("imports", &mut self.problems)
            .iter()
            .map(|entry| self.import(entry, clock))
            .collect();

        let problems = &mut self.problems;
        fields.text("$schema", problems);
        let stem = source.path.file_stem().unwrap_or_default().to_string_lossy();
        let name = fields
            .text("name", problems)
            .cloned()
            .unwrap_or_else(|| Text::new(&stem, json.span.clone()));
        let entries = fields.entries("models", problems);
        let read = |entry: &Entry| {
            let definition = read_definition(entry, problems);
            (entry.key.clone(), problems.take(definition))
        };
        Ok(Arc::new(Document {
            models: entries.iter().map(read).collect(),
            name,
            parameters: read_parameters(fields, problems),
            top: CoupledText::read(fields, problems),
            formalism: fields.text("formalism", problems).cloned(),
            experiment: fields.get("experiment").cloned(),
            imports,
            clock,
            json: json.clone(),
        }))
    }

    fn import(
        &mut self,
        Entry { key, value }: &Entry,
        clock: Option<Clock>,
    ) -> (Text, Option<Arc<Document>>) {
        let document = check_name(key, "an import")
            .and(value.text("a file's path"))
            .and_then(|path| self.read(&beside(&path.span, path), Some(&path.span)));
        let theirs = document.as_ref().ok().and_then(|document| document.clock);
        if let Some((ours, theirs)) = clock.map(|it| it.unit()).zip(theirs.map(|it| it.unit()))
            && ours != theirs
        {
            let message =
                format!("the `clock` of `{key}` counts {theirs}, and this file's counts {ours}");
            self.problems
                .add(Problem::at(&value.span, message).help("write both files in one unit"));
        }
        (key.clone(), self.problems.take(document))
    }
}

fn check_version(version: &Json) -> Result<(), Problem> {
    match version.node {
        Node::Number(number) if number.float() == VERSION => Ok(()),
        Node::Number(newer) if newer.float() > VERSION => {
            let message = format!(
                "the file has format version {newer}, and this program reads up to {VERSION}"
            );
            Err(Problem::at(&version.span, message).help("install a newer devs"))
        }
        _ => Err(Problem::at(&version.span, "`version` is that of the file format")
            .help("write 1, or leave it out")),
    }
}

/// A machine whose `phases` is missing or misspelt should still get a machine's messages.
fn is_machine(definition: &Json) -> bool {
    let has = |key: &str| definition.get(key).is_some();
    let keys = definition.entries("").unwrap_or_default().iter().map(|entry| &*entry.key);
    ["phases", "state", "initial", "on", "rates", "when"].into_iter().any(has)
        || !has("components") && nearest("phases", keys).is_some()
}

/// The same for `processes`.
fn is_of_processes(definition: &Json) -> bool {
    let has = |key: &str| definition.get(key).is_some();
    let keys = definition.entries("").unwrap_or_default().iter().map(|entry| &*entry.key);
    !["phases", "events", "components"].into_iter().any(has)
        && (ProcessesText::OWN_KEYS.into_iter().any(has) || nearest("processes", keys).is_some())
}

fn read_definition(
    Entry { key, value }: &Entry,
    problems: &mut Problems,
) -> Result<Definition, Problem> {
    problems.take(check_name(key, "a model"));
    let has = |key| value.get(key).is_some();
    let (fields, body) = if is_of_processes(value) {
        let fields = value.fields("a model of processes", &ProcessesText::keys(), problems)?;
        (fields, Body::Processes(Arc::new(ProcessesText::read(fields, problems)?)))
    } else if !has("phases") && (has("events") || has("start")) {
        let fields = value.fields("an event graph", &EventGraphText::keys(), problems)?;
        (fields, Body::EventGraph(Arc::new(EventGraphText::read(fields, problems)?)))
    } else if is_machine(value) {
        let fields = value.fields("a state machine", &MachineText::keys(), problems)?;
        (fields, Body::Machine(Box::new(MachineText::read(fields, problems)?)))
    } else {
        let fields = value.fields("a coupled model", &COUPLED_KEYS, problems)?;
        (fields, Body::Coupled(Box::new(CoupledText::read(fields, problems))))
    };
    Ok(Definition { name: key.clone(), parameters: read_parameters(fields, problems), body })
}
