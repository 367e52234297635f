//! From a cell section to a cell space.

use std::collections::{BTreeSet, HashMap};

use devs_models::cells::{CellSpace, Neighborhood, Rule, Shape};

use super::files::Files;
use super::sections::{Section, Sections};
use super::source::Line;
use super::tokens::tuple;
use super::{initial, rules};
use crate::limits::{CDPP_CELLS, CDPP_SPACES};
use crate::problem::{Problem, Problems};

const KEYS: [&str; 15] = [
    "type",
    "dim",
    "height",
    "width",
    "delay",
    "defaultDelayTime",
    "border",
    "neighbors",
    "initialValue",
    "initialRowValue",
    "initialRow",
    "initialCellsValue",
    "initialMapValue",
    "localTransition",
    "zone",
];
/// The others have one value, on one line.
const KEYS_THAT_REPEAT: [&str; 4] = ["neighbors", "initialRowValue", "initialRow", "zone"];

pub(super) struct Geometry {
    pub(super) lengths: Vec<i64>,
    is_wrapped: bool,
    neighbors: BTreeSet<Vec<i64>>,
    /// Each neighbour by its offset modulo the lengths, if the border is wrapped.
    aliases: HashMap<Vec<i64>, Vec<i64>>,
    pub(super) is_own_neighbor: bool,
}

impl Geometry {
    fn read(section: &Section, warnings: &mut Problems) -> Result<Geometry, Problem> {
        let mut geometry = Geometry {
            lengths: lengths(section)?,
            is_wrapped: section.first("border").is_some_and(|line| word(line) == "wrapped"),
            neighbors: BTreeSet::new(),
            aliases: HashMap::new(),
            is_own_neighbor: false,
        };
        for line in section.all("neighbors").flatten() {
            let mut text = &*line.text;
            if !text.is_empty() && !text.contains(['(', ')']) {
                let help = "write neighbours like `(0,1)`, and start a remark with `%`";
                warnings.add(line.problem("this line names no neighbour, and is ignored", help));
            }
            while text.contains(['(', ')']) {
                let offset;
                (offset, text) = geometry.position(text, line)?;
                geometry.is_own_neighbor |= offset.iter().all(|&step| step == 0);
                if geometry.is_wrapped {
                    geometry.aliases.insert(geometry.wrap(&offset), offset.clone());
                }
                geometry.neighbors.insert(offset);
            }
        }
        Ok(geometry)
    }

    fn wrap(&self, offset: &[i64]) -> Vec<i64> {
        offset.iter().zip(&self.lengths).map(|(step, &length)| step.rem_euclid(length)).collect()
    }

    /// The offset under which the cell at this one can be read.
    pub(super) fn neighbor<'a>(&'a self, offset: &'a [i64]) -> Option<&'a [i64]> {
        if self.neighbors.contains(offset) || offset.iter().all(|&step| step == 0) {
            return Some(offset);
        }
        self.aliases.get(&self.wrap(offset)).map(Vec::as_slice)
    }

    pub(super) fn check_dimensions(&self, position: &[i64], line: &Line) -> Result<(), Problem> {
        let (found, wanted) = (position.len(), self.lengths.len());
        if found == wanted {
            return Ok(());
        }
        let message = format!("a cell here has {found} coordinates, and the space has {wanted}");
        Err(line.problem(message, "give one for each dimension"))
    }

    fn position<'a>(&self, text: &'a str, line: &Line) -> Result<(Vec<i64>, &'a str), Problem> {
        let unreadable = || line.problem("a cell here cannot be read", "write it like `(0,1)`");
        let (position, rest) = tuple(text).ok_or_else(unreadable)?;
        self.check_dimensions(&position, line).map(|()| (position, rest))
    }
}

fn word(line: &Line) -> String {
    line.text.split_whitespace().next().unwrap_or_default().to_lowercase()
}

fn lengths(section: &Section) -> Result<Vec<i64>, Problem> {
    let wrong = |line: &Line| line.problem("the size cannot be read", "use whole numbers from 1");
    if section.first("dim").is_none()
        && let Some(width) = section.first("width")
    {
        let length = |line| word(line).parse().ok().filter(|&n| n > 0).ok_or_else(|| wrong(line));
        return Ok(vec![section.first("height").map_or(Ok(1), length)?, length(width)?]);
    }
    let line = section.require("dim", "(20, 20)")?;
    let lengths = tuple(&line.text).map(|(lengths, _)| lengths);
    lengths.filter(|lengths| lengths.iter().all(|&length| length > 0)).ok_or_else(|| wrong(line))
}

