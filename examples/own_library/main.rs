//! The whole `devs` command with two types of one's own. Try:
//!
//! `cargo run --example own_library -- run examples/own_library/warehouse.json`

mod stock;

use devs_runner::Registry;

fn main() -> std::process::ExitCode {
    let registry = Registry::new().model(stock::shelf_type()).model(stock::store_type());
    devs_runner::main(registry.message::<stock::Order>())
}
