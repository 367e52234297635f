//! What names mean.

use std::collections::{BTreeMap, BTreeSet};
use std::iter;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::syntax::BUILT_IN;
use super::variables::SlotKind;
use super::{Expr, Number, Slot, Type, Value, Variables, nearest};

/// The parameters and variables that an expression may name.
///
/// A child sees its parent's names, and its own hide them. The variables of sibling children share
/// storage, so set a child's variable just before evaluating what was compiled there.
#[derive(Debug, Default)]
pub struct Scope<'parent> {
    parent: Option<&'parent Scope<'parent>>,
    names: BTreeMap<Box<str>, Binding>,
    pub(super) has_paths: bool,
    pub(super) is_of_cell: bool,
    text_attributes: Option<Arc<BTreeSet<&'static str>>>,
    /// For numbers and for other values, where a child's slots start.
    visible: [u32; 2],
    /// The same, past all descendants' slots too: their expressions outlive them.
    taken: [AtomicU32; 2],
}

#[derive(Debug)]
pub(super) enum Binding {
    Parameter(Expr),
    Variable(Slot, Type),
    /// A further value of a cell, or a state variable, which no neighbour sees.
    OfCell {
        plane: usize,
        is_visible: bool,
    },
}

impl Scope<'_> {
    /// A scope with only the built-in names.
    pub fn new() -> Self {
        Scope::default()
    }

    /// A scope inside this one. It allocates nothing until a name is added.
    pub fn child(&self) -> Scope<'_> {
        Scope {
            parent: Some(self),
            names: BTreeMap::new(),
            has_paths: self.has_paths,
            is_of_cell: self.is_of_cell,
            text_attributes: self.text_attributes.clone(),
            visible: self.visible,
            taken: self.visible.map(AtomicU32::new),
        }
    }

    /// A scope of its own with the parameters of this one.
    pub fn parameters(&self) -> Scope<'static> {
        let mut scope = Scope { text_attributes: self.text_attributes.clone(), ..Scope::default() };
        for (name, binding) in self.outwards().flat_map(|scope| &scope.names) {
            if let (Binding::Parameter(expr), false) = (binding, scope.contains(name)) {
                scope.define(name, expr.clone());
            }
        }
        scope
    }

    /// Lets expressions read `cell`, `at`, `pos`, `count` and `total`, as a cell's rule does.
    pub fn of_cell(&mut self) {
        self.is_of_cell = true;
    }

    /// Names the cell's value in a plane after the first.
    pub fn cell_value(&mut self, name: &str, plane: usize, is_visible: bool) {
        self.bind(name, Binding::OfCell { plane, is_visible });
    }

    /// Says which attributes of jobs hold text. Any other is text only where it meets text.
    pub fn know_text_attributes(&mut self, names: Arc<BTreeSet<&'static str>>) {
        self.text_attributes = Some(names);
    }

    /// Whether this attribute of jobs is known to hold text.
    pub fn holds_text(&self, attribute: &str) -> bool {
        self.text_attributes.as_ref().is_some_and(|names| names.contains(attribute))
    }

    /// Binds a parameter, or binds it anew. It stands for `expr`, so a draw in it is made at each use.
    pub fn define(&mut self, name: &str, expr: Expr) {
        self.bind(name, Binding::Parameter(expr));
    }

    /// Declares a variable. Its name may be a path as [`Syntax::paths`](super::Syntax::paths) spells it.
    pub fn variable(&mut self, name: &str, ty: Type) -> Slot {
        let kind = SlotKind::of(&ty);
        let store = usize::from(kind == SlotKind::Other);
        let slot = Slot { kind, index: self.taken[store].load(Relaxed) };
        self.visible[store] = slot.index + 1;
        for scope in self.outwards() {
            scope.taken[store].fetch_max(slot.index + 1, Relaxed);
        }
        self.has_paths |= name.contains(['.', '[']);
        self.bind(name, Binding::Variable(slot, ty));
        slot
    }

    /// Whether `name` is a parameter or a variable here.
    pub fn contains(&self, name: &str) -> bool {
        self.lookup(name).is_some()
    }

    /// Like [`Expr::word`], but it suggests a name of this scope wherever it is later misused.
    pub fn word(&self, word: &str) -> Expr {
        Expr::word_near(word, self.nearest_in_advance(word))
    }

    pub(super) fn lookup(&self, name: &str) -> Option<&Binding> {
        self.outwards().find_map(|scope| scope.names.get(name))
    }

    pub(super) fn nearest(&self, word: &str) -> Option<&str> {
        let names = self.outwards().flat_map(|scope| scope.names.keys().map(|name| &**name));
        nearest(word, names.chain(BUILT_IN).filter(|name| *name != word))
    }

    /// For a word that may be no mistake at all. Sound files pay for this search at every word, so a
    /// huge scope goes without.
    pub(super) fn nearest_in_advance(&self, word: &str) -> Option<&str> {
        const MOST_NAMES: usize = 256;
        let count: usize = self.outwards().map(|scope| scope.names.len()).sum();
        if count <= MOST_NAMES { self.nearest(word) } else { None }
    }

    fn bind(&mut self, name: &str, binding: Binding) {
        match self.names.get_mut(name) {
            Some(bound) => *bound = binding,
            None => drop(self.names.insert(name.into(), binding)),
        }
    }

    fn outwards(&self) -> impl Iterator<Item = &Scope<'_>> {
        iter::successors(Some(self), |scope| scope.parent)
    }
}

impl Variables {
    /// Room for every variable declared so far in `scope`, its ancestors and its descendants.
    pub fn new(scope: &Scope<'_>) -> Variables {
        let [numbers, others] = scope.taken.each_ref().map(|taken| taken.load(Relaxed) as usize);
        Variables {
            numbers: vec![Number::default(); numbers].into(),
            others: vec![Value::NULL; others].into(),
        }
    }
}
