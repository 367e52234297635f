//! Rules.

use std::str::FromStr;
use std::sync::Arc;

use devs_core::IntoTime;

use super::site::Function;
use super::{Cell, LifeRule, Site, Stencil, Window};
use crate::SettingError;
use crate::expr::{Expr, ExprError, Lanes, Scope, Syntax};

/// Fills a row of results for a whole strip at once.
pub(super) type Sweep<T> =
    Arc<dyn Fn(&Window<T>, std::ops::Range<usize>, &mut Vec<T>) + Send + Sync>;
type MakeSweep<T> = Arc<dyn Fn(&Stencil) -> Option<Sweep<T>> + Send + Sync>;

/// What gives a cell its next value.
#[derive(Clone)]
pub struct Rule<T> {
    pub(super) function: Function<T>,
    /// A quicker way to the same results, where there is one.
    pub(super) sweep: Option<MakeSweep<T>>,
    /// With the value of a live cell.
    pub(super) life: Option<(LifeRule, T)>,
    /// Each with its setting. They must keep to the neighbourhood.
    expressions: Vec<(&'static str, Expr)>,
}

impl<T: Cell> Rule<T> {
    /// Any function. It must depend on nothing but its [`Site`], since cells at rest are skipped.
    pub fn new(function: impl Fn(&mut Site<'_, T>) -> T + Send + Sync + 'static) -> Rule<T> {
        Rule { function: Arc::new(function), sweep: None, life: None, expressions: Vec::new() }
    }

    /// A rule such as `B3/S23`. A live cell is `alive`, and any value but the default counts as one.
    pub fn life(rule: LifeRule, alive: T) -> Rule<T> {
        let (dead, life) = (T::default(), Some((rule, alive.clone())));
        let function = move |site: &mut Site<'_, T>| {
            let count = site.neighbors().filter(|neighbor| neighbor.differs(&dead)).count();
            if rule.is_alive(site.value().differs(&dead), count) {
                alive.clone()
            } else {
                dead.clone()
            }
        };
        Rule { life, ..Rule::new(function) }
    }

    /// The same rule, with a delay for each result.
    pub fn delayed_by<D: IntoTime>(
        self,
        delay: impl Fn(&mut Site<'_, T>) -> D + Send + Sync + 'static,
    ) -> Rule<T> {
        let delayed = Rule::new(move |site| {
            let (value, was_restless) = ((self.function)(site), site.effects.is_restless);
            let had_read_position = site.effects.has_read_position;
            let delay = delay(site);
            site.set_delay(delay);
            // A delay matters only to a cell that acts, so it never makes one act.
            (site.effects.is_restless, site.effects.has_read_position) =
                (was_restless, had_read_position);
            value
        });
        Rule { expressions: self.expressions, ..delayed }
    }

    /// `within` is the setting that has this rule among others.
    pub(super) fn check(
        &self,
        stencil: &Stencil,
        within: Option<&str>,
    ) -> Result<(), SettingError> {
        self.expressions.iter().try_for_each(|&(setting, ref expr)| {
            let setting = within.filter(|_| setting != "delay").unwrap_or(setting);
            expr.uses().check_reach(stencil).map_err(|reason| SettingError::new(setting, reason))
        })
    }
}

/// A cell whose result may differ later, with the same neighbours, is evaluated again.
fn result_of(expr: &Expr, site: &mut Site<'_, f64>) -> f64 {
    let before = expr.uses().draws().then(|| site.stream.clone());
    let value = site.evaluate(expr);
    site.effects.is_restless |=
        expr.uses().now() || before.is_some_and(|before| before != *site.stream);
    value
}

impl Rule<f64> {
    /// With a delay that was compiled in a [cell's scope](crate::expr::Scope::of_cell).
    #[doc(hidden)]
    pub fn delayed_by_expression(mut self, delay: Expr) -> Rule<f64> {
        self.expressions.push(("delay", delay.clone()));
        self.delayed_by(move |site| site.evaluate(&delay))
    }

    /// With the results of further planes, compiled there too.
    #[doc(hidden)]
    pub fn also_setting(self, results: Vec<(usize, Expr)>) -> Rule<f64> {
        let mut expressions = self.expressions;
        expressions.extend(results.iter().map(|(_, expr)| ("set", expr.clone())));
        let all = Rule::new(move |site| {
            let value = (self.function)(site);
            for (plane, expr) in &results {
                let result = result_of(expr, site);
                site.set_in(*plane, result);
            }
            value
        });
        Rule { expressions, ..all }
    }
}

/// From an expression as in a model file, such as `if(count(1) > 0, 1, cell)`.
impl FromStr for Rule<f64> {
    type Err = ExprError;

    fn from_str(text: &str) -> Result<Rule<f64>, ExprError> {
        let mut scope = Scope::new();
        scope.of_cell();
        Ok(scope.compile(&Syntax::parse(text)?)?.expect_measurable()?.into())
    }
}

#[doc(hidden)]
impl From<Expr> for Rule<f64> {
    /// From an expression that was compiled in a [cell's scope](crate::expr::Scope::of_cell).
    fn from(expr: Expr) -> Rule<f64> {
        let (whole, expressions) = (expr.clone(), vec![("rule", expr.clone())]);
        let sweep = move |stencil: &Stencil| {
            let sweep = |lanes: Lanes| -> Sweep<f64> {
                Arc::new(move |window, span, results| lanes.run(window, span, results))
            };
            Lanes::compile(&whole, stencil).map(sweep)
        };
        Rule {
            sweep: Some(Arc::new(sweep)),
            expressions,
            ..Rule::new(move |site| result_of(&expr, site))
        }
    }
}

impl<T> std::fmt::Debug for Rule<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rule").finish_non_exhaustive()
    }
}
