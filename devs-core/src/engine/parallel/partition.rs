//! Which atomics go to which logical process.

use std::collections::BTreeSet;
use std::ops::Range;

use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::unionfind::UnionFind;
use petgraph::visit::Bfs;

use super::{CORES, Tuning};
use crate::Time;
use crate::kernel::{Atomics, Place};
use crate::layout::{Layout, Line, NodeId, Wiring};
use crate::port::Direction;

const MOST_PROCESSES: usize = 256;
const REFINEMENTS: usize = 4;

pub(super) struct Partition {
    pub(super) count: usize,
    /// By rank: the process, and the position among its atomics.
    pub(super) process_of: Vec<u16>,
    pub(super) member_of: Vec<u32>,
    /// By line: whether an atomic's output reaches another process.
    pub(super) is_cut: Vec<bool>,
    /// Pairs of a sending and a receiving process.
    pub(super) channels: BTreeSet<(usize, usize)>,
    /// The least of any cut output.
    pub(super) lookahead: Time,
    /// Why the model is not split.
    pub(super) obstacle: Option<&'static str>,
}

struct Link {
    line: Line,
    from: NodeId,
    to: NodeId,
    lookahead: Time,
}

fn links(layout: &Layout, wiring: &Wiring, atomics: &mut Atomics) -> Vec<Link> {
    let (mut links, mut last_reached_by, mut ahead) =
        (Vec::new(), vec![Line::MAX; wiring.owners.len()], Vec::new());
    for from in 0..layout.root() {
        let (pool, slot) = atomics.get(from);
        for line in layout.lines(from, Direction::Output) {
            let lookahead = pool.lookahead(slot, layout.port(from, line).id);
            ahead.push(line);
            while let Some(at) = ahead.pop() {
                for wire in wiring.from(at) {
                    match wiring.owner(wire.to) {
                        _ if std::mem::replace(&mut last_reached_by[wire.to as usize], line)
                            == line => {}
                        to if layout.is_atomic(to) => {
                            links.push(Link { line, from, to, lookahead })
                        }
                        _ => ahead.push(wire.to),
                    }
                }
            }
        }
    }
    links
}

impl Partition {
    pub(super) fn whole(layout: &Layout, obstacle: &'static str) -> Partition {
        let (process_of, is_cut, channels) =
            (vec![0; layout.root() as usize], Vec::new(), BTreeSet::new());
        Partition {
            count: 1,
            process_of,
            member_of: Vec::new(),
            is_cut,
            channels,
            lookahead: Time::INFINITY,
            obstacle: Some(obstacle),
        }
    }

    pub(super) fn new(
        tuning: &Tuning,
        layout: &Layout,
        wiring: &Wiring,
        atomics: &mut Atomics,
    ) -> Result<Partition, String> {
        let threads = tuning.threads.unwrap_or(*CORES);
        // Each process has a pool for each type, and a pool's number has 16 bits.
        let threads =
            threads.clamp(1, MOST_PROCESSES).min((60_000 / atomics.pools.len().max(1)).max(1));
        let links = links(layout, wiring, atomics);
        let mut together = UnionFind::new(layout.root() as usize);
        links
            .iter()
            .filter(|link| link.lookahead <= Time::ZERO)
            .for_each(|link| _ = together.union(link.from, link.to));
        let leaders = together.into_labeling();

        // A node stands for the atomics that its rank leads, and weighs their number.
        let mut graph = UnGraph::<usize, ()>::default();
        leaders.iter().for_each(|_| _ = graph.add_node(0));
        let node = |rank: NodeId| NodeIndex::new(leaders[rank as usize] as usize);
        (0..layout.root()).for_each(|rank| graph[node(rank)] += 1);
        graph.extend_with_edges(
            links
                .iter()
                .map(|link| (node(link.from), node(link.to)))
                .filter(|(from, to)| from != to),
        );

        let mut placed = vec![None::<(usize, &str)>; leaders.len()];
        for (path, process) in &tuning.placed {
            let component =
                layout.find(path).ok_or(format!("there is no component `{path}` to place"))?;
            if *process >= threads {
                return Err(format!(
                    "`{path}` is placed in partition {process}, but there are {threads}, counted from 0"
                ));
            }
            for rank in layout.ranks(component) {
                if let Some((other, rival)) = placed[node(rank).index()].replace((*process, path))
                    && other != *process
                {
                    return Err(format!(
                        "`{rival}` and `{path}` cannot be apart, since couplings with no lookahead join them"
                    ));
                }
            }
        }
        let sides = divide(
            &graph,
            &Vec::from_iter(placed.iter().map(|placed| Some(placed.as_ref()?.0))),
            threads,
        );
        let used: Vec<_> =
            BTreeSet::from_iter((0..layout.root()).map(|rank| sides[node(rank).index()]))
                .into_iter()
                .collect();
        if used.len() < 2 {
            return Ok(Partition::whole(
                layout,
                match threads {
                    1 => "there is one thread",
                    _ if tuning.placed.is_empty() => {
                        "couplings with no lookahead join all atomics; a `delay` with a least duration would part them"
                    }
                    _ => "all atomics are placed together",
                },
            ));
        }
        let process_of: Vec<_> = (0..layout.root())
            .map(|rank| used.partition_point(|&side| side < sides[node(rank).index()]) as u16)
            .collect();
        let (mut is_cut, mut channels, mut lookahead) =
            (vec![false; wiring.owners.len()], BTreeSet::new(), Time::INFINITY);
        for link in &links {
            let [from, to] =
                [link.from, link.to].map(|rank| usize::from(process_of[rank as usize]));
            if from != to {
                (is_cut[link.line as usize], lookahead) = (true, lookahead.min(link.lookahead));
                channels.insert((from, to));
            }
        }
        let mut sizes = vec![0..; used.len()];
        let member_of =
            process_of.iter().filter_map(|&process| sizes[usize::from(process)].next()).collect();
        Ok(Partition {
            count: used.len(),
            process_of,
            member_of,
            is_cut,
            channels,
            lookahead,
            obstacle: None,
        })
    }

    /// Gives each process pools of its own, and returns their numbers.
    pub(super) fn split(&self, atomics: &mut Atomics) -> Vec<Range<usize>> {
        let mut whole = std::mem::take(&mut atomics.pools);
        let pools_of = |process: usize| {
            let first = atomics.pools.len();
            for pool in &mut whole {
                let id = atomics.pools.len() as u16;
                let (part, ranks) = pool
                    .split_off(id, &|rank| usize::from(self.process_of[rank as usize]) == process);
                (0..).zip(ranks).for_each(|(slot, rank)| {
                    atomics.places[rank as usize] = Place { pool: id, slot }
                });
                atomics.pools.push(crate::kernel::OwnedPool::new(part));
            }
            first..atomics.pools.len()
        };
        (0..self.count).map(pools_of).collect()
    }
}

/// Cuts a breadth-first order into equal weights, and then moves nodes towards their neighbours.
fn divide(graph: &UnGraph<usize, ()>, placed: &[Option<usize>], parts: usize) -> Vec<usize> {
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
