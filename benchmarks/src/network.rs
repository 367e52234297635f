//! Large models from JSON: closed networks of stations against a plain loop, and the memory that a
//! study of a million stations takes.
//!
//! In a network each station starts with two jobs, serves with a mean of 1, and sends each job at
//! random to the next station or to the 37th. Contenders run to the same time, and count the visits
//! and their mean response time.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use devs_core::{Simulation, Time};
use devs_runner::{ModelFile, Registry, Study};
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Outcome;
use crate::comparison::{Comparison, Metric};
use crate::sample::{Sample, measure};

const VISITS: f64 = 3e6;
const NETWORK: &str = r#"{
  "parameters": { "n": 1000 },
  "components": {
    "g": { "type": "generator", "count": "n", "at": [0], "batch": 2 },
    "s": { "type": "station", "count": "n", "service": "exponential(1)" },
    "r": { "type": "router", "count": "n", "outputs": 2 } },
  "couplings": [
    "g[*].out -> s[*].in",
    "s[*].out -> r[*].in",
    "r[i].out[0] -> s[(i + 1) % n].in for i in 0..n",
    "r[i].out[1] -> s[(i + 37) % n].in for i in 0..n"] }"#;
const LINE: &str = r#"{
  "components": {
    "g": { "type": "generator", "interval": 1, "limit": 3 },
    "s": { "type": "station", "count": 1000000, "service": "exponential(0.5)" } },
  "couplings": ["g.out -> s[0].in", "s[i].out -> s[i + 1].in for i in 0..999999"] }"#;

pub fn comparisons() -> Vec<Comparison> {
    let network = |name: &str, stations| {
        Comparison::new(format!("A network of {name} stations"), move || ours(stations))
            .against("plain loop", move || plain(stations))
            .tolerance(0.01)
            .row(Metric::RunFor("a visit"), "plain loop")
    };
    vec![
        network("1,000", 1000),
        network("100,000", 100_000),
        Comparison::new("A line of a million stations", million)
            .row_alone(Metric::Memory)
            .row_alone(Metric::BuildAndRun),
    ]
}

/// With two jobs for each station, a server is busy for two thirds of the time.
fn until(stations: usize) -> f64 {
    1.5 * VISITS / stations as f64
}

fn ours(stations: usize) -> Outcome<Sample> {
    let file = ModelFile::parse("network.json", NETWORK, &Registry::new())?;
    measure(
        || Ok(Simulation::new(file.load(&[("n", &stations.to_string())])?.build()?)?),
        |simulation| Ok(simulation.run_until(Time::new(until(stations)))?),
        |simulation, _| {
            let measures = simulation.measures();
            let of_stations = |suffix: &'static str| {
                let responses = measures.iter().filter(|it| it.measure() == "response");
                responses
                    .filter(move |it| it.suffix() == suffix)
                    .map(|it| it.value().unwrap_or(0.0))
            };
            let visits: f64 = of_stations(".count").sum();
            let time: f64 = of_stations("").zip(of_stations(".count")).map(|(a, b)| a * b).sum();
            Ok(vec![visits, time / visits])
        },
    )
}

/// Each station has its queue of arrival times, a count and a sum.
fn plain(stations: usize) -> Outcome<Sample> {
    // Positive floats order as their bits do.
    let end = |now: f64, station: usize, random: &mut Xoshiro256PlusPlus| {
        Reverse(((now + random.sample::<f64, _>(Exp1)).to_bits(), station))
    };
    let build = || {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let ends = BinaryHeap::from_iter((0..stations).map(|at| end(0.0, at, &mut random)));
        Ok((vec![(VecDeque::from([0.0, 0.0]), 0_u64, 0.0); stations], ends, random))
    };
    let last = until(stations).to_bits();
    measure(
        build,
        |(network, ends, random)| {
            while let Some(Reverse((bits, from))) = ends.pop().filter(|next| next.0.0 <= last) {
                let (now, (present, visits, time)) = (f64::from_bits(bits), &mut network[from]);
                *time += now - present.pop_front().ok_or("a service ended with no job")?;
                *visits += 1;
                if !present.is_empty() {
                    ends.push(end(now, from, random));
                }
                let to = from + if random.random() { 1 } else { 37 };
                let to = if to < stations { to } else { to - stations };
                network[to].0.push_back(now);
                if network[to].0.len() == 1 {
                    ends.push(end(now, to, random));
                }
            }
            Ok(())
        },
        |(network, ..), ()| {
            let visits = network.iter().map(|station| station.1).sum::<u64>() as f64;
            Ok(vec![visits, network.iter().map(|station| station.2).sum::<f64>() / visits])
        },
    )
}

/// All that `devs run --format csv` does.
fn million() -> Outcome<Sample> {
    let run = |(): &mut ()| {
        let file = ModelFile::parse("line.json", LINE, &Registry::new())?;
        let results = Study::new(file).threads(1).run()?;
        results.write_csv(&mut std::io::sink())?;
        Ok(results.outcomes()[0].estimate("s[999999].completed")?.mean())
    };
    measure(
        || Ok(()),
        run,
        |(), completed| match completed {
            Some(3.0) => Ok(vec![3.0]),
            other => Err(format!("the last station completed {other:?} of three jobs").into()),
        },
    )
}
