//! The select function of Classic DEVS, at one coupled model.

use crate::atomic::Context;
use crate::layout::{Imminent, Layout, NodeId, Select};

pub(crate) struct Selector {
    /// The internal steps of each coupled model so far.
    steps: Vec<u64>,
}

impl Selector {
    pub(crate) fn new(layout: &Layout) -> Selector {
        Selector { steps: vec![0; layout.groups.len()] }
    }

    /// Picks one of the imminent children of `coupled`, which are in rank order.
    pub(crate) fn pick(
        &mut self,
        coupled: NodeId,
        imminent: &[NodeId],
        cx: &mut Context,
    ) -> NodeId {
        let steps = &mut self.steps[cx.layout.group_index(coupled)];
        let step = std::mem::replace(steps, *steps + 1);
        cx.current = coupled;
        let chosen = match &cx.layout.group(coupled).select {
            _ if imminent.len() == 1 => 0,
            Select::Priority => 0,
            Select::Random => cx.key(coupled).pick(step, imminent.len()),
            Select::Function(function) => {
                function(Imminent { layout: &cx.layout, nodes: imminent })
            }
        };
        imminent.get(chosen).copied().unwrap_or_else(|| {
            let count = imminent.len();
            cx.fail(format!("select returned {chosen}, but must return a position below {count}"));
            imminent[0]
        })
    }
}
