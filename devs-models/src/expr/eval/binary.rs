//! One arithmetic operation, which is most of what expressions do.

use std::ops::{Add, Div, Mul, Rem, Sub};
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::Frame;
use crate::Number;
use crate::expr::syntax::Arithmetic;
use crate::expr::tree::{Binary, Code, Num};

impl Binary {
    #[inline(always)]
    pub(super) fn eval(&self, frame: &mut Frame<'_>) -> Number {
        (self.code)(frame)
    }
}

impl Num {
    pub(in crate::expr) fn binary(op: Arithmetic, a: Num, b: Num) -> Num {
        let code = match op {
            Arithmetic::Add => compile(Number::add, &a, &b),
            Arithmetic::Subtract => compile(Number::sub, &a, &b),
            Arithmetic::Multiply => compile(Number::mul, &a, &b),
            Arithmetic::Divide => compile(Number::div, &a, &b),
            Arithmetic::Modulo => compile(Number::rem, &a, &b),
            _ => compile(move |a, b| op.apply(a, b), &a, &b),
        };
        Num::Binary(Arc::new(Binary { op, operands: [a, b], code }))
    }
}

trait Captured: Send + Sync + RefUnwindSafe + 'static {}

impl<T: Send + Sync + RefUnwindSafe + 'static> Captured for T {}

fn compile(apply: impl Fn(Number, Number) -> Number + Captured, a: &Num, b: &Num) -> Code {
    match a {
        Num::Const(number) if !number.is_time() => with_first(apply, number.float(), b),
        Num::Var(index) => with_first(apply, Variable(*index), b),
        Num::Binary(binary) => with_first(apply, binary.clone(), b),
        _ => with_first(apply, a.clone(), b),
    }
}

fn with_first(
    apply: impl Fn(Number, Number) -> Number + Captured,
    a: impl Operand,
    b: &Num,
) -> Code {
    match b {
        Num::Const(number) if !number.is_time() => with_both(apply, a, number.float()),
        Num::Var(index) => with_both(apply, a, Variable(*index)),
        Num::Binary(binary) => with_both(apply, a, binary.clone()),
        _ => with_both(apply, a, b.clone()),
    }
}

fn with_both(
    apply: impl Fn(Number, Number) -> Number + Captured,
    a: impl Operand,
    b: impl Operand,
) -> Code {
    Box::new(move |frame| apply(a.read(frame), b.read(frame)))
}

trait Operand: Captured {
    fn read(&self, frame: &mut Frame<'_>) -> Number;
}

struct Variable(u32);

impl Operand for f64 {
    #[inline(always)]
    fn read(&self, _: &mut Frame<'_>) -> Number {
        (*self).into()
    }
}

impl Operand for Variable {
    #[inline(always)]
    fn read(&self, frame: &mut Frame<'_>) -> Number {
        frame.number(self.0)
    }
}

impl Operand for Arc<Binary> {
    #[inline(always)]
    fn read(&self, frame: &mut Frame<'_>) -> Number {
        self.eval(frame)
    }
}

impl Operand for Num {
    #[inline(always)]
    fn read(&self, frame: &mut Frame<'_>) -> Number {
        self.eval(frame)
    }
}
