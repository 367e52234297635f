//! How busy the servers in each box of a diagram were.

use std::collections::HashMap;

use super::Load;
use super::diagram::{Level, label};
use crate::wording::shorten;

/// The bars that one box has room for.
const MOST_IN_A_BOX: usize = 6;

/// The busiest few in each box, by the box's path without its indices.
pub(super) struct Loads(HashMap<String, Vec<Load>>);

impl Loads {
    pub(super) fn new(busiest_first: &[Load]) -> Loads {
        let mut boxes = HashMap::<_, Vec<_>>::new();
        for load in busiest_first {
            let mut place = String::new();
            for name in load.place.split('.') {
                place = inside(&place, &label(name.split('[').next().unwrap_or(name)));
                let loads = boxes.entry(place.clone()).or_default();
                if loads.len() < MOST_IN_A_BOX {
                    // A station that has a box to itself needs no second name.
                    let path = if place[1..] == load.place { "" } else { &load.path };
                    loads.push(Load { path: shorten(path, 60), ..load.clone() });
                }
            }
        }
        for loads in boxes.values_mut() {
            loads.sort_by(|a, b| (a.path.len(), &a.path).cmp(&(b.path.len(), &b.path)));
        }
        Loads(boxes)
    }

    pub(super) fn show_in(&self, level: &mut Level<'_>, place: &str) {
        for node in &mut level.nodes {
            node.loads = self.0.get(&inside(place, &node.name)).cloned().unwrap_or_default();
        }
    }
}

/// The place of a box, whose name may end with the length of its array or a population's mark.
pub(super) fn inside(place: &str, name: &str) -> String {
    format!("{place}.{}", name.split(" ×").next().unwrap_or(name).trim_end_matches("[*]"))
}
