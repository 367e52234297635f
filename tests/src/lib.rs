//! Runs the Rust examples of the manual as doc tests.

#[cfg(doctest)]
macro_rules! pages {
    ($($name:ident: $path:literal),* $(,)?) => {$(
        #[doc = include_str!(concat!("../../", $path))]
        mod $name {}
    )*};
}

#[cfg(doctest)]
pages! {
    readme: "README.md",
    cells: "docs/cells.md",
    continuous: "docs/continuous.md",
    decisions: "docs/decisions.md",
    dynamic: "docs/dynamic.md",
    experiments: "docs/experiments.md",
    expressions: "docs/expressions.md",
    libraries: "docs/libraries.md",
    classes: "docs/classes.md",
    queueing: "docs/queueing.md",
    random: "docs/random.md",
    real_time: "docs/real-time.md",
    rust_api: "docs/rust-api.md",
    views: "docs/views.md",
}
