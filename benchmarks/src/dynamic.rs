//! Visitors come at random, stay for an exponential time of mean 1, and leave. A life is a birth and
//! a removal, with the steps of the source and the visitor that cause them.

use devs_core::{
    Atomic, Bag, Context, Coupled, NoPorts, Outbox, Ports, Simulation, Stream, Time, Visitor,
};
use devs_runner::{ModelFile, Registry};

use crate::Outcome;
use crate::comparison::{Comparison, Metric};
use crate::sample::{Sample, measure};

const A_LIFE: Metric = Metric::RunFor("a life");

pub fn comparisons() -> Vec<Comparison> {
    let from_file = |settings| move || run(from_file(settings)?, 1e4, 2e6);
    vec![
        Comparison::new("Population of 10,000", || in_rust(1e4, 2e6)).row_alone(A_LIFE),
        Comparison::new("Population of a million", || in_rust(1e6, 4e6)).row_alone(A_LIFE),
        Comparison::new("Population of 10,000 from JSON", from_file("exponential(1)"))
            .row_alone(A_LIFE),
        Comparison::new("Population of 10,000 from JSON, reading x", from_file("x.stay"))
            .row_alone(A_LIFE),
        Comparison::new("Population, ten million lives", || in_rust(1e4, 1e7))
            .against("one million", || in_rust(1e4, 1e6).map(|sample| sample.scaled(10.0)))
            .tolerance(0.01)
            .row(Metric::Memory, "one million"),
    ]
}

#[derive(Ports)]
enum Out {
    Ring,
}

/// Rings after an exponential time, once or again and again.
struct Bell {
    mean: f64,
    repeats: bool,
    next: Time,
    times: Stream,
}

fn bell(mean: f64, repeats: bool) -> Bell {
    Bell { mean, repeats, next: Time::INFINITY, times: Stream::default() }
}

impl Atomic for Bell {
    type Input = NoPorts;
    type Output = Out;

    fn next_time(&self, _: Time) -> Time {
        self.next
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.send(Out::Ring);
    }

    fn init(&mut self, cx: &mut Context) {
        self.next = cx.now() + Time::new(self.times.exponential(self.mean));
    }

    fn delta_int(&mut self, cx: &mut Context) {
        if self.repeats { self.init(cx) } else { self.next = Time::INFINITY }
    }

    fn delta_ext(&mut self, _: Time, _: Bag<NoPorts>, _: &mut Context) {}

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.stream("times", &mut self.times);
    }
}

fn in_rust(alive: f64, lives: f64) -> Outcome<Sample> {
    let mut model = Coupled::closed();
    let gate = model.add("gate", bell(1.0 / alive, true));
    let visitors = model.add_population("visitor", alive as usize, |_| bell(1.0, false))?;
    model.connect(gate.outputs.ring, visitors.add);
    model.connect(visitors.members.outputs.ring, visitors.remove);
    run(model, alive, lives)
}

/// `visit` is the length of a visit; as `x`, it is what the coupling draws.
fn from_file(visit: &str) -> Outcome<Coupled> {
    let set = if visit == "x.stay" { r#", "set": { "stay": "exponential(1)" }"# } else { "" };
    let text = r#"{
      "models": { "visitor": {
        "parameters": { "visit": 1 },
        "outputs": { "leave": "signal" },
        "levels": { "inside": "phase == 'looking'" },
        "phases": {
          "looking": { "hold": "visit", "output": { "leave": true }, "then": { "to": "outside" } },
          "outside": {} } } },
      "components": {
        "gate": { "type": "generator", "interval": "exponential(0.0001)" SET },
        "visitor": { "type": "visitor", "count": 0, "visit": "VISIT", "$dynamic": true } },
      "couplings": ["gate.out -> visitor.$add", "visitor[*].leave -> visitor.$remove"] }"#;
    let text = text.replace("VISIT", visit).replace("SET", set);
    Ok(ModelFile::parse("visitors.json", &text, &Registry::new())?.load(&[])?.build()?)
}

fn run(model: Coupled, alive: f64, lives: f64) -> Outcome<Sample> {
    measure(
        || Ok(Simulation::new(model)?),
        |simulation| Ok(simulation.run_until(lives / alive)?),
        |simulation, _| Ok(Vec::from_iter(simulation.measures().get("visitor.removed"))),
    )
}
