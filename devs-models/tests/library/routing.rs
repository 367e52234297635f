//! Delays, routers, assignments, joins and sinks.

use devs_core::{Harness, Ports, Time};
use devs_models::*;

use crate::{departures, feed, job};

fn expression(text: &str) -> Quantity {
    text.parse().unwrap()
}

fn routes(router: Router, inputs: impl IntoIterator<Item = RouterIn>) -> Vec<usize> {
    let outputs =
        feed(router, inputs.into_iter().map(|input| (0.0, input))).run_until(Time::ZERO).unwrap();
    outputs.into_iter().map(|(_, message)| message.unpack().0.element()).collect()
}

fn jobs(count: u64) -> impl Iterator<Item = RouterIn> {
    (1..=count).map(|id| RouterIn::Job(job(id)))
}

#[test]
fn a_delay_releases_jobs_that_are_due_together_in_arrival_order() {
    let inputs = (1..=6).map(|id| (id as f64, JobIn::Job(job(id))));
    let mut delay = feed(Delay::new([9.0, 8.0, 1.0, 6.0, 5.0, 4.0]), inputs);
    assert_eq!(
        departures(&mut delay, 11.0),
        [(4.0, 3), (10.0, 1), (10.0, 2), (10.0, 4), (10.0, 5), (10.0, 6)]
    );
    assert_eq!(delay.measure("in_system"), Some(3.0));
}

#[test]
fn router_policies() {
    assert_eq!(routes(Router::round_robin(3), jobs(4)), [0, 1, 2, 0]);
    assert_eq!(routes(Router::to(3, expression("job.id % 3")), jobs(3)), [1, 2, 0]);
    assert_eq!(
        routes(Router::least_loaded(3), jobs(4).chain([RouterIn::Done(2, job(3))]).chain(jobs(2))),
        [0, 1, 2, 0, 2, 1]
    );
    assert_eq!(
        routes(Router::weighted([expression("job.id % 2"), expression("1 - job.id % 2")]), jobs(3)),
        [0, 1, 0]
    );
    let chosen = routes(Router::weighted([1, 0, 3]), jobs(4000));
    let counts = [0, 1].map(|output| chosen.iter().filter(|&&chosen| chosen == output).count());
    assert!((900..1100).contains(&counts[0]) && counts[1] == 0, "{counts:?}");
}

#[test]
fn a_route_that_does_not_exist() {
    let error = feed(Router::to(2, expression("job.id")), jobs(2).map(|input| (1.0, input)))
        .run_until(Time::MAX)
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        "`model` at time 1: `to`: there is no output 2; the outputs are 0 to 1"
    );
    assert!(Router::weighted([0, 0]).check().is_err());
}

#[test]
fn assign_computes_from_the_job_as_it_came() {
    let mut original = job(1);
    original.set("a", 5.0);
    let assign = Assign::new().set("a", expression("job.b")).set("b", expression("job.a"));
    let [(_, JobOut::Job(swapped))] =
        &feed(assign, [(0.0, JobIn::Job(original))]).run_until(Time::ZERO).unwrap()[..]
    else {
        panic!()
    };
    assert_eq!((swapped.get("a"), swapped.get("b")), (0.0, 5.0));
}

#[test]
fn a_join_matches_copies_by_source_and_id() {
    let stranger = Job::new(1, "elsewhere", Time::ZERO);
    let inputs = [
        (1.0, 0, job(1)),
        (2.0, 0, job(1)),
        (3.0, 1, stranger),
        (4.0, 1, job(1)),
        (5.0, 1, job(1)),
    ];
    let mut join =
        feed(Join::new(2), inputs.map(|(time, input, job)| (time, JoinIn::Job(input, job))));
    assert_eq!(departures(&mut join, 9.0), [(4.0, 1), (5.0, 1)]);
    assert_eq!(join.measure("waiting.now"), Some(1.0));
}

#[test]
fn a_sink_measures() {
    let mut sink = feed(
        Sink::new().observe(expression("job.id > 1")),
        [1, 2, 3, 6].map(|id| (id as f64, JobIn::Job(job(id)))),
    );
    sink.run_until(Time::from(8)).unwrap();
    assert_eq!(
        ["throughput", "sojourn", "value"].map(|name| sink.measure(name).unwrap()),
        [0.5, 3.0, 0.75]
    );
}

#[test]
fn batches_and_attributes() {
    let generator = Generator::at([1.0, 1.0, 4.0])
        .batch([2.0, 0.0, 9.0])
        .limit(3)
        .set("a", [1.0, 2.0, 3.0])
        .set("b", expression("job.a + now"));
    let jobs = Harness::new(generator).unwrap().run_until(Time::INFINITY).unwrap();
    assert_eq!(
        Vec::from_iter(jobs.iter().map(|(_, JobOut::Job(job))| (job.id(), job.get("b")))),
        [(1, 2.0), (2, 3.0), (3, 7.0)]
    );
    assert!(Generator::at([2.0, 1.0]).check().is_err());
}

#[test]
fn a_sequence_that_runs_out_fails_only_when_its_job_is_due() {
    let mut generator = Harness::new(Generator::every(1).set("a", [1.0])).unwrap();
    assert_eq!(departures(&mut generator, 1.5), [(1.0, 1)]);
    assert!(
        generator.run_until(Time::from(2)).unwrap_err().to_string().contains("at time 2: `set.a`")
    );
}

#[test]
fn a_stepwise_rate_is_sampled_in_the_right_step() {
    let rates = Steps::new([(0.0, 0.0), (8.0, 2.0), (10.0, 0.01)]).repeat_every(24.0);
    let mut by_step = [0.0_f64; 3];
    for (time, _) in departures(&mut Harness::new(Generator::rates(rates)).unwrap(), 24.0 * 5000.0)
    {
        by_step[usize::from(time % 24.0 >= 8.0) + usize::from(time % 24.0 >= 10.0)] += 1.0;
    }
    for (count, expected) in by_step.into_iter().zip([0.0_f64, 20_000.0, 700.0]) {
        assert!((count - expected).abs() <= 4.0 * expected.sqrt(), "{by_step:?}");
    }
    let rare = Steps::new([(0.0, 0.0), (0.5, 2e-9)]).repeat_every(1.0);
    assert!(
        (900..1100)
            .contains(&departures(&mut Harness::new(Generator::rates(rare)).unwrap(), 1e12).len())
    );
    let ending = departures(
        &mut Harness::new(Generator::rates(Steps::new([(0.0, 100.0), (1.0, 0.0)]))).unwrap(),
        f64::INFINITY,
    );
    assert!(ending.len() > 50 && ending.iter().all(|&(time, _)| time < 1.0));
}
