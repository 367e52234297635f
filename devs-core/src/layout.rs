//! The shape of a model that is ready to run: its hierarchy and its couplings, as numbers.

use std::ops::Range;
use std::sync::Arc;

use crate::port::{Direction, Interface, PortName};

/// Stands for no node, line, slot or translation.
pub(crate) const NONE: u32 = u32::MAX;

/// An atomic or a coupled model. Atomics come first, and their number is their rank; coupled
/// models follow in depth-first order, the outermost first.
pub(crate) type NodeId = u32;

/// A scalar port or an element of a vector port, numbered across the whole model.
pub(crate) type Line = u32;

#[derive(Clone, Copy, Default)]
pub(crate) struct Node {
    pub(crate) parent: NodeId,
    pub(crate) name: (u32, u32),
    pub(crate) interface: u32,
    pub(crate) first_line: Line,
}

/// What a coupled model has beyond its [`Node`].
#[derive(Default)]
pub(crate) struct Group {
    /// In the order they were added.
    pub(crate) children: Vec<NodeId>,
    pub(crate) ranks: Range<NodeId>,
    pub(crate) select: Select,
}

/// The components that tie at a coupled model, in the order they were added.
#[derive(Clone, Copy)]
pub struct Imminent<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) nodes: &'a [NodeId],
}

impl<'a> Imminent<'a> {
    /// Their names; there are at least two.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &'a str> + DoubleEndedIterator + use<'a> {
        let layout = self.layout;
        self.nodes.iter().map(move |&node| layout.name(node))
    }
}

#[derive(Clone, Default)]
pub(crate) enum Select {
    /// The least rank wins.
    #[default]
    Priority,
    Function(Arc<dyn Fn(Imminent<'_>) -> usize + Send + Sync>),
    Random,
}

/// The order of each coupled model's components. It breaks ties under Classic DEVS, and orders bags
/// under Parallel DEVS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TieOrder {
    /// As the model's selects say.
    Declared,
    /// The ranks backwards, in place of every select.
    Reversed,
    /// Ranks shuffled with this seed, in place of every select.
    Shuffled(u64),
}

#[derive(Default)]
pub(crate) struct Layout {
    pub(crate) nodes: Vec<Node>,
    pub(crate) groups: Vec<Group>,
    pub(crate) names: String,
    pub(crate) interfaces: Vec<Interface>,
}

impl Layout {
    /// The outermost model, which is also the number of atomics.
    #[inline]
    pub(crate) fn root(&self) -> NodeId {
        (self.nodes.len() - self.groups.len()) as NodeId
    }

    #[inline]
    pub(crate) fn is_atomic(&self, node: NodeId) -> bool {
        node < self.root()
    }

    #[inline]
    pub(crate) fn node(&self, node: NodeId) -> &Node {
        &self.nodes[node as usize]
    }

    #[inline]
    pub(crate) fn group_index(&self, node: NodeId) -> usize {
        (node - self.root()) as usize
    }

    pub(crate) fn group(&self, node: NodeId) -> &Group {
        &self.groups[self.group_index(node)]
    }

    pub(crate) fn coupled_nodes(&self) -> Range<NodeId> {
        self.root()..self.nodes.len() as NodeId
    }

    /// The ranks of the atomics in a node.
    pub(crate) fn ranks(&self, node: NodeId) -> Range<NodeId> {
        if self.is_atomic(node) { node..node + 1 } else { self.group(node).ranks.clone() }
    }

    pub(crate) fn name(&self, node: NodeId) -> &str {
        let (start, end) = self.node(node).name;
        &self.names[start as usize..end as usize]
    }

    /// The node and the coupled models around it, innermost first.
    pub(crate) fn lineage(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| {
            Some(self.node(node).parent).filter(|&parent| parent != NONE)
        })
    }

    pub(crate) fn path(&self, node: NodeId) -> String {
        let mut names: Vec<_> = self.lineage(node).map(|node| self.name(node)).collect();
        names.pop();
        names.reverse();
        names.join(".")
    }

    pub(crate) fn child(&self, parent: NodeId, name: &str) -> Option<NodeId> {
        let children = (!self.is_atomic(parent)).then(|| &self.group(parent).children)?;
        children.iter().copied().find(|&child| self.name(child) == name)
    }

    pub(crate) fn find(&self, path: &str) -> Option<NodeId> {
        path.split_terminator('.').try_fold(self.root(), |node, name| self.child(node, name))
    }

    /// The atomics, depth-first in the order they were added, which no select changes.
    pub(crate) fn atomics_as_written(&self) -> impl Iterator<Item = NodeId> {
        let mut waiting = vec![self.root()];
        std::iter::from_fn(move || {
            loop {
                let node = waiting.pop()?;
                if self.is_atomic(node) {
                    return Some(node);
                }
                waiting.extend(self.group(node).children.iter().rev());
            }
        })
    }

    #[inline]
    pub(crate) fn interface(&self, node: NodeId) -> &Interface {
        &self.interfaces[self.node(node).interface as usize]
    }

    #[inline]
    pub(crate) fn lines(&self, node: NodeId, direction: Direction) -> Range<Line> {
        let interface = self.interface(node);
        let first = self.node(node).first_line + interface.base(direction) as Line;
        first..first + interface.line_count(direction) as Line
    }

    #[inline]
    pub(crate) fn port(&self, node: NodeId, line: Line) -> PortName<'_> {
        self.interface(node).port_at((line - self.node(node).first_line) as usize)
    }
}

/// The far end of a coupling.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wire {
    pub(crate) to: Line,
    pub(crate) translation: u32,
}

/// Every coupling of the model, by the line it starts from and then in the order written.
#[derive(Default)]
pub(crate) struct Wiring {
    pub(crate) owners: Vec<NodeId>,
    /// Where each line's wires start, with one entry more for the end.
    pub(crate) starts: Vec<u32>,
    pub(crate) wires: Vec<Wire>,
}

impl Wiring {
    #[inline]
    pub(crate) fn from(&self, line: Line) -> &[Wire] {
        &self.wires[self.starts[line as usize] as usize..self.starts[line as usize + 1] as usize]
    }

    #[inline]
    pub(crate) fn owner(&self, line: Line) -> NodeId {
        self.owners[line as usize]
    }
}
