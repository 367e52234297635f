//! The components that become state machines.

use serde_json::{Value, json};

use super::sections::Section;
use crate::problem::Problem;

/// CD++'s `Generator`, whose intervals are in seconds.
pub(super) fn generator(section: &Section) -> Result<Value, Problem> {
    let read = |key, is_allowed: fn(f64) -> bool, wanted| {
        let line = section.require(key, "1")?;
        let number = line.word().parse().ok().filter(|&it: &f64| it.abs() < 1e12 && is_allowed(it));
        number.ok_or_else(|| {
            line.problem(format!("`{key}` cannot be `{}`", line.text), format!("write {wanted}"))
        })
    };
    let positive = |key| read(key, |it| it >= 0.001, "a number from 0.001");
    let whole = |key, default| match section.first(key) {
        Some(_) => read(key, |_| true, "a whole number").map(f64::trunc),
        None => Ok(default),
    };
    let line = section.require("distribution", "exponential")?;
    let draw = match &*line.word() {
        "constant" => positive("value")?.to_string(),
        law @ ("exponential" | "poisson") => format!("{law}({})", positive("mean")?),
        "normal" => {
            let deviation = read("deviation", |it| it >= 0.0, "a number from 0")?;
            format!("normal({}, {deviation})", read("mean", |_| true, "a number")?)
        }
        "chi" => format!("chisquared({})", positive("degreesfreedom")?),
        other => {
            let problem = Problem::at(&line.span, format!("there is no distribution `{other}`"));
            let known = ["constant", "exponential", "poisson", "normal", "chi"];
            return Err(problem.suggest(other, "the distributions", known));
        }
    };
    let (initial, increment) = (whole("initial", 0.0)?, whole("increment", 1.0)?);
    let phase = |hold: String| {
        json!({
            "hold": hold,
            "output": { "out": "next" },
            "then": { "set": { "next": format!("next + {increment}") }, "to": "running" },
            "on": { "stop": { "to": "stopped" } },
        })
    };
    // The small amount keeps 0.7 s from becoming 699 ms.
    let interval = format!("floor(1000 * abs({draw}) + 1e-6)");
    Ok(json!({
        "inputs": { "stop": "number" },
        "outputs": { "out": "number" },
        "state": { "next": initial },
        "phases": { "starting": phase("0".into()), "running": phase(interval), "stopped": {} },
    }))
}

/// Passes numbers on at once, where DEVS allows no coupling: from a component to itself, or from an
/// input straight to an output.
pub(super) fn relay() -> Value {
    let take = json!({ "in": { "set": { "waiting": "push(waiting, x)" }, "to": "sending" } });
    let sent = json!({ "waiting": "rest(waiting)" });
    json!({
        "inputs": { "in": "number" },
        "outputs": { "out": "number" },
        "state": { "waiting": [] },
        "phases": {
            "idle": { "on": take },
            "sending": {
                "hold": 0,
                "output": { "out": "waiting[0]" },
                "then": [
                    { "if": "len(waiting) > 1", "set": sent, "to": "sending" },
                    { "set": sent, "to": "idle" },
                ],
                "on": take,
            },
        },
    })
}
