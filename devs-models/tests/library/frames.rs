use devs_core::{
    Atomic, Bag, Context, Event, EventKind, Formalism, Harness, NoPorts, Options, Outbox,
    Simulation, Stop, Time,
};
use devs_models::*;

use crate::{departures, feed, job};

#[test]
fn a_generator_ends_at_its_limit_its_last_interval_or_a_stop() {
    let jobs = |generator, stop: &[f64]| {
        departures(&mut feed(generator, stop.iter().map(|&time| (time, GeneratorIn::Stop))), 99.0)
    };
    assert_eq!(jobs(Generator::every(2).first(0).limit(3), &[]), [(0.0, 1), (2.0, 2), (4.0, 3)]);
    assert_eq!(jobs(Generator::every([0.1, 0.2]), &[]), [(0.1, 1), (0.3, 2)]);
    assert_eq!(jobs(Generator::every(2), &[5.0]), [(2.0, 1), (4.0, 2)]);
    assert_eq!(jobs(Generator::every(2).first(1).limit(0), &[]), []);
}

#[test]
fn a_processor_drops_jobs_while_busy_and_keeps_its_deadline() {
    let mut processor =
        feed(Processor::new(5), [1, 3, 7].map(|time| (time as f64, JobIn::Job(job(time)))));
    assert_eq!(departures(&mut processor, 20.0), [(6.0, 1), (12.0, 7)]);
    assert_eq!(
        (processor.measure("dropped"), processor.measure("utilization")),
        (Some(1.0), Some(0.5))
    );
}

#[test]
fn a_bad_quantity_names_its_setting() {
    let failure = |service: Quantity| {
        let inputs = [1.0, 9.0].map(|time| (time, JobIn::Job(job(1))));
        feed(Processor::new(service), inputs).run_until(Time::INFINITY).unwrap_err().to_string()
    };
    assert_eq!(
        failure((-5).into()),
        "`model` at time 1: `service`: -5 is negative, and a time cannot be"
    );
    assert!(failure(1e-15.into()).contains("`service`: 1e-15 would round to 0"));
    assert!(
        failure([1.0].into())
            .starts_with("`model` at time 9: `service`: its sequence ran out after 1 values")
    );
    assert!(
        Harness::new(Generator::every(1).limit(1.5))
            .err()
            .unwrap()
            .to_string()
            .contains("whole number")
    );
}

#[test]
fn closures_and_expressions_draw_from_the_same_stream() {
    let jobs =
        |interval: Quantity| departures(&mut feed(Generator::every(interval).limit(5), []), 1e6);
    assert_eq!(
        jobs(Quantity::exponential(2.0)),
        jobs(Quantity::from_fn(|at| at.stream().exponential(2.0)))
    );
}

#[test]
fn efp_reports_its_summary() {
    // Jobs come at 3, 6, ... 99; every other one is served, and leaves at 8, 14, ... 98 or too late.
    let mut simulation =
        Simulation::new(efp(Generator::every(3), Processor::new(5), Transducer::new(100))).unwrap();
    let mut results = Vec::new();
    let mut note = |event: &Event<'_>| {
        results
            .extend(event.value::<Summary>().filter(|_| event.kind() == EventKind::Result).copied())
    };
    simulation.run_observed(Stop::passive(), &mut note).unwrap();
    let [summary] = results[..] else { panic!("{results:?}") };
    assert_eq!(
        (summary.arrived, summary.solved, summary.throughput, summary.turnaround),
        (33, 16, Some(0.16), Some(5.0))
    );
    assert_eq!(simulation.now(), Time::from(104));
    assert_eq!(simulation.measures().get("ef.transd.throughput"), Some(0.16));
}

#[test]
fn select_decides_whether_a_processor_is_free_for_a_job_that_ties() {
    let completed = |first, formalism| {
        let mut model = efp(Generator::every(0.1), Processor::new(0.1), Transducer::new(1.05));
        model.select([first]);
        let mut simulation = Options::new().formalism(formalism).start(model).unwrap();
        simulation.run(Stop::passive()).unwrap();
        simulation.measures().get("p.completed").unwrap()
    };
    assert_eq!(completed("p", Formalism::Classic), 10.0);
    assert_eq!(completed("ef", Formalism::Classic), 5.0);
    assert_eq!(completed("ef", Formalism::Parallel), 10.0);
}

#[test]
fn random_efp_loses_jobs_as_erlang_b_says() {
    let model = efp(
        Generator::every(Quantity::exponential(1.0)),
        Processor::new(0.5),
        Transducer::new(100_000),
    );
    let mut simulation = Simulation::new(model).unwrap();
    simulation.run(Stop::passive()).unwrap();
    let throughput = simulation.measures().get("ef.transd.throughput").unwrap();
    assert!((throughput - 1.0 / 1.5).abs() < 0.01, "{throughput}");
}

#[test]
fn an_arrival_past_the_range_of_time_is_an_error() {
    let start = |rates| Harness::new(Generator::rates(rates)).err().map(|error| error.to_string());
    // The mean gap is 1e30 or more.
    let cycle = Steps::new([(0.0, 1e-30), (1e-6, 0.0)]);
    for rates in [1e-30.into(), cycle.clone().repeat_every(2e-6), cycle.clone().repeat_every(1e15)]
    {
        assert!(start(rates).unwrap().contains("past the greatest time"));
    }
    assert_eq!(start(cycle), None, "rates that end bring no arrival");
}

#[test]
fn an_exponential_with_a_bad_mean_fails_even_where_any_number_would_do() {
    let sink = Sink::new().observe(Quantity::exponential(-1.0));
    assert_eq!(
        feed(sink, [(1.0, JobIn::Job(job(1)))]).run_until(2).unwrap_err().to_string(),
        "`model` at time 1: `observe`: -1 cannot be the mean of `exponential`"
    );
}

/// Waits once, and does not visit its quantity.
#[derive(Default)]
struct Forgetful(Quantity, Time);

impl Atomic for Forgetful {
    type Input = NoPorts;
    type Output = NoPorts;

    fn ta(&self) -> Time {
        self.1
    }

    fn lambda(&self, _: &mut Outbox<NoPorts>) {}

    fn delta_int(&mut self, _: &mut Context) {
        self.1 = Time::INFINITY;
    }

    fn delta_ext(&mut self, _: Time, _: Bag<NoPorts>, _: &mut Context) {}

    fn init(&mut self, cx: &mut Context) {
        self.1 = self.0.duration(None, cx);
    }
}

#[test]
fn a_quantity_that_draws_must_be_visited() {
    let wait = |quantity| Harness::new(Forgetful(quantity, Time::ZERO)).map(|run| run.state().1);
    let closure = Quantity::from_fn(|at| at.stream().uniform());
    for quantity in [Quantity::exponential(1.0), "uniform(1, 2)".parse().unwrap(), closure] {
        let error = wait(quantity).unwrap_err().to_string();
        assert!(error.contains("`Quantity::visit`") && !error.contains("panic"), "{error}");
    }
    assert_eq!(wait(Quantity::from_fn(|_| 2.0)), Ok(Time::from(2)));
    assert_eq!(wait(Quantity::default()), Ok(Time::ZERO));
}
