//! From syntax to the typed tree. A checker walks the syntax, keeps the limits and folds constants. It
//! hands each node to `names`, `operators`, `calls` or `lists`, which come back here for their operands.

mod calls;
mod cells;
mod lists;
mod names;
mod operators;

use std::mem;
use std::sync::Arc;

use devs_core::Time;

use super::error::{Result, Span};
use super::syntax::{Kind, Node};
use super::term::{Extent, Term, Word};
use super::tree::{Cond, CondOp, Num, NumOp, Tree, Val};
use super::uses::NOTHING;
use super::{Expr, ExprError, Frame, MAX_DEPTH, MAX_SIZE, Scope, Syntax, Texts, Type, Uses, Value};

/// How often the part being checked is evaluated when the whole expression is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Never,
    Sometimes,
    Always,
}

struct Checker<'a> {
    scope: &'a Scope<'a>,
    uses: Uses,
    /// The operands checked so far of the node being checked.
    operands: Extent,
    /// The texts that those operands can be.
    texts: Option<Arc<Texts>>,
    reach: Reach,
}

impl Scope<'_> {
    /// Checks names and types, and folds constants.
    pub fn compile(&self, syntax: &Syntax) -> Result<Expr> {
        let mut checker = Checker {
            scope: self,
            uses: Uses::default(),
            operands: Extent::EMPTY,
            texts: None,
            reach: Reach::Always,
        };
        let term = checker.term(syntax.root())?;
        let uses = (checker.uses != NOTHING).then(|| Arc::new(checker.uses.sorted()));
        Ok(Expr { term, extent: checker.operands, uses })
    }
}

impl Checker<'_> {
    fn term(&mut self, node: &Node) -> Result<Term> {
        let siblings = mem::replace(&mut self.operands, Extent::EMPTY);
        let texts_of_siblings = self.texts.take();
        let mut term = self.build(node)?;
        // No function makes a new text, so a result's are among those of its operands.
        let texts = Texts::union(self.texts.take(), term.texts.take());
        term.texts = texts.filter(|_| term.ty.has_text());
        self.texts = Texts::union(texts_of_siblings, term.texts.clone());
        term.span = node.span;
        if self.operands.is_constant && !term.tree.is_constant() {
            self.fold(&mut term)?;
        }
        let mut extent = self.operands;
        if !matches!(node.kind, Kind::Name(_)) {
            extent.depth += 1;
            extent.size += 1;
        }
        extent.is_constant = term.tree.is_constant();
        if extent.is_constant {
            extent.depth = 1;
            // A list keeps its size: lists of shared lists could otherwise double unnoticed.
            if !matches!(term.ty, Type::List(_)) {
                extent.size = 1;
            }
        }
        self.operands = siblings.beside(extent);
        if extent.depth > MAX_DEPTH || term.ty.depth() > MAX_DEPTH {
            return Err(ExprError::too_deep(node.span).with_help(PARAMETERS_COUNT));
        }
        if self.operands.size > MAX_SIZE {
            return Err(ExprError::too_large(node.span).with_help(PARAMETERS_COUNT));
        }
        Ok(term)
    }

    fn build(&mut self, node: &Node) -> Result<Term> {
        if let Some(variable) = self.path_variable(node) {
            return variable;
        }
        match &node.kind {
            Kind::Number(number) => Ok(Term::number(Num::Const(*number))),
            Kind::Text(text) => {
                self.texts = Some(Texts::of(text.clone()));
                Ok(Term::constant(Value::Text(text.clone()), Type::Text))
            }
            Kind::Name(name) => self.name(name, node.span),
            Kind::List(elements) => self.list_of(elements),
            Kind::Call(name, name_span, arguments) => {
                self.call(name, *name_span, arguments, node.span)
            }
            Kind::Field(owner, field, span) => self.field(owner, field, *span),
            Kind::Index(list, index) => self.element(list, index),
            Kind::Negate(operand) => self.number(operand).map(|n| Term::number(NumOp::Negate(n))),
            Kind::Not(operand) => self.condition(operand).map(|c| Term::bool(CondOp::Not(c))),
            Kind::Arithmetic(first, steps) => {
                self.arithmetic(first, steps.iter().map(|(op, operand)| (*op, operand)))
            }
            Kind::Compare(op, left, right) => self.comparison(*op, left, right),
            Kind::Logic(op, operands) => self.logic(*op, operands),
            Kind::TooDeep => Err(ExprError::too_deep(node.span)),
        }
    }

    /// Folds by evaluating, so that folding cannot disagree with evaluation. A fault in a branch is
    /// left for the run, which may never take it.
    fn fold(&self, term: &mut Term) -> Result<()> {
        let mut frame = Frame::new(Time::ZERO);
        let value = term.tree.eval(&mut frame).into_owned();
        match frame.take_error() {
            None => term.tree = Tree::constant(value),
            Some(fault) if self.reach == Reach::Always => {
                return Err(ExprError::new(term.span, fault));
            }
            Some(_) => {}
        }
        Ok(())
    }

    /// Checks a part that is not always evaluated. One that never is leaves no trace.
    fn branch(&mut self, reach: Reach, node: &Node) -> Result<Term> {
        let outer = self.reach;
        self.reach = outer.min(reach);
        let kept = (reach == Reach::Never).then(|| (mem::take(&mut self.uses), self.operands));
        let term = self.term(node);
        if let Some(kept) = kept {
            (self.uses, self.operands) = kept;
        }
        self.reach = outer;
        term
    }

    /// Refuses constant parameters of a draw, unless it is never made.
    fn refuse_draw(&self, span: Span, message: String) -> Result<()> {
        if self.reach == Reach::Never { Ok(()) } else { Err(ExprError::new(span, message)) }
    }

    /// Keeps the node being checked from being folded, and gives the record of why.
    fn varies(&mut self) -> &mut Uses {
        self.operands.is_constant = false;
        &mut self.uses
    }

    /// Where terms must be of one type and one is text, the attributes among them are read as text.
    fn agree_on_text(&mut self, terms: &mut [Term]) {
        if terms.iter().any(|term| term.ty == Type::Text && !term.is_doubtful_word()) {
            self.uses.read_as_text.extend(terms.iter_mut().filter_map(Term::read_as_text));
        }
    }

    fn number(&mut self, node: &Node) -> Result<Num> {
        self.term(node)?.into_number()
    }

    fn condition(&mut self, node: &Node) -> Result<Cond> {
        self.term(node)?.into_condition()
    }

    fn list(&mut self, node: &Node) -> Result<(Val, Type)> {
        self.term(node)?.into_list()
    }
}

const PARAMETERS_COUNT: &str = "a parameter counts as its whole expression at each use";
