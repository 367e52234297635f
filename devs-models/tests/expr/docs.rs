//! The reference page says what the code does.

use devs_models::internal::expr::functions;

use crate::assert_values;

const PAGE: &str = include_str!("../../../docs/expressions.md");

#[test]
fn its_examples_have_the_values_shown() {
    let section = PAGE.split("\n## ").find(|section| section.starts_with("Examples")).unwrap();
    let rows = section.lines().filter_map(|line| line.strip_prefix("| `")?.strip_suffix("` |"));
    let examples: Vec<_> = rows.map(|row| row.split_once("` | `").unwrap()).collect();
    assert!(examples.len() > 10);
    assert_values(&examples);
}

#[test]
fn it_lists_every_function() {
    for function in functions() {
        let row = format!("| `{function}` | {} |", function.doc());
        assert!(PAGE.contains(&row), "missing: {row}");
    }
}
