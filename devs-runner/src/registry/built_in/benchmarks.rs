//! The benchmarks DEVStone and PHOLD.

use devs_models::benchmark::{Devstone, DevstoneFamily, Phold};

use crate::limits;
use crate::registry::{Kind, ModelType, Setting, SettingError, Settings};

/// Refuses a model before it is built.
fn check_size(setting: &str, atomics: f64) -> Result<(), SettingError> {
    if atomics > limits::COMPONENTS as f64 {
        return Err(SettingError::new(
            setting,
            format!("{atomics} atomics are past the limit of {} components", limits::COMPONENTS),
        ));
    }
    Ok(())
}

pub(super) fn devstone() -> ModelType {
    let make = |settings: &Settings| {
        let (width, depth) = (settings.count("width", 1)?, settings.count("depth", 1)?);
        let (family, rows) = match &*settings.get::<String>("family")? {
            "LI" => (DevstoneFamily::Li, 1.0),
            "HI" => (DevstoneFamily::Hi, 1.0),
            "HO" => (DevstoneFamily::Ho, 1.0),
            _ => (DevstoneFamily::HoMod, width as f64 / 2.0 + 1.0),
        };
        check_size("width", width as f64 * rows * depth as f64)?;
        Ok(Devstone::new(family, width, depth).build())
    };
    ModelType::new(
        "devstone",
        "The DEVStone benchmark with its seeder. It is meant for Parallel DEVS.",
        make,
    )
    .setting(Setting::new(
        "family",
        Kind::Word(&["LI", "HI", "HO", "HOmod"]),
        "How a level's atomics are coupled.",
    ))
    .setting(Setting::new("width", Kind::Count, "The components in a level."))
    .setting(Setting::new("depth", Kind::Count, "The number of nested levels."))
}

pub(super) fn phold() -> ModelType {
    let make = |settings: &Settings| {
        let nodes = settings.count("nodes", 2)?;
        check_size("nodes", nodes as f64)?;
        let remote = settings.get("remote")?;
        if !(0.0..=1.0).contains(&remote) {
            return Err(SettingError::new("remote", "a share must be from 0 to 1"));
        }
        Ok(Phold::new(nodes)
            .remote(remote)
            .lookahead(settings.time("lookahead")?)
            .work(settings.get("work")?)
            .build())
    };
    let lookahead = "With 0, each node sends on its own exponential timer. Above 0, there is a token for each \
        node, forwarded after this long plus an exponential time.";
    ModelType::new(
        "phold",
        "The PHOLD benchmark: nodes that send tokens to four random neighbours.",
        make,
    )
    .setting(Setting::new("nodes", Kind::Count, "The number of nodes, at least 2."))
    .setting(Setting::new("lookahead", Kind::Duration, lookahead).default_json("0"))
    .setting(
        Setting::new("work", Kind::Count, "Rounds of busy arithmetic for each token sent.")
            .default_json("0"),
    )
    .setting(
        Setting::new(
            "remote",
            Kind::Number,
            "The share of the tokens that go to a neighbour. The others stay at their node.",
        )
        .default_json("1"),
    )
    .example(r#"{"nodes": 2}"#)
    .endless_when(|_| true)
}
