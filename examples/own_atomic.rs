//! An atomic of one's own, with a stream and measures: a stair light that a push keeps on for a while.

use devs_core::*;
use devs_models::{Generator, Quantity};

#[derive(Ports)]
enum In {
    Push,
}

#[derive(Ports, Debug, PartialEq)]
enum Out {
    /// How many pushes kept the light on.
    Off(u32),
}

#[derive(Default)]
struct StairLight {
    /// The timer is a cheap one: it runs for a time between these.
    timer: (f64, f64),
    pushes: Timer<u32>,
    jitter: Stream,
    lit: Level,
}

impl Atomic for StairLight {
    type Input = In;
    type Output = Out;

    fn next_time(&self, _: Time) -> Time {
        self.pushes.deadline()
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.send(Out::Off(*self.pushes.get()));
    }

    fn delta_int(&mut self, cx: &mut Context) {
        self.pushes.passivate();
        self.lit.set(cx.now(), false);
    }

    fn delta_ext(&mut self, _: Time, inputs: Bag<In>, cx: &mut Context) {
        let (shortest, longest) = self.timer;
        let timer = shortest + (longest - shortest) * self.jitter.uniform();
        self.pushes.hold_in(self.pushes.get() + inputs.len() as u32, Time::new(timer), cx);
        self.lit.set(cx.now(), true);
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.stream("jitter", &mut self.jitter);
        visitor.level("lit", &mut self.lit);
    }
}

fn light(shortest: f64, longest: f64) -> StairLight {
    StairLight { timer: (shortest, longest), ..StairLight::default() }
}

fn main() -> Result<(), Error> {
    // Alone: the second push restarts the timer.
    let mut harness = Harness::new(light(2.0, 2.0))?;
    harness.inject(1, In::Push)?.inject(2.5, In::Push)?;
    assert_eq!(harness.run_until(10)?, [(Time::new(4.5), Out::Off(2))]);

    // Coupled: a signal input takes any value, here jobs.
    let mut house = Coupled::closed();
    let people = house.add("people", Generator::every(Quantity::exponential(5.0)));
    let stairs = house.add("stairs", light(1.0, 3.0));
    house.connect(people.outputs.job, stairs.inputs.push);
    let mut simulation = Options::new().seed(42).start(house)?;
    simulation.run_until(200_000)?;

    // It is lit when the last push, an exponential time ago, is younger than its timer.
    let theory = 1.0 - 2.5 * (f64::exp(-0.2) - f64::exp(-0.6));
    let lit = simulation.measures().get("stairs.lit").unwrap_or(f64::NAN);
    println!("lit {lit:.3} of the time; theory says {theory:.3}");
    assert!((lit - theory).abs() < 0.01);
    Ok(())
}
