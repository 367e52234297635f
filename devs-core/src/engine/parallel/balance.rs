//! Divides a weighted graph into parts of equal weight with few edges between them.

use petgraph::graph::UnGraph;
use petgraph::visit::Bfs;

const REFINEMENTS: usize = 4;

/// Cuts a breadth-first order into equal weights, and then moves nodes towards their neighbours.
pub(super) fn divide(
    graph: &UnGraph<usize, ()>,
    placed: &[Option<usize>],
    parts: usize,
) -> Vec<usize> {
    let (mut order, mut search) = (Vec::new(), None);
    for start in graph.node_indices().filter(|&node| graph[node] > 0) {
        let search = search.get_or_insert_with(|| Bfs::new(graph, start));
        if !search.discovered.put(start.index()) {
            search.stack.push_back(start);
        }
        order.extend(
            std::iter::from_fn(|| search.next(graph)).filter(|node| placed[node.index()].is_none()),
        );
    }
    let (mut sides, mut loads) =
        (Vec::from_iter(placed.iter().map(|side| side.unwrap_or(0))), vec![0; parts]);
    graph.node_indices().for_each(|node| {
        placed[node.index()].into_iter().for_each(|side| loads[side] += graph[node])
    });
    let (total, mut side) = (graph.node_weights().sum::<usize>(), 0);
    for (done, &node) in order.iter().enumerate() {
        let is_full = |side: usize| {
            (2 * loads[..=side].iter().sum::<usize>() + graph[node]) * parts
                > 2 * total * (side + 1)
        };
        // The last nodes must reach the last parts, however light they are.
        while side + 1 < parts
            && loads[side] > 0
            && (is_full(side) || order.len() - done < parts - side)
        {
            side += 1;
        }
        (sides[node.index()], loads[side]) = (side, loads[side] + graph[node]);
    }
    let (heaviest, mut pull) = (total.div_ceil(parts) + total / parts / 200, vec![0; parts]);
    for &node in order.iter().cycle().take(REFINEMENTS * order.len()) {
        pull.fill(0);
        graph.neighbors(node).for_each(|neighbour| pull[sides[neighbour.index()]] += 1);
        let (own, weight) = (sides[node.index()], graph[node]);
        let better = (0..parts).filter(|&side| {
            pull[side] > pull[own] && loads[side] + weight <= heaviest && loads[own] > weight
        });
        if let Some(side) = better.max_by_key(|&side| pull[side]) {
            (sides[node.index()], loads[own], loads[side]) =
                (side, loads[own] - weight, loads[side] + weight);
        }
    }
    sides
}
