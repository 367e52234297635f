//! An executive changes its own coupled model: a desk keeps one server for every two jobs, from one
//! to six. Jobs come at a rate of 3, and a server does one in a mean time of 1.

use devs_core::*;
use devs_models::{Generator, Quantity};

const MOST_SERVERS: usize = 6;

fn servers_for(jobs: usize) -> usize {
    jobs.div_ceil(2).clamp(1, MOST_SERVERS)
}

#[derive(Ports)]
enum Start {
    Start,
}

#[derive(Ports)]
enum Done {
    Done,
}

#[derive(Default)]
struct Server {
    work: Timer,
    service: Stream,
}

impl Atomic for Server {
    type Input = Start;
    type Output = Done;

    fn next_time(&self, _: Time) -> Time {
        self.work.deadline()
    }

    fn lambda(&self, out: &mut Outbox<Done>) {
        out.send(Done::Done);
    }

    fn delta_int(&mut self, _: &mut Context) {
        self.work.passivate();
    }

    fn delta_ext(&mut self, _: Time, _: Bag<Start>, cx: &mut Context) {
        self.work.hold_in((), Time::new(self.service.exponential(1.0)), cx);
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.stream("service", &mut self.service);
    }
}

#[derive(Ports)]
enum DeskIn {
    Job,
    Done(usize, ()),
}

#[derive(Ports)]
enum DeskOut {
    Start(usize, ()),
}

/// Each server has a seat, which is an element of the desk's vector ports.
#[derive(Default)]
struct Desk {
    waiting: usize,
    idle: Vec<usize>,
    busy: Vec<usize>,
    starting: Vec<usize>,
    jobs: Level,
    servers: Level,
}

impl Desk {
    fn staff(&mut self, cx: &mut Context) {
        let jobs = self.waiting + self.busy.len();
        let wanted = servers_for(jobs);
        for seat in 0..MOST_SERVERS {
            let (hired, name) = (self.idle.len() + self.busy.len(), format!("server{seat}"));
            if hired > wanted && self.idle.contains(&seat) {
                cx.structure().remove(name);
                self.idle.retain(|&it| it != seat);
            } else if hired < wanted && !self.idle.contains(&seat) && !self.busy.contains(&seat) {
                cx.structure()
                    .add(&name, Server::default())
                    .connect(format!("desk.start[{seat}]"), format!("{name}.start"), None)
                    .connect(format!("{name}.done"), format!("desk.done[{seat}]"), None);
                self.idle.push(seat);
            }
        }
        while self.waiting > 0
            && let Some(seat) = self.idle.pop()
        {
            self.waiting -= 1;
            self.busy.push(seat);
            self.starting.push(seat);
        }
        self.jobs.set(cx.now(), jobs as f64);
        self.servers.set(cx.now(), (self.idle.len() + self.busy.len()) as f64);
    }
}

impl Atomic for Desk {
    type Input = DeskIn;
    type Output = DeskOut;

    fn ta(&self) -> Time {
        if self.starting.is_empty() { Time::INFINITY } else { Time::ZERO }
    }

    fn lambda(&self, out: &mut Outbox<DeskOut>) {
        out.extend(self.starting.iter().map(|&seat| DeskOut::Start(seat, ())));
    }

    fn init(&mut self, cx: &mut Context) {
        self.staff(cx);
    }

    fn delta_int(&mut self, _: &mut Context) {
        self.starting.clear();
    }

    fn delta_ext(&mut self, _: Time, inputs: Bag<DeskIn>, cx: &mut Context) {
        for input in inputs {
            match input {
                DeskIn::Job => self.waiting += 1,
                DeskIn::Done(seat, ()) => {
                    self.busy.retain(|&it| it != seat);
                    self.idle.push(seat);
                }
            }
        }
        self.staff(cx);
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.level("jobs", &mut self.jobs);
        visitor.level("servers", &mut self.servers);
    }

    fn ports(&self, ports: &mut Interface) {
        ports.resize(Direction::Input, "done", MOST_SERVERS);
        ports.resize(Direction::Output, "start", MOST_SERVERS);
    }
}

/// The mean of a function of the number of jobs, which is a birth-death process.
fn theory(of: fn(usize) -> usize) -> f64 {
    let (mut weight, mut sum, mut total) = (1.0, 0.0, 0.0);
    for jobs in 0..100 {
        (sum, total) = (sum + weight * of(jobs) as f64, total + weight);
        weight *= 3.0 / servers_for(jobs + 1) as f64;
    }
    sum / total
}

fn main() -> Result<(), Error> {
    let mut office = Coupled::closed();
    let arrivals = office.add("arrivals", Generator::every(Quantity::exponential(1.0 / 3.0)));
    let desk = office.add("desk", Desk::default());
    office.connect(arrivals.outputs.job, desk.inputs.job);

    let mut model = Coupled::closed();
    model.add("office", office.with_executive("desk")?);
    let mut simulation = Simulation::new(model)?;
    simulation.run_until(20_000)?;

    for (name, theory) in [("jobs", theory(|jobs| jobs)), ("servers", theory(servers_for))] {
        let found = simulation.measures().get(&format!("office.desk.{name}")).unwrap_or(f64::NAN);
        println!("{found:.3} {name} on average; theory says {theory:.4}");
        assert!((found / theory - 1.0).abs() < 0.02);
    }
    Ok(())
}
