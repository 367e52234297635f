//! Counters, tallies and levels.

use devs_core::*;

use crate::fixtures::In;

/// Measures its inputs in every way.
#[derive(Default)]
struct Gauge {
    seen: Counter,
    values: Tally,
    level: Level,
}

impl Atomic for Gauge {
    type Input = In;
    type Output = NoPorts;

    fn ta(&self) -> Time {
        Time::INFINITY
    }

    fn lambda(&self, _: &mut Outbox<NoPorts>) {}

    fn delta_int(&mut self, _: &mut Context) {}

    fn delta_ext(&mut self, _: Time, inputs: Bag<In>, cx: &mut Context) {
        for In::Value(value) in inputs {
            self.seen.increment();
            self.values.observe(value.into());
            self.level.set(cx.now(), value);
        }
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.counter("seen", &mut self.seen);
        visitor.rate("rate", &self.seen);
        visitor.tally("values", &mut self.values);
        visitor.level("level", &mut self.level);
    }
}

fn gauge(inputs: &[(u32, u32)], warmup: u32, until: u32) -> Harness<Gauge> {
    let mut harness =
        Harness::with_options(Gauge::default(), &Options::new().warmup(warmup.into())).unwrap();
    for &(time, value) in inputs {
        harness.inject(time, In::Value(value)).unwrap();
    }
    harness.run_until(until).unwrap();
    harness
}

#[test]
fn a_level_is_averaged_to_the_end_and_ignores_values_held_for_no_time() {
    let mut gauge = gauge(&[(2, 9), (2, 3), (6, 1), (10, 7)], 0, 10);
    assert_eq!(gauge.measure("level"), Some((4.0 * 3.0 + 4.0) / 10.0));
    assert_eq!(gauge.measure("level.max"), Some(3.0));
    assert_eq!(gauge.measure("level.now"), Some(7.0));
    assert_eq!(gauge.measure("rate"), Some(0.4));
}

#[test]
fn a_warm_up_drops_the_events_at_its_end_and_keeps_levels() {
    let mut gauge = gauge(&[(1, 8), (4, 2), (6, 5)], 4, 8);
    assert_eq!(gauge.measure("seen"), Some(1.0));
    assert_eq!(gauge.measure("values"), Some(5.0));
    assert_eq!(gauge.measure("level"), Some(3.5));
    assert_eq!(gauge.measure("level.max"), Some(5.0));
    assert_eq!(gauge.measure("rate"), Some(0.25));
}

#[test]
fn a_mean_of_nothing_has_no_value() {
    let mut gauge = gauge(&[], 0, 0);
    for name in ["values", "values.min", "values.sd", "values.p50", "level", "level.max", "rate"] {
        assert_eq!(gauge.measure(name), None, "{name}");
    }
    assert_eq!(gauge.measure("values.count"), Some(0.0));
}

#[test]
fn a_probe_reads_what_the_list_shows() {
    let mut model = Coupled::<In, NoPorts>::new();
    let gauge = model.add("gauge", Gauge::default());
    model.connect(model.inputs().value, gauge.inputs.value);
    let mut simulation = Simulation::new(model).unwrap();
    (1..9_u32).for_each(|value| simulation.inject(value, "value", value * value).unwrap());
    simulation.run_until(Time::from(10)).unwrap();
    for reading in simulation.measures().iter() {
        let probe = simulation.probe(reading.name()).unwrap();
        assert_eq!(simulation.read(probe), reading.value(), "{}", reading.name());
    }
    assert!(simulation.probe("gauge.seen.max").is_none());
}

#[test]
fn variance_survives_a_large_offset() {
    let mut tally = Tally::default();
    [4.0, 7.0, 13.0, 16.0].into_iter().for_each(|value| tally.observe(1e12 + value));
    assert_eq!(tally.mean(), Some(1e12 + 10.0));
    assert!((tally.sd().unwrap() - 30_f64.sqrt()).abs() < 1e-9);
}

#[test]
fn percentiles_are_within_one_percent_at_any_scale_and_sign() {
    let (mut stream, mut tally) = (Stream::from_seed(3), Tally::default());
    let draw = |_| (stream.index(4) as f64 - 1.0) * 10_f64.powf(stream.uniform() * 40.0 - 20.0);
    let mut values: Vec<f64> = (0..20_000).map(draw).collect();
    values.iter().for_each(|&value| tally.observe(value));
    values.sort_by(f64::total_cmp);
    for percent in 1..=100 {
        let (exact, estimate) =
            (values[percent * 200 - 1], tally.percentile(percent as f64).unwrap());
        assert!(
            (estimate - exact).abs() <= exact.abs() / 100.0,
            "p{percent} is {estimate}, not {exact}"
        );
    }
}

#[test]
fn a_histogram_counts_every_observation_however_few_or_many() {
    // Whole numbers up to 128 have buckets of their own.
    let values = [-3.0, 0.0, 1.0, 100.0];
    for each in [1, 3, 4, 15, 16, 19, 200_000] {
        let mut tally = Tally::default();
        (0..each).for_each(|_| values.iter().for_each(|&value| tally.observe(value)));
        assert_eq!(Vec::from_iter(tally.histogram()), values.map(|value| (value, each)));
    }
}
