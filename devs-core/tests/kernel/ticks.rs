//! What a caller can read after a failure, a pause or a change, on every engine.

use std::cell::Cell;

use devs_core::*;

use crate::fixtures::{FORMALISMS, In, Out};

/// Sends 0 at each whole time. `extra` ends `init` and each internal transition.
#[derive(Clone)]
pub(crate) struct Tick {
    pub(crate) timer: Timer,
    pub(crate) count: Counter,
    odd: Level,
    got: Vec<u32>,
    extra: fn(&mut Context),
    can_copy: bool,
}

fn tick(extra: fn(&mut Context)) -> Tick {
    let (count, odd, got) = Default::default();
    Tick { timer: Timer::until((), Time::from(1)), count, odd, got, extra, can_copy: true }
}

impl Atomic for Tick {
    type Input = In;
    type Output = Out;

    fn next_time(&self, _: Time) -> Time {
        self.timer.deadline()
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.send(Out::Value(0));
    }

    fn init(&mut self, cx: &mut Context) {
        (self.extra)(cx);
    }

    fn delta_int(&mut self, cx: &mut Context) {
        self.timer.hold_in((), Time::from(1), cx);
        self.count.increment();
        self.odd.set(cx.now(), self.count.get() % 2 == 1);
        (self.extra)(cx);
    }

    fn delta_ext(&mut self, _: Time, inputs: Bag<In>, _: &mut Context) {
        self.got.extend(inputs.map(|In::Value(value)| value));
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.counter("count", &mut self.count);
        visitor.level("odd", &mut self.odd);
    }

    fn copy(&self) -> Option<Self> {
        self.can_copy.then(|| self.clone())
    }

    fn lookahead(&self, _: PortId) -> Time {
        Time::from(1)
    }

    fn foresee(&self, plan: &mut Plan<Out>) -> bool {
        let mut time = self.timer.deadline();
        while time < plan.until() {
            plan.step(time, [Out::Value(0)]);
            time += Time::from(1);
        }
        true
    }
}

fn joined(a: Tick, b: Tick, translation: Option<Translation>) -> Coupled {
    let mut model = Coupled::closed();
    model.add("a", a);
    model.add("b", b);
    model.connect_named("a.value", "b.value", translation);
    model
}

/// `a` sends to `b`, so a unit of time has two steps and three transitions.
pub(crate) fn pair(extra: fn(&mut Context)) -> Coupled {
    joined(tick(extra), tick(|_| {}), None)
}

pub(crate) fn every_engine() -> [Options; 4] {
    [Engine::Flat, Engine::Tree, Engine::Conservative, Engine::Optimistic]
        .map(|engine| Options::new().engine(engine).threads(2))
}

fn boom(cx: &mut Context) {
    assert!(cx.now() < Time::from(200), "boom");
}

fn totals(simulation: &mut Simulation) -> (u64, u64, Option<f64>) {
    (simulation.steps(), simulation.transitions(), simulation.measures().get("b.count"))
}

#[test]
fn a_translation_with_a_state_sees_each_message_once() {
    for options in every_engine() {
        let serial = Cell::new(0);
        let number =
            Translation::new(move |_: &u32| Some(serial.replace(serial.get() + 1) + 1_u32));
        let mut simulation =
            options.start(joined(tick(|_| {}), tick(|_| {}), Some(number))).unwrap();
        simulation.run_until(5).unwrap();
        assert_eq!(simulation.state::<Tick>("b").unwrap().got, [1, 2, 3, 4, 5]);
        let report = simulation.engine_report();
        assert!(report.is_none_or(|report| report.to_string().contains("may keep a state")));
    }
}

#[test]
fn a_stateless_translation_may_be_cut() {
    for options in &every_engine()[2..] {
        let more = 7;
        let add = Translation::new(move |value: &u32| Some(value + more)).stateless();
        let mut simulation = options.start(joined(tick(|_| {}), tick(|_| {}), Some(add))).unwrap();
        simulation.run_until(5).unwrap();
        assert_eq!(simulation.state::<Tick>("b").unwrap().got, [7; 5]);
        assert_eq!(simulation.engine_report().unwrap().partitions(), 2);
    }
}

