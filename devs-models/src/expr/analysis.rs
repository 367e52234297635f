//! What is known of an expression before it is evaluated: its mean, and a lower bound from which a
//! model derives its lookahead. Draws are independent, so means multiply as well as add.

use super::syntax::Arithmetic;
use super::tree::{Cond, CondOp, Num, NumOp, Tree, Val, ValOp, Weights};
use super::{Expr, Number, Value};

impl Tree {
    pub(super) fn mean(&self) -> Option<f64> {
        match self {
            Tree::Num(number) => number.mean(),
            Tree::Cond(condition) => condition.probability(),
            Tree::Val(_) => None,
        }
    }
}

impl Num {
    fn mean(&self) -> Option<f64> {
        let op = match self {
            Num::Const(_) | Num::Var(_) => return self.as_constant(),
            Num::Binary(binary) => {
                let [a, b] = &binary.operands;
                return combine_mean(a.mean()?, binary.op, b);
            }
            Num::Op(op) => op,
        };
        match &**op {
            NumOp::Chain(first, steps) => steps
                .iter()
                .try_fold(first.mean()?, |mean, (op, next)| combine_mean(mean, *op, next)),
            NumOp::Negate(operand) => Some(-operand.mean()?),
            NumOp::If(condition, then, otherwise) => {
                let p = condition.probability()?;
                Some(p * then.mean()? + (1.0 - p) * otherwise.mean()?)
            }
            NumOp::Prepared(_, law, parameters) => Some((law.mean)(*parameters)),
            NumOp::Unwrap(value) => match value.as_op()? {
                ValOp::Discrete(values, Weights::Prepared(totals)) => discrete(values, totals),
                ValOp::Resample(values) => resampled(values),
                ValOp::PreparedEmpirical(points) => Some(super::empirical::mean(points)),
                _ => None,
            },
            _ => None,
        }
    }
}

impl Cond {
    fn probability(&self) -> Option<f64> {
        match self {
            Cond::Const(truth) => Some(f64::from(*truth)),
            Cond::Var(_) => None,
            Cond::Op(op) => match &**op {
                CondOp::Drawn(draw) => draw.mean(),
                CondOp::Not(operand) => Some(1.0 - operand.probability()?),
                _ => None,
            },
        }
    }
}

fn combine_mean(mean: f64, op: Arithmetic, operand: &Num) -> Option<f64> {
    let other = match op {
        Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply => operand.mean()?,
        Arithmetic::Divide => operand.as_constant()?,
        _ => return None,
    };
    Some(op.apply(mean.into(), other.into()).float())
}

fn resampled(values: &Val) -> Option<f64> {
    let Value::List(list) = values.as_constant()? else { return None };
    let numbers = list.iter().map(|value| Tree::constant(value.clone()).mean());
    Some(numbers.sum::<Option<f64>>()? / list.len() as f64)
}

fn discrete(values: &Val, totals: &[f64]) -> Option<f64> {
    let mean_at = |index: usize| match values.as_constant() {
        Some(Value::List(list)) => Tree::constant(list.get(index)?.clone()).mean(),
        _ => values.written_elements()?.get(index)?.mean(),
    };
    let (mut sum, mut previous) = (0.0, 0.0);
    for (index, &total) in totals.iter().enumerate() {
        if total > previous {
            sum += (total - previous) * mean_at(index)?;
        }
        previous = total;
    }
    Some(sum / previous)
}

impl Expr {
    /// A number that no value of it is below, where one follows simply.
    pub(crate) fn least(&self) -> Option<Number> {
        if let Tree::Num(number) = &self.term.tree { number.least() } else { None }
    }
}

impl Num {
    fn least(&self) -> Option<Number> {
        let op = match self {
            Num::Const(number) => return Some(*number),
            Num::Var(_) => return None,
            Num::Binary(binary) => {
                let [a, b] = &binary.operands;
                return combine_least(a.least(), binary.op, b);
            }
            Num::Op(op) => op,
        };
        match &**op {
            NumOp::Chain(first, steps) => steps
                .iter()
                .fold(first.least(), |least, (op, next)| combine_least(least, *op, next)),
            NumOp::If(_, a, b) => combine_least(a.least(), Arithmetic::Min, b),
            NumOp::Prepared(_, law, [first, second, _]) => match law.name {
                "normal" => None,
                "uniform" | "randint" | "triangular" => Some((*first).into()),
                "pareto" => Some((*second).into()),
                _ => Some(0.0.into()),
            },
            _ => None,
        }
    }
}

fn combine_least(least: Option<Number>, op: Arithmetic, operand: &Num) -> Option<Number> {
    let other = match op {
        Arithmetic::Max => {
            return [least, operand.least()].into_iter().flatten().reduce(|a, b| op.apply(a, b));
        }
        Arithmetic::Add | Arithmetic::Min => operand.least()?,
        Arithmetic::Subtract => operand.as_constant().and(operand.least())?,
        Arithmetic::Multiply if least?.float() >= 0.0 => {
            operand.least().filter(|other| other.float() >= 0.0)?
        }
        Arithmetic::Divide => operand.as_constant().filter(|&divisor| divisor > 0.0)?.into(),
        _ => return None,
    };
    Some(op.apply(least?, other))
}
