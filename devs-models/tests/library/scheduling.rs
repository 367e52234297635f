//! Event routines and facilities. Every expected figure is worked out by hand.

use devs_core::{Harness, NoPorts, Ports, Time, Visitor};
use devs_models::scheduling::{EventModel, Events, Facility, Scheduler};

#[derive(Clone, Ports)]
enum Out {
    Done(u64),
}

enum Event {
    /// A token, its priority and its work.
    Preempt(u64, i32, i32),
    Begin(u64, i32),
    Release(u64),
    Say(u64),
}

struct Shop(Facility<Event>, fn(&mut Scheduler<Shop>));

impl EventModel for Shop {
    type Event = Event;
    type Input = NoPorts;
    type Output = Out;

    fn start(&mut self, s: &mut Scheduler<Self>) {
        self.1(s);
    }

    fn on_event(&mut self, event: Event, s: &mut Scheduler<Self>) {
        match event {
            Event::Preempt(token, priority, work) => {
                self.0.preempt(s, token, priority, Event::Begin(token, work))
            }
            Event::Begin(token, work) => self.0.serve(s, token, work, Event::Release(token)),
            Event::Release(token) => {
                self.0.release(s, token);
                s.send(Out::Done(token));
            }
            Event::Say(number) => s.send(Out::Done(number)),
        }
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        self.0.visit(visitor);
    }
}

fn shop(servers: usize, start: fn(&mut Scheduler<Shop>)) -> Harness<Events<Shop>> {
    Harness::new(Events::new(Shop(Facility::new("cpu", servers), start))).unwrap()
}

fn done(shop: &mut Harness<Events<Shop>>) -> Vec<(f64, u64)> {
    let sent = shop.run_until(Time::from(20)).unwrap();
    sent.into_iter().map(|(time, Out::Done(token))| (time.as_f64(), token)).collect()
}

#[test]
fn events_come_by_time_then_priority_then_order_unless_cancelled() {
    let mut shop = shop(1, |s| {
        let first = s.schedule(1, Event::Say(0));
        (1..=3).for_each(|number| _ = s.schedule(2, Event::Say(number)));
        s.schedule_with_priority(2, 1, Event::Say(4));
        assert!(s.cancel(first).is_some() && s.cancel(first).is_none());
        assert_eq!(s.cancel_if(|event| matches!(event, Event::Say(2))), 1);
    });
    assert_eq!(done(&mut shop), [(2.0, 4), (2.0, 1), (2.0, 3)]);
}

#[test]
fn the_lowest_priority_is_preempted_and_resumes_before_its_equals() {
    let mut shop = shop(2, |s| {
        s.schedule(0, Event::Preempt(1, 0, 10));
        s.schedule(0, Event::Preempt(2, 1, 9));
        s.schedule(1, Event::Preempt(3, 0, 2));
        s.schedule(4, Event::Preempt(4, 2, 3));
    });
    assert_eq!(done(&mut shop), [(7.0, 4), (9.0, 2), (11.0, 3), (13.0, 1)]);
    // The work is 24, in 5 periods. Token 3 waits for 8, and token 1 for 3.
    let report = [
        ("utilization", 0.6),
        ("busy_period", 4.8),
        ("queue_length", 0.55),
        ("releases", 4.0),
        ("preemptions", 1.0),
        ("queued", 1.0),
    ];
    for (name, expected) in report {
        assert_eq!(shop.measure(&format!("cpu.{name}")), Some(expected), "{name}");
    }
}

#[test]
fn releasing_what_one_does_not_hold_is_an_error() {
    let outcome = shop(1, |s| _ = s.schedule(1, Event::Release(7))).run_until(Time::from(2));
    let error = outcome.err().unwrap().to_string();
    assert!(error.contains("token 7 does not hold `cpu`"), "{error}");
}
