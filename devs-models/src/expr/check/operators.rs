//! Operators, `if`, written lists and indexing.

use super::{Checker, Reach, Term};
use crate::Symbol;
use crate::expr::error::Result;
use crate::expr::syntax::{Arithmetic, Comparison, Logic, Node};
use crate::expr::tree::{Cond, CondOp, Num, NumOp, Txt, ValOp};
use crate::expr::{Type, Value};

impl Checker<'_> {
    /// Only a constant start is folded: regrouping floats would change the result.
    pub(super) fn arithmetic<'n>(
        &mut self,
        first: &Node,
        operands: impl Iterator<Item = (Arithmetic, &'n Node)>,
    ) -> Result<Term> {
        let mut first = self.number(first)?;
        let mut steps = Vec::new();
        for (op, operand) in operands {
            match (&mut first, self.number(operand)?) {
                (Num::Const(a), Num::Const(b)) if steps.is_empty() => *a = op.apply(*a, b),
                (_, operand) => steps.push((op, operand)),
            }
        }
        Ok(Term::number(chain(first, steps)))
    }

    pub(super) fn comparison(&mut self, op: Comparison, left: &Node, right: &Node) -> Result<Term> {
        let mut sides = [self.term(left)?, self.term(right)?];
        let orders = !matches!(op, Comparison::Equal | Comparison::Unequal);
        if !orders {
            self.agree_on_text(&mut sides);
        }
        let [left, right] = sides;
        if orders || left.common_type(&right)? == Type::Number {
            return Ok(Term::bool(CondOp::Compare(op, left.into_number()?, right.into_number()?)));
        }
        let same = if self.is_text_of_job(&left, &right) || self.is_text_of_job(&right, &left) {
            let text = |side: Term| side.into_value(&Type::Text).map(Txt::from);
            CondOp::SameText(text(left)?, text(right)?)
        } else {
            CondOp::Same(left.tree, right.tree)
        };
        Ok(Term::bool(if op == Comparison::Equal { same } else { CondOp::Not(same.into()) }))
    }

    /// Whether `side` is a job's source or text attribute. It notes a constant on the `other`.
    fn is_text_of_job(&mut self, side: &Term, other: &Term) -> bool {
        let constant = || match other.tree.as_constant()? {
            Value::Text(text) => Some(Symbol::new(&text)),
            _ => None,
        };
        match side.as_op() {
            Some(ValOp::Source(_)) => self.uses.sources.extend(constant()),
            Some(&ValOp::Attribute(_, name)) => {
                self.uses.texts_compared.extend(constant().map(|text| (name, text)))
            }
            _ => return false,
        }
        true
    }

    pub(super) fn logic(&mut self, op: Logic, operands: &[Node]) -> Result<Term> {
        let decisive = op == Logic::Or;
        let (mut kept, mut reach) = (Vec::new(), Reach::Always);
        for operand in operands {
            match self.branch(reach, operand)?.into_condition()? {
                _ if reach == Reach::Never => {}
                Cond::Const(truth) if truth != decisive => {}
                condition => {
                    let decides = matches!(condition, Cond::Const(_));
                    reach = if decides { Reach::Never } else { Reach::Sometimes };
                    kept.push(condition);
                }
            }
        }
        Ok(Term::bool(match (kept.len(), op) {
            (0 | 1, _) => kept.pop().unwrap_or(Cond::Const(!decisive)),
            (_, Logic::And) => CondOp::All(kept.into()).into(),
            (_, Logic::Or) => CondOp::Any(kept.into()).into(),
        }))
    }

    pub(super) fn choice(&mut self, condition: &Node, a: &Node, b: &Node) -> Result<Term> {
        let condition = self.condition(condition)?;
        let (reach_a, reach_b) = match condition {
            Cond::Const(true) => (Reach::Always, Reach::Never),
            Cond::Const(false) => (Reach::Never, Reach::Always),
            _ => (Reach::Sometimes, Reach::Sometimes),
        };
        let mut branches = [self.branch(reach_a, a)?, self.branch(reach_b, b)?];
        self.agree_on_text(&mut branches);
        let [a, b] = branches;
        choose(condition, a, b)
    }

    pub(super) fn list_of(&mut self, nodes: &[Node]) -> Result<Term> {
        let mut elements = nodes.iter().map(|node| self.term(node)).collect::<Result<Vec<_>>>()?;
        self.agree_on_text(&mut elements);
        let mut ty = Type::Unknown;
        for element in &elements {
            elements[0].common_type(element)?;
            ty = Type::unify(&ty, &element.ty).ok_or_else(|| element.mismatch(&ty))?;
        }
        let trees = elements.into_iter().map(|element| element.tree).collect();
        Ok(Term::value(ValOp::List(trees), Type::list(ty)))
    }

    pub(super) fn element(&mut self, list: &Node, index: &Node) -> Result<Term> {
        let (list, ty) = self.list(list)?;
        Ok(Term::value(ValOp::Element(list, self.number(index)?), ty))
    }
}

fn chain(first: Num, steps: Vec<(Arithmetic, Num)>) -> Num {
    match &steps[..] {
        [] => first,
        [(op, second)] => Num::binary(*op, first, second.clone()),
        _ => NumOp::Chain(first, steps.into()).into(),
    }
}

fn choose(condition: Cond, a: Term, b: Term) -> Result<Term> {
    let ty = a.common_type(&b)?;
    Ok(match (condition, &ty) {
        (Cond::Const(truth), _) => if truth { a } else { b }.expect(&ty)?,
        (test, Type::Number) => Term::number(NumOp::If(test, a.into_number()?, b.into_number()?)),
        (test, Type::Bool) => {
            Term::bool(CondOp::If(test, a.into_condition()?, b.into_condition()?))
        }
        (test, _) => Term::value(ValOp::If(test, a.into_value(&ty)?, b.into_value(&ty)?), ty),
    })
}
