//! Lower bounds, from which models derive their lookahead.

use super::Expr;
use super::syntax::Arithmetic;
use super::tree::{Num, NumOp, Tree};

impl Expr {
    /// A number that no value of it is below, where one follows simply.
    pub(crate) fn least(&self) -> Option<f64> {
        if let Tree::Num(number) = &self.term.tree { number.least() } else { None }
    }
}

impl Num {
    fn least(&self) -> Option<f64> {
        let Num::Op(op) = self else { return self.as_constant() };
        match &**op {
            NumOp::Add(a, b) => combine(a.least(), Arithmetic::Add, b),
            NumOp::Subtract(a, b) => combine(a.least(), Arithmetic::Subtract, b),
            NumOp::Multiply(a, b) => combine(a.least(), Arithmetic::Multiply, b),
            NumOp::Divide(a, b) => combine(a.least(), Arithmetic::Divide, b),
            NumOp::Chain(first, steps) => {
                steps.iter().fold(first.least(), |least, (op, next)| combine(least, *op, next))
            }
            NumOp::If(_, a, b) => combine(a.least(), Arithmetic::Min, b),
            NumOp::Prepared(_, law, [first, second, _]) => match law.name {
                "normal" => None,
                "uniform" | "randint" | "triangular" => Some(*first),
                "pareto" => Some(*second),
                _ => Some(0.0),
            },
            _ => None,
        }
    }
}

fn combine(least: Option<f64>, op: Arithmetic, operand: &Num) -> Option<f64> {
    let other = match op {
        Arithmetic::Max => return [least, operand.least()].into_iter().flatten().reduce(f64::max),
        Arithmetic::Add | Arithmetic::Min => operand.least()?,
        Arithmetic::Subtract => operand.as_constant()?,
        Arithmetic::Multiply if least? >= 0.0 => operand.least().filter(|&other| other >= 0.0)?,
        Arithmetic::Divide => operand.as_constant().filter(|&divisor| divisor > 0.0)?,
        _ => return None,
    };
    Some(op.apply(least?, other))
}
