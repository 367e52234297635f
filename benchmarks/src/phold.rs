//! PHOLD against a plain loop and NeXosim. Each runs to the same time, so with its own random
//! numbers it delivers the same number of tokens to within a fraction of a percent.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use devs_core::{Simulation, Time};
use devs_models::benchmark::Phold;
use nexosim::model::{Context, Model, schedulable};
use nexosim::ports::Output;
use nexosim::simulation::{Mailbox, SimInit};
use nexosim::time::MonotonicTime;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use crate::Outcome;
use crate::comparison::{Comparison, Metric};
use crate::sample::{Sample, measure};

const EVENTS: f64 = 3e6;
const AN_EVENT: Metric = Metric::RunFor("an event");

pub fn comparisons() -> Vec<Comparison> {
    let comparison = |name: &str, nodes| {
        Comparison::new(format!("PHOLD {name}"), move || ours(nodes, EVENTS))
            .against("plain loop", move || plain(nodes))
            .tolerance(0.005)
    };
    vec![
        comparison("1,000", 1000)
            .against("NeXosim", || nexosim(1000))
            .row(AN_EVENT, "plain loop")
            .row(AN_EVENT, "NeXosim"),
        comparison("100,000", 100_000)
            .row(AN_EVENT, "plain loop")
            .row_alone(Metric::BuildForNode(100_000)),
        comparison("1,000,000", 1_000_000)
            .row(AN_EVENT, "plain loop")
            .row_alone(Metric::BuildForNode(1_000_000))
            .row_alone(Metric::MemoryForNode(1_000_000)),
    ]
}

fn ours(nodes: usize, events: f64) -> Outcome<Sample> {
    measure(
        || Ok(Simulation::new(Phold::new(nodes).build())?),
        |simulation| Ok(simulation.run_until(Time::new(events / nodes as f64))?),
        |simulation, _| Ok(vec![Phold::counts(simulation).received as f64]),
    )
}

fn neighbour(node: usize, nodes: usize, random: &mut Xoshiro256PlusPlus) -> usize {
    (node + random.random_range(1..nodes)) % nodes
}

fn plain(nodes: usize) -> Outcome<Sample> {
    let build = || {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let network: Vec<([u32; 4], u64)> = (0..nodes)
            .map(|node| ([(); 4].map(|()| neighbour(node, nodes, &mut random) as u32), 0))
            .collect();
        // Positive floats order as their bits do.
        let timers: BinaryHeap<_> = (0..nodes as u32)
            .map(|node| Reverse((random.sample::<f64, _>(Exp1).to_bits(), node)))
            .collect();
        Ok((network, timers, random))
    };
    let until = EVENTS / nodes as f64;
    measure(
        build,
        |(network, timers, random)| {
            while let Some(Reverse((time, node))) =
                timers.pop().filter(|timer| timer.0.0 <= until.to_bits())
            {
                let receiver = network[node as usize].0[random.random_range(0..4_u32) as usize];
                network[receiver as usize].1 += 1;
                timers.push(Reverse((
                    (f64::from_bits(time) + random.sample::<f64, _>(Exp1)).to_bits(),
                    node,
                )));
            }
            Ok(())
        },
        |(network, ..), ()| {
            Ok(vec![network.iter().map(|(_, received)| received).sum::<u64>() as f64])
        },
    )
}

static RECEIVED: AtomicU64 = AtomicU64::new(0);

#[derive(Serialize, Deserialize)]
struct Node {
    outputs: [Output<()>; 4],
    random: Xoshiro256PlusPlus,
}

#[Model]
impl Node {
    #[nexosim(init)]
    async fn init(&mut self, cx: &Context<Self>) {
        self.wind(cx);
    }

    fn receive(&mut self) {
        // There is one thread, so this need not be a locked addition.
        RECEIVED.store(RECEIVED.load(Relaxed) + 1, Relaxed);
    }

    #[nexosim(schedulable)]
    async fn fire(&mut self, _: (), cx: &Context<Self>) {
        self.outputs[self.random.random_range(0..4_u32) as usize].send(()).await;
        self.wind(cx);
    }

    fn wind(&mut self, cx: &Context<Self>) {
        let delay = Duration::from_secs_f64(self.random.sample(Exp1)).max(Duration::from_nanos(1));
        cx.schedule_event(delay, schedulable!(Self::fire), ()).expect("the delay is positive");
    }
}

fn nexosim(nodes: usize) -> Outcome<Sample> {
    let build = || {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let mailboxes: Vec<Mailbox<Node>> = (0..nodes).map(|_| Mailbox::new()).collect();
        let addresses: Vec<_> = mailboxes.iter().map(Mailbox::address).collect();
        let mut bench = SimInit::with_num_threads(1);
        for (index, mailbox) in mailboxes.into_iter().enumerate() {
            let mut node = Node {
                outputs: Default::default(),
                random: Xoshiro256PlusPlus::seed_from_u64(random.random()),
            };
            for output in &mut node.outputs {
                output.connect(Node::receive, &addresses[neighbour(index, nodes, &mut random)]);
            }
            bench = bench.add_model(node, mailbox, &index.to_string());
        }
        Ok(bench.init(MonotonicTime::EPOCH)?)
    };
    let until = Duration::from_secs_f64(EVENTS / nodes as f64);
    measure(
        build,
        |simulation| Ok(simulation.step_until(until)?),
        |_, ()| Ok(vec![RECEIVED.load(Relaxed) as f64]),
    )
}
