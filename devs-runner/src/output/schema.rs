//! The JSON Schema of model files, for editors. The loader checks much that a schema cannot.

use serde_json::{Map, Value, json};

use crate::format::{
    DISCIPLINES, EXPERIMENT_KEYS, METHODS, PREEMPTIONS, SOLVERS, STEPS, port_type_names,
};
use crate::input::Clock;
use crate::registry::{CellKind, Kind, ModelType, Presence, Registry, Setting};

pub(crate) fn schema(registry: &Registry) -> Value {
    let file = json!({
        "$schema": { "type": "string" },
        "version": { "const": 1 },
        "name": { "type": "string" },
        "formalism": word(&["classic", "parallel"]),
        "clock": bare_object(json!({ "unit": { "enum": Clock::units() }, "start": { "type": "string" }, "dates": { "enum": Clock::ORDERS } }), &["unit"]),
        "imports": map_of(json!({ "type": "string" })),
        "models": map_of(json!({ "if": { "anyOf": (["phases", "rates", "when"].map(|key| json!({ "required": [key] }))) }, "then": machine(), "else": { "if": { "required": ["events"] }, "then": event_graph(), "else": { "if": { "required": ["processes"] }, "then": processes(), "else": object(coupled(), &[]) } } })),
        "experiment": object(experiment(), &[]),
    });
    let text = json!({ "type": "string" });
    let column = json!({ "file": text, "column": text, "sheet": text });
    let number = defined("number");
    let listed = json!({ "steps": list_of(list_of(defined("number"))), "period": number });
    let tabled =
        merged(column.clone(), json!({ "every": number, "scale": number, "period": number }));
    let definitions = json!({
        "number": { "type": ["number", "string"], "description": "A number, or an expression in a string." },
        "expression": { "type": ["number", "string", "boolean", "array", "null"] },
        "column": bare_object(column, &["file", "column"]),
        "steps": { "anyOf": [bare_object(listed, &["steps"]), bare_object(tabled, &["file", "column", "every"])] },
        "varying": { "anyOf": [defined("number"), list_of(defined("number")), defined("column")] },
        "step": step(),
        "component": component(registry),
    });
    let head = json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "devs model file",
        // Editors flag both unless the schema allows them.
        "allowComments": true,
        "allowTrailingCommas": true,
        "definitions": definitions,
    });
    merged(head, object(merged(file, coupled()), &[]))
}

fn defined(name: &str) -> Value {
    json!({ "$ref": format!("#/definitions/{name}") })
}

/// One that may also have a description.
fn object(properties: Value, required: &[&str]) -> Value {
    bare_object(merged(json!({ "description": { "type": "string" } }), properties), required)
}

fn bare_object(properties: Value, required: &[&str]) -> Value {
    json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
}

fn map_of(value: Value) -> Value {
    json!({ "type": "object", "additionalProperties": value })
}

fn list_of(item: Value) -> Value {
    json!({ "type": "array", "items": item })
}

fn one_or_more(item: Value) -> Value {
    json!({ "anyOf": [item, list_of(item.clone())] })
}

/// Any string may name a parameter, so the words are only offered.
fn word(words: &[&str]) -> Value {
    json!({ "anyOf": [{ "enum": words }, { "type": "string" }] })
}

fn merged(mut first: Value, second: Value) -> Value {
    if let (Value::Object(first), Value::Object(second)) = (&mut first, second) {
        first.extend(second);
    }
    first
}

fn parameters() -> Value {
    map_of(json!({ "anyOf": [defined("expression"), defined("column"), defined("steps")] }))
}

