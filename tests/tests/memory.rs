//! What runs allocate, by a counting allocator.

use allocation_counter::measure;
use devs_core::{Coupled, Formalism, NoPorts, Options, Simulation, Time};
use devs_models::benchmark::Phold;
use devs_models::{
    Generator, JobIn, JobOut, Processor, Quantity, Station, Transducer, discipline, efp,
};

fn fan(senders: usize, receivers: usize) -> Coupled {
    let mut left = Coupled::<NoPorts, JobOut>::new();
    for index in 0..senders {
        let sender = left.add(index, Generator::every(1));
        left.connect(sender.outputs.job, left.outputs().job);
    }
    let mut right = Coupled::<JobIn, NoPorts>::new();
    for index in 0..receivers {
        let receiver = right.add(index, Processor::new(0.5));
        right.connect(right.inputs().job, receiver.inputs.job);
    }
    let mut model = Coupled::closed();
    let (left, right) = (model.add("left", left), model.add("right", right));
    model.connect_map(left.outputs.job, right.inputs.job, |job| {
        let mut job = job.clone();
        job.set("size", 1.0);
        job
    });
    model
}

#[track_caller]
fn assert_steady<O>(model: impl Fn() -> Coupled<NoPorts, O>, settled: u32) {
    for formalism in [Formalism::Classic, Formalism::Parallel] {
        let mut simulation = Options::new().formalism(formalism).start(model()).unwrap();
        simulation.run_until(Time::from(settled)).unwrap();
        let before = simulation.transitions();
        let allocations = measure(|| _ = simulation.run_until(Time::from(10 * settled)).unwrap());
        assert!(simulation.transitions() > before + 10_000);
        assert_eq!(allocations.count_total, 0, "{formalism:?}");
    }
}

#[test]
fn the_steady_state_allocates_nothing() {
    assert_steady(|| Phold::new(500).build(), 10);
    assert_steady(|| fan(8, 8), 200);
    let service: Quantity = "uniform(1, 2)".parse().unwrap();
    assert_steady(
        || {
            efp(
                Generator::every(Quantity::exponential(3.0)),
                Processor::new(service.clone()),
                Transducer::new(1e9),
            )
        },
        3000,
    );
}

#[test]
fn memory_is_flat_at_ten_times_the_run_length() {
    let peak = |until: u32| {
        let model = || {
            efp(
                Generator::every(1),
                Processor::new(Quantity::exponential(0.5)),
                Transducer::new(1e9),
            )
        };
        measure(|| _ = Simulation::new(model()).unwrap().run_until(Time::from(until)).unwrap())
            .bytes_max
    };
    let (short, long) = (peak(20_000), peak(200_000));
    // A tally's histogram grows by a few octaves, and its buffer may double for that.
    assert!(long < 2 * short && long < 100_000, "{short} bytes, then {long}");
}

#[test]
fn routes_through_one_port_are_linear_in_the_couplings() {
    let peak = |size| measure(|| drop(Simulation::new(fan(size, size)).unwrap())).bytes_max;
    let (small, large) = (peak(250), peak(1000));
    assert!(large < 5 * small && large < 3_000_000, "{small} bytes, then {large}");
}

#[test]
fn a_station_keeps_nothing_of_jobs_that_have_left() {
    let overloaded =
        Station::new(Quantity::exponential(3.0)).discipline(discipline::lcfs()).patience(5);
    let patient = Station::new(Quantity::exponential(0.8)).patience(1e9);
    for station in
        [overloaded, patient, Station::new(Quantity::exponential(0.8)).processor_sharing()]
    {
        let mut model = Coupled::closed();
        let source =
            model.add("source", Generator::every(Quantity::exponential(1.0)).set("size", 1));
        let desk = model.add("desk", station);
        model.connect(source.outputs.job, desk.inputs.job);
        let mut simulation = Simulation::new(model).unwrap();
        simulation.run_until(Time::from(10_000)).unwrap();
        let growth = measure(|| _ = simulation.run_until(Time::from(100_000)).unwrap());
        assert!(growth.bytes_current < 60_000 && growth.count_total < 200, "{growth:?}");
    }
}
