//! Evaluates a cell's rule for a whole strip, one operation at a time. That spreads the cost of
//! interpreting over many cells, and lets the compiler use vector instructions.
//!
//! It takes only operations that can neither fail nor draw, so it may evaluate both branches of an `if`.

use std::ops::Range;

use crate::expr::syntax::{Arithmetic, Comparison};
use crate::expr::tree::{CellOp, Cond, CondOp, Num, NumOp, Tree};
use crate::expr::{Expr, STRIP, Stencil, Window};

/// A longer rule is left to the ordinary evaluator.
const MOST_STEPS: usize = 500;

/// An operand is the position of an earlier step. A bool is 0 or 1.
#[derive(Clone, Copy)]
enum Step {
    Constant(u64),
    Tap(usize),
    Position(usize),
    Count(usize),
    Total,
    Arithmetic(Arithmetic, usize, usize),
    Apply(fn(f64) -> f64, usize),
    Compare(Comparison, usize, usize),
    If(usize, usize, usize),
}

pub(crate) struct Lanes {
    steps: Vec<Step>,
    taps: Vec<usize>,
}

struct Lowering<'a> {
    steps: Vec<Step>,
    stencil: &'a Stencil,
    visits: usize,
}

impl Lowering<'_> {
    /// Reuses an earlier step that reads the same.
    fn push(&mut self, step: Step) -> Option<usize> {
        self.visits += 1;
        let is_same = |earlier: &Step| match (*earlier, step) {
            (Step::Constant(a), Step::Constant(b)) => a == b,
            (Step::Tap(a), Step::Tap(b)) | (Step::Count(a), Step::Count(b)) => a == b,
            (Step::Total, Step::Total) => true,
            _ => false,
        };
        let position = self.steps.iter().position(is_same).unwrap_or_else(|| {
            self.steps.push(step);
            self.steps.len() - 1
        });
        (self.visits <= MOST_STEPS).then_some(position)
    }

    fn arithmetic(&mut self, op: Arithmetic, a: &Num, b: &Num) -> Option<Step> {
        Some(Step::Arithmetic(op, self.number(a)?, self.number(b)?))
    }

    fn number(&mut self, number: &Num) -> Option<usize> {
        if let Num::Binary(binary) = number {
            let [a, b] = &binary.operands;
            let step = self.arithmetic(binary.op, a, b)?;
            return self.push(step);
        }
        let Num::Op(op) = number else {
            // Lanes have floats alone, and a number with more digits is added exactly.
            let Num::Const(number) = number else { return None };
            return self
                .push(Step::Constant((!number.is_time()).then(|| number.float().to_bits())?));
        };
        let whole = |number: &Num| {
            number.as_constant().filter(|number| number.fract() == 0.0).map(|number| number as i64)
        };
        let step = match &**op {
            NumOp::Negate(a) => self.arithmetic(Arithmetic::Multiply, a, &Num::of(-1.0))?,
            NumOp::Chain(first, rest) => {
                return rest.iter().try_fold(self.number(first)?, |sum, (op, next)| {
                    let next = self.number(next)?;
                    self.push(Step::Arithmetic(*op, sum, next))
                });
            }
            NumOp::Abs(a) => Step::Apply(f64::abs, self.number(a)?),
            NumOp::Apply(function, a) => Step::Apply(*function, self.number(a)?),
            NumOp::If(condition, a, b) => {
                Step::If(self.truth(condition)?, self.number(a)?, self.number(b)?)
            }
            NumOp::Cell(CellOp::Own(0)) => Step::Tap(self.stencil.centre),
            NumOp::Cell(CellOp::At(0, steps)) => {
                Step::Tap(self.stencil.tap(&steps.iter().map(whole).collect::<Option<Vec<_>>>()?)?)
            }
            NumOp::Cell(CellOp::Position(dimension)) => Step::Position(
                usize::try_from(whole(dimension)?)
                    .ok()
                    .filter(|&dimension| dimension < self.stencil.dimensions)?,
            ),
            NumOp::Cell(CellOp::Count(0, value))
                if value.as_constant().is_some_and(|value| !value.is_nan()) =>
            {
                Step::Count(self.number(value)?)
            }
            NumOp::Cell(CellOp::Total(0)) => Step::Total,
            _ => return None,
        };
        self.push(step)
    }

    fn truth(&mut self, condition: &Cond) -> Option<usize> {
        let op = match condition {
            Cond::Const(truth) => return self.number(&Num::of(f64::from(*truth))),
            Cond::Var(_) => return None,
            Cond::Op(op) => op,
        };
        let step = match &**op {
            CondOp::Compare(op, a, b) => Step::Compare(*op, self.number(a)?, self.number(b)?),
            CondOp::Not(a) => {
                Step::Arithmetic(Arithmetic::Subtract, self.number(&Num::of(1.0))?, self.truth(a)?)
            }
            CondOp::If(condition, a, b) => {
                Step::If(self.truth(condition)?, self.truth(a)?, self.truth(b)?)
            }
            CondOp::All(operands) | CondOp::Any(operands) => {
                let (first, rest) = operands.split_first()?;
                return rest.iter().try_fold(self.truth(first)?, |so_far, next| {
                    let next = self.truth(next)?;
                    self.push(if let CondOp::All(_) = **op {
                        Step::Arithmetic(Arithmetic::Multiply, so_far, next)
                    } else {
                        Step::If(so_far, so_far, next)
                    })
                });
            }
            _ => return None,
        };
        self.push(step)
    }
}

