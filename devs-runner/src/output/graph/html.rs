//! A diagram for a web page: one level at a time, opened without scripts.

use super::diagram::{Capacity, Level, content, counted, label};
use super::gauge::Load;
use super::load::{Loads, inside};
use super::svg::{CAPACITY, STYLE, element};
use crate::load::{Blueprint, Content};
use crate::output::markup::escape;

/// Leaves room under 500 kB for the notes and closing tags of the levels that are still open.
const BYTES: usize = 470_000;
const SMALLEST_SCALE: f64 = 0.75;

const PAGE_STYLE: &str = "\
.devs-level{overflow-x:auto}
.devs-level svg{display:block;width:100%;height:auto}
.devs-part{margin:.5em 0 0 .5em;padding-left:.75em;border-left:1px solid var(--line,currentColor)}
.devs-part summary{cursor:pointer}
.devs-level .low,.devs-key .low{--load:#2f9e6e}
.devs-level .middle,.devs-key .middle{--load:#e0a010}
.devs-level .high,.devs-key .high{--load:#e0453a}
.devs-level .blocked,.devs-key .blocked{--load:#8c6be0}
.devs-level .idle{--load:#8884}
.devs-level rect{fill:var(--load)}
.devs-level .box:is(.low,.middle,.high){fill:color-mix(in srgb,var(--load) 16%,var(--page));stroke:var(--load)}
.devs-key{display:flex;flex-wrap:wrap;gap:2px 18px;margin:4px 0;padding:0;list-style:none;font-size:13px}
.devs-key i{display:inline-block;width:11px;height:11px;margin-right:6px;border-radius:3px;background:var(--load)}";

const LEGEND: &str = r#"<ul class="devs-key"><li><i class="low"></i>under 70% busy</li>
<li><i class="middle"></i>70% to 90%</li><li><i class="high"></i>90% or more</li>
<li><i class="blocked"></i>blocked by the next station</li></ul>"#;

/// The top level, and under it a `<details>` for each coupled part.
pub(crate) fn diagram_html(name: &str, blueprint: &Blueprint, busiest_first: &[Load]) -> String {
    let legend = if busiest_first.is_empty() { "" } else { LEGEND };
    let html = format!("<style>{STYLE}{PAGE_STYLE}</style>{legend}");
    let mut page = Page { html, items: 0, loads: Loads::new(busiest_first) };
    let mut top = page.level(blueprint, CAPACITY, "");
    let mut capacity = CAPACITY;
    let mut drawn = picture(&top, &label(name), "");
    // Long names on many ports can fill the page with one level.
    while page.html.len() + drawn.len() > BYTES && capacity.boxes_in_level > 0 {
        capacity.boxes_in_level /= 2;
        top = page.level(blueprint, capacity, "");
        drawn = picture(&top, &label(name), "");
    }
    page.html += &drawn;
    page.add_parts(&top, "");
    page.html
}

struct Page {
    html: String,
    /// Drawn so far; this bounds the time that layout takes.
    items: usize,
    loads: Loads,
}

impl Page {
    fn level<'a>(&self, blueprint: &'a Blueprint, capacity: Capacity, place: &str) -> Level<'a> {
        let mut level = Level::new(blueprint, capacity);
        // The boxes of an event graph or of processes are no components.
        if matches!(content(blueprint), Content::Coupled(_)) {
            self.loads.show_in(&mut level, place);
        }
        level
    }

    fn add_parts(&mut self, level: &Level<'_>, place: &str) {
        let mut left_out = 0;
        for (node, blueprint) in level.nodes.iter().filter_map(|node| Some((node, node.coupled?))) {
            if self.items > 2 * CAPACITY.items {
                left_out += 1;
                continue;
            }
            let place = inside(place, &node.name);
            let inside = self.level(blueprint, CAPACITY, &place);
            self.items += 1 + inside.items();
            let opening = format!(
                "\n<details class=\"devs-part\"><summary>{} ({})</summary>{}",
                escape(&node.name),
                escape(&node.type_name),
                picture(&inside, &node.name, &node.type_name)
            );
            if self.html.len() + opening.len() > BYTES {
                left_out += 1;
                continue;
            }
            self.html += &opening;
            self.add_parts(&inside, &place);
            self.html += "</details>";
        }
        if let Some(count) = counted(left_out, "coupled component") {
            self.html += &format!("<p>Not drawn: the inside of {count}</p>");
        }
    }
}

fn picture(level: &Level<'_>, name: &str, type_name: &str) -> String {
    let (svg, width) = element(level, name, type_name, "");
    let narrowest = width * SMALLEST_SCALE;
    format!(
        r#"<div class="devs-level" tabindex="0"><div style="min-width:{narrowest:.0}px;max-width:{width}px">{svg}</div></div>"#
    )
}

#[cfg(test)]
mod tests {
    use serde_json::{Map, json};

    use crate::output::graph::diagram_html;
    use crate::{ModelFile, Registry};

    #[test]
    fn definitions_that_double_give_a_small_page_that_says_so() {
        let mut models = Map::new();
        models.insert("m0".into(), json!({ "components": { "end": { "type": "sink" } } }));
        for level in 1..=16 {
            let part = json!({ "type": format!("m{}", level - 1) });
            models.insert(format!("m{level}"), json!({ "components": { "a": part, "b": part } }));
        }
        let text = json!({ "models": models, "components": { "all": { "type": "m16" } } });
        let file = ModelFile::parse("model.json", &text.to_string(), &Registry::new()).unwrap();
        let html = diagram_html("</script>", &file.load(&[]).unwrap().blueprint, &[]);
        assert!(html.len() <= 500_000 && html.contains("Not drawn") && !html.contains("</script"));
        assert!(html.contains("<summary>all (m16)</summary>"));
        roxmltree::Document::parse(&format!("<body>{html}</body>")).unwrap();
    }
}
