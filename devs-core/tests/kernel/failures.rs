//! A failed run names the component and the time.

use devs_core::*;

use crate::fixtures::*;

fn failure(model: Coupled, options: Options) -> RunError {
    let mut simulation = options.start(model).unwrap();
    let Err(Error::Run(error)) = simulation.run(Stop::passive()) else {
        panic!("the run did not fail")
    };
    assert_eq!(simulation.step(), Err(Error::Run(error.clone())), "a failed run stays failed");
    error
}

fn failure_of(delta_int: fn(&mut Context) -> Time) -> String {
    let errors = ENGINES.map(|engine| {
        let mut inner = Coupled::closed();
        inner.add("bad", custom(delta_int));
        let mut model = Coupled::closed();
        model.add("inner", inner);
        failure(model, Options::new().engine(engine)).to_string()
    });
    assert_eq!(errors[0], errors[1]);
    errors[0].clone()
}

#[test]
fn a_negative_time_advance() {
    let error = failure_of(|_| Time::from(1) - Time::new(1.5));
    assert_eq!(error, "`inner.bad` at time 1: the time advance is negative: -0.5");
}

#[test]
fn a_duration_that_is_no_number() {
    assert_eq!(
        failure_of(|_| Time::new(f64::NAN)),
        "`inner.bad` at time 1: panic: the time is not a number"
    );
}

#[test]
fn a_time_past_the_range() {
    assert!(
        failure_of(|_| Time::MAX)
            .starts_with("`inner.bad` at time 1: the next event is past the greatest time")
    );
}

#[test]
fn a_panic() {
    assert_eq!(
        failure_of(|cx| panic!("broke at {}", cx.now())),
        "`inner.bad` at time 1: panic: broke at 1"
    );
}

#[test]
fn a_stream_that_was_not_visited() {
    assert!(
        failure_of(|_| Time::new(Stream::default().uniform()))
            .contains("name it in the model's `visit`")
    );
}

#[test]
fn a_failure_inside_a_wrapper_keeps_its_path() {
    let mut inner = Coupled::closed();
    inner.add(
        "bad",
        custom(|cx| {
            cx.fail("out of stock");
            Time::INFINITY
        }),
    );
    let mut model = Coupled::closed();
    model.add("inner", Wrapped::new(inner).unwrap());
    assert_eq!(failure(model, Options::new()).to_string(), "`inner.bad` at time 1: out of stock");
}

#[test]
fn a_select_function_out_of_range() {
    for engine in ENGINES {
        let mut model = Coupled::closed();
        model.add("a", Script::new(&[(1.0, &[])]));
        model.add("b", Script::new(&[(1.0, &[])]));
        model.select_with(|_| 2);
        assert!(
            failure(model, Options::new().engine(engine)).to_string().contains("select returned 2")
        );
    }
}

#[test]
fn a_zero_time_loop_names_its_members_and_no_bystander() {
    for (engine, formalism) in
        ENGINES.into_iter().flat_map(|engine| FORMALISMS.map(|formalism| (engine, formalism)))
    {
        let mut model = Coupled::closed();
        let source = model.add("source", Script::new(&[(4.0, &[1])]));
        let [bystander, ping, pong] =
            ["bystander", "ping", "pong"].map(|name| model.add(name, Relay::default()));
        for (from, to) in [(source, ping), (ping, pong), (pong, ping), (pong, bystander)] {
            model.connect(from.outputs.value, to.inputs.value);
        }
        let error =
            failure(model, Options::new().engine(engine).formalism(formalism).burst_limit(1000));
        assert_eq!(
            error.to_string(),
            "at time 4: time does not advance: `ping`, `pong` are in a zero-time loop"
        );
    }
}

#[test]
fn an_atomic_that_never_leaves_the_instant() {
    let mut model = Coupled::closed();
    model.add("spinner", custom(|_| Time::ZERO));
    let error = failure(model, Options::new().burst_limit(1000));
    assert_eq!(error.fault(), &Fault::ZeroTimeLoop(vec!["spinner".into()]));
}

#[test]
fn a_burst_with_no_cycle_may_pass_the_limit() {
    let mut model = Coupled::closed();
    let mut last = model.add("source", Script::new(&[(1.0, &[7; 100])]));
    for index in 0..200 {
        let relay = model.add(index, Relay::default());
        model.connect(last.outputs.value, relay.inputs.value);
        last = relay;
    }
    let mut simulation = Options::new().burst_limit(1000).start(model).unwrap();
    assert_eq!(simulation.run(Stop::passive()), Ok(Ended::Passive));
    assert_eq!(simulation.transitions(), 401);
}

