//! Stepping, stopping and injecting.

use devs_core::*;

use crate::fixtures::*;

fn script_at(times: &[f64], options: Options) -> Simulation {
    let plan: Vec<(f64, &[u32])> = times.iter().map(|&time| (time, &[][..])).collect();
    let mut model = Coupled::<In, NoPorts>::new();
    let script = model.add("script", Script::new(&plan));
    model.connect(model.inputs().value, script.inputs.value);
    options.start(model).unwrap()
}

#[test]
fn the_caller_can_own_the_loop() {
    for engine in ENGINES {
        let mut simulation = script_at(&[1.0, 2.5], Options::new().engine(engine));
        assert_eq!(simulation.next_time(), Time::from(1));
        assert_eq!(simulation.step(), Ok(Some(Time::from(1))));
        simulation.inject(Time::from(2), "value", 7_u32).unwrap();
        assert_eq!(simulation.next_time(), Time::from(2));
        assert_eq!(simulation.step(), Ok(Some(Time::from(2))));
        assert_eq!(simulation.step(), Ok(Some(Time::new(2.5))));
        assert_eq!(simulation.step(), Ok(None));
        assert_eq!(bags(&simulation, "script"), [[7]]);
    }
}

#[test]
fn a_run_says_why_and_when_it_ended() {
    let end = |stop| {
        let mut simulation = script_at(&[1.0, 2.0, 2.0, 3.0], Options::new());
        (simulation.run(stop).unwrap(), simulation.now().as_f64(), simulation.steps())
    };
    assert_eq!(end(Stop::passive()), (Ended::Passive, 3.0, 4));
    assert_eq!(end(Stop::at(Time::from(2))), (Ended::Until, 2.0, 3));
    assert_eq!(end(Stop::at(Time::from(9))), (Ended::Until, 9.0, 4));
    assert_eq!(end(Stop::at(Time::from(9)).or_after_steps(2)), (Ended::Steps, 2.0, 2));
    assert_eq!(
        end(Stop::passive().or_when(|simulation| simulation.now() > Time::from(1))),
        (Ended::Condition, 2.0, 2)
    );
}

#[test]
fn a_model_can_stop_the_run_and_the_caller_go_on() {
    for engine in ENGINES {
        let mut model = Coupled::closed();
        model.add(
            "stopper",
            custom(|cx| {
                cx.stop();
                Time::from(1)
            }),
        );
        let mut simulation = Options::new().engine(engine).start(model).unwrap();
        for expected in 1..3 {
            assert_eq!(simulation.run_until(Time::from(10)), Ok(Ended::Condition));
            assert_eq!(simulation.now(), Time::from(expected));
        }
    }
}

#[test]
fn inputs_for_one_time_are_one_bag_and_rank_last() {
    use EventKind::{Confluent, External, Internal};
    let expected = [
        vec!["1 script Internal until inf", "1 script External until inf"],
        vec!["1 script Confluent until inf"],
    ];
    for (formalism, expected) in FORMALISMS.into_iter().zip(expected) {
        let mut simulation = script_at(&[1.0], Options::new().formalism(formalism));
        simulation.inject(Time::from(1), "value", 2_u32).unwrap();
        simulation.inject(Time::from(1), "value", 1_u32).unwrap();
        assert_eq!(
            trace(&mut simulation, Stop::passive(), &[Internal, External, Confluent]),
            expected
        );
        assert_eq!(bags(&simulation, "script"), [[2, 1]]);
    }
}

#[test]
fn impossible_requests_are_refused_and_do_no_harm() {
    let mut simulation = script_at(&[5.0], Options::new());
    simulation.run_until(Time::from(2)).unwrap();
    let refusal = |result: Result<(), Error>| result.unwrap_err().to_string();
    assert!(refusal(simulation.inject(Time::from(1), "value", 1_u32)).contains("from 2"));
    assert!(
        refusal(simulation.inject(Time::from(3), "valeu", 1_u32))
            .contains("its inputs are `value`")
    );
    assert!(refusal(simulation.inject(Time::from(3), "value", "one")).contains("takes u32"));
    assert!(refusal(simulation.run_until(Time::from(1)).map(drop)).contains("the time is 2"));
    assert_eq!(simulation.step(), Ok(Some(Time::from(5))));
}

#[test]
fn limits_of_one_kind_add_to_each_other() {
    let end = |stop| {
        let mut simulation = script_at(&[1.0, 2.0, 3.0, 4.0], Options::new());
        (simulation.run(stop).unwrap(), simulation.steps())
    };
    for (first, second) in [(2, 3), (3, 2)] {
        let stop = Stop::passive().or_after_steps(first).or_after_steps(second);
        assert_eq!(end(stop), (Ended::Steps, 2));
        let stop = Stop::passive().or_interrupted_by(move |_| first == 2);
        assert_eq!(end(stop.or_interrupted_by(move |_| second == 2)), (Ended::Interrupted, 0));
    }
}

#[test]
fn models_and_simulations_can_be_printed_and_sent_to_another_thread() {
    fn printed(value: impl std::fmt::Debug + Send + 'static) -> String {
        std::thread::spawn(move || format!("{value:?}")).join().unwrap()
    }
    assert_eq!(printed(Coupled::closed()), "Coupled { components: 0, couplings: 0, .. }");
    assert!(printed(script_at(&[1.0], Options::new())).ends_with("steps: 0, .. }"));
}
