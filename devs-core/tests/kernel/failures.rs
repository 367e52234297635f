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
