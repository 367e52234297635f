//! Epochs with more steps than memory should hold.

use devs_core::{Atomic, Bag, Context, Options, Outbox, PortId, Time};

use crate::fixtures::*;

const LOOKAHEAD: u32 = 1_000_000;

/// Acts once in each period, and sends at every hundred thousandth step.
#[derive(Clone)]
struct Ticker {
    period: Time,
    ticks: u32,
}

impl Atomic for Ticker {
    type Input = In;
    type Output = Out;

    fn ta(&self) -> Time {
        self.period
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.extend(self.ticks.is_multiple_of(100_000).then_some(Out::Value(self.ticks)));
    }

    fn delta_int(&mut self, _: &mut Context) {
        self.ticks += 1;
    }

    fn delta_ext(&mut self, _: Time, _: Bag<In>, _: &mut Context) {}

    fn lookahead(&self, _: PortId) -> Time {
        LOOKAHEAD.into()
    }

    fn copy(&self) -> Option<Self> {
        Some(self.clone())
    }
}

/// The ticker feeds `n0`, which is in its own partition, or `n1`, which is not.
fn run(period: u32, receiver: &str, options: &Options) -> (Vec<String>, u64) {
    let mut model = network([node(LOOKAHEAD, &[]), node(LOOKAHEAD, &[])], &[(0, 1)]);
    model.add("ticker", Ticker { period: period.into(), ticks: 0 });
    model.connect_named("ticker.value", &format!("{receiver}.value"), None);
    let options = options.clone().burst_limit(1_050_000).place("ticker", 0);
    let mut simulation = options.start(model).unwrap();
    let lines = story(&mut simulation, 510_000, false);
    let is_parallel = simulation.engine_report().is_some();
    (lines, if is_parallel { count(&simulation, "epochs") } else { 0 })
}

#[test]
fn a_zero_time_loop_that_sends_across_a_cut_is_found() {
    let (expected, _) = run(0, "n1", &Options::new());
    assert!(expected[0].contains("loop"), "{expected:?}");
    for options in engines(&placed(&[0, 1])).iter().step_by(4) {
        assert_same(&run(0, "n1", options).0, &expected, options);
    }
}

#[test]
fn a_lookahead_that_spans_the_run_does_not_make_it_one_epoch() {
    for receiver in ["n0", "n1"] {
        let options = &engines(&placed(&[0, 1]))[0];
        let (found, epochs) = run(1, receiver, options);
        assert_same(&found, &run(1, receiver, &Options::new()).0, options);
        assert!(epochs > 1);
    }
}
