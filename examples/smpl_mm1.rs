//! M/M/1 as event routines around a facility, with the facility's report.

use devs_core::{Coupled, Error, NoPorts, Simulation, Stream, Visitor};
use devs_models::scheduling::{EventModel, Events, Facility, Scheduler};

/// Each carries its customer's token.
enum Event {
    Arrive(u64),
    Begin(u64),
    Finish(u64),
}

struct Queue {
    server: Facility<Event>,
    gaps: Stream,
    work: Stream,
}

impl EventModel for Queue {
    type Event = Event;
    type Input = NoPorts;
    type Output = NoPorts;

    fn start(&mut self, s: &mut Scheduler<Self>) {
        s.schedule(0, Event::Arrive(1));
    }

    fn on_event(&mut self, event: Event, s: &mut Scheduler<Self>) {
        match event {
            Event::Arrive(token) => {
                s.schedule(self.gaps.exponential(200.0), Event::Arrive(token + 1));
                self.server.request(s, token, 0, Event::Begin(token));
            }
            Event::Begin(token) => {
                self.server.serve(s, token, self.work.exponential(100.0), Event::Finish(token))
            }
            Event::Finish(token) => self.server.release(s, token),
        }
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.stream("gaps", &mut self.gaps);
        visitor.stream("work", &mut self.work);
        self.server.visit(visitor);
    }
}

fn main() -> Result<(), Error> {
    let (gaps, work) = Default::default();
    let mut model = Coupled::closed();
    model.add("queue", Events::new(Queue { server: Facility::new("server", 1), gaps, work }));
    let mut simulation = Simulation::new(model)?;
    simulation.run_until(20_000_000)?;
    let measures = simulation.measures();

    // At load 0.5, half of the 100,000 customers must queue.
    let theory = [
        ("utilization", 0.5),
        ("busy_period", 100.0),
        ("queue_length", 0.5),
        ("releases", 100_000.0),
        ("preemptions", 0.0),
        ("queued", 50_000.0),
    ];
    for (name, expected) in theory {
        let value = measures.get(&format!("queue.server.{name}")).unwrap_or(f64::NAN);
        println!("{name:<14}{value:>12.3}");
        assert!((value - expected).abs() <= 0.07 * expected);
    }
    Ok(())
}
