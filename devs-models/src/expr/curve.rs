//! Expressions over continuous variables, which are evaluated with their derivatives in time.
//!
//! A curve is a list of steps, each of which writes the register of its own position.
//! So a series is never copied from call to call, and a variable is fetched once however often it is
//! read. Steps are fused only where that changes no bit of the result.

use std::ops::Range;

use super::curve_parts::{Function, Part, Varying};
use super::syntax::Arithmetic;
use super::tree::{Tree, Val};
use super::{Expr, Slot};

type Register = usize;

#[derive(Debug)]
#[repr(u8)]
pub(super) enum Step {
    Constant(f64),
    Fixed(Tree),
    Variable(usize),
    Element(Range<usize>, Register),
    Neighbour(Range<usize>, i32),
    Lookup(Val, Register),
    Reduce(Arithmetic, Range<usize>),
    Now,
    Elapsed,
    Remaining,
    /// `of * factor + amount`
    Line {
        of: Register,
        factor: f64,
        amount: f64,
    },
    /// `first + of * factor + amount`
    Sum {
        first: Register,
        of: Register,
        factor: f64,
        amount: f64,
    },
    Product(Register, Register),
    Square(Register),
    AtLeast(Register, f64),
    Arithmetic(Arithmetic, Register, Register),
    Apply(Function, Register),
    Below(bool, Register, Register),
    Equal(bool, Register, Register),
    /// Goes on at `to` if the test has this truth.
    Jump {
        test: Test,
        truth: bool,
        to: usize,
    },
    /// Ends a branch: writes the register `to`, and goes on after it.
    Yield {
        of: Register,
        to: Register,
    },
}

#[derive(Debug)]
pub(super) enum Test {
    Register(Register),
    IndexIs(usize),
}

/// A number, or a bool as 0 or 1. The parts that read nothing continuous stay as they were.
#[derive(Debug)]
pub struct Curve {
    pub(super) steps: Box<[Step]>,
    pub(super) result: usize,
    is_fixed: bool,
}

impl Curve {
    /// The error is why the expression cannot be followed between events.
    pub fn new(expr: &Expr, varying: &[(Slot, Varying)]) -> Result<Curve, &'static str> {
        let part = Part::of(expr, varying)?;
        let (is_fixed, mut tape) = (part.is_fixed(), Tape::default());
        let result = tape.part(part);
        Ok(Curve { steps: tape.steps.into(), result, is_fixed })
    }

    /// Whether it changes only at events.
    pub fn is_fixed(&self) -> bool {
        self.is_fixed
    }
}

/// How many of the latest fetches are looked through for the same variable.
const REMEMBERED: usize = 16;

#[derive(Default)]
struct Tape {
    steps: Vec<Step>,
    /// The fetches that every path to here has made.
    fetched: Vec<Register>,
}

