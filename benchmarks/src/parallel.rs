//! PHOLD with 10,000 nodes and a lookahead of 0.1, on two threads against the flat engine.

use devs_core::{Engine, Options, Synchronization, Time};
use devs_models::benchmark::Phold;

use crate::Outcome;
use crate::comparison::{Comparison, Metric};
use crate::sample::{Sample, measure};

const AN_EVENT: Metric = Metric::OnThreadsFor("an event");
/// The rounds that take about 2 µs.
const WORK: u32 = 1500;
const UNTIL: u32 = 60;

pub fn comparisons() -> Vec<Comparison> {
    let conservative = Options::new().engine(Engine::Conservative).threads(2);
    let engines = [
        ("conservative", conservative.clone()),
        ("windows", conservative.clone().synchronization(Synchronization::Windows)),
        ("optimistic", conservative.engine(Engine::Optimistic)),
    ];
    let comparison = |name, options: &Options, work| {
        let options = options.clone();
        Comparison::new(name, move || phold(&options, work, UNTIL))
            .against("flat", move || phold(&Options::new(), work, UNTIL))
    };
    let mut comparisons = Vec::new();
    for (name, options) in engines {
        comparisons
            .push(comparison(format!("Two threads, {name}"), &options, WORK).row(AN_EVENT, "flat"));
        comparisons.push(
            comparison(format!("Two threads, {name}, no work"), &options, 0).row(AN_EVENT, "flat"),
        );
    }
    let optimistic = |until| phold(&Options::new().engine(Engine::Optimistic).threads(2), 0, until);
    let longer = Comparison::new("Two threads, optimistic, ten times as long", move || {
        optimistic(10 * UNTIL)
    })
    .against("once", move || optimistic(UNTIL).map(|sample| sample.scaled(10.0)))
    .tolerance(0.01)
    .row(Metric::Memory, "once");
    comparisons.into_iter().chain([longer]).collect()
}

fn phold(options: &Options, work: u32, until: u32) -> Outcome<Sample> {
    measure(
        || Ok(options.start(Phold::new(10_000).lookahead(Time::new(0.1)).work(work).build())?),
        |simulation| Ok(simulation.run_until(Time::from(until))?),
        |simulation, _| Ok(vec![Phold::counts(simulation).received as f64]),
    )
}
