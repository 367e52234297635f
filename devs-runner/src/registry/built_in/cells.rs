//! The type `cells`: a cell space from its rule, shape and first pattern.

use devs_models::cells::{CellSpace, Neighborhood, Rle, Rule, Shape};
use devs_models::internal::expr::{Type, Value};

use super::cell_values;
use crate::input::{Grid, Lattice, LifeNotation};
use crate::registry::{CellKind, Kind, ModelType, Resolved, Setting, SettingError, Settings};

/// The state of a history rule that kills its neighbours.
const BOUNDARY: u8 = 6;

fn shape(settings: &Settings, grid: Option<Grid>) -> Result<Shape, SettingError> {
    let (size, border) =
        (settings.get::<Option<Vec<usize>>>("size")?, settings.get::<Option<String>>("border")?);
    let (size, border) = match grid {
        None => (size, border),
        Some(Grid { size: sides, wraps }) => {
            let sides = sides.map(|side| side as usize).to_vec();
            let edge = if wraps { "wrap" } else { "fixed" };
            if size.is_some_and(|size| size != sides) {
                return Err(against_rule("size", &format!("{sides:?}")));
            } else if border.is_some_and(|border| border != edge) {
                return Err(against_rule("border", &format!("`{edge}`")));
            }
            (Some(sides), Some(edge.into()))
        }
    };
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

fn against_rule(setting: &str, wanted: &str) -> SettingError {
    SettingError::new(setting, format!("the suffix of the rule makes it {wanted}"))
        .with_help("leave it out, or give a `rule` with no suffix")
}

fn neighborhood(
    settings: &Settings,
    lattice: Option<Lattice>,
) -> Result<Neighborhood, SettingError> {
    let radius = if settings.has("radius") { settings.count("radius", 0)? } else { 1 };
    let name = settings.get::<String>("neighborhood");
    match (lattice, name.as_deref()) {
        (None, _) => {}
        _ if radius != 1 => return Err(against_rule("radius", "1")),
        (Some(Lattice::VonNeumann), Ok(_)) => return Ok(Neighborhood::von_neumann(1)),
        (Some(Lattice::VonNeumann), _) => {
            return Err(against_rule("neighborhood", "`von_neumann`"));
        }
        (Some(Lattice::Hexagonal), Ok("moore")) => {
            return Ok(Neighborhood::offsets([[-1, -1], [-1, 0], [0, -1], [0, 1], [1, 0], [1, 1]]));
        }
        (Some(Lattice::Hexagonal), _) => return Err(against_rule("neighborhood", "hexagonal")),
    }
    match name.as_deref() {
        Ok("moore") => Ok(Neighborhood::moore(radius)),
        Ok(_) => Ok(Neighborhood::von_neumann(radius)),
        Err(_) if settings.has("radius") => {
            Err(SettingError::new("radius", "a list of offsets has none"))
        }
        Err(_) => Ok(Neighborhood::offsets(settings.get::<Vec<Vec<i64>>>("neighborhood")?)),
    }
}

fn life(rule: Option<&Resolved>, settings: &Settings) -> Result<LifeNotation, SettingError> {
    let is_life = |rle: &Rle| rle.rule().is_some() || rle.cells().all(|(_, state)| state == 1);
    match (rule, settings.find("initial")) {
        (Some(Resolved::Plain(text)), _) => LifeNotation::read(text.as_str().unwrap_or_default())
            .map_err(|reason| SettingError::new("rule", reason)),
        (_, Some(Resolved::Rle(rle))) if is_life(rle) => {
            LifeNotation::read(rle.rule().unwrap_or("B3/S23")).map_err(|reason| {
                SettingError::new("initial", reason)
                    .with_help("give a `rule`, which overrides the pattern's")
            })
        }
        _ => Err(SettingError::new("rule", "it is missing")
            .with_help("add one such as \"B3/S23\", or a `set` for further values")),
    }
}

fn place(
    space: CellSpace<f64>,
    rle: &Rle,
    life: Option<&LifeNotation>,
) -> Result<CellSpace<f64>, SettingError> {
    let has_history = life.is_some() && rle.rule().is_some_and(LifeNotation::keeps_history);
    if has_history && rle.cells().any(|(_, state)| state >= BOUNDARY) {
        let reason = "the pattern has boundary cells (`F`), which a Life rule cannot follow";
        return Err(SettingError::new("initial", reason)
            .with_help("remove them, or write the `rule` as an expression"));
    }
    let grid = life.and_then(|life| life.grid);
    let [top, left] = grid.map_or([0, 0], |grid| rle.corner_in(grid.size.map(i64::from)));
    Ok(rle.cells().fold(space, |space, ([row, column], state)| {
        match if has_history { state % 2 } else { state } {
            0 => space,
            state => space.cell([top + row, left + column], state.into()),
        }
    }))
}

/// The rule that is given, or else the pattern's, with its notation unless it is an expression.
fn rule(
    settings: &Settings,
    region: Option<&Settings>,
) -> Result<(Rule<f64>, Option<LifeNotation>), SettingError> {
    let given = region.and_then(|region| region.find("rule")).or(settings.find("rule"));
    let (rule, life) = match given {
        Some(Resolved::Expression(expr)) => (expr.clone().into(), None),
        None if settings.has("set") && life(None, settings).is_err() => {
            (Rule::new(|site| *site.value()), None)
        }
        _ => life(given, settings).map(|life| (Rule::life(life.rule, 1.0), Some(life)))?,
    };
    let rule = cell_values::with_set(rule, settings, region)?;
    let rule = match settings.find("delay") {
        Some(Resolved::Expression(delay)) if delay.constant().is_none() => {
            rule.delayed_by_expression(delay.clone())
        }
        _ => rule,
    };
    Ok((rule, life))
}

fn make(settings: &Settings) -> Result<CellSpace<f64>, SettingError> {
    let (main_rule, life) = rule(settings, None)?;
    let (grid, lattice) = life.as_ref().map_or((None, None), |life| (life.grid, life.lattice));
    let mut space = CellSpace::new(shape(settings, grid)?, main_rule)
        .neighborhood(neighborhood(settings, lattice)?)
        .outside(settings.get::<Option<f64>>("outside")?.unwrap_or(0.0));
    if let Some(Resolved::Expression(delay)) = settings.find("delay") {
        delay.expect(&Type::Number).map_err(|error| SettingError::new("delay", error.message()))?;
        if let Some(Value::Number(delay)) = delay.constant() {
            space = space
                .delay(delay.written_time().map_err(|error| SettingError::new("delay", error))?);
        }
    }
    if settings.get::<String>("delay_kind")? == "inertial" {
        space = space.inertial();
    }
    space = match settings.find("initial").cloned() {
        Some(Resolved::Expression(expr)) => space.fill(move |site| site.evaluate(&expr)),
        Some(Resolved::Rle(rle)) => place(space, &rle, life.as_ref())?,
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
            if !region.has("rule") && !region.has("set") {
                return Err(SettingError::new("regions", "a region needs a `rule` or a `set`"));
            }
            let (rule, life) = rule(settings, Some(region))?;
            if region.has("rule")
                && life.is_some_and(|life| {
                    life.grid.is_some() || life.lattice.is_some_and(|own| Some(own) != lattice)
                })
            {
                return Err(SettingError::new(
                    "regions",
                    "a region has no grid or neighbourhood of its own",
                )
                .with_help("move the suffix of its rule to the main rule"));
            }
            space = space.region(from.map_err(misplaced)?, to.map_err(misplaced)?, rule);
        }
    }
    space = settings.get::<Vec<Vec<i64>>>("inputs")?.iter().fold(space, CellSpace::input);
    space = settings.get::<Vec<Vec<i64>>>("outputs")?.iter().fold(space, CellSpace::output);
    space = cell_values::declare(space, settings)?;
    space.check()?;
    Ok(space)
}

pub(super) fn cells() -> ModelType {
    let position = || Kind::List(Box::new(Kind::Number));
    let positions = || Kind::List(Box::new(position()));
    let region = vec![
        Setting::new("from", position(), "One corner."),
        Setting::new("to", position(), "The opposite corner, which is included."),
        Setting::new("rule", Kind::Cells(CellKind::Rule), "The rule within.").optional(),
        Setting::new(
            "set",
            Kind::Cells(CellKind::Expressions),
            "What it replaces of the space's `set`.",
        )
        .optional(),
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
            "values",
            Kind::Cells(CellKind::Patterns),
            "Further values of each cell, which neighbours can read, with their first values.",
        )
        .optional(),
        Setting::new(
            "state",
            Kind::Cells(CellKind::Patterns),
            "Variables of each cell, which no neighbour can read, with their first values.",
        )
        .optional(),
        Setting::new(
            "set",
            Kind::Cells(CellKind::Expressions),
            "The next value of any of `values` and `state`.",
        )
        .optional(),
        Setting::new(
            "regions",
            Kind::List(Box::new(Kind::Object(region))),
            "Boxes with `from`, `to` and a `rule` or `set` of their own. A later one lies on top.",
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