impl Tape {
    fn push(&mut self, step: Step) -> Register {
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn fetch(&mut self, step: Step) -> Register {
        let is_same = |known: &&Register| match (&self.steps[**known], &step) {
            (Step::Variable(a), Step::Variable(b)) => a == b,
            (Step::Neighbour(a, i), Step::Neighbour(b, j)) => (a, i) == (b, j),
            _ => false,
        };
        if let Some(&known) = self.fetched.iter().rev().take(REMEMBERED).find(is_same) {
            return known;
        }
        self.fetched.push(self.steps.len());
        self.push(step)
    }

    fn part(&mut self, part: Part) -> Register {
        let step = match part {
            Part::Variable(number) => return self.fetch(Step::Variable(number)),
            Part::Neighbour(range, offset) => return self.fetch(Step::Neighbour(range, offset)),
            Part::Chain(first, steps) => {
                let first = self.part(*first);
                return steps.into_iter().fold(first, |a, (op, b)| self.arithmetic(op, a, b));
            }
            Part::If(parts) => {
                let [test, yes, no] = *parts;
                return self.choose([test], false, yes, no);
            }
            Part::Logic(is_all, tests) => {
                let [reached, left] = [is_all, !is_all].map(|it| Part::Constant(it.into()));
                return self.choose(tests, !is_all, reached, left);
            }
            Part::IndexIs(..) => return self.choose([part], false, Part::YES, Part::NO),
            Part::Constant(value) => Step::Constant(value),
            Part::Fixed(tree) => Step::Fixed(tree),
            Part::Element(range, index) => Step::Element(range, self.part(*index)),
            Part::Lookup(list, index) => Step::Lookup(list, self.part(*index)),
            Part::Reduce(op, range) => Step::Reduce(op, range),
            Part::Now => Step::Now,
            Part::Elapsed => Step::Elapsed,
            Part::Remaining => Step::Remaining,
            Part::Apply(function, operand) => Step::Apply(function, self.part(*operand)),
            Part::Below(wanted, sides) => {
                let [a, b] = sides.map(|side| self.part(side));
                Step::Below(wanted, a, b)
            }
            Part::Equal(wanted, sides) => {
                let [a, b] = sides.map(|side| self.part(side));
                Step::Equal(wanted, a, b)
            }
        };
        self.push(step)
    }

    /// `left` as soon as a test has the truth `leaves`, and else `reached`.
    fn choose(
        &mut self,
        tests: impl IntoIterator<Item = Part>,
        leaves: bool,
        reached: Part,
        left: Part,
    ) -> Register {
        let (mut jumps, mut certain) = (Vec::new(), None);
        for test in tests {
            let (test, truth) = match test {
                Part::IndexIs(wanted, index) => (Test::IndexIs(index), leaves == wanted),
                _ => (Test::Register(self.part(test)), leaves),
            };
            certain.get_or_insert(self.fetched.len());
            jumps.push(self.push(Step::Jump { test, truth, to: 0 }));
        }
        let certain = certain.unwrap_or(self.fetched.len());
        let [middle, end] = [reached, left].map(|branch| {
            let of = self.part(branch);
            self.fetched.truncate(certain);
            self.push(Step::Yield { of, to: 0 })
        });
        for position in jumps.into_iter().chain([middle, end]) {
            match &mut self.steps[position] {
                Step::Jump { to, .. } => *to = middle + 1,
                Step::Yield { to, .. } => *to = end,
                _ => {}
            }
        }
        end
    }

    fn arithmetic(&mut self, op: Arithmetic, a: Register, b: Part) -> Register {
        let sign = if op == Arithmetic::Subtract { -1.0 } else { 1.0 };
        let step = match (op, b) {
            (Arithmetic::Add | Arithmetic::Subtract, Part::Constant(more)) => {
                if let Step::Line { amount, .. } | Step::Sum { amount, .. } = &mut self.steps[a]
                    && *amount == 0.0
                {
                    *amount = sign * more;
                    return a;
                }
                Step::Line { of: a, factor: 1.0, amount: sign * more }
            }
            (Arithmetic::Add | Arithmetic::Subtract, b) => {
                let b = self.part(b);
                // Only fetches are read twice, so a product that is added here is needed nowhere else.
                let (of, factor) = match self.steps[b] {
                    Step::Line { of, factor, amount: 0.0 } if b + 1 == self.steps.len() => {
                        self.steps.pop();
                        (of, factor)
                    }
                    _ => (b, 1.0),
                };
                Step::Sum { first: a, of, factor: sign * factor, amount: 0.0 }
            }
            (Arithmetic::Multiply, Part::Constant(factor)) => {
                Step::Line { of: a, factor, amount: 0.0 }
            }
            (Arithmetic::Multiply, b) => Step::Product(a, self.part(b)),
            (Arithmetic::Power, Part::Constant(2.0)) => Step::Square(a),
            (Arithmetic::Max, Part::Constant(least)) if !least.is_nan() => Step::AtLeast(a, least),
            (_, b) => Step::Arithmetic(op, a, self.part(b)),
        };
        self.push(step)
    }
}
