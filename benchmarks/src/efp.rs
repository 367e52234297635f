//! EF-P with period 3 and service 1.

use std::cell::Cell;
use std::rc::Rc;

use devs_core::{Coupled, Simulation, Stop};
use devs_models::{Generator, Processor, Transducer};
use devs_runner::{ModelFile, Registry};
use xdevs::gpt;
use xdevs::modeling::{self, Atomic, Component, InPort, OutPort};

use crate::Outcome;
use crate::comparison::{Comparison, Metric};
use crate::devstone::{run_xdevs, start_xdevs};
use crate::sample::{Sample, measure};

const JOBS: f64 = 5e6;
const OBSERVE: f64 = 3.0 * JOBS - 1.0;

pub fn comparisons() -> Vec<Comparison> {
    vec![
        Comparison::new("EF-P", library)
            .against("xdevs", theirs)
            .row(Metric::RunFor("a job"), "xdevs"),
        Comparison::new("EF-P as state machines", machines)
            .against("in Rust", library)
            .row(Metric::RunFor("a job"), "in Rust"),
    ]
}

fn library() -> Outcome<Sample> {
    let model = || {
        Ok(devs_models::efp(
            Generator::every(3).first(0),
            Processor::new(1),
            Transducer::new(OBSERVE),
        ))
    };
    ours(model, ["arrived", "solved", "turnaround"])
}

fn machines() -> Outcome<Sample> {
    let file = ModelFile::parse(
        "efp-machines.json",
        include_str!("../../examples/efp-machines.json"),
        &Registry::new(),
    )?;
    let parameters = [("period", "3"), ("work", "1"), ("observe", &OBSERVE.to_string())];
    ours(
        || Ok(file.load(&parameters)?.build()?),
        ["arrivals.now", "turnaround.count", "turnaround"],
    )
}

fn ours<O>(
    model: impl FnOnce() -> Outcome<Coupled<devs_core::NoPorts, O>>,
    counts: [&str; 3],
) -> Outcome<Sample> {
    measure(
        || Ok(Simulation::new(model()?)?),
        |simulation| Ok(simulation.run(Stop::passive())?),
        |simulation, _| {
            let measures = simulation.measures();
            Ok(counts.map(|name| measures.get(&format!("ef.transd.{name}")).unwrap_or(0.0)).into())
        },
    )
}

/// xdevs's own transducer prints every job. This one only keeps two counts and a sum.
struct QuietTransducer {
    component: Component,
    arrived: InPort<usize>,
    solved: InPort<gpt::Job>,
    stop: OutPort<bool>,
    sigma: f64,
    totals: Rc<Cell<[f64; 3]>>,
}

impl Atomic for QuietTransducer {
    fn get_component(&self) -> &Component {
        &self.component
    }

    fn get_component_mut(&mut self) -> &mut Component {
        &mut self.component
    }

    fn lambda(&self) {
        // SAFETY: xdevs allows an atomic to write its own outputs in `lambda`.
        unsafe { self.stop.add_value(true) }
    }

    fn delta_int(&mut self) {
        self.sigma = f64::INFINITY;
    }

    fn delta_ext(&mut self, elapsed: f64) {
        self.sigma -= elapsed;
        // SAFETY: xdevs allows an atomic to read its own inputs in `delta_ext`.
        let (arrived, solved) = unsafe { (self.arrived.get_values(), self.solved.get_values()) };
        let [arrivals, solutions, time] = self.totals.get();
        let spent: f64 = solved.iter().map(|job| job.1).sum();
        self.totals.set([
            arrivals + arrived.len() as f64,
            solutions + solved.len() as f64,
            time + spent,
        ]);
    }

    fn ta(&self) -> f64 {
        self.sigma
    }
}

fn theirs() -> Outcome<Sample> {
    let totals = Rc::new(Cell::new([0.0; 3]));
    let build = || {
        let mut component = Component::new("transd");
        let (arrived, solved, stop) = (
            component.add_in_port("arrived"),
            component.add_in_port("solved"),
            component.add_out_port("stop"),
        );
        let mut ef = modeling::Coupled::new("ef");
        ef.add_in_port::<gpt::Job>("in");
        ef.add_out_port::<usize>("out");
        ef.add_component(Box::new(gpt::Generator::new("genr", 3.0)));
        ef.add_component(Box::new(QuietTransducer {
            component,
            arrived,
            solved,
            stop,
            sigma: OBSERVE,
            totals: totals.clone(),
        }));
        ef.add_eic("in", "transd", "solved");
        ef.add_eoc("genr", "output_req", "out");
        ef.add_ic("genr", "output_req", "transd", "arrived");
        ef.add_ic("transd", "stop", "genr", "input_stop");
        let mut efp = modeling::Coupled::new("efp");
        efp.add_component(Box::new(ef));
        efp.add_component(Box::new(gpt::Processor::new("p", 1.0)));
        efp.add_ic("ef", "out", "p", "input_req");
        efp.add_ic("p", "output_res", "ef", "in");
        Ok(start_xdevs(efp))
    };
    measure(
        build,
        |model| Ok(run_xdevs(model)),
        |_, _| {
            let [arrived, solved, time] = totals.get();
            Ok(vec![arrived, solved, time / solved])
        },
    )
}
