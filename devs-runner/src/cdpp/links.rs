//! The links of `[top]` and of the cell sections, as routes from each source to each destination.

use std::collections::{BTreeMap, BTreeSet};

use devs_core::Direction;

use super::geometry::index;
use super::line::Line;
use super::sections::Section;
use super::tokens::tuple;
use crate::limits::CDPP_LINKS;
use crate::problem::{Problem, Problems};

pub(super) const TOP: &str = "top";

/// Names are in lower case.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Port {
    /// A section.
    pub(super) owner: String,
    /// A cell of it.
    pub(super) cell: Option<Vec<i64>>,
    pub(super) name: String,
    pub(super) is_input: bool,
}

impl Port {
    pub(super) fn of(owner: &str, name: &str, direction: Direction) -> Port {
        let is_input = direction == Direction::Input;
        Port { owner: owner.to_lowercase(), cell: None, name: name.to_lowercase(), is_input }
    }

    /// `name@space(r,c)`, in the section of that space.
    pub(super) fn of_cell(word: &str, owner: &str, direction: Direction) -> Option<Port> {
        let (name, child) = word.split_once('@')?;
        Some(Port { cell: Some(tuple(child)?.0), ..Port::of(owner, name, direction) })
    }
}

/// The two words of a `link` or a `portInTransition`, whatever spaces their cells have.
pub(super) fn two_words(
    lines: &[Line],
    example: &str,
    warnings: &mut Problems,
) -> Result<[String; 2], Problem> {
    let (mut text, mut is_inside) = (String::new(), false);
    for letter in lines.iter().flat_map(|line| line.text.chars().chain([' '])) {
        if letter == '(' || letter == '@' {
            text.truncate(text.trim_end().len());
        }
        is_inside = letter == '(' || is_inside && letter != ')';
        if !(letter.is_whitespace() && (is_inside || text.ends_with('@'))) {
            text.push(letter);
        }
    }
    let mut words = text.split_whitespace().map(String::from);
    let (Some(first), Some(second)) = (words.next(), words.next()) else {
        return Err(lines[0].problem("this needs two words", format!("write `{example}`")));
    };
    if let Some(word) = words.next() {
        let help = "give each its own key, and start a remark with `%`";
        warnings.add(lines[0].problem(format!("`{word}` and what follows it are ignored"), help));
    }
    Ok([first, second])
}

#[derive(Default)]
pub(super) struct Links {
    declared: BTreeSet<Port>,
    targets: BTreeMap<Port, BTreeSet<Port>>,
}

impl Links {
    pub(super) fn declare(&mut self, port: Port) {
        self.declared.insert(port);
    }

    pub(super) fn leave(&self, port: &Port) -> bool {
        self.targets.contains_key(port)
    }

    pub(super) fn declare_those_of(&mut self, section: &Section) {
        for (key, direction) in [("in", Direction::Input), ("out", Direction::Output)] {
            let ports = section
                .words(key)
                .map(|(name, _)| Port::of(&section.heading.text, name, direction));
            self.declared.extend(ports);
        }
    }

    /// `lengths` are those of a cell section. Returns the ports of cells among the ends.
    pub(super) fn read(
        &mut self,
        section: &Section,
        lengths: Option<&[i64]>,
        warnings: &mut Problems,
    ) -> Result<BTreeSet<Port>, Problem> {
        let mut of_cells = BTreeSet::new();
        for lines in section.all("link") {
            let [from, to] = two_words(lines, "link : out@source in@target", warnings)?;
            let end = |word, direction| self.end(word, direction, section, lengths, &lines[0]);
            let (from, to) = (end(&from, Direction::Output)?, end(&to, Direction::Input)?);
            of_cells.extend([&from, &to].into_iter().filter(|it| it.cell.is_some()).cloned());
            self.targets.entry(from).or_default().insert(to);
        }
        Ok(of_cells)
    }

    /// `direction` is that of a child's port at this end.
    fn end(
        &self,
        word: &str,
        direction: Direction,
        section: &Section,
        lengths: Option<&[i64]>,
        line: &Line,
    ) -> Result<Port, Problem> {
        let own = &section.heading.text;
        let (port, direction) = match (word.split_once('@'), lengths) {
            (None, _) => (Port::of(own, word, direction.opposite()), direction.opposite()),
            (Some((name, child)), None) => (Port::of(child, name, direction), direction),
            (Some(_), Some(lengths)) => {
                let is_inside = |cell: &Vec<i64>| index(cell, lengths).is_some();
                let port =
                    Port::of_cell(word, own, direction).filter(|it| it.cell.iter().all(is_inside));
                let help = format!("write it like `in@{own}(0,1)`; positions count from 0");
                return port.ok_or_else(|| {
                    line.problem(format!("`{word}` is no port of a cell of this space"), help)
                });
            }
        };
        if self.declared.contains(&port) {
            return Ok(port);
        }
        let Port { owner, name, is_input, .. } = &port;
        let problem = Problem::at(&line.span, format!("`{owner}` has no {direction} `{name}`"));
        let known =
            self.declared.iter().filter(|it| (&it.owner, it.is_input) == (owner, *is_input));
        let key = if *is_input { "in" } else { "out" };
        Err(match Vec::from_iter(known.map(|it| it.name.as_str())) {
            known if known.is_empty() => problem
                .help(format!("it must be a component, with `{key} : {name}` in its section")),
            known => problem.suggest(name, &format!("its {direction}s"), known),
        })
    }

    /// From each port that `is_end` and has links, to each such port that they lead to.
    pub(super) fn routes(
        &self,
        is_end: impl Fn(&Port) -> bool,
    ) -> Result<Vec<(&Port, &Port)>, String> {
        let (mut routes, mut followed) = (Vec::new(), 0);
        for source in self.targets.keys().filter(|port| is_end(port)) {
            let (mut seen, mut open) = (BTreeSet::new(), vec![source]);
            while let Some(port) = open.pop() {
                for target in self.targets.get(port).into_iter().flatten() {
                    followed += 1;
                    match seen.insert(target) {
                        true if is_end(target) => routes.push((source, target)),
                        true => open.push(target),
                        false => {}
                    }
                }
            }
            if followed > CDPP_LINKS {
                return Err(format!("the routes are past the limit of {CDPP_LINKS} links in all"));
            }
        }
        Ok(routes)
    }
}
