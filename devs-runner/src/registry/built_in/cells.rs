use devs_core::Time;
use devs_models::cells::{CellSpace, Neighborhood, Rule, Shape};
use devs_models::internal::expr::{Type, Value};

use crate::registry::{CellKind, Kind, ModelType, Resolved, Setting, SettingError, Settings};

fn shape(settings: &Settings) -> Result<Shape, SettingError> {
    let (size, border) =
        (settings.get::<Option<Vec<usize>>>("size")?, settings.get::<Option<String>>("border")?);
    if settings.has("outside") && (size.is_none() || border.as_deref() == Some("wrap")) {
        return Err(SettingError::new("outside", "only a fixed border has an outside"));
    }
    match (size, border.as_deref()) {
        (None, None | Some("unbounded")) => Ok(Shape::unbounded(2)),
        (None, _) => Err(SettingError::new("border", "it needs a `size`")),
        (Some(_), Some("unbounded")) => {
            Err(SettingError::new("size", "an unbounded plane has none").with_help("leave it out"))
        }
        (Some(size), Some("wrap")) => Ok(Shape::wrapped(size)),
        (Some(size), _) => Ok(Shape::fixed(size)),
    }
}

fn neighborhood(settings: &Settings) -> Result<Neighborhood, SettingError> {
    let radius = if settings.has("radius") { settings.count("radius", 0)? } else { 1 };
    match settings.get::<String>("neighborhood").as_deref() {
        Ok("moore") => Ok(Neighborhood::moore(radius)),
        Ok(_) => Ok(Neighborhood::von_neumann(radius)),
        Err(_) if settings.has("radius") => {
            Err(SettingError::new("radius", "a list of offsets has none"))
        }
        Err(_) => Ok(Neighborhood::offsets(settings.get::<Vec<Vec<i64>>>("neighborhood")?)),
    }
}

fn rule(rule: Option<&Resolved>, settings: &Settings) -> Result<Rule<f64>, SettingError> {
    let header =
        if let Some(Resolved::Rle(rle)) = settings.find("initial") { rle.rule() } else { None };
    let life = |text: &str| text.parse().map(|rule| Rule::life(rule, 1.0));
    let rule = match (rule, header) {
        (Some(Resolved::Expression(expr)), _) => expr.clone().into(),
        (Some(Resolved::Plain(text)), _) => life(text.as_str().unwrap_or_default())?,
        (_, Some(header)) => life(header).map_err(|conflict| {
            SettingError::new("initial", conflict.message())
                .with_help("give a `rule`, which overrides the pattern's")
        })?,
        _ => {
            return Err(
                SettingError::new("rule", "it is missing").with_help("add one such as \"B3/S23\"")
            );
        }
    };
    Ok(match settings.find("delay") {
        Some(Resolved::Expression(delay)) if delay.constant().is_none() => {
            rule.delayed_by_expression(delay.clone())
        }
        _ => rule,
    })
}

fn make(settings: &Settings) -> Result<CellSpace<f64>, SettingError> {
    let mut space = CellSpace::new(shape(settings)?, rule(settings.find("rule"), settings)?)
        .neighborhood(neighborhood(settings)?)
        .outside(settings.get::<Option<f64>>("outside")?.unwrap_or(0.0));
    if let Some(Resolved::Expression(delay)) = settings.find("delay") {
        delay.expect(&Type::Number).map_err(|error| SettingError::new("delay", error.message()))?;
        if let Some(Value::Number(delay)) = delay.constant() {
            space = space
                .delay(Time::written(delay).map_err(|error| SettingError::new("delay", error))?);
        }
    }
    if settings.get::<String>("delay_kind")? == "inertial" {
        space = space.inertial();
    }
    space = match settings.find("initial").cloned() {
        Some(Resolved::Expression(expr)) => space.fill(move |site| site.evaluate(&expr)),
        Some(Resolved::Rle(rle)) => {
            rle.cells().fold(space, |space, (at, state)| space.cell(at, state.into()))
        }
        Some(Resolved::Cells(cells)) => {
            cells.iter().fold(space, |space, (at, value)| space.cell(at, *value))
        }
        _ => space,
    };
    if let Some(Resolved::List(regions)) = settings.find("regions") {
        for region in regions {
            let Resolved::Object(region) = region else { continue };
            let [from, to] = ["from", "to"].map(|corner| region.get::<Vec<i64>>(corner));
            let misplaced = |_| SettingError::new("regions", "a corner is a list of whole numbers");
            space = space.region(
                from.map_err(misplaced)?,
                to.map_err(misplaced)?,
                rule(region.find("rule"), settings)?,
            );
        }
    }
    space = settings.get::<Vec<Vec<i64>>>("inputs")?.iter().fold(space, CellSpace::input);
    space = settings.get::<Vec<Vec<i64>>>("outputs")?.iter().fold(space, CellSpace::output);
    space.check()?;
    Ok(space)
}

pub(super) fn cells() -> ModelType {
    let position = || Kind::List(Box::new(Kind::Number));
    let positions = || Kind::List(Box::new(position()));
    let region = vec![
        Setting::new("from", position(), "One corner."),
        Setting::new("to", position(), "The opposite corner, which is included."),
        Setting::new("rule", Kind::Cells(CellKind::Rule), "The rule within."),
    ];
    let settings = [
        Setting::new(
            "size",
            Kind::List(Box::new(Kind::Count)),
            "A length for each dimension: rows, then columns. Without it, an unbounded plane.",
        )
        .optional(),
        Setting::new(
            "border",
            Kind::Word(&["fixed", "wrap", "unbounded"]),
            "With a size, `fixed` by default.",
        )
        .optional(),
        Setting::new(
            "outside",
            Kind::Number,
            "What cells beyond a fixed border read as; 0 by default.",
        )
        .optional(),
        Setting::new(
            "neighborhood",
            Kind::Cells(CellKind::Neighborhood),
            "The cells that the rule reads.",
        )
        .default_json("\"moore\""),
        Setting::new("radius", Kind::Count, "The reach of `moore` or `von_neumann`; 1 by default.")
            .optional(),
        Setting::new(
            "rule",
            Kind::Cells(CellKind::Rule),
            "A cell's next value; by default, the rule that the pattern's header names.",
        )
        .optional(),
        Setting::new(
            "regions",
            Kind::List(Box::new(Kind::Object(region))),
            "Boxes with `from`, `to` and a `rule` of their own. A later one lies on top.",
        )
        .optional(),
        Setting::new(
            "delay",
            Kind::Cells(CellKind::Expression),
            "The time until a result is visible.",
        )
        .default_json("1"),
        Setting::new(
            "delay_kind",
            Kind::Word(&["transport", "inertial"]),
            "Under `inertial`, a new result replaces one that is not visible yet.",
        )
        .default_json("\"transport\""),
        Setting::new(
            "initial",
            Kind::Cells(CellKind::Pattern),
            "The first values; other cells are 0.",
        )
        .optional(),
        Setting::new(
            "inputs",
            positions(),
            "The cells that `in[0]`, `in[1]` and so on set at once.",
        )
        .default_json("[]"),
        Setting::new(
            "outputs",
            positions(),
            "The cells whose changes `out[0]`, `out[1]` and so on send.",
        )
        .default_json("[]"),
    ];
    let cells = ModelType::new(
        "cells",
        "A cellular automaton, synchronous or with a clock for each cell.",
        make,
    );
    settings
        .into_iter()
        .fold(cells, ModelType::setting)
        .example(r#"{"rule": "B3/S23", "inputs": [[0, 0]], "outputs": [[0, 0]]}"#)
}
