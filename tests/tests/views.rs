//! One queue, written in every view, against Lindley's recursion and two textbook traces.

use devs_core::{Coupled, Event, EventKind, NoPorts, Ports, Simulation, Stop, Stream, Time};
use devs_models::process::{Processes, hold, spawn};
use devs_models::scheduling::{EventModel, Events, Facility, Scheduler};
use devs_runner::{ModelFile, Registry};
use serde_json::{Value, json};

/// Each customer's gap from the one before, and work.
type Customers = [(f64, f64)];

#[derive(Clone, Ports)]
enum Out {
    Out(u64),
}

fn from_json(model: Value) -> Coupled {
    let file = ModelFile::parse("queue.json", &model.to_string(), &Registry::new()).unwrap();
    file.load(&[]).unwrap().build().unwrap()
}

fn as_station(customers: &Customers) -> Coupled {
    let (gaps, work): (Vec<_>, Vec<_>) = customers.iter().copied().unzip();
    from_json(json!({
        "components": { "door": { "type": "generator", "interval": gaps }, "desk": { "type": "station", "service": work } },
        "couplings": ["door.out -> desk.in"],
    }))
}

fn as_event_graph(customers: &Customers) -> Coupled {
    let (gaps, work): (Vec<_>, Vec<_>) = customers.iter().copied().unzip();
    let events = json!({
        "arrive": { "set": { "came": "came + 1" }, "schedule": [
            { "event": "begin", "if": "came == left + 1" },
            { "event": "arrive", "after": "gaps[came]", "if": "came < len(gaps)" }] },
        "begin": { "schedule": { "event": "finish", "after": "work[left]", "with": "left + 1" } },
        "finish": { "set": { "left": "x" }, "output": { "out": "x" }, "schedule": { "event": "begin", "if": "came > left" } },
    });
    from_json(json!({
        "models": { "queue": {
            "outputs": { "out": "number" }, "state": { "came": 0, "left": 0, "gaps": gaps, "work": work },
            "start": { "event": "arrive", "after": "gaps[0]" }, "events": events,
        } },
        "components": { "desk": { "type": "queue" } },
    }))
}

enum Step {
    Arrive,
    Begin,
    Finish,
}

struct Routines(Vec<(f64, f64)>, Facility<(Step, u64)>);

impl EventModel for Routines {
    type Event = (Step, u64);
    type Input = NoPorts;
    type Output = Out;

    fn start(&mut self, s: &mut Scheduler<Self>) {
        s.schedule(self.0[0].0, (Step::Arrive, 0));
    }

    fn on_event(&mut self, (step, token): (Step, u64), s: &mut Scheduler<Self>) {
        let Routines(customers, server) = self;
        match step {
            Step::Arrive => {
                server.request(s, token, 0, (Step::Begin, token));
                if let Some(&(gap, _)) = customers.get(token as usize + 1) {
                    s.schedule(gap, (Step::Arrive, token + 1));
                }
            }
            Step::Begin => {
                server.serve(s, token, customers[token as usize].1, (Step::Finish, token))
            }
            Step::Finish => {
                server.release(s, token);
                s.send(Out::Out(token));
            }
        }
    }
}

fn as_routines(customers: &Customers) -> Coupled {
    let mut model = Coupled::closed();
    model.add("desk", Events::new(Routines(customers.into(), Facility::new("server", 1))));
    model
}

fn as_processes(customers: &Customers) -> Coupled {
    let (mut desk, customers) = (Processes::<NoPorts, Out>::new(), customers.to_vec());
    let (server, mailbox) = (desk.resource("server", 1), desk.mailbox());
    desk.spawn("door", async move {
        for (token, (gap, work)) in (0..).zip(customers) {
            hold(gap).await;
            spawn("customer", async move {
                let _claim = server.request().await;
                hold(work).await;
                mailbox.send(Out::Out(token));
            });
        }
    });
    let mut model = Coupled::closed();
    model.add("desk", desk);
    model
}

#[track_caller]
fn assert_departures(customers: &Customers, expected: &[Time]) {
    for (view, build) in [as_station, as_event_graph, as_routines, as_processes].iter().enumerate()
    {
        let mut times = Vec::new();
        let mut note = |event: &Event<'_>| {
            if event.kind() == EventKind::Output && event.path() == "desk" {
                times.push(event.time());
            }
        };
        Simulation::new(build(customers))
            .unwrap()
            .run_observed(Stop::passive(), &mut note)
            .unwrap();
        assert_eq!(times, expected, "view {view}");
    }
}

#[test]
fn every_view_gives_the_departures_of_lindleys_recursion() {
    // Tenths, so that many arrivals tie with departures.
    let mut stream = Stream::from_seed(1);
    let mut tenths = |below| stream.index(below) as f64 / 10.0;
    let customers: Vec<_> = (0..500).map(|_| (tenths(11), tenths(10))).collect();
    let (mut arrival, mut departure) = (Time::ZERO, Time::ZERO);
    let depart = |&(gap, work): &(f64, f64)| {
        arrival += Time::new(gap);
        departure = departure.max(arrival) + Time::new(work);
        departure
    };
    assert_departures(&customers, &customers.iter().map(depart).collect::<Vec<_>>());
}

#[test]
fn services_start_as_in_the_textbook_traces() {
    for (gap, work, starts) in [(0.4, 0.5, [0.0, 0.5, 1.0]), (0.5, 0.6, [0.0, 0.6, 1.2])] {
        let ends = starts.map(|start| Time::new(start) + Time::new(work));
        assert_departures(&[(0.0, work), (gap, work), (gap, work)], &ends);
    }
}