fn coupled() -> Value {
    let (text, expression) = (json!({ "type": "string" }), defined("expression"));
    let coupling = object(
        json!({ "from": text, "to": text, "when": expression, "map": expression, "index": expression }),
        &["from", "to"],
    );
    json!({
        "parameters": parameters(),
        "inputs": list_of(text.clone()),
        "outputs": list_of(text.clone()),
        "components": map_of(defined("component")),
        "couplings": list_of(json!({ "anyOf": [{ "type": "string", "pattern": "->" }, coupling] })),
        "measures": map_of(defined("expression")),
        "select": { "anyOf": [list_of(text), { "const": "random" }] },
    })
}

fn declared(own: Value, required: &[&str]) -> Value {
    let (ports, expressions) =
        (map_of(json!({ "enum": port_type_names() })), map_of(defined("expression")));
    let common = json!({ "parameters": parameters(), "inputs": ports, "outputs": ports, "state": expressions, "levels": expressions });
    object(merged(common, own), required)
}

fn outputs() -> Value {
    let guarded =
        bare_object(json!({ "if": defined("expression"), "value": defined("expression") }), &[]);
    map_of(json!({ "anyOf": [defined("expression"), guarded] }))
}

fn machine() -> Value {
    let (expressions, number) = (map_of(defined("expression")), defined("number"));
    let rule = json!({ "if": defined("expression"), "set": expressions, "observe": expressions, "count": expressions, "to": { "type": "string" } });
    let rules = one_or_more(object(rule.clone(), &[]));
    let when = one_or_more(object(merged(rule, json!({ "output": outputs() })), &["if"]));
    let anywhere =
        json!({ "on": map_of(rules.clone()), "rates": map_of(number.clone()), "when": when });
    let phase =
        merged(anywhere.clone(), json!({ "hold": number, "output": outputs(), "then": rules }));
    let array = bare_object(json!({ "count": number, "initial": number }), &["count", "initial"]);
    let solver =
        json!({ "method": word(&SOLVERS.map(|it| it.0)), "relative": number, "absolute": number });
    let own = json!({
        "initial": { "type": "string" }, "phases": map_of(object(phase, &[])), "solver": bare_object(solver, &[]),
        "state": map_of(json!({ "anyOf": [defined("expression"), array] })),
    });
    declared(merged(anywhere, own), &[])
}

fn event_graph() -> Value {
    let cancel = json!({ "event": { "type": "string" }, "if": defined("expression") });
    let schedule = merged(
        cancel.clone(),
        json!({ "after": defined("number"), "with": defined("expression") }),
    );
    let [cancel, schedule] = [cancel, schedule].map(|edge| one_or_more(object(edge, &["event"])));
    let expressions = map_of(defined("expression"));
    let event = json!({
        "priority": defined("number"), "set": expressions, "observe": expressions, "count": expressions, "output": outputs(),
        "cancel": cancel, "schedule": schedule,
    });
    declared(json!({ "start": schedule, "events": map_of(object(event, &[])) }), &["events"])
}

fn processes() -> Value {
    let (number, name) = (defined("number"), json!({ "type": "string" }));
    let units = json!({ "anyOf": [number, defined("steps")] });
    let resource = json!({ "units": units, "discipline": word(&DISCIPLINES), "preemption": word(&PREEMPTIONS), "count": number });
    let start = object(json!({ "process": name, "count": number }), &["process"]);
    let own = json!({
        "resources": map_of(json!({ "anyOf": [units, object(resource, &[])] })),
        "stocks": map_of(object(json!({ "initial": number, "capacity": number, "count": number }), &[])),
        "start": one_or_more(json!({ "anyOf": [name, start] })),
        "processes": map_of(one_or_more(defined("step"))),
    });
    declared(own, &["processes"])
}

fn step() -> Value {
    let value = |key| match key {
        "seize" | "release" | "use" | "take" | "give" | "spawn" => json!({ "type": "string" }),
        "wait_until" | "until" | "if" | "while" => json!({ "type": ["boolean", "string"] }),
        "set" | "observe" | "count" | "assign" => map_of(defined("expression")),
        "then" | "else" | "do" => one_or_more(defined("step")),
        "output" => outputs(),
        _ => defined("number"),
    };
    let kinds = STEPS.map(|(verb, needed, optional)| {
        let required = [&[verb], needed].concat();
        object(required.iter().chain(optional).map(|&key| (key, value(key))).collect(), &required)
    });
    json!({ "anyOf": kinds })
}

