//! The station, by the faults that other simulators have had.

use devs_core::{Formalism, Harness, Options, Stream, Time};
use devs_models::discipline::{self, Discipline, Ticket};
use devs_models::*;

use crate::job;

/// Jobs 1, 2, ... come at these times with these priorities.
fn fed(station: Station, arrivals: &[(f64, f64)], options: Options) -> Harness<Station> {
    let mut harness = Harness::with_options(station, &options).unwrap();
    for (id, &(time, priority)) in (1..).zip(arrivals) {
        let mut job = job(id);
        job.set("priority", priority);
        harness.inject(Time::new(time), StationIn::Job(job)).unwrap();
    }
    harness
}

fn at(station: Station, times: &[f64]) -> Harness<Station> {
    fed(station, &Vec::from_iter(times.iter().map(|&time| (time, 0.0))), Options::new())
}

/// Such as "3:1 4:reneged 2".
fn leaving(harness: &mut Harness<Station>, until: f64) -> String {
    let describe = |(time, output)| match output {
        StationOut::Job(job) => format!("{time}:{}", job.id()),
        StationOut::Rejected(job) => format!("{time}:rejected {}", job.id()),
        StationOut::Reneged(job) => format!("{time}:reneged {}", job.id()),
        StationOut::Lost(job) => format!("{time}:lost {}", job.id()),
        _ => unreachable!(),
    };
    harness
        .run_until(Time::new(until))
        .unwrap()
        .into_iter()
        .map(describe)
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn work_is_right_after_repeated_preemption() {
    let run = |preemption| {
        let station = Station::new([10.0, 1.0, 1.0, 1.0])
            .discipline(discipline::priority())
            .preemption(preemption);
        let mut station =
            fed(station, &[(0.0, -1.0), (2.0, 1.0), (5.0, 1.0), (5.5, 2.0)], Options::new());
        (leaving(&mut station, 99.0), station.measure("preempted"), station.measure("started"))
    };
    assert_eq!(run(Preemption::Resume), ("3:2 6.5:4 7:3 13:1".into(), Some(3.0), Some(4.0)));
    assert_eq!(run(Preemption::Restart).0, "3:2 6.5:4 7.5:3 17.5:1");
}

#[test]
fn the_job_preempted_is_the_last_by_the_order_and_keeps_its_place() {
    let station = Station::new([9.0, 5.0, 3.0, 3.0])
        .servers(2)
        .discipline(discipline::sjf())
        .preemption(Preemption::Resume);
    assert_eq!(leaving(&mut at(station, &[0.0, 0.0, 1.0, 2.0]), 99.0), "4:3 5:2 7:4 13:1");
}

#[test]
fn sharing_is_exact_and_does_not_drift() {
    assert_eq!(
        leaving(&mut at(Station::new([3.0, 1.0]).processor_sharing(), &[0.0, 1.0]), 99.0),
        "3:2 4:1"
    );
    // The station is never empty, so the last job leaves when all work is done, whatever the thirds and sevenths.
    let times: Vec<_> = (0..7000).map(|index| f64::from(index) * 0.1).collect();
    let last = at(Station::new(0.3).processor_sharing(), &times)
        .run_until(Time::INFINITY)
        .unwrap()
        .pop()
        .unwrap()
        .0;
    assert!((last.as_f64() - 2100.0).abs() < 1e-6, "{last}");
    assert_eq!(
        leaving(&mut at(Station::new(1).servers(2).processor_sharing(), &[0.0; 3]), 9.0),
        "1.5:1 1.5:2 1.5:3"
    );
}

#[test]
fn a_newcomer_does_not_overtake_the_queue() {
    for formalism in [Formalism::Classic, Formalism::Parallel] {
        let station = Station::new(2).discipline(discipline::priority()).capacity(2);
        let mut station = fed(
            station,
            &[(0.0, 0.0), (1.0, 0.0), (2.0, 9.0)],
            Options::new().formalism(formalism),
        );
        assert_eq!(leaving(&mut station, 9.0), "2:1 4:2 6:3");
    }
}

#[test]
fn an_arrival_that_select_puts_first_still_comes_after_the_completion() {
    let mut model = devs_core::Coupled::closed();
    let source = model.add("source", Generator::every(1).limit(5));
    let desk = model.add("desk", Station::new(1).capacity(1));
    model.connect(source.outputs.job, desk.inputs.job);
    let mut simulation = Options::new().start(model).unwrap();
    simulation.run_until(Time::from(9)).unwrap();
    assert_eq!(simulation.measures().get("desk.completed"), Some(5.0));
}

#[test]
fn round_robin_sends_a_job_to_the_back() {
    assert_eq!(
        leaving(&mut at(Station::new([2.5, 1.0, 2.0]).round_robin(1), &[0.0, 0.5, 1.0]), 9.0),
        "2:2 4.5:1 5.5:3"
    );
}

#[test]
fn a_start_precedes_reneging_at_one_instant() {
    let mut station = at(Station::new(2).patience([9.0, 2.0, 2.0, 0.0]), &[0.0, 0.0, 0.0, 1.0]);
    assert_eq!(leaving(&mut station, 9.0), "1:reneged 4 2:1 2:reneged 3 4:2");
    assert_eq!(station.measure("queued"), Some(3.0));
}

#[test]
fn failures() {
    let run = |station: Station, interrupted| {
        leaving(&mut at(station.failures([2.0, 99.0], [1.0, 1.0], interrupted), &[0.0, 1.0]), 20.0)
    };
    assert_eq!(run(Station::new(3), Interruption::Resume), "4:1 7:2");
    assert_eq!(run(Station::new(3), Interruption::Restart), "6:1 9:2");
    assert_eq!(run(Station::new(3), Interruption::Drop), "2:lost 1 6:2");
    assert_eq!(run(Station::new(3).processor_sharing(), Interruption::Resume), "6:1 7:2");
    assert_eq!(run(Station::new(3).processor_sharing(), Interruption::Restart), "9:1 9:2");
    assert_eq!(run(Station::new(2), Interruption::Drop), "2:1 5:2");
}

#[test]
fn a_warm_up_keeps_the_levels() {
    let mut station = fed(
        Station::new([11.0, 2.0, 9.0]),
        &[(1.0, 0.0), (2.0, 0.0), (3.0, 0.0)],
        Options::new().warmup(Time::from(10)),
    );
    leaving(&mut station, 20.0);
    assert_eq!(
        (station.measure("queue_length"), station.measure("utilization")),
        (Some(0.6), Some(1.0))
    );
}

#[test]
fn utilisation_counts_to_the_end_and_only_time_on_duty() {
    let utilization = |servers: Steps, until| {
        let mut station = at(Station::new(4).servers(servers), &[1.0]);
        leaving(&mut station, until);
        station.measure("utilization")
    };
    assert_eq!(utilization(1.into(), 2.0), Some(0.5));
    assert_eq!(utilization(Steps::new([(0.0, 0.0), (5.0, 2.0)]), 10.0), Some(0.4));
    assert_eq!(utilization(Steps::new([(0.0, 0.0), (5.0, 2.0)]), 4.0), None);
    // The server works on from 2 to 5, and is on duty again from 10.
    assert_eq!(
        utilization(Steps::new([(0.0, 1.0), (2.0, 0.0)]).repeat_every(10.0), 11.0),
        Some(4.0 / 6.0)
    );
}

#[test]
fn unfinished_jobs_are_in_the_totals() {
    let mut station = at(Station::new(5), &[0.0, 1.0, 2.0]);
    leaving(&mut station, 6.0);
    let totals = ["arrived", "started", "completed", "in_system.now", "in_system"]
        .map(|name| station.measure(name).unwrap());
    assert_eq!(totals, [3.0, 2.0, 1.0, 2.0, 14.0 / 6.0]);
}

#[test]
fn random_order_gives_old_and_new_jobs_the_same_chance() {
    let seconds = (0..900).map(|seed| {
        let mut station = fed(
            Station::new(9).discipline(discipline::siro()),
            &[(0.0, 0.0), (1.0, 0.0), (2.0, 0.0), (10.0, 0.0)],
            Options::new().seed(seed),
        );
        leaving(&mut station, 99.0).ends_with(":4")
    });
    let newest_last = seconds.filter(|&is_last| is_last).count();
    assert!((400..500).contains(&newest_last), "{newest_last}");
}

/// Serves from each end of the line in turn.
#[derive(Clone, Default)]
struct BothEnds(std::collections::VecDeque<Ticket>, bool);

impl Discipline for BothEnds {
    fn push(&mut self, ticket: Ticket) {
        self.0.push_back(ticket);
    }

    fn pop(&mut self, _: &mut Stream) -> Option<Ticket> {
        self.1 = !self.1;
        if self.1 { self.0.pop_front() } else { self.0.pop_back() }
    }

    fn retain(&mut self, keep: &mut dyn FnMut(&Ticket) -> bool) {
        self.0.retain(keep);
    }
}

#[test]
fn a_discipline_of_ones_own() {
    assert_eq!(
        leaving(&mut at(Station::new(1).discipline(BothEnds::default()), &[0.0; 4]), 9.0),
        "1:1 2:4 3:2 4:3"
    );
}

#[test]
fn settings_that_make_no_sense_are_refused() {
    let station = || Station::new(1);
    for (station, setting) in [
        (station().preemption(Preemption::Resume), "preemption"),
        (station().priority(1), "priority"),
        (station().processor_sharing().patience(1), "patience"),
        (station().round_robin(0), "quantum"),
        (station().servers(0), "servers"),
        (station().servers(1.5), "servers"),
        (station().servers(Steps::new([(0.0, 1.0), (30.0, 2.0)]).repeat_every(24.0)), "servers"),
    ] {
        assert_eq!(station.check().unwrap_err().setting(), Some(setting));
        assert!(Harness::new(station).is_err());
    }
}

#[test]
fn catching_up_before_an_input_is_held_to_the_burst_limit() {
    // At time 1 the station fails and is repaired 50 times, just as a job comes.
    let run = |limit| {
        let up = [vec![1.0], vec![0.0; 49], vec![99.0]].concat();
        let mut model = devs_core::Coupled::closed();
        let source = model.add("source", Generator::every(1).limit(1));
        let desk = model.add("desk", Station::new(1).failures(up, 0, Interruption::Resume));
        model.connect(source.outputs.job, desk.inputs.job);
        Options::new().burst_limit(limit).start(model).unwrap().run_until(5)
    };
    assert!(run(100).is_ok());
    assert!(run(90).unwrap_err().to_string().contains("`desk` at time 1: `failures`"));
}

#[test]
fn a_server_going_off_duty_takes_no_job_by_preemption() {
    // One of two servers is to leave at 1, and does when job 1 ends. Job 3 then preempts job 2.
    let station = Station::new([4.0, 10.0, 3.0])
        .servers(Steps::new([(0.0, 2.0), (1.0, 1.0)]))
        .discipline(discipline::priority())
        .preemption(Preemption::Resume);
    let mut station = fed(station, &[(0.0, 0.0), (0.0, 0.0), (2.0, 1.0)], Options::new());
    assert_eq!(leaving(&mut station, 99.0), "4:1 7:3 13:2");
}

#[test]
fn shared_jobs_stand_still_while_no_server_is_on_duty() {
    let shifts = Steps::new([(0.0, 1.0), (1.0, 0.0), (5.0, 1.0)]);
    let mut station = at(Station::new(2).servers(shifts).processor_sharing(), &[0.0]);
    assert_eq!(leaving(&mut station, 99.0), "6:1");
}