pub(super) struct Reader<'a> {
    sections: &'a Sections,
    files: &'a mut Files,
    warnings: &'a mut Problems,
    cells: i64,
    spaces: usize,
    /// Those of the present space, by section, since many zones may share one.
    rules: HashMap<String, Rule<f64>>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        sections: &'a Sections,
        files: &'a mut Files,
        warnings: &'a mut Problems,
    ) -> Reader<'a> {
        Reader { sections, files, warnings, cells: 0, spaces: 0, rules: HashMap::new() }
    }

    pub(super) fn space(&mut self, section: &Section) -> Result<CellSpace<f64>, Problem> {
        section.require_colons(&KEYS)?;
        section.check_keys(&KEYS, self.warnings)?;
        for key in KEYS.iter().filter(|key| !KEYS_THAT_REPEAT.contains(key)) {
            section.warn_of_further_values(key, self.warnings);
        }
        let kind = section.require("type", "cell")?;
        if word(kind) != "cell" {
            return Err(kind.unsupported(&format!("the type `{}`", kind.text)));
        }
        let geometry = Geometry::read(section, self.warnings)?;
        self.make_room(&geometry, &section.heading)?;
        self.rules.clear();
        let lengths = geometry.lengths.iter().map(|&length| length as usize);
        let shape =
            if geometry.is_wrapped { Shape::wrapped(lengths) } else { Shape::fixed(lengths) };
        let local = section.require("localTransition", "SECTION")?;
        let mut space = CellSpace::new(shape, self.rule(&word(local), local, &geometry)?)
            .neighborhood(Neighborhood::offsets(&geometry.neighbors))
            .as_in_cdpp(geometry.is_own_neighbor);
        if !geometry.is_wrapped {
            space = space.outside(f64::NAN);
        }
        if let Some(line) = section.first("delay") {
            match &*word(line) {
                "transport" => {}
                "inertial" => space = space.inertial(),
                other => {
                    let message = format!("there is no delay `{other}`");
                    return Err(line.problem(message, "write `transport` or `inertial`"));
                }
            }
        }
        for lines in section.all("zone") {
            space = self.add_zone(space, lines, &geometry)?;
        }
        space.check().map_err(|conflict| Problem::at(&section.heading.span, conflict.message()))?;
        initial::fill(space, section, &geometry.lengths, self.files, self.warnings)
    }

    fn make_room(&mut self, geometry: &Geometry, heading: &Line) -> Result<(), Problem> {
        let cells = geometry.lengths.iter().copied().fold(1, i64::saturating_mul);
        (self.cells, self.spaces) = (self.cells.saturating_add(cells), self.spaces + 1);
        if self.cells <= CDPP_CELLS && self.spaces <= CDPP_SPACES {
            return Ok(());
        }
        let message =
            format!("the model is past the limit of {CDPP_CELLS} cells or {CDPP_SPACES} spaces");
        Err(heading.problem(message, "make it smaller"))
    }

    fn rule(&mut self, name: &str, line: &Line, geometry: &Geometry) -> Result<Rule<f64>, Problem> {
        if !self.rules.contains_key(name) {
            let rule = rules::read(self.sections.named(name, line)?, geometry, self.warnings)?;
            self.rules.insert(name.into(), rule);
        }
        Ok(self.rules[name].clone())
    }

    fn add_zone(
        &mut self,
        mut space: CellSpace<f64>,
        lines: &[Line],
        geometry: &Geometry,
    ) -> Result<CellSpace<f64>, Problem> {
        let (line, text) = (&lines[0], String::from_iter(lines.iter().map(|line| &*line.text)));
        let unreadable =
            || line.problem("the zone cannot be read", "write `SECTION { (0,0)..(0,9) (5,5) }`");
        let (name, rest) = text.split_once('{').ok_or_else(unreadable)?;
        let (cells, after) = rest.split_once('}').ok_or_else(unreadable)?;
        if !after.trim().is_empty() {
            let message = format!("`{}` after the zone is ignored", after.trim());
            self.warnings.add(
                line.problem(
                    message,
                    "give each zone its own `zone :`, and start a remark with `%`",
                ),
            );
        }
        let mut rest = cells.trim();
        let rule = self.rule(&name.trim().to_lowercase(), line, geometry)?;
        while !rest.is_empty() {
            let (first, after) = geometry.position(rest, line)?;
            let (last, after) = match after.trim_start().strip_prefix("..") {
                Some(after) => geometry.position(after, line)?,
                None => (first.clone(), after),
            };
            rest = after.trim_start_matches([' ', '\t', ',']);
            let ranges = first.iter().zip(&last).zip(&geometry.lengths);
            let (from, to): (Vec<_>, Vec<_>) = ranges
                .map(|((&a, &b), length)| (a.min(b).max(0), a.max(b).min(length - 1)))
                .unzip();
            if from.iter().zip(&to).all(|(from, to)| from <= to) {
                space = space.region(from, to, rule.clone());
            } else {
                let help = "positions count from 0";
                self.warnings.add(line.problem("a part of the zone is outside the space", help));
            }
        }
        Ok(space)
    }
}
