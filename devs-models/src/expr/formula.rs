//! Expressions put together by the parser of another language.

use std::sync::Arc;

use super::laws::LAWS;
use super::tree::{CellOp, Num, NumOp, Tree};
use super::{Expr, Type, Uses};

/// A number in a cell's scope. Its maker must limit how deeply formulas nest.
#[derive(Clone, Debug)]
pub struct Formula(Num);

/// A function of two numbers.
pub type Operator = fn(f64, f64) -> f64;

impl Formula {
    fn of(op: NumOp) -> Formula {
        Formula(op.into())
    }

    /// A fixed number.
    pub fn constant(number: f64) -> Formula {
        Formula(Num::Const(number))
    }

    /// The time.
    pub fn now() -> Formula {
        Formula::of(NumOp::Now)
    }

    /// The value of the cell at an offset.
    pub fn at(offset: &[i64]) -> Formula {
        let steps = offset.iter().map(|&step| Num::Const(step as f64));
        Formula::of(NumOp::Cell(CellOp::At(steps.collect())))
    }

    /// The cell's coordinate in this dimension.
    pub fn position(self) -> Formula {
        Formula::of(NumOp::Cell(CellOp::Position(self.0)))
    }

    /// The sum of `score(neighbour, self)` over the neighbours.
    pub fn tally(self, score: Operator, includes_own: bool) -> Formula {
        Formula::of(NumOp::Cell(CellOp::Tally { score, value: self.0, includes_own }))
    }

    /// A function of this.
    pub fn apply(self, function: fn(f64) -> f64) -> Formula {
        Formula::of(NumOp::Apply(function, self.0))
    }

    /// Combines this with each operand in turn.
    pub fn fold(self, steps: Vec<(Operator, Formula)>) -> Formula {
        if steps.is_empty() {
            return self;
        }
        let steps = steps.into_iter().map(|(operator, operand)| (operator, operand.0));
        Formula::of(NumOp::Fold(self.0, steps.collect()))
    }

    /// One of three, by whether this is another number, 0 or NaN.
    pub fn choose(self, branches: [Formula; 3]) -> Formula {
        Formula::of(NumOp::Choose(self.0, branches.map(|branch| branch.0)))
    }

    /// A draw from a distribution of two parameters at most.
    ///
    /// # Panics
    /// If there is none of this name.
    pub fn draw(name: &str, first: Formula, second: Formula) -> Formula {
        let law = LAWS.iter().find(|law| law.name == name).expect("no such distribution");
        Formula::of(NumOp::Draw(law, [first.0, second.0, Num::Const(0.0)]))
    }
}

impl From<Formula> for Expr {
    /// It claims to use all that a formula can.
    fn from(formula: Formula) -> Expr {
        let uses =
            Uses { draws: true, now: true, neighbors: true, position: true, ..Uses::default() };
        Expr { uses: Some(Arc::new(uses)), ..Expr::leaf(Tree::Num(formula.0), Type::Number) }
    }
}
