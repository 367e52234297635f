//! Evaluation of numbers and bools: the hot path. Anything bulky is kept out of line, so that the
//! recursive functions have small stack frames.

use std::cmp::Ordering;

use super::Frame;
use super::frame::NO_STREAM;
use crate::expr::laws::Law;
use crate::expr::sampler::Sampler;
use crate::expr::syntax::{Arithmetic, Comparison};
use crate::expr::tree::{Cond, CondOp, Num, NumOp, Tree};
use crate::expr::{Number, Value};

impl Tree {
    #[inline(always)]
    pub(in crate::expr) fn number(&self, frame: &mut Frame<'_>) -> Number {
        match self {
            Tree::Num(number) => number.eval(frame),
            other => other.as_number(frame),
        }
    }

    #[inline(never)]
    fn as_number(&self, frame: &mut Frame<'_>) -> Number {
        match self {
            Tree::Num(number) => number.eval(frame),
            Tree::Cond(condition) => f64::from(condition.eval(frame)).into(),
            Tree::Val(value) => value.number(frame),
        }
    }

    #[inline]
    pub(in crate::expr) fn test(&self, frame: &mut Frame<'_>) -> bool {
        match self {
            Tree::Cond(condition) => condition.eval(frame),
            other => other.test_as_value(frame),
        }
    }

    #[cold]
    fn test_as_value(&self, frame: &mut Frame<'_>) -> bool {
        match &*self.eval(frame) {
            Value::Bool(truth) => *truth,
            other => frame.mismatch(false, "a bool", other),
        }
    }
}

impl Num {
    #[inline(always)]
    pub(super) fn float(&self, frame: &mut Frame<'_>) -> f64 {
        self.eval(frame).float()
    }

    #[inline(always)]
    pub(super) fn eval(&self, frame: &mut Frame<'_>) -> Number {
        match self {
            Num::Const(number) => *number,
            Num::Var(index) => frame.number(*index),
            Num::Binary(binary) => binary.eval(frame),
            Num::Op(op) => op.eval(frame),
        }
    }
}

impl Cond {
    #[inline(always)]
    pub(super) fn eval(&self, frame: &mut Frame<'_>) -> bool {
        match self {
            Cond::Const(truth) => *truth,
            Cond::Var(index) => frame.number(*index).float() != 0.0,
            Cond::Op(op) => op.eval(frame),
        }
    }
}

impl NumOp {
    fn eval(&self, frame: &mut Frame<'_>) -> Number {
        match self {
            NumOp::Chain(first, steps) => chain(first, steps, frame),
            NumOp::Negate(operand) => -operand.eval(frame),
            NumOp::Apply(function, operand) => function(operand.float(frame)).into(),
            NumOp::Abs(operand) => operand.eval(frame).abs(),
            NumOp::If(condition, then, otherwise) => {
                if condition.eval(frame) { then } else { otherwise }.eval(frame)
            }
            NumOp::Now => frame.now.into(),
            NumOp::InSystem => jobs(frame.occupancy.in_system(), frame),
            NumOp::QueueLength => jobs(frame.occupancy.queue_length(), frame),
            NumOp::JobField(job, field) => job.job_field(*field, frame),
            NumOp::SummaryField(summary, field) => summary.summary_field(*field, frame).into(),
            NumOp::Length(list) => list.length(frame).into(),
            NumOp::Reduce(reduction, list) => reduction.of(list, frame),
            NumOp::Prepared(sampler, ..) => sample(sampler, frame).into(),
            NumOp::Draw(law, parameters) => draw(law, parameters, frame).into(),
            NumOp::Unwrap(value) => value.number(frame),
            NumOp::Cell(op) => op.eval(frame).into(),
        }
    }
}

impl CondOp {
    fn eval(&self, frame: &mut Frame<'_>) -> bool {
        match self {
            CondOp::Compare(op, a, b) => op.holds(a.eval(frame), b.eval(frame)),
            CondOp::Same(a, b) => a.same_as(b, frame),
            CondOp::SameText(a, b) => a.eval(frame) == b.eval(frame),
            CondOp::Not(operand) => !operand.eval(frame),
            CondOp::All(operands) => operands.iter().all(|operand| operand.eval(frame)),
            CondOp::Any(operands) => operands.iter().any(|operand| operand.eval(frame)),
            CondOp::If(condition, then, otherwise) => {
                if condition.eval(frame) { then } else { otherwise }.eval(frame)
            }
            CondOp::Drawn(draw) => draw.float(frame) == 1.0,
            CondOp::Unwrap(value) => value.truth(frame),
        }
    }
}

#[inline(never)]
fn jobs(count: Option<usize>, frame: &mut Frame<'_>) -> Number {
    const NO_STATION: &str = "only a station's settings can read `in_system` and `queue_length`";
    count.map_or_else(|| frame.fail(Number::NAN, NO_STATION), |count| (count as f64).into())
}

#[inline(never)]
fn chain(first: &Num, steps: &[(Arithmetic, Num)], frame: &mut Frame<'_>) -> Number {
    let first = first.eval(frame);
    steps.iter().fold(first, |result, (op, operand)| op.apply(result, operand.eval(frame)))
}

#[inline]
fn sample(sampler: &Sampler, frame: &mut Frame<'_>) -> f64 {
    match &mut frame.stream {
        Some(stream) => sampler.sample(stream),
        None => frame.fail(f64::NAN, NO_STREAM),
    }
}

#[inline(never)]
fn draw(law: &Law, [a, b, c]: &[Num; 3], frame: &mut Frame<'_>) -> f64 {
    let parameters = [a.float(frame), b.float(frame), c.float(frame)];
    match (law.prepare)(parameters) {
        Some(sampler) => sample(&sampler, frame),
        None => frame.fail(f64::NAN, law.refusal(parameters)),
    }
}

impl Arithmetic {
    #[inline]
    pub(in crate::expr) fn apply(self, a: Number, b: Number) -> Number {
        match self {
            Arithmetic::Add => a + b,
            Arithmetic::Subtract => a - b,
            Arithmetic::Multiply => a * b,
            Arithmetic::Divide => a / b,
            Arithmetic::Modulo => a % b,
            Arithmetic::Power => a.float().powf(b.float()).into(),
            // Unlike `f64::min` and `f64::max`, these keep a missing number missing.
            Arithmetic::Min if a <= b || a.float().is_nan() => a,
            Arithmetic::Max if a >= b || a.float().is_nan() => a,
            Arithmetic::Min | Arithmetic::Max => b,
        }
    }
}

impl Comparison {
    /// False whenever either is NaN. It tests a mask, which costs less than a second jump.
    #[inline]
    pub(super) fn holds(self, a: Number, b: Number) -> bool {
        const LESS: u8 = 1;
        const EQUAL: u8 = 2;
        const GREATER: u8 = 4;
        let accepted = match self {
            Comparison::Equal => EQUAL,
            Comparison::Unequal => LESS | GREATER,
            Comparison::Less => LESS,
            Comparison::AtMost => LESS | EQUAL,
            Comparison::Greater => GREATER,
            Comparison::AtLeast => GREATER | EQUAL,
        };
        let found = match a.partial_cmp(&b) {
            Some(Ordering::Less) => LESS,
            Some(Ordering::Equal) => EQUAL,
            Some(Ordering::Greater) => GREATER,
            None => 0,
        };
        accepted & found != 0
    }
}
