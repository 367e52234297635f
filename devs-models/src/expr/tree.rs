//! The typed tree that is evaluated.
//!
//! Numbers, bools and other values each have a small handle, whose leaves are read in place, and
//! an operation behind it. A parameter's operations are shared by all that use it.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::Value;
use super::eval::Frame;
use super::laws::{Law, Parameters};
use super::sampler::Sampler;
use super::syntax::{Arithmetic, Comparison};
use crate::{Number, Symbol};

#[derive(Clone, Debug)]
pub(super) enum Tree {
    Num(Num),
    Cond(Cond),
    Val(Val),
}

#[derive(Clone, Debug)]
pub(super) enum Num {
    Const(Number),
    Var(u32),
    Binary(Arc<Binary>),
    Op(Arc<NumOp>),
}

#[derive(Clone, Debug)]
pub(super) enum Cond {
    Const(bool),
    Var(u32),
    Op(Arc<CondOp>),
}

#[derive(Clone, Debug)]
pub(super) enum Val {
    Const(Arc<Value>),
    Var(u32),
    /// The job being handled.
    Job,
    Op(Arc<ValOp>),
}

/// A text that is wanted as a symbol.
#[derive(Debug)]
pub(super) enum Txt {
    Const(Symbol),
    Of(Val),
}

#[derive(Debug)]
#[repr(u8)] // a plain tag is quicker to read than one folded into a field
pub(super) enum NumOp {
    /// Applied left to right in a loop, so that a long sum needs no stack.
    Chain(Num, Box<[(Arithmetic, Num)]>),
    Negate(Num),
    Abs(Num),
    Apply(fn(f64) -> f64, Num),
    If(Cond, Num, Num),
    Now,
    InSystem,
    QueueLength,
    JobField(Val, JobField),
    SummaryField(Val, SummaryField),
    Length(Val),
    Reduce(Reduction, Val),
    /// A draw with constant parameters.
    Prepared(Sampler, &'static Law, Parameters),
    Draw(&'static Law, [Num; 3]),
    Unwrap(Val),
    Cell(CellOp),
}

/// The first field is the plane that is read.
#[derive(Debug)]
pub(super) enum CellOp {
    Own(usize),
    At(usize, Box<[Num]>),
    Count(usize, Num),
    Total(usize),
    Position(Num),
}

#[derive(Debug)]
#[repr(u8)]
pub(super) enum CondOp {
    Compare(Comparison, Num, Num),
    Same(Tree, Tree),
    /// Where one is a job's source or attribute.
    SameText(Txt, Txt),
    Not(Cond),
    All(Box<[Cond]>),
    Any(Box<[Cond]>),
    If(Cond, Cond, Cond),
    /// A draw of 0 or 1.
    Drawn(Num),
    Unwrap(Val),
}

#[derive(Debug)]
pub(super) enum ValOp {
    If(Cond, Val, Val),
    List(Box<[Tree]>),
    Element(Val, Num),
    Last(Val),
    Build(ListOp),
    Source(Val),
    /// One that holds text.
    Attribute(Val, Symbol),
    With(Val, Symbol, Num),
    WithText(Val, Symbol, Txt),
    NewJob,
    Discrete(Val, Weights),
    Resample(Val),
    Empirical(Val),
    /// The same of a constant list, which is sorted once.
    PreparedEmpirical(Box<[f64]>),
}

/// What gives a new list.
#[derive(Debug)]
pub(super) enum ListOp {
    Push(Val, Tree),
    Rest(Val),
    Fill(Num, Tree),
    Replace(Val, Num, Tree),
    Remove(Val, Num),
}

/// What makes one number of a list of them.
#[derive(Clone, Copy, Debug)]
pub(super) enum Reduction {
    Sum,
    Min,
    Max,
    ArgMin,
    ArgMax,
}

#[derive(Debug)]
pub(super) enum Weights {
    /// The running totals of constant weights.
    Prepared(Box<[f64]>),
    Computed(Val),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum JobField {
    Id,
    Created,
    Attribute(Symbol),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum SummaryField {
    Arrived,
    Solved,
    Throughput,
    Turnaround,
}

impl Tree {
    pub(super) fn constant(value: Value) -> Tree {
        match value {
            Value::Number(number) => Tree::Num(Num::Const(number)),
            Value::Bool(truth) => Tree::Cond(Cond::Const(truth)),
            other => Tree::Val(Val::Const(Arc::new(other))),
        }
    }

    pub(super) fn is_constant(&self) -> bool {
        matches!(
            self,
            Tree::Num(Num::Const(_)) | Tree::Cond(Cond::Const(_)) | Tree::Val(Val::Const(_))
        )
    }

    pub(super) fn as_constant(&self) -> Option<Value> {
        match self {
            Tree::Num(Num::Const(number)) => Some(Value::Number(*number)),
            Tree::Cond(Cond::Const(truth)) => Some(Value::Bool(*truth)),
            Tree::Val(Val::Const(value)) => Some(Value::clone(value)),
            _ => None,
        }
    }
}

impl Num {
    pub(super) fn of(float: f64) -> Num {
        Num::Const(float.into())
    }

    pub(super) fn as_constant(&self) -> Option<f64> {
        match self {
            Num::Const(number) => Some(number.float()),
            _ => None,
        }
    }
}

impl Val {
    pub(super) fn as_constant(&self) -> Option<&Value> {
        match self {
            Val::Const(value) => Some(value),
            _ => None,
        }
    }

    pub(super) fn as_op(&self) -> Option<&ValOp> {
        match self {
            Val::Op(op) => Some(op),
            _ => None,
        }
    }

    /// The elements of a list that is written out but not constant. Reading them here spares
    /// building the list.
    pub(super) fn written_elements(&self) -> Option<&[Tree]> {
        match self.as_op()? {
            ValOp::List(elements) => Some(elements),
            _ => None,
        }
    }
}

impl From<Val> for Txt {
    fn from(text: Val) -> Txt {
        match text.as_constant() {
            Some(Value::Text(text)) => Txt::Const(Symbol::new(text)),
            _ => Txt::Of(text),
        }
    }
}

impl From<NumOp> for Num {
    fn from(op: NumOp) -> Num {
        Num::Op(Arc::new(op))
    }
}

impl From<CondOp> for Cond {
    fn from(op: CondOp) -> Cond {
        Cond::Op(Arc::new(op))
    }
}

impl From<ValOp> for Val {
    fn from(op: ValOp) -> Val {
        Val::Op(Arc::new(op))
    }
}

pub(super) type Code = Box<dyn Fn(&mut Frame<'_>) -> Number + Send + Sync + RefUnwindSafe>;

/// Its code is made for its operator and for the kinds of its operands, and so tests neither.
pub(super) struct Binary {
    pub(super) op: Arithmetic,
    pub(super) operands: [Num; 2],
    pub(super) code: Code,
}

impl std::fmt::Debug for Binary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Binary").field(&self.op).field(&self.operands).finish()
    }
}
