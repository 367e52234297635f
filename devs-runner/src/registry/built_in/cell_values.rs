//! The further values and the state variables of a `cells` component.

use std::collections::HashMap;

use devs_models::cells::{CellSpace, Rule, Shape, Site};
use devs_models::internal::expr::nearest;

use crate::registry::{Resolved, SettingError, Settings};

type Fill = Box<dyn Fn(&mut Site<'_, f64>) -> f64 + Send + Sync>;

fn entries<'a>(settings: &'a Settings, key: &str) -> &'a [(String, Resolved)] {
    if let Some(Resolved::Object(entries)) = settings.find(key) { &entries.0 } else { &[] }
}

fn fill(setting: &'static str, pattern: &Resolved, shape: &Shape) -> Result<Fill, SettingError> {
    let cells: HashMap<Vec<i64>, f64> = match pattern.clone() {
        Resolved::Expression(expr) => return Ok(Box::new(move |site| site.evaluate(&expr))),
        Resolved::Rle(rle) => rle.cells().map(|(at, state)| (at.into(), state.into())).collect(),
        Resolved::Cells(cells) => cells.iter().cloned().collect(),
        _ => HashMap::new(),
    };
    let is_outside = |at: &&Vec<i64>| shape.check_position(at, setting).is_err();
    // An unbounded space is refused later, whatever its patterns.
    if let Some((at, lengths)) = cells.keys().filter(is_outside).min().zip(shape.lengths()) {
        let reason = format!("{at:?} is no cell of a space of {lengths:?}; positions count from 0");
        return Err(SettingError::new(setting, reason));
    }
    let axes = 0..shape.dimensions();
    Ok(Box::new(move |site| {
        *cells.get(&Vec::from_iter(axes.clone().map(|axis| site.position(axis)))).unwrap_or(&0.0)
    }))
}

pub(super) fn declare(
    mut space: CellSpace<f64>,
    settings: &Settings,
) -> Result<CellSpace<f64>, SettingError> {
    for setting in ["values", "state"] {
        for (name, pattern) in entries(settings, setting) {
            let initial = fill(setting, pattern, space.shape())?;
            space = if setting == "values" {
                space.value(name, initial)
            } else {
                space.state(name, initial)
            };
        }
    }
    Ok(space)
}

/// The rule with the space's `set`, of which that of a region replaces what it names.
pub(super) fn with_set(
    rule: Rule<f64>,
    settings: &Settings,
    region: Option<&Settings>,
) -> Result<Rule<f64>, SettingError> {
    let names = || {
        ["values", "state"]
            .into_iter()
            .flat_map(|key| entries(settings, key))
            .map(|it| it.0.as_str())
    };
    let mut results = Vec::new();
    for (setting, owner) in [("set", Some(settings)), ("regions", region)] {
        for (name, result) in owner.map_or(&[][..], |owner| entries(owner, "set")) {
            let (Some(position), Resolved::Expression(expr)) =
                (names().position(|it| it == name), result)
            else {
                let help = match nearest(name, names()) {
                    _ if name == "cell" => "`rule` gives the plain value".into(),
                    Some(near) => format!("did you mean `{near}`?"),
                    None => {
                        "declare it under `values` if neighbours read it, and else under `state`"
                            .into()
                    }
                };
                return Err(SettingError::new(setting, format!("cells have no `{name}` to set"))
                    .with_help(help));
            };
            results.retain(|(plane, _)| *plane != position + 1);
            results.push((position + 1, expr.clone()));
        }
    }
    Ok(if results.is_empty() { rule } else { rule.also_setting(results) })
}
