//! The path of a wire. It crosses a column only level, at a height that the layout kept free, and
//! changes height only between columns, so it never runs through a box.

use super::layout::{Block, LANE, Layout, Place, Wire};

const CORNER: f64 = 5.0;
const ARROW: f64 = 7.0;

pub(super) struct Route {
    /// In SVG's path syntax, as is `arrow`.
    pub(super) line: String,
    pub(super) arrow: String,
}

pub(super) fn route(blocks: &[Block], layout: &Layout, index: usize, wire: &Wire) -> Route {
    let (source, target) = (&layout.places[wire.from.0], &layout.places[wire.to.0]);
    let (source_block, target_block) = (&blocks[wire.from.0], &blocks[wire.to.0]);
    let start = (source.left + source_block.width, source.top + source_block.outputs[wire.from.1]);
    let end = (target.left - 3.0, target.top + target_block.inputs[wire.to.1]);
    let waypoints = &layout.waypoints[index];
    // Waypoints alternate between gaps and columns.
    let columns = waypoints.iter().copied().skip(1).step_by(2);
    let mut line = format!("M{:.0} {:.0}", start.0, start.1);
    if layout.is_feedback[index] {
        let (out_room, out_y) = lane(source, source_block, (true, wire.from.1), waypoints.last());
        line += &u_turn(start.0 + out_room + 3.0, start.1, out_y, -CORNER);
        let (mut in_room, mut in_y) = (out_room, out_y);
        if wire.from.0 != wire.to.0 {
            (in_room, in_y) = lane(target, target_block, (false, wire.to.1), waypoints.first());
            let stops = Vec::from_iter(columns).into_iter().rev().chain([(target.middle, in_y)]);
            line += &cross(layout, (source.middle, out_y), stops);
        }
        line += &u_turn(end.0 - in_room - ARROW, in_y, end.1, CORNER);
    } else {
        line += &cross(layout, (source.middle, start.1), columns.chain([(target.middle, end.1)]));
    }
    line += &format!("H{:.0}", end.0 - ARROW + 1.0);
    Route { line, arrow: format!("M{:.0} {:.0}l-{ARROW} -3.5v7z", end.0, end.1) }
}

/// A lane's distance from its block, and its height on the side where the wire goes on.
fn lane(
    place: &Place,
    block: &Block,
    port: (bool, usize),
    next: Option<&(f64, f64)>,
) -> (f64, f64) {
    let position = place.lanes.iter().position(|&lane| lane == port).unwrap_or_default();
    let room = LANE * (position + 1) as f64;
    let is_above = next.is_some_and(|&(_, y)| y < place.top + block.height / 2.0 - 1.0);
    (room, if is_above { place.top - room - 3.0 } else { place.top + block.height + room + 3.0 })
}

fn u_turn(x: f64, from: f64, to: f64, inward: f64) -> String {
    let (side, bend) = (x + inward, CORNER.copysign(to - from));
    let (first, second) = (from + bend, to - bend);
    format!(
        "H{side:.0}Q{x:.0} {from:.0} {x:.0} {first:.0}V{second:.0}Q{x:.0} {to:.0} {side:.0} {to:.0}"
    )
}

/// Each point is the middle of a column, and the height at which to cross it.
fn cross(layout: &Layout, mut from: (f64, f64), stops: impl Iterator<Item = (f64, f64)>) -> String {
    let reach = |middle: f64| {
        let column = layout.places.iter().filter(|place| (place.middle - middle).abs() < 1.0);
        column.map(|place| place.reach).fold(0.0, f64::max) + ARROW + 2.0
    };
    let mut line = String::new();
    for to in stops {
        if from.1 != to.1 {
            let way = (to.0 - from.0).signum();
            let (leave, enter) = (from.0 + way * reach(from.0), to.0 - way * reach(to.0));
            let (half, before, after) = (leave.midpoint(enter), from.1, to.1);
            line += &format!(
                "H{leave:.0}C{half:.0} {before:.0} {half:.0} {after:.0} {enter:.0} {after:.0}"
            );
        }
        from = to;
    }
    line
}
