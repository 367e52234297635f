//! Pacing, by a clock that takes no time.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use devs_core::*;

use crate::fixtures::{ENGINES, FORMALISMS, In, Out, Relay, Script, bags};

type Action = Box<dyn FnOnce() + Send>;

#[derive(Default)]
struct Timeline {
    now: Duration,
    oversleep: Duration,
    actions: VecDeque<(Duration, Action)>,
}

#[derive(Clone, Default)]
struct TestClock(Arc<Mutex<Timeline>>);

impl TestClock {
    fn at(&self, milliseconds: u64, action: impl FnOnce() + Send + 'static) {
        self.0.lock().unwrap().actions.push_back((ms(milliseconds), Box::new(action)));
    }

    fn spend(&self, milliseconds: u64) {
        self.0.lock().unwrap().now += ms(milliseconds);
    }
}

impl Clock for TestClock {
    fn now(&self) -> Duration {
        self.0.lock().unwrap().now
    }

    fn sleep(&self, duration: Duration) {
        let mut timeline = self.0.lock().unwrap();
        timeline.now = timeline.now + duration + timeline.oversleep;
        let end = timeline.now;
        if let Some((time, action)) = timeline.actions.pop_front_if(|(time, _)| *time <= end) {
            timeline.now = time;
            drop(timeline);
            action();
        }
    }
}

fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

/// `script` acts at these times, and gets the inputs by way of a relay.
fn model(times: &[f64]) -> Coupled<In, Out> {
    let mut model = Coupled::<In, Out>::new();
    let plan: Vec<_> = times.iter().map(|&time| (time, &[0_u32][..])).collect();
    let script = model.add("script", Script::new(&plan));
    let relay = model.add("relay", Relay::default());
    model.connect(model.inputs().value, relay.inputs.value);
    model.connect(relay.outputs.value, script.inputs.value);
    model
}

/// A unit lasts half a second.
fn paced(times: &[f64]) -> (RealTime, TestClock) {
    let (simulation, clock) = (Simulation::new(model(times)).unwrap(), TestClock::default());
    (RealTime::with_clock(simulation, 0.5, clock.clone()).unwrap(), clock)
}

/// The milliseconds at which the steps are made, if each takes this many.
fn moments(real_time: &mut RealTime, clock: &TestClock, work: u64) -> Vec<u128> {
    let mut moments = Vec::new();
    let mut note = |event: &Event<'_>| {
        if event.kind() == EventKind::Internal {
            moments.push(clock.now().as_millis());
            clock.spend(work);
        }
    };
    assert_eq!(real_time.run_observed(Stop::passive(), &mut note), Ok(Ended::Passive));
    moments
}

#[test]
fn steps_are_on_time_and_late_ones_catch_up() {
    let (mut real_time, clock) = paced(&[1.0, 2.0, 3.0, 10.0]);
    assert_eq!(moments(&mut real_time, &clock, 700), [500, 1200, 1900, 5000]);
    assert_eq!(real_time.worst_lateness(), ms(400));
}

#[test]
fn oversleeping_does_not_add_up() {
    let (mut real_time, clock) = paced(&Vec::from_iter((1..=200).map(f64::from)));
    clock.0.lock().unwrap().oversleep = ms(3);
    let expected = Vec::from_iter((1..=200).map(|step| step * 500 + 3));
    assert_eq!(moments(&mut real_time, &clock, 0), expected);
    assert_eq!(real_time.worst_lateness(), ms(3));
}

#[test]
fn the_pace_counts_from_where_the_simulation_and_the_clock_are() {
    let (mut simulation, clock) = (Simulation::new(model(&[104.0])).unwrap(), TestClock::default());
    simulation.run_until(100).unwrap();
    clock.spend(7000);
    let mut real_time = RealTime::with_clock(simulation, 0.5, clock.clone()).unwrap();
    assert_eq!(moments(&mut real_time, &clock, 0), [9000]);
}

