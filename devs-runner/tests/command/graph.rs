//! `devs graph`.

use serde_json::{Map, json};

use crate::sandbox::{Sandbox, assert_mentions};

/// The texts of the SVG, as an XML parser reads them.
fn texts(sandbox: &Sandbox, words: &str) -> Vec<String> {
    let svg = sandbox.succeed(&format!("graph {words} --format svg"));
    assert!(!svg.contains("NaN"), "{svg}");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.filter_map(|node| node.text().map(String::from)).collect()
}

#[test]
fn arrays_and_vector_ports_are_folded() {
    let sandbox = Sandbox::new();
    let shown = texts(&sandbox, "examples/central-server.json").join("\n");
    assert_mentions(&shown, &["disk ×2\nstation", "out ×3"]);
    assert_eq!(sandbox.succeed("graph examples/central-server.json").matches(" -> ").count(), 8);
    assert_mentions(&sandbox.succeed("graph examples/adder.json --set bits=9"), &["stage ×9"]);
}

#[test]
fn depth_closes_boxes() {
    let sandbox = Sandbox::new();
    assert!(texts(&sandbox, "examples/efp.json").contains(&"genr".into()));
    assert!(!texts(&sandbox, "examples/efp.json --depth 1").contains(&"genr".into()));
    sandbox.fail("graph examples/efp.json --depth 0", 2);
}

#[test]
fn a_hostile_name_stays_text() {
    let name = r#"</script>"a" \N &"#;
    let model =
        json!({ "name": name, "description": name, "components": { "s": { "type": "sink" } } });
    let sandbox = Sandbox::with(model.to_string());
    assert!(texts(&sandbox, "model.json").contains(&name.into()));
    assert_mentions(
        &sandbox.succeed("graph model.json"),
        &[r"label=<&lt;/script&gt;&quot;a&quot; \\N &amp;>"],
    );
    assert_mentions(
        &sandbox.succeed("graph model.json --format mermaid"),
        &[r##"["#60;#47;script#62;#34;a#34; #92;N #38;"]"##],
    );
}

#[test]
fn a_large_level_says_what_is_left_out() {
    let components =
        Map::from_iter((0..1000).map(|n| (format!("s{n:03}"), json!({ "type": "sink" }))));
    let sandbox = Sandbox::with(json!({ "components": components }).to_string());
    assert!(texts(&sandbox, "model.json").contains(&"Not drawn: 960 components".into()));
}
