//! A formula of a rule, as a function of a cell. True is 1, false is 0, and undefined is NaN.

use std::sync::Arc;

use devs_models::cells::Site;

pub(super) const UNDEFINED: f64 = f64::NAN;

pub(super) struct Evaluation<'a, 'b> {
    pub(super) site: &'a mut Site<'b, f64>,
    pub(super) tolerance: f64,
}

type Compute = dyn Fn(&mut Evaluation<'_, '_>) -> f64 + Send + Sync;

/// Its maker must limit how deeply these nest.
#[derive(Clone)]
pub(super) struct Formula {
    compute: Arc<Compute>,
    pub(super) draws: bool,
    pub(super) sends: bool,
}

/// Of two operands and the tolerance.
pub(super) type Operation = fn(f64, f64, f64) -> f64;

#[derive(Clone, Copy)]
pub(super) struct Operator {
    pub(super) sign: &'static str,
    pub(super) apply: Operation,
    /// A first operand that is the result whatever the second is.
    pub(super) settled_by: Option<f64>,
}

/// An overflow gives the largest finite number.
pub(super) fn finite(value: f64) -> f64 {
    value.clamp(f64::MIN, f64::MAX)
}

impl Formula {
    /// `parts` are those that `compute` evaluates.
    pub(super) fn new(
        parts: &[Formula],
        compute: impl Fn(&mut Evaluation<'_, '_>) -> f64 + Send + Sync + 'static,
    ) -> Formula {
        let (draws, sends) = (parts.iter().any(|it| it.draws), parts.iter().any(|it| it.sends));
        Formula { compute: Arc::new(compute), draws, sends }
    }

    #[inline]
    pub(super) fn of(&self, cell: &mut Evaluation<'_, '_>) -> f64 {
        (self.compute)(cell)
    }

    pub(super) fn constant(value: f64) -> Formula {
        Formula::new(&[], move |_| value)
    }

    /// One that fails the run if it is ever evaluated.
    pub(super) fn fault(reason: String) -> Formula {
        Formula::new(&[], move |cell| {
            cell.site.fail(&reason);
            UNDEFINED
        })
    }

    pub(super) fn then(
        self,
        next: impl Fn(f64, &mut Evaluation<'_, '_>) -> f64 + Send + Sync + 'static,
    ) -> Formula {
        let first = self.compute;
        Formula { compute: Arc::new(move |cell| next(first(cell), cell)), ..self }
    }

    pub(super) fn map(self, function: fn(f64) -> f64) -> Formula {
        self.then(move |value, _| finite(function(value)))
    }

    /// Combines this with each operand in turn. CD++ evaluates them all, which shows only in those
    /// that draw or send.
    pub(super) fn fold(self, steps: Vec<(Operator, Formula)>) -> Formula {
        if steps.is_empty() {
            return self;
        }
        let parts = Vec::from_iter(steps.iter().map(|step| &step.1).chain([&self]).cloned());
        Formula::new(&parts, move |cell| {
            let first = self.of(cell);
            steps.iter().fold(first, |result, (operator, operand)| {
                if operator.settled_by == Some(result) && !(operand.draws || operand.sends) {
                    return result;
                }
                finite((operator.apply)(result, operand.of(cell), cell.tolerance))
            })
        })
    }

    /// One of the branches, by whether this is true, false or undefined. The last stands for any that
    /// are missing. A branch that sends does so even if it is not chosen.
    pub(super) fn choose(self, branches: &[Formula]) -> Formula {
        let (parts, branches) =
            ([std::slice::from_ref(&self), branches].concat(), branches.to_vec());
        Formula::new(&parts, move |cell| {
            let test = self.of(cell);
            let chosen = if test.is_nan() { branches.len() - 1 } else { usize::from(test == 0.0) };
            branches.iter().enumerate().fold(UNDEFINED, |result, (position, branch)| {
                let is_chosen = position == chosen;
                let value = (is_chosen || branch.sends).then(|| branch.of(cell));
                value.filter(|_| is_chosen).unwrap_or(result)
            })
        })
    }
}
