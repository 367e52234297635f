//! Evaluation of curves.

use devs_core::Time;

use super::Frame;
use crate::continuous::{Moment, Series};
use crate::expr::Value;
use crate::expr::curve::{Curve, Part};
use crate::expr::syntax::Arithmetic;

/// What an evaluation of a curve can see. The frame has the variables that are not continuous.
pub(crate) struct Following<'a> {
    pub(crate) at: &'a Moment<'a>,
    pub(crate) frame: Frame<'a>,
    /// When the phase began, and when it ends.
    pub(crate) phase: (Time, Time),
    pub(crate) index: usize,
}

impl Following<'_> {
    #[inline]
    pub(crate) fn series(&mut self, curve: &Curve) -> Series {
        self.part(&curve.0)
    }

    #[inline(always)]
    fn part(&mut self, part: &Part) -> Series {
        match part {
            Part::Constant(value) => (*value).into(),
            Part::Variable(number) => self.at.variable(*number),
            Part::Neighbour(range, offset) => {
                match self.index.wrapping_add_signed(*offset as isize) {
                    position if position < range.len() => self.at.variable(range.start + position),
                    position => self.refuse(position as isize as f64, range.len()),
                }
            }
            _ => self.operation(part),
        }
    }

    /// Of what has no slope.
    #[inline(always)]
    fn number(&mut self, part: &Part) -> f64 {
        match part {
            Part::Fixed(tree) => tree.number(&mut self.frame).float(),
            _ => self.operation(part).value(),
        }
    }

    fn operation(&mut self, part: &Part) -> Series {
        let truth = |truth: bool| Series::from(f64::from(truth));
        match part {
            Part::Constant(_) | Part::Variable(_) | Part::Neighbour(..) => self.part(part),
            Part::Fixed(tree) => tree.number(&mut self.frame).float().into(),
            Part::Element(range, index) => {
                let index = self.number(index);
                match position(index).filter(|&it| it < range.len()) {
                    Some(position) => self.at.variable(range.start + position),
                    None => self.refuse(index, range.len()),
                }
            }
            Part::Chain(first, steps) => {
                let mut result = self.part(first);
                for (op, operand) in steps {
                    result = match (op, operand) {
                        (Arithmetic::Multiply, Part::Constant(factor)) => result * *factor,
                        (Arithmetic::Add, Part::Constant(amount)) => result.raised(*amount),
                        (Arithmetic::Subtract, Part::Constant(amount)) => result.raised(-amount),
                        (Arithmetic::Max, Part::Constant(least)) => self.at.max(result, *least),
                        (Arithmetic::Power, Part::Constant(power)) => result.powf(*power),
                        _ => {
                            let operand = self.part(operand);
                            apply(*op, result, operand, self.at)
                        }
                    };
                }
                result
            }
            Part::Apply(function, operand) => function(self.operation(operand), self.at),
            Part::If(parts) => {
                let branch = if self.number(&parts[0]) != 0.0 { &parts[1] } else { &parts[2] };
                self.part(branch)
            }
            Part::Logic(is_all, parts) => {
                truth(parts.iter().all(|it| (self.number(it) != 0.0) == *is_all) == *is_all)
            }
            Part::Below(wanted, sides) => {
                let (a, b) = (self.operation(&sides[0]), self.operation(&sides[1]));
                truth(
                    self.at.is_below(a, b) == *wanted
                        && !(a.value().is_nan() || b.value().is_nan()),
                )
            }
            Part::Equal(wanted, sides) => {
                truth((self.number(&sides[0]) == self.number(&sides[1])) == *wanted)
            }
            _ => self.seldom(part),
        }
    }

    #[inline(never)]
    fn seldom(&mut self, part: &Part) -> Series {
        match part {
            Part::Lookup(list, index) => {
                let (index, list) = (self.number(index), list.eval(&mut self.frame));
                let Value::List(list) = &*list else { return f64::NAN.into() };
                match position(index).and_then(|position| list.get(position)) {
                    Some(Value::Number(number)) => number.float().into(),
                    Some(Value::Bool(truth)) => f64::from(*truth).into(),
                    _ => self.refuse(index, list.len()),
                }
            }
            Part::Reduce(op, range) => {
                let elements = range.clone().map(|number| self.at.variable(number));
                elements.reduce(|a, b| apply(*op, a, b, self.at)).unwrap_or_default()
            }
            Part::Elapsed => self.at.since(self.phase.0),
            Part::Remaining if self.phase.1.is_finite() => -self.at.since(self.phase.1),
            Part::Remaining => f64::INFINITY.into(),
            _ => self.at.now(),
        }
    }

    #[cold]
    fn refuse(&mut self, index: f64, length: usize) -> Series {
        self.frame.fail(
            Series::default(),
            format_args!("there is no element {index} among {length}, which count from 0"),
        )
    }
}

#[inline(always)]
fn position(index: f64) -> Option<usize> {
    Some(index as u32).filter(|&whole| f64::from(whole) == index).map(|whole| whole as usize)
}

#[inline(always)]
fn apply(op: Arithmetic, a: Series, b: Series, at: &Moment<'_>) -> Series {
    match op {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        _ => apply_seldom(op, a, b, at),
    }
}

#[inline(never)]
fn apply_seldom(op: Arithmetic, a: Series, b: Series, at: &Moment<'_>) -> Series {
    match op {
        Arithmetic::Min => at.min(a, b),
        Arithmetic::Max => at.max(a, b),
        Arithmetic::Modulo => a - b * at.floor(a / b),
        Arithmetic::Power if b.is_constant() => a.powf(b.value()),
        Arithmetic::Power => (a.ln() * b).exp(),
        _ => a / b,
    }
}
