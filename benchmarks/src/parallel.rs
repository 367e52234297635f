//! One run on two threads against the flat engine: PHOLD with 10,000 nodes and a lookahead of 0.1, a
//! network of stations and delays, and models on which the finer points of the protocols show.

use devs_core::{Cancellation, Coupled, Engine, Formalism, Options, Synchronization, Time};
use devs_models::benchmark::Phold;
use devs_runner::{ModelFile, Registry};

use crate::Outcome;
use crate::comparison::{Comparison, Metric};
use crate::sample::{Sample, measure};

const AN_EVENT: Metric = Metric::OnThreadsFor("an event");
const A_TRANSITION: Metric = Metric::OnThreadsFor("a transition");
/// The rounds that take about 2 µs.
const WORK: u32 = 1500;
const UNTIL: u32 = 60;
/// A job goes on to the next station or to the 37th, by a delay.
const NETWORK: &str = r#"{
  "components": {
    "g": { "type": "generator", "count": 2000, "at": [0], "batch": 3 },
    "s": { "type": "station", "count": 2000, "service": "exponential(1)" },
    "r": { "type": "router", "count": 2000, "outputs": 2 },
    "near": { "type": "delay", "count": 2000, "duration": 0.5 },
    "far": { "type": "delay", "count": 2000, "duration": 1 } },
  "couplings": [
    "g[*].out -> s[*].in", "s[*].out -> r[*].in", "r[*].out[0] -> near[*].in", "r[*].out[1] -> far[*].in",
    "near[i].out -> s[(i + 1) % 2000].in for i in 0..2000",
    "far[i].out -> s[(i + 37) % 2000].in for i in 0..2000"] }"#;
/// A busy station feeds a few of its jobs to another, by a short delay.
const FEEDER: &str = r#"{
  "components": {
    "g": { "type": "generator", "interval": "exponential(0.01)" },
    "a": { "type": "station", "service": "exponential(0.008)" },
    "r": { "type": "router", "weights": [1, 999] },
    "link": { "type": "delay", "duration": 0.01 },
    "h": { "type": "generator", "interval": "exponential(0.005)" },
    "b": { "type": "station", "service": "exponential(0.004)" } },
  "couplings": ["g.out -> a.in", "a.out -> r.in", "r.out[0] -> link.in", "link.out -> b.in", "h.out -> b.in"] }"#;

pub fn comparisons() -> Vec<Comparison> {
    let conservative = Options::new().engine(Engine::Conservative).threads(2);
    let optimistic = conservative.clone().engine(Engine::Optimistic);
    let windows = conservative.clone().synchronization(Synchronization::Windows);
    let mut comparisons = Vec::new();
    for (name, options) in
        [("conservative", &conservative), ("windows", &windows), ("optimistic", &optimistic)]
    {
        for (ending, work) in [("", WORK), (", no work", 0)] {
            let options = options.clone();
            let name = format!("Two threads, {name}{ending}");
            let comparison = Comparison::new(name, move || phold(&options, work, UNTIL))
                .against("flat", move || phold(&Options::new(), work, UNTIL));
            comparisons.push(comparison.row(AN_EVENT, "flat"));
        }
    }
    let mut compare = |name: &str, model: Model, until, ours: &Options, other, theirs: &Options| {
        let (ours, theirs) = (ours.clone(), theirs.clone());
        let comparison =
            Comparison::new(format!("Two threads, {name}"), move || run(model, &ours, until))
                .against(other, move || run(model, &theirs, until));
        comparisons.push(comparison.row(A_TRANSITION, other));
    };
    compare(
        "stations and delays",
        || from_json(NETWORK),
        400,
        &conservative,
        "flat",
        &Options::new(),
    );
    let demand = conservative.clone().synchronization(Synchronization::Demand);
    compare("on demand, a feeder", || from_json(FEEDER), 3000, &demand, "null", &conservative);
    let timers: Model = || Ok(Phold::new(10_000).work(10 * WORK).remote(0.05).build());
    let flat = Options::new().formalism(Formalism::Parallel);
    let lazy = optimistic.formalism(Formalism::Parallel);
    let aggressive = lazy.clone().cancellation(Cancellation::Aggressive);
    let direct = lazy.clone().cancellation(Cancellation::Direct);
    compare("no lookahead", timers, 4, &lazy, "flat", &flat);
    compare("no lookahead, direct", timers, 4, &direct, "aggressive", &aggressive);
    compare("no lookahead, wolf calls", timers, 4, &lazy.clone().wolf_calls(true), "none", &lazy);

    let optimistic = |until| phold(&Options::new().engine(Engine::Optimistic).threads(2), 0, until);
    let longer = Comparison::new("Two threads, optimistic, ten times as long", move || {
        optimistic(10 * UNTIL)
    })
    .against("once", move || optimistic(UNTIL).map(|sample| sample.scaled(10.0)))
    .tolerance(0.01)
    .row(Metric::Memory, "once");
    comparisons.into_iter().chain([longer]).collect()
}

type Model = fn() -> Outcome<Coupled>;

fn from_json(text: &str) -> Outcome<Coupled> {
    Ok(ModelFile::parse("model.json", text, &Registry::new())?.load(&[])?.build()?)
}

fn run(model: Model, options: &Options, until: u32) -> Outcome<Sample> {
    measure(
        || Ok(options.start(model()?)?),
        |simulation| Ok(simulation.run_until(Time::from(until))?),
        |simulation, _| Ok(vec![simulation.transitions() as f64]),
    )
}

fn phold(options: &Options, work: u32, until: u32) -> Outcome<Sample> {
    measure(
        || Ok(options.start(Phold::new(10_000).lookahead(Time::new(0.1)).work(work).build())?),
        |simulation| Ok(simulation.run_until(Time::from(until))?),
        |simulation, _| Ok(vec![Phold::counts(simulation).received as f64]),
    )
}