/// A source that sends this many values to the first of some relays, which are named by number.
fn relays(values: usize, links: &[(usize, usize)]) -> Coupled {
    let mut model = Coupled::closed();
    let source = model.add("source", Script::new(&[(1.0, &vec![7; values])]));
    let count = links.iter().map(|&(from, to)| from.max(to) + 1).max().unwrap();
    let relays = Vec::from_iter((0..count).map(|index| model.add(index, Relay::default())));
    model.connect(source.outputs.value, relays[0].inputs.value);
    for &(from, to) in links {
        model.connect(relays[from].outputs.value, relays[to].inputs.value);
    }
    model
}

/// The members of the loop, which every engine must find within so many steps.
fn loop_within(steps: u64, formalism: Formalism, model: impl Fn() -> Coupled) -> Vec<String> {
    let engines = [Engine::Flat, Engine::Tree, Engine::Conservative, Engine::Optimistic];
    let faults = engines.map(|engine| {
        let options = Options::new().engine(engine).formalism(formalism).burst_limit(1000);
        match options.start(model()).unwrap().run(Stop::passive().or_after_steps(steps)) {
            Err(Error::Run(error)) => error.fault().clone(),
            other => panic!("{engine:?}: {other:?}"),
        }
    });
    assert!(faults.iter().all(|fault| *fault == faults[0]), "{faults:?}");
    let Fault::ZeroTimeLoop(members) = &faults[0] else { panic!("{faults:?}") };
    members.clone()
}

#[test]
fn a_loop_is_found_though_each_step_passes_the_limit() {
    for formalism in FORMALISMS {
        assert_eq!(loop_within(5, formalism, || relays(1200, &[(0, 1), (1, 0)])), ["0", "1"]);
    }
}

#[test]
fn a_loop_whose_bags_double_is_found_before_they_are_vast() {
    // After 24 steps a bag would have 2^11 values.
    let doubling = || relays(1, &[(0, 1), (0, 2), (1, 0), (2, 0)]);
    assert_eq!(loop_within(24, Formalism::Parallel, doubling), ["0", "1", "2"]);
    let wrapped = || {
        let mut model = Coupled::closed();
        model.add("w", Wrapped::new(doubling()).unwrap());
        model
    };
    assert_eq!(loop_within(24, Formalism::Parallel, wrapped), ["w.0", "w.1", "w.2"]);
}

#[test]
fn a_loop_longer_than_the_first_watch_is_found() {
    // Each of a ring of 20 also feeds 100 bystanders, so that a round is about 6000 of work.
    let links =
        (0..20).flat_map(|from| (20..120).chain([(from + 1) % 20]).map(move |to| (from, to)));
    let links = Vec::from_iter(links);
    assert_eq!(loop_within(400, Formalism::Parallel, || relays(1, &links)).len(), 20);
}

#[test]
fn a_cycle_that_ended_below_the_limit_is_no_loop() {
    // 100 values go 12 times round a pair, which is about 2400 of work, and then down a chain of 100.
    let mut model = Coupled::closed();
    let source = model.add("source", Script::new(&[(1.0, &[0; 100])]));
    let [ping, pong] = ["ping", "pong"].map(|name| model.add(name, Relay::default()));
    let chain = Vec::from_iter((0..100).map(|index| model.add(index, Relay::default())));
    model.connect(source.outputs.value, ping.inputs.value);
    model.connect_map(ping.outputs.value, pong.inputs.value, |rounds| rounds + 1);
    model.connect_filter(pong.outputs.value, ping.inputs.value, |&rounds| rounds < 12);
    model.connect_filter(pong.outputs.value, chain[0].inputs.value, |&rounds| rounds == 12);
    chain.windows(2).for_each(|pair| model.connect(pair[0].outputs.value, pair[1].inputs.value));
    let mut simulation = Options::new().burst_limit(5000).start(model).unwrap();
    assert_eq!(simulation.run(Stop::passive()), Ok(Ended::Passive));
}

#[test]
fn one_reply_early_in_a_burst_is_no_loop() {
    // Each of 100 senders gives `gate` 100 values to pass to `end`, which answers only the tenth's.
    let mut model = Coupled::closed();
    let [end, gate] = ["end", "gate"].map(|name| model.add(name, Relay::default()));
    for index in 0..100 {
        let source = model.add(index, Script::new(&[(1.0, &[index; 100])]));
        model.connect(source.outputs.value, gate.inputs.value);
    }
    model.connect_filter(gate.outputs.value, end.inputs.value, |&value| value < 100);
    model.connect_filter_map(end.outputs.value, gate.inputs.value, |&it| (it == 9).then_some(100));
    let mut simulation = Options::new().burst_limit(10_000).start(model).unwrap();
    assert_eq!(simulation.run(Stop::passive()), Ok(Ended::Passive));
}
