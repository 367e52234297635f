//! Small models that are wired by hand, and the means to compare two runs.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use devs_core::{
    Atomic, Bag, Cancellation, Context, Coupled, Datum, Engine, Event, Options, Outbox, PortId,
    Ports, Simulation, Stop, Synchronization, Tally, Time, Visitor,
};

#[derive(Clone, Ports)]
pub(crate) enum In {
    Value(u32),
}

#[derive(Clone, Ports)]
pub(crate) enum Out {
    Value(u32),
}

pub(crate) type Hook = Arc<dyn Fn(&mut Context) + Send + Sync>;

/// Passes each value on after its delay, one in each step. What it sends
/// depends on the order of all that it got.
#[derive(Clone, Default)]
pub(crate) struct Node {
    pub(crate) delay: u32,
    /// The lookahead that it declares.
    pub(crate) promise: u32,
    /// Whether an input drops what is not yet certain to leave, as a timeout that is wound again.
    pub(crate) rewinds: bool,
    pub(crate) waiting: VecDeque<(Time, u32)>,
    pub(crate) digest: u32,
    pub(crate) now: Time,
    pub(crate) seen: Tally,
    pub(crate) on_input: Option<Hook>,
}

pub(crate) fn node(delay: u32, starts: &[u32]) -> Node {
    let waiting = starts.iter().map(|&time| (Time::from(time), time)).collect();
    Node { delay, promise: delay, waiting, ..Node::default() }
}

impl Atomic for Node {
    type Input = In;
    type Output = Out;

    fn ta(&self) -> Time {
        self.waiting.front().map_or(Time::INFINITY, |&(due, _)| due - self.now)
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        out.send(Out::Value(self.waiting[0].1));
    }

    fn delta_int(&mut self, cx: &mut Context) {
        self.now = cx.now();
        self.waiting.pop_front();
    }

    fn delta_ext(&mut self, elapsed: Time, inputs: Bag<In>, cx: &mut Context) {
        self.now = cx.now();
        self.on_input.iter().for_each(|hook| hook(cx));
        for In::Value(value) in inputs {
            self.digest = (self.digest * 31 + value + elapsed.as_f64() as u32) % 1009;
            self.seen.observe(self.digest.into());
            if self.digest.is_multiple_of(7) {
                std::thread::yield_now();
            }
            let earliest = self.now + Time::from(self.delay);
            self.waiting.retain(|&(due, _)| !self.rewinds || due < earliest);
            // The limit must not count what an input could have changed, or it would break the promise.
            if self.waiting.iter().filter(|entry| entry.0 >= earliest).count() < 3 {
                self.waiting.insert(
                    self.waiting.partition_point(|entry| entry.0 <= earliest),
                    (earliest, self.digest),
                );
            }
        }
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.tally("seen", &mut self.seen);
    }

    fn show(&self) -> Option<Datum> {
        Some(f64::from(self.digest).into())
    }

    fn lookahead(&self, _: PortId) -> Time {
        self.promise.into()
    }

    fn copy(&self) -> Option<Self> {
        Some(self.clone())
    }
}

/// The nodes are `n0`, `n1` and so on. The first is also coupled to the model's own ports.
pub(crate) fn network(
    nodes: impl IntoIterator<Item = Node>,
    links: &[(usize, usize)],
) -> Coupled<In, Out> {
    let mut model = Coupled::<In, Out>::new();
    let nodes: Vec<_> = nodes
        .into_iter()
        .enumerate()
        .map(|(index, node)| model.add(format!("n{index}"), node))
        .collect();
    links
        .iter()
        .for_each(|&(from, to)| model.connect(nodes[from].outputs.value, nodes[to].inputs.value));
    model.connect(model.inputs().value, nodes[0].inputs.value);
    model.connect(nodes[0].outputs.value, model.outputs().value);
    model
}

pub(crate) fn engines(base: &Options) -> [Options; 8] {
    let (conservative, optimistic) = (
        base.clone().engine(Engine::Conservative),
        base.clone().engine(Engine::Optimistic).window(Time::from(12)),
    );
    [
        conservative.clone(),
        conservative.clone().synchronization(Synchronization::Windows),
        conservative.synchronization(Synchronization::Demand),
        optimistic.clone(),
        optimistic.clone().cancellation(Cancellation::Aggressive),
        optimistic.clone().cancellation(Cancellation::Direct),
        optimistic.clone().wolf_calls(true),
        optimistic.cancellation(Cancellation::Direct).wolf_calls(true),
    ]
}

/// Every event, and then the error or else the totals and measures.
pub(crate) fn story(simulation: &mut Simulation, until: u32, is_observed: bool) -> Vec<String> {
    let mut lines = Vec::new();
    let mut note = |event: &Event<'_>| {
        let message = event
            .message()
            .map(|(port, value)| format!("{port} {value:?} from {:?}", event.sender()));
        lines.push(format!(
            "{} {} {:?} {} {message:?} {:?} {:?}",
            event.step(),
            event.time(),
            event.kind(),
            event.path(),
            event.next_time(),
            event.state()
        ));
    };
    let stop = Stop::at(until.into());
    let ended =
        if is_observed { simulation.run_observed(stop, &mut note) } else { simulation.run(stop) };
    lines.push(match ended {
        Ok(ended) => format!(
            "{ended:?} {} {} {:?}",
            simulation.steps(),
            simulation.transitions(),
            simulation.measures()
        ),
        Err(error) => error.to_string(),
    });
    lines
}

#[track_caller]
pub(crate) fn assert_same(found: &[String], expected: &[String], context: &dyn std::fmt::Debug) {
    let difference = found.iter().zip(expected).find(|(found, expected)| found != expected);
    assert!(
        difference.is_none() && found.len() == expected.len(),
        "{difference:?} with {context:?}"
    );
}

pub(crate) fn wait_for(flag: Arc<AtomicBool>) -> Hook {
    Arc::new(move |_| {
        while !flag.load(SeqCst) {
            std::thread::yield_now();
        }
    })
}

/// It only lets the epochs grow to their full length.
pub(crate) fn clock() -> Node {
    Node { waiting: (0..80).map(|tick| (Time::from(tick) * 20, 0)).collect(), ..node(1, &[]) }
}

/// Each node in turn in one of these partitions.
pub(crate) fn placed(places: &[usize]) -> Options {
    let place = |options: Options, (node, &place)| options.place(format!("n{node}"), place);
    places.iter().enumerate().fold(Options::new().threads(4), place)
}

pub(crate) fn ring(second: Node) -> Coupled<In, Out> {
    network([node(2, &Vec::from_iter(0..3)), second], &[(0, 1), (1, 0)])
}

pub(crate) fn count(simulation: &Simulation, name: &str) -> u64 {
    let report = simulation.engine_report().unwrap().to_string();
    let mut lines = report.lines().filter_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
    lines.next().map_or(0, |rest| rest.split(',').next().unwrap().parse().unwrap())
}