#[test]
fn after_a_panic_all_is_as_it_was_before_that_step() {
    for (options, is_observed) in every_engine().iter().flat_map(|it| [(it, false), (it, true)]) {
        let mut simulation = options.start(pair(boom)).unwrap();
        simulation.run_until(50).unwrap();
        let (stop, mut last) = (Stop::at(Time::from(1000)), 0);
        if is_observed {
            simulation.run_observed(stop, &mut |event: &Event| last = event.step()).unwrap_err();
            assert_eq!(last, 399, "{options:?}");
        } else {
            simulation.run(stop).unwrap_err();
        }
        assert_eq!(totals(&mut simulation), (398, 597, Some(199.0)), "{options:?}");
        assert_eq!(simulation.measures().get("b.odd"), Some(0.5));
        assert_eq!((simulation.now(), simulation.warnings()), (Time::from(200), vec![]));
    }
}

#[test]
fn a_failure_after_the_warm_up_completes_its_step_and_no_other() {
    let fail = |cx: &mut Context| {
        if cx.now() == Time::from(200) {
            cx.fail("worn out");
        }
    };
    let expected = [(399, 599, Some(109.0)), (200, 400, Some(110.0))];
    for options in every_engine() {
        for (formalism, expected) in FORMALISMS.into_iter().zip(expected) {
            let options = options.clone().formalism(formalism).warmup(Time::new(90.5));
            let mut simulation = options.start(pair(fail)).unwrap();
            simulation.run_until(90.75).unwrap();
            simulation.run_until(1000).unwrap_err();
            assert_eq!(totals(&mut simulation), expected, "{options:?}");
        }
    }
}

#[test]
fn a_failed_model_that_cannot_be_put_back_gets_a_warning() {
    let model = joined(tick(boom), Tick { can_copy: false, ..tick(|_| {}) }, None);
    let mut simulation = every_engine()[2].start(model).unwrap();
    simulation.run_until(100).unwrap();
    assert!(simulation.warnings().is_empty());
    simulation.run_until(1000).unwrap_err();
    assert!(simulation.warnings()[0].starts_with("`b`: it cannot be copied"));
}

#[test]
fn wrappers_pass_on_notes_and_blame() {
    let inner = pair(|cx| {
        cx.note("hello", || Datum::Null);
        boom(cx);
    });
    let (mut middle, mut model, mut authors) = (Coupled::closed(), Coupled::closed(), Vec::new());
    middle.add("v", Wrapped::new(inner).unwrap());
    model.add("w", Wrapped::new(middle).unwrap());
    let mut observer = |event: &Event| authors.extend(event.note().map(|_| event.path()));
    let error = Simulation::new(model).unwrap().run_observed(Stop::passive(), &mut observer);
    assert_eq!(error.unwrap_err().to_string(), "`w.v.a` at time 200: panic: boom");
    assert_eq!(authors, ["w.v.a"; 200]);

    let mut model = Coupled::closed();
    model.add("w", Wrapped::new(pair(|_| panic!("early"))).unwrap());
    assert_eq!(Simulation::new(model).unwrap_err().to_string(), "`w.a` at time 0: panic: early");
}

#[test]
fn an_observer_that_pauses_misses_no_step() {
    struct Until(u64, Vec<u64>);
    impl Observer for Until {
        fn event(&mut self, event: &Event<'_>) {
            self.1.extend((event.kind() == EventKind::Internal).then(|| event.step()));
        }
        fn is_finished(&self) -> bool {
            self.1.last() >= Some(&self.0)
        }
    }
    for options in every_engine() {
        let (mut simulation, mut seen) = (options.start(pair(|_| {})).unwrap(), Until(0, vec![]));
        for pause in [35, 36, 41, 1000] {
            seen.0 = pause;
            simulation.run_observed(Stop::at(Time::from(100)), &mut seen).unwrap();
            assert_eq!(seen.1, Vec::from_iter(1..=pause.min(200)), "{options:?}");
        }
    }
}

#[test]
fn a_stop_in_init_does_not_pass_for_the_end() {
    for options in every_engine() {
        let mut simulation = options.start(pair(Context::stop)).unwrap();
        assert_eq!(simulation.step(), Ok(Some(Time::from(1))));
    }
}

#[test]
fn a_failed_harness_takes_no_input_and_keeps_its_outputs() {
    let mut harness = Harness::new(tick(boom)).unwrap();
    let error = harness.run_until(1000).unwrap_err();
    assert_eq!(harness.inject(300, In::Value(1)).err(), Some(error));
    let expected = (1..=200).map(|time| (Time::from(time), Out::Value(0)));
    assert_eq!(harness.take_outputs(), Vec::from_iter(expected));
}
