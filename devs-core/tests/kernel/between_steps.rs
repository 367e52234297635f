//! Stepping a harness, and changing a state between steps.

use devs_core::*;

use crate::fixtures::{In, Out, Script};
use crate::ticks::{Tick, every_engine, pair};

fn set(simulation: &mut Simulation, deadline: f64) -> Result<(), Error> {
    simulation.change_state("b", |b: &mut Tick| b.timer = Timer::until((), Time::new(deadline)))
}

#[test]
fn a_changed_deadline_moves_the_next_event() {
    // `b` has ticked ten times, and goes on from its new deadline up to 20.
    for (deadline, count) in [(10.5, 20.0), (10.75, 20.0), (11.0, 20.0), (15.0, 16.0), (99.0, 10.0)]
    {
        for options in every_engine() {
            let mut simulation = options.start(pair(|_| {})).unwrap();
            simulation.run_until(10.5).unwrap();
            set(&mut simulation, deadline).unwrap();
            assert_eq!(simulation.next_time(), Time::new(deadline.min(11.0)));
            let next_times = Vec::from_iter(simulation.snapshots().map(|it| it.next_time));
            assert_eq!(next_times, [Time::from(11), Time::new(deadline)]);
            simulation.run_until(20).unwrap();
            assert_eq!(simulation.measures().get("b.count"), Some(count), "{options:?}");
        }
    }
}

#[test]
fn a_change_of_the_wrong_atomic_or_into_the_past_is_an_error() {
    let mut simulation = Simulation::new(pair(|_| {})).unwrap();
    simulation.run_until(10.5).unwrap();
    assert!(matches!(simulation.change_state("c", |_: &mut Tick| ()), Err(Error::Request(_))));
    assert!(matches!(simulation.change_state("b", |_: &mut Script| ()), Err(Error::Request(_))));
    let error = set(&mut simulation, 10.25).unwrap_err().to_string();
    assert!(error.starts_with("`b` at time 10.5: its changed state is due at 10.25"), "{error}");
}

#[test]
fn a_harness_steps_and_a_change_keeps_the_elapsed_time() {
    let mut harness = Harness::new(Script::new(&[(5.0, &[1, 2])])).unwrap();
    harness.inject(3, In::Value(9)).unwrap().run_until(2).unwrap();
    harness.change_state(|script| script.elapsed.push(Time::ZERO)).unwrap();
    assert_eq!(harness.step(), Ok(Some((Time::from(3), vec![]))));
    assert_eq!(harness.state().elapsed, [Time::ZERO, Time::from(3)]);
    assert_eq!((harness.now(), harness.next_time()), (Time::from(3), Time::from(5)));
    assert_eq!(harness.step(), Ok(Some((Time::from(5), vec![Out::Value(1), Out::Value(2)]))));
    assert_eq!(harness.step(), Ok(None));
}

#[test]
fn a_model_with_no_time_advance_does_not_start() {
    #[derive(Debug)]
    struct Timeless;
    impl Atomic for Timeless {
        type Input = NoPorts;
        type Output = NoPorts;
        fn lambda(&self, _: &mut Outbox<NoPorts>) {}
        fn delta_int(&mut self, _: &mut Context) {}
        fn delta_ext(&mut self, _: Time, _: Bag<NoPorts>, _: &mut Context) {}
    }
    assert!(Harness::new(Timeless).unwrap_err().to_string().contains("`Atomic::next_time`"));
}
