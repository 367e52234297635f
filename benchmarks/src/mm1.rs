//! M/M/1 with mean gap 1 and mean service 0.8. Each contender runs to the same time, and counts the
//! customers served; the slow ones run a tenth as long, and their cost is scaled.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::hint::black_box;

use devs_core::{Coupled, Simulation, Time};
use devs_models::process::{Processes, hold, now, spawn};
use devs_runner::{ModelFile, Registry};
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;
use sim::input_modeling::ContinuousRandomVariable::Exp;
use sim::models::{Generator, Model, Processor};
use sim::simulator::Connector;

use crate::Outcome;
use crate::comparison::{Comparison, Metric};
use crate::sample::{Sample, from_python, measure};

const UNTIL: f64 = 5e6;
const A_CUSTOMER: Metric = Metric::RunFor("a customer");

pub fn comparisons() -> Vec<Comparison> {
    vec![
        Comparison::new("M/M/1 from JSON", || ours(from_file, UNTIL))
            .against("plain loop", plain)
            .against("sim", || sim(UNTIL / 10.0).map(|sample| sample.scaled(10.0)))
            .against("SimPy", simpy)
            .tolerance(0.01)
            .row(A_CUSTOMER, "plain loop")
            .row(A_CUSTOMER, "sim")
            .row(A_CUSTOMER, "SimPy"),
        Comparison::new("M/M/1 as processes", || ours(as_processes, UNTIL))
            .against("SimPy", simpy)
            .tolerance(0.01)
            .row(A_CUSTOMER, "SimPy"),
        Comparison::new("M/M/1 as processes from JSON", || ours(as_processes_from_file, UNTIL))
            .against("SimPy", simpy)
            .tolerance(0.01)
            .row(A_CUSTOMER, "SimPy"),
        Comparison::new("M/M/1, ten million jobs", || ours(from_file, 1e7))
            .against("one million", || ours(from_file, 1e6).map(|sample| sample.scaled(10.0)))
            .tolerance(0.01)
            .row(Metric::Memory, "one million"),
    ]
}

fn from_file() -> Outcome<Coupled> {
    Ok(ModelFile::parse("mm1.json", include_str!("../../examples/mm1.json"), &Registry::new())?
        .load(&[])?
        .build()?)
}

/// The same processes as in `simpy_mm1.py`.
fn as_processes() -> Outcome<Coupled> {
    let mut queue = Processes::closed();
    let (desk, draws, response) =
        (queue.resource("server", 1), queue.stream("draws"), queue.tally("response"));
    queue.spawn("source", async move {
        loop {
            hold(draws.exponential(1.0)).await;
            spawn("customer", async move {
                let arrived = now();
                let _claim = desk.request().await;
                hold(draws.exponential(0.8)).await;
                response.observe((now() - arrived).as_f64());
            });
        }
    });
    let mut model = Coupled::closed();
    model.add("desk", queue);
    Ok(model)
}

/// The same again, as a model file has them.
fn as_processes_from_file() -> Outcome<Coupled> {
    let text = include_str!("../mm1-processes.json");
    Ok(ModelFile::parse("mm1-processes.json", text, &Registry::new())?.load(&[])?.build()?)
}

fn ours(model: fn() -> Outcome<Coupled>, until: f64) -> Outcome<Sample> {
    measure(
        || Ok(Simulation::new(model()?)?),
        |simulation| Ok(simulation.run_until(Time::new(until))?),
        |simulation, _| {
            let measures = simulation.measures();
            let served = ["desk.response.count", "desk.customer.duration.count"];
            Ok(Vec::from_iter(
                measures.iter().find(|it| served.contains(&it.name())).and_then(|it| it.value()),
            ))
        },
    )
}

fn plain() -> Outcome<Sample> {
    let run = |random: &mut Xoshiro256PlusPlus| {
        let mut after =
            |now: f64, mean: f64| (now + mean * random.sample::<f64, _>(Exp1)).to_bits();
        // Positive floats order as their bits do. The flag marks an arrival.
        let mut events = BinaryHeap::from([Reverse((after(0.0, 1.0), true))]);
        let (mut present, mut served, mut response) = (VecDeque::new(), 0.0, 0.0);
        while let Some(Reverse((bits, is_arrival))) =
            events.pop().filter(|event| event.0.0 <= UNTIL.to_bits())
        {
            let now = f64::from_bits(bits);
            if is_arrival {
                present.push_back(now);
                events.push(Reverse((after(now, 1.0), true)));
            } else if let Some(arrived) = present.pop_front() {
                (served, response) = (served + 1.0, response + now - arrived);
            }
            if if is_arrival { present.len() == 1 } else { !present.is_empty() } {
                events.push(Reverse((after(now, 0.8), false)));
            }
        }
        black_box(response);
        Ok(served)
    };
    measure(|| Ok(Xoshiro256PlusPlus::seed_from_u64(1)), run, |_, served| Ok(vec![served]))
}

fn sim(until: f64) -> Outcome<Sample> {
    let build = || {
        let source = Generator::new(Exp { lambda: 1.0 }, None, "job".into(), false, None);
        let desk =
            Processor::new(Exp { lambda: 1.25 }, None, "job".into(), "done".into(), false, None);
        let end = sim::models::Storage::new("put".into(), "get".into(), "stored".into(), false);
        let models = vec![
            Model::new("source".into(), Box::new(source)),
            Model::new("desk".into(), Box::new(desk)),
            Model::new("end".into(), Box::new(end)),
        ];
        let connect = |from: &str, output: &str, to: &str, input: &str| {
            Connector::new(from.into(), from.into(), to.into(), output.into(), input.into())
        };
        Ok(sim::simulator::Simulation::post(
            models,
            vec![connect("source", "job", "desk", "job"), connect("desk", "done", "end", "put")],
        ))
    };
    let run = |simulation: &mut sim::simulator::Simulation| {
        let mut served = 0;
        while simulation.get_global_time() < until {
            served +=
                simulation.step()?.iter().filter(|message| message.source_id() == "desk").count();
        }
        Ok(served)
    };
    measure(build, run, |_, served| Ok(vec![served as f64]))
}

fn simpy() -> Outcome<Sample> {
    Ok(from_python("simpy_mm1.py", "simpy", UNTIL / 20.0)?.scaled(20.0))
}
