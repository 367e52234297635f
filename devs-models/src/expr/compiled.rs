//! A checked expression.

use std::sync::Arc;

use super::error::Span;
use super::sampler::Sampler;
use super::term::{Extent, Term, Word};
use super::tree::{Num, NumOp, Tree, Val};
use super::uses::NOTHING;
use super::variables::SlotKind;
use super::{ExprError, Frame, Number, Slot, Texts, Type, Uses, Value};
use crate::Symbol;

/// An expression that is ready to evaluate. Clones share the tree.
///
/// Evaluation always returns a value. After a fault that value means nothing, and
/// [`Frame::take_error`] says what happened.
#[derive(Clone, Debug)]
pub struct Expr {
    pub(super) term: Term,
    pub(super) extent: Extent,
    pub(super) uses: Option<Arc<Uses>>,
}

impl Expr {
    /// The value of a parameter that is a bare word naming nothing. It is text; used as anything
    /// else, it is an error that suggests the nearest name in the scope that read the parameter.
    pub fn word(word: &str) -> Expr {
        Expr::word_near(word, None)
    }

    /// The constant that a port has carried. A list has the type of an empty one.
    pub fn of_value(value: Value) -> Expr {
        let ty = match &value {
            Value::Number(_) => Type::Number,
            Value::Bool(_) => Type::Bool,
            Value::Text(text) => {
                let mut expr = Expr::word(text);
                expr.term.word = None;
                return expr;
            }
            Value::Job(_) => Type::Job,
            Value::Summary(_) => Type::Summary,
            Value::List(_) => Type::list(Type::Unknown),
        };
        Expr::leaf(Tree::constant(value), ty)
    }

    pub(super) fn word_near(word: &str, suggestion: Option<&str>) -> Expr {
        let text: Arc<str> = word.into();
        let mut expr = Expr::leaf(Tree::constant(Value::Text(text.clone())), Type::Text);
        expr.term.texts = Some(Texts::of(text.clone()));
        expr.term.word = Some(Arc::new(Word { text, suggestion: suggestion.map(Into::into) }));
        expr
    }

    pub(super) fn leaf(tree: Tree, ty: Type) -> Expr {
        let term = Term { tree, ty, span: Span::default(), word: None, texts: None };
        Expr { term, extent: Extent::CONSTANT, uses: None }
    }

    /// Its type.
    pub fn ty(&self) -> &Type {
        &self.term.ty
    }

    /// Its value, if that is known without a frame.
    pub fn constant(&self) -> Option<Value> {
        self.term.tree.as_constant()
    }

    /// The variable, if the expression is nothing else.
    pub(crate) fn as_variable(&self) -> Option<Slot> {
        match self.term.tree {
            Tree::Num(Num::Var(index)) => Some(Slot { kind: SlotKind::Number, index }),
            Tree::Val(Val::Var(index)) => Some(Slot { kind: SlotKind::Other, index }),
            _ => None,
        }
    }

    /// The mean, if the expression is nothing but an exponential draw with a constant one.
    pub(crate) fn as_exponential(&self) -> Option<f64> {
        let Tree::Num(Num::Op(op)) = &self.term.tree else { return None };
        if let NumOp::Prepared(Sampler::Exponential(mean), ..) = **op { Some(mean) } else { None }
    }

    /// What it needs from its frame.
    pub fn uses(&self) -> &Uses {
        self.uses.as_deref().unwrap_or(&NOTHING)
    }

    /// The same expression as one of type `wanted`, or why it is not.
    pub fn expect(&self, wanted: &Type) -> Result<Expr, ExprError> {
        let term = self.term.clone().expect(wanted)?;
        Ok(Expr { term, extent: self.extent, uses: self.uses.clone() })
    }

    /// The same expression as text, even if it is an attribute that is not known to hold text.
    pub fn expect_text(&self) -> Result<Expr, ExprError> {
        let mut expr = self.clone();
        if let Some(name) = expr.term.read_as_text() {
            Arc::make_mut(expr.uses.get_or_insert_default()).read_as_text.push(name);
        }
        expr.expect(&Type::Text)
    }

    /// Whether it is a bare word so near to a name that it is likely that name misspelt.
    pub fn is_doubtful_word(&self) -> bool {
        self.term.is_doubtful_word()
    }

    /// The texts that it or its elements can be.
    pub fn texts(&self) -> Arc<Texts> {
        self.term.texts.clone().unwrap_or_default()
    }

    /// Evaluates a text. Any other type is a fault.
    pub fn symbol(&self, frame: &mut Frame<'_>) -> Symbol {
        match &self.term.tree {
            Tree::Val(text) => text.symbol(frame),
            _ => frame.fail(Symbol::empty(), format_args!("expected text, found a {}", self.ty())),
        }
    }

    /// The same expression as something to measure: a number, or a bool that counts as 0 or 1.
    pub fn expect_measurable(&self) -> Result<Expr, ExprError> {
        self.expect(if *self.ty() == Type::Bool { &Type::Bool } else { &Type::Number })
    }

    /// Its expected value, where that follows simply: for constants, draws with constant
    /// parameters, and their sums, products, scalings and mixtures. A bool counts as 0 or 1.
    pub fn mean(&self) -> Option<f64> {
        self.term.tree.mean().filter(|mean| !mean.is_nan())
    }

    /// Evaluates a number, or a bool as 0 or 1. Any other type is a fault.
    #[inline]
    pub fn number(&self, frame: &mut Frame<'_>) -> f64 {
        self.exact(frame).float()
    }

    /// The same, with all the digits of a time.
    #[inline(always)]
    pub fn exact(&self, frame: &mut Frame<'_>) -> Number {
        self.term.tree.number(frame)
    }

    /// Evaluates a bool. Any other type is a fault.
    #[inline]
    pub fn test(&self, frame: &mut Frame<'_>) -> bool {
        self.term.tree.test(frame)
    }

    /// Evaluates an expression of any type.
    #[inline]
    pub fn value(&self, frame: &mut Frame<'_>) -> Value {
        self.term.tree.eval(frame).into_owned()
    }
}

impl From<f64> for Expr {
    fn from(float: f64) -> Expr {
        Number::from(float).into()
    }
}

impl From<Number> for Expr {
    fn from(number: Number) -> Expr {
        Expr::leaf(Tree::Num(Num::Const(number)), Type::Number)
    }
}