#[inline(always)]
fn combine(out: &mut [f64], a: &[f64], b: &[f64], function: impl Fn(f64, f64) -> f64) {
    out.iter_mut().zip(a).zip(b).for_each(|((out, &a), &b)| *out = function(a, b));
}

#[inline(always)]
fn as_number(truth: bool) -> f64 {
    if truth { 1.0 } else { 0.0 }
}

impl Lanes {
    pub(crate) fn compile(expr: &Expr, stencil: &Stencil) -> Option<Lanes> {
        let mut lowering = Lowering { steps: Vec::new(), stencil, visits: 0 };
        let result = match &expr.term.tree {
            Tree::Num(number) => lowering.number(number)?,
            Tree::Cond(condition) => lowering.truth(condition)?,
            Tree::Val(_) => return None,
        };
        lowering.steps.truncate(result + 1);
        Some(Lanes { steps: lowering.steps, taps: stencil.taps.clone() })
    }

    /// Leaves the results for `lanes` at the start of `memory`.
    pub(crate) fn run(&self, window: &Window<f64>, lanes: Range<usize>, memory: &mut Vec<f64>) {
        memory.resize(self.steps.len() * STRIP, 0.0);
        let (count, last) = (lanes.len(), self.steps.len() - 1);
        let cells = |tap: usize| &window.values[tap + lanes.start..][..count];
        for (index, step) in self.steps.iter().enumerate() {
            let (later, earlier) = memory.split_at_mut((last - index + 1) * STRIP);
            let out = &mut later[(last - index) * STRIP..][..count];
            let operand = |step: usize| &earlier[(index - 1 - step) * STRIP..][..count];
            match *step {
                Step::Constant(bits) => out.fill(f64::from_bits(bits)),
                Step::Tap(tap) => out.copy_from_slice(cells(tap)),
                Step::Position(dimension) => {
                    let position = |lane| window.position(lane, dimension).unwrap_or(0) as f64;
                    out.iter_mut().zip(lanes.clone()).for_each(|(out, lane)| *out = position(lane));
                }
                Step::Count(value) => {
                    let value = operand(value)[0];
                    self.sum(out, cells, |cell| as_number(cell == value));
                }
                Step::Total => self.sum(out, cells, |cell| cell),
                Step::Apply(function, a) => {
                    combine(out, operand(a), operand(a), |a, _| function(a))
                }
                Step::Arithmetic(op, a, b) => {
                    let (a, b) = (operand(a), operand(b));
                    match op {
                        Arithmetic::Add => combine(out, a, b, |a, b| a + b),
                        Arithmetic::Subtract => combine(out, a, b, |a, b| a - b),
                        Arithmetic::Multiply => combine(out, a, b, |a, b| a * b),
                        Arithmetic::Divide => combine(out, a, b, |a, b| a / b),
                        _ => combine(out, a, b, |a, b| op.apply(a.into(), b.into()).float()),
                    }
                }
                Step::Compare(op, a, b) => {
                    let (a, b) = (operand(a), operand(b));
                    match op {
                        Comparison::Equal => combine(out, a, b, |a, b| as_number(a == b)),
                        Comparison::Less => combine(out, a, b, |a, b| as_number(a < b)),
                        Comparison::Greater => combine(out, a, b, |a, b| as_number(a > b)),
                        _ => combine(out, a, b, |a, b| as_number(op.holds(a.into(), b.into()))),
                    }
                }
                Step::If(condition, a, b) => {
                    for (((out, &condition), &a), &b) in
                        out.iter_mut().zip(operand(condition)).zip(operand(a)).zip(operand(b))
                    {
                        *out = if condition != 0.0 { a } else { b };
                    }
                }
            }
        }
    }

    /// Four neighbours in a pass, added in the order that the ordinary evaluator has.
    #[inline(always)]
    fn sum<'a>(
        &self,
        out: &mut [f64],
        cells: impl Fn(usize) -> &'a [f64],
        term: impl Fn(f64) -> f64,
    ) {
        out.fill(0.0);
        let (fours, others) = self.taps.as_chunks::<4>();
        for taps in fours {
            let [a, b, c, d] = taps.map(&cells);
            for ((((out, &a), &b), &c), &d) in out.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                *out = *out + term(a) + term(b) + term(c) + term(d);
            }
        }
        for &tap in others {
            out.iter_mut().zip(cells(tap)).for_each(|(out, &cell)| *out += term(cell));
        }
    }
}