fn experiment() -> Value {
    let value = |key| match key {
        "description" | "stop_when" | "regenerate_when" | "minimize" | "maximize" => {
            json!({ "type": "string" })
        }
        "method" => word(&METHODS),
        "precision" => map_of(defined("number")),
        "require" => json!({ "type": ["string", "array"], "items": { "type": "string" } }),
        "scenarios" => map_of(json!({ "type": "object" })),
        "sweep" => map_of(json!({ "type": ["array", "string"] })),
        _ => defined("number"),
    };
    EXPERIMENT_KEYS.into_iter().map(|key| (key, value(key))).collect()
}

fn component(registry: &Registry) -> Value {
    let names: Vec<_> = registry.types().map(|model_type| &*model_type.name).collect();
    let case = |model_type: &ModelType| {
        let own = json!({ "type": { "description": model_type.description }, "count": true, "$dynamic": true, "description": { "type": "string" } });
        json!({ "if": { "properties": { "type": { "const": model_type.name } } }, "then": settings(&model_type.settings, own) })
    };
    json!({
        "type": "object",
        "required": ["type"],
        "properties": { "type": word(&names), "count": defined("number"), "$dynamic": { "type": "boolean" } },
        "allOf": Vec::from_iter(registry.types().map(|model_type| case(model_type))),
    })
}

fn settings(settings: &[Setting], also: Value) -> Value {
    let property = |setting: &Setting| {
        (
            setting.name.clone(),
            json!({ "description": setting.description, "allOf": [kind(&setting.kind)] }),
        )
    };
    let required = settings.iter().filter(|setting| matches!(setting.presence, Presence::Required));
    let required: Vec<_> = required.map(|setting| &*setting.name).collect();
    bare_object(merged(also, Map::from_iter(settings.iter().map(property)).into()), &required)
}

fn kind(described: &Kind) -> Value {
    match described {
        Kind::Number | Kind::Count | Kind::Duration => defined("number"),
        Kind::Bool => json!({ "type": ["boolean", "string"] }),
        Kind::Text => json!({ "type": "string" }),
        Kind::Word(words) => word(words),
        Kind::VaryingNumber | Kind::VaryingCount | Kind::VaryingDuration => defined("varying"),
        Kind::List(item) => json!({ "anyOf": [list_of(kind(item)), { "type": "string" }] }),
        Kind::Object(inner) => settings(inner, json!({})),
        Kind::Steps => json!({ "anyOf": [defined("number"), defined("steps")] }),
        Kind::Attributes => map_of(json!({ "anyOf": [defined("varying"), { "type": "boolean" }] })),
        Kind::Classes => {
            json!({ "anyOf": [{ "type": "string" }, map_of(json!({ "type": ["string", "boolean"] }))] })
        }
        Kind::Json => json!(true),
        Kind::Cells(CellKind::Rule) | Kind::Cells(CellKind::Expression) => defined("expression"),
        Kind::Cells(CellKind::Patterns) => map_of(kind(&Kind::Cells(CellKind::Pattern))),
        Kind::Cells(CellKind::Expressions) => map_of(defined("expression")),
        Kind::Cells(CellKind::Neighborhood) => {
            json!({ "anyOf": [word(&["moore", "von_neumann"]), list_of(list_of(defined("number")))] })
        }
        Kind::Cells(CellKind::Pattern) => {
            let forms = json!({ "rle": { "type": "string" }, "file": { "type": "string" }, "cells": list_of(list_of(defined("number"))) });
            json!({ "anyOf": [defined("expression"), object(forms, &[])] })
        }
    }
}
