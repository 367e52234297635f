//! The settings of a space.

use std::sync::Arc;

use devs_core::Time;

use super::site::Function;
use super::{Cell, MOST_CELLS, Neighborhood, Position, Rule, Shape, Stencil};
use crate::SettingError;
use crate::expr::is_identifier;

/// The most further values and state variables of a cell.
const MOST_NAMES: usize = 1000;

#[derive(Clone)]
pub(super) struct Design<T> {
    pub(super) shape: Shape,
    pub(super) neighborhood: Neighborhood,
    pub(super) rule: Rule<T>,
    pub(super) regions: Vec<Region<T>>,
    pub(super) outside: T,
    pub(super) delay: Time,
    pub(super) is_inertial: bool,
    pub(super) cdpp: Option<CdppConventions<T>>,
    pub(super) fill: Option<Function<T>>,
    pub(super) cells: Vec<(Position, T)>,
    /// Each further visible value, and each state variable, with what gives it at the start.
    pub(super) values: Vec<(String, Function<T>)>,
    pub(super) variables: Vec<(String, Function<T>)>,
}

#[derive(Clone)]
pub(super) struct Region<T> {
    pub(super) from: Position,
    pub(super) to: Position,
    pub(super) rule: Rule<T>,
}

type Comparison<T> = Arc<dyn Fn(&T, &T) -> bool + Send + Sync>;

/// How CD++ differs: a transport cell compares a result with the value that it last published, and
/// publishes results that are due together in successive rounds. Each
/// publication wakes the neighbours and goes to the outputs, and nothing else wakes a cell.
#[derive(Clone)]
pub struct CdppConventions<T> {
    /// Whether a cell reacts to its own publications.
    pub is_own_neighbor: bool,
    /// Whether a result is a change.
    pub differs: Comparison<T>,
    /// For each input, the rule that its cell evaluates when a value comes.
    pub input_rules: Vec<Rule<T>>,
    /// The elements of `out` that only rules send on. They follow those of cells.
    pub further_outputs: usize,
}

impl<T: Cell> Design<T> {
    pub(super) fn new(shape: Shape, rule: Rule<T>) -> Design<T> {
        let (regions, outside, is_inertial, cdpp, fill, cells, values, variables) =
            Default::default();
        Design {
            shape,
            neighborhood: Neighborhood::moore(1),
            rule,
            regions,
            outside,
            delay: Time::from(1),
            is_inertial,
            cdpp,
            fill,
            cells,
            values,
            variables,
        }
    }

    /// In the order of their planes, which count from 1.
    pub(super) fn named(&self) -> impl Iterator<Item = &(String, Function<T>)> {
        self.values.iter().chain(&self.variables)
    }

    /// Whether a cell is more than its one value.
    pub(super) fn is_elaborate(&self) -> bool {
        self.cdpp.is_some() || self.named().next().is_some()
    }

    #[inline]
    pub(super) fn is_change(&self, old: &T, new: &T) -> bool {
        match &self.cdpp {
            Some(cdpp) => (cdpp.differs)(old, new),
            None => old.differs(new),
        }
    }

    /// Checks that the settings fit together.
    pub(super) fn stencil(&self) -> Result<Stencil, SettingError> {
        let Design { shape, neighborhood, rule, regions, cells, delay, .. } = self;
        SettingError::when(*delay < Time::ZERO, "delay", "it is negative")?;
        cells.iter().try_for_each(|(position, _)| shape.check_position(position, "initial"))?;
        let mut stencil =
            Stencil::new(neighborhood.resolve(shape.dimensions())?, shape.dimensions());
        stencil.visible += self.values.len();
        stencil.names.extend(self.named().map(|(name, _)| name.clone()));
        self.check_names(&stencil)?;
        for Region { from, to, rule } in regions {
            [from, to].iter().try_for_each(|corner| shape.check_position(corner, "regions"))?;
            SettingError::when(
                from.iter().zip(to).any(|(from, to)| from > to),
                "regions",
                "`from` lies past `to`",
            )?;
            rule.check(&stencil, Some("regions"))?;
        }
        rule.check(&stencil, None).map(|()| stencil)
    }

    fn check_names(&self, stencil: &Stencil) -> Result<(), SettingError> {
        let names = &stencil.names;
        let setting = |position| if position < self.values.len() { "values" } else { "state" };
        let refuse = |is_wrong, reason: String| {
            SettingError::when(is_wrong && !names.is_empty(), setting(0), &reason)
        };
        refuse(
            names.len() > MOST_NAMES,
            format!("a cell is past the limit of {MOST_NAMES} names"),
        )?;
        refuse(self.shape.lengths().is_none(), "the space needs a `size` for them".into())?;
        let count = self.shape.count().saturating_mul(names.len() as u64 + 1);
        refuse(
            count.max(stencil.window_length() as u64) > 2 * MOST_CELLS,
            format!("all values of all cells are past the limit of {}", 2 * MOST_CELLS),
        )?;
        for (position, name) in names.iter().enumerate() {
            let reason = match name {
                _ if names[..position].contains(name) => format!("`{name}` is declared twice"),
                _ if self.cdpp.is_some() || is_identifier(name) && name != "cell" => continue,
                _ => format!("`{name}` cannot name a value; use a word other than `cell`"),
            };
            return Err(SettingError::new(setting(position), reason));
        }
        Ok(())
    }
}
