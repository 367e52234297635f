//! Places the boxes of one level in columns, from left to right.

use dagre::graph::{Graph, GraphOptions};
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, RankDir, Ranker};

/// Between the feedback wires that go round a box.
pub(super) const LANE: f64 = 9.0;

/// A box to place.
#[derive(Default)]
pub(super) struct Block {
    pub(super) width: f64,
    pub(super) height: f64,
    /// The distance of each port from the top.
    pub(super) inputs: Vec<f64>,
    pub(super) outputs: Vec<f64>,
}

/// Each end is a block and one of its ports.
pub(super) struct Wire {
    pub(super) from: (usize, usize),
    pub(super) to: (usize, usize),
}

pub(super) struct Place {
    pub(super) left: f64,
    pub(super) top: f64,
    /// The horizontal middle, which the blocks of a column share.
    pub(super) middle: f64,
    /// Half the width, with the lanes.
    pub(super) reach: f64,
    /// The ports with feedback wires, innermost first; `true` marks an output.
    pub(super) lanes: Vec<(bool, usize)>,
}

pub(super) struct Layout {
    pub(super) places: Vec<Place>,
    pub(super) is_feedback: Vec<bool>,
    /// Free points along each wire, from left to right.
    pub(super) waypoints: Vec<Vec<(f64, f64)>>,
}

/// The first block comes before all others and the last one after them, if they have ports.
pub(super) fn arrange(blocks: &[Block], wires: &[Wire]) -> Layout {
    let is_feedback = find_feedback(blocks.len(), wires);
    let mut lanes = vec![Vec::new(); blocks.len()];
    let mut arcs = Vec::new();
    for (&Wire { from, to }, &is_feedback) in wires.iter().zip(&is_feedback) {
        arcs.push(if is_feedback { (to.0, from.0) } else { (from.0, to.0) });
        if is_feedback {
            lanes[from.0].push((true, from.1));
            lanes[to.0].extend((from.0 != to.0).then_some((false, to.1)));
        }
    }
    for lanes in &mut lanes {
        lanes.sort_unstable_by(|a, b| b.cmp(a));
        lanes.dedup();
    }
    let last = blocks.len() - 1;
    let (has_first, has_last) = (!blocks[0].outputs.is_empty(), !blocks[last].inputs.is_empty());
    for block in 1..last {
        if has_first && !arcs.iter().any(|&(from, to)| to == block && from != block) {
            arcs.push((0, block));
        }
        if has_last && !arcs.iter().any(|&(from, to)| from == block && to != block) {
            arcs.push((block, last));
        }
    }

    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    let reach = |index: usize| blocks[index].width / 2.0 + LANE * lanes[index].len() as f64;
    for index in usize::from(!has_first)..last + usize::from(has_last) {
        let height = blocks[index].height + 2.0 * LANE * lanes[index].len() as f64;
        let label = NodeLabel { width: 2.0 * reach(index), height, ..NodeLabel::default() };
        graph.set_node(index.to_string(), Some(label));
    }
    for (index, (from, to)) in arcs.iter().enumerate().filter(|(_, (from, to))| from != to) {
        let weight = if is_feedback.get(index) == Some(&false) { 4 } else { 1 };
        let label = EdgeLabel { weight, ..EdgeLabel::default() };
        graph.set_edge(from.to_string(), to.to_string(), Some(label), Some(&index.to_string()));
    }
    let options = LayoutOptions {
        rankdir: RankDir::LR,
        ranker: Ranker::TightTree,
        nodesep: 26.0,
        edgesep: 12.0,
        ranksep: 64.0,
        tie_keep_first: true,
        ..LayoutOptions::default()
    };
    if graph.node_count() > 0 {
        dagre::layout(&mut graph, Some(options));
    }

    let place = |(index, block): (usize, &Block)| {
        let centre = graph.node(&index.to_string()).and_then(|node| node.x.zip(node.y));
        let (middle, y) = centre.unwrap_or_default();
        let (left, top) = (middle - block.width / 2.0, y - block.height / 2.0);
        Place { left, top, middle, reach: reach(index), lanes: lanes[index].clone() }
    };
    let waypoints = |(index, (from, to)): (usize, &(usize, usize))| {
        let edge = graph.edge(&from.to_string(), &to.to_string(), Some(&index.to_string()));
        // The two ends are on the boxes' borders, but not at the ports.
        let points = edge.and_then(|edge| edge.points.get(1..edge.points.len().checked_sub(1)?));
        points.unwrap_or_default().iter().map(|point| (point.x, point.y)).collect()
    };
    Layout {
        places: blocks.iter().enumerate().map(place).collect(),
        waypoints: arcs.iter().take(wires.len()).enumerate().map(waypoints).collect(),
        is_feedback,
    }
}

/// The wires that close a cycle. Searching in the file's order keeps the author's sense of forward.
fn find_feedback(blocks: usize, wires: &[Wire]) -> Vec<bool> {
    fn visit(block: usize, wires: &[Wire], is_open: &mut [Option<bool>], found: &mut [bool]) {
        if is_open[block].is_some() {
            return;
        }
        is_open[block] = Some(true);
        for (index, wire) in wires.iter().enumerate().filter(|(_, wire)| wire.from.0 == block) {
            found[index] = is_open[wire.to.0] == Some(true);
            visit(wire.to.0, wires, is_open, found);
        }
        is_open[block] = Some(false);
    }
    let (mut is_open, mut found) = (vec![None; blocks], vec![false; wires.len()]);
    // A level's own inputs come last, since they often answer its outputs.
    (1..blocks).chain([0]).for_each(|block| visit(block, wires, &mut is_open, &mut found));
    found
}
