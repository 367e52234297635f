//! The `devs` command, with the built-in model types.

fn main() -> std::process::ExitCode {
    devs_runner::main(devs_runner::Registry::new())
}