#[test]
fn inputs_get_the_present_time_and_are_answered_one_by_one() {
    for (engine, formalism) in ENGINES.into_iter().flat_map(|it| FORMALISMS.map(|how| (it, how))) {
        let simulation = Options::new().engine(engine).formalism(formalism).start(model(&[4.0]));
        let clock = TestClock::default();
        let mut real_time = RealTime::with_clock(simulation.unwrap(), 0.5, clock.clone()).unwrap();
        for (moment, values) in [(750, vec![1_u32, 2]), (6000, vec![3])] {
            let injector = real_time.injector();
            clock.at(moment, move || {
                for value in values {
                    injector.inject("value", value).unwrap();
                }
            });
        }
        assert_eq!(real_time.run(Stop::passive()), Ok(Ended::Passive));
        let expected = [(1.5, 1), (1.5, 2), (12.0, 3)].map(|(at, it)| (Time::new(at), vec![it]));
        assert_eq!(real_time.simulation().state::<Script>("script").unwrap().bags, expected);
        assert_eq!(clock.now(), ms(6000));
    }
}

#[test]
fn the_time_limit_is_waited_for_only_while_something_can_happen() {
    let (mut real_time, clock) = paced(&[1.0]);
    let injector = real_time.injector();
    assert_eq!(real_time.run(Stop::at(Time::from(6))), Ok(Ended::Until));
    assert_eq!(clock.now(), ms(3000));
    drop(injector);
    assert_eq!(real_time.run(Stop::at(Time::from(100))), Ok(Ended::Until));
    assert_eq!(clock.now(), ms(3000));
}

#[test]
fn an_input_past_the_time_limit_is_kept_for_the_next_run() {
    let (mut real_time, clock) = paced(&[]);
    clock.spend(2000);
    assert_eq!(real_time.injector().inject("value", 1_u32), Ok(Time::from(4)));
    assert_eq!(real_time.run(Stop::at(Time::from(3))), Ok(Ended::Until));
    assert!(bags(real_time.simulation(), "script").is_empty());
    assert_eq!(real_time.run(Stop::passive()), Ok(Ended::Passive));
    assert_eq!(bags(real_time.simulation(), "script"), [[1]]);
}

#[test]
fn the_other_limits_hold() {
    let (mut real_time, clock) = paced(&[1.0, 2.0, 3.0, 1e15]);
    assert_eq!(real_time.run(Stop::passive().or_after_steps(2)), Ok(Ended::Steps));
    assert_eq!(clock.now(), ms(1000));
    assert_eq!(real_time.run(Stop::passive().or_when(|_| true)), Ok(Ended::Condition));
    assert_eq!(clock.now(), ms(1500));
    let stop = Stop::passive().or_interrupted_by(|_| clock.now() >= ms(2000));
    assert_eq!(real_time.run(stop), Ok(Ended::Interrupted));
    assert_eq!(clock.now(), ms(2000));
    assert!(matches!(real_time.run(Stop::at(Time::from(1))), Err(Error::Request(_))));
}

#[test]
fn a_flood_from_another_thread_arrives_whole_and_in_order() {
    let (mut real_time, _) = paced(&[]);
    let injector = real_time.injector();
    let flood = std::thread::spawn(move || {
        (0..5000_u32).try_for_each(|value| injector.inject("value", value).map(drop))
    });
    assert_eq!(real_time.run(Stop::passive()), Ok(Ended::Passive));
    assert_eq!(flood.join().unwrap(), Ok(()));
    assert_eq!(bags(real_time.simulation(), "script").concat(), Vec::from_iter(0..5000));
}

#[test]
fn what_cannot_be_is_refused() {
    for seconds in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let error = RealTime::new(Simulation::new(model(&[])).unwrap(), seconds).unwrap_err();
        assert!(error.to_string().contains("above 0"), "{error}");
    }
    let parallel = Options::new().engine(Engine::Conservative).start(model(&[])).unwrap();
    assert!(RealTime::new(parallel, 1.0).unwrap_err().to_string().contains("parallel engine"));

    let (real_time, _) = paced(&[]);
    let injector = real_time.injector();
    assert!(injector.inject("valve", 1_u32).unwrap_err().to_string().contains("no input `valve`"));
    assert!(injector.inject("value", 1.5).unwrap_err().to_string().contains("takes u32"));
    drop(real_time);
    assert!(injector.has_ended());
    assert!(injector.inject("value", 1_u32).unwrap_err().to_string().contains("has ended"));
}
