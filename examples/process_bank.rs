//! A bank with one teller, whose customers leave when their patience runs out.

use devs_core::{Coupled, Error, Simulation};
use devs_models::process::{Processes, hold, spawn, within};

fn bank() -> Processes {
    let mut bank = Processes::closed();
    let (teller, draws, reneged) =
        (bank.resource("teller", 1), bank.stream("draws"), bank.counter("reneged"));
    let customer = async move || match within(draws.exponential(1.0), teller.request()).await {
        Some(_claim) => hold(draws.exponential(1.0)).await,
        None => reneged.increment(),
    };
    bank.spawn("door", async move {
        loop {
            hold(draws.exponential(1.0)).await;
            spawn("customer", async move { customer().await });
        }
    });
    bank
}

fn main() -> Result<(), Error> {
    let mut model = Coupled::closed();
    model.add("bank", bank());
    let mut simulation = Simulation::new(model)?;
    simulation.run_until(50_000)?;

    // With patience as long as service, the number present is Poisson, and a share of 1/e leaves.
    let share = simulation.measures().get("bank.reneged").unwrap_or(f64::NAN) / 50_000.0;
    println!("{:.1}% leave unserved", 100.0 * share);
    assert!((share - (-1.0_f64).exp()).abs() < 0.01);
    Ok(())
}
