//! The parallel engines, held to the flat engine's trace and measures.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use devs_core::{
    Atomic, Bag, Cancellation, Context, Coupled, Datum, Engine, Event, Formalism, Options, Outbox,
    PortId, Ports, Simulation, Stop, Stream, Synchronization, Tally, Time, Visitor,
};

#[derive(Clone, Ports)]
enum In {
    Value(u32),
}

#[derive(Clone, Ports)]
enum Out {
    Value(u32),
}

type Hook = Arc<dyn Fn(&mut Context) + Send + Sync>;

/// Passes each value on after its delay and up to `jitter` more, one in each step. What it sends
/// depends on the order of all that it got.
#[derive(Clone, Default)]
struct Node {
    delay: u32,
    jitter: usize,
    /// The lookahead that it declares.
    promise: u32,
    /// Whether an input drops what is not yet certain to leave, as a timeout that is wound again.
    rewinds: bool,
    waiting: VecDeque<(Time, u32)>,
    digest: u32,
    now: Time,
    stream: Stream,
    seen: Tally,
    on_input: Option<Hook>,
}

fn node(delay: u32, starts: &[u32]) -> Node {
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
            let due = earliest + Time::from(self.stream.index(self.jitter + 1) as u32);
            // The limit must not count what an input could have changed, or it would break the promise.
            if self.waiting.iter().filter(|entry| entry.0 >= earliest).count() < 3 {
                self.waiting.insert(
                    self.waiting.partition_point(|entry| entry.0 <= due),
                    (due, self.digest),
                );
            }
        }
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.stream("jitter", &mut self.stream);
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
fn network(nodes: impl IntoIterator<Item = Node>, links: &[(usize, usize)]) -> Coupled<In, Out> {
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

fn random_network(seed: u64, promises: bool) -> Coupled<In, Out> {
    let mut stream = Stream::from_seed(seed);
    let count = 4 + stream.index(10);
    let mut draw = |_| {
        let plain = node([0, 1, 1, 2, 3][stream.index(5)], &[0, 2, 2][stream.index(3)..]);
        let promise = if promises { plain.delay } else { 0 };
        Node { promise, jitter: stream.index(4), rewinds: stream.index(3) == 0, ..plain }
    };
    let nodes: Vec<_> = (0..count).map(&mut draw).collect();
    // No cycle may be without a delay.
    let links = (0..2 * count).map(|_| (stream.index(count), stream.index(count)));
    let links: BTreeSet<_> = links
        .filter(|&(from, to)| {
            from != to && (nodes[from].delay > 0 || nodes[to].delay > 0 || from < to)
        })
        .collect();
    network(nodes, &Vec::from_iter(links))
}

fn engines(base: &Options) -> [Options; 8] {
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
fn story(simulation: &mut Simulation, until: u32, is_observed: bool) -> Vec<String> {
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
fn assert_same(found: &[String], expected: &[String], context: &dyn std::fmt::Debug) {
    let difference = found.iter().zip(expected).find(|(found, expected)| found != expected);
    assert!(
        difference.is_none() && found.len() == expected.len(),
        "{difference:?} with {context:?}"
    );
}

#[test]
fn random_models_full_of_ties_give_the_flat_engines_trace() {
    let mut split = 0;
    for seed in 0..60 {
        let formalism = [Formalism::Classic, Formalism::Parallel][seed as usize % 2];
        let base = Options::new()
            .formalism(formalism)
            .warmup(Time::from(9))
            .threads(2 + seed as usize % 3);
        let tell = |options: &Options| {
            let mut simulation = options.start(random_network(seed, true)).unwrap();
            simulation.inject(Time::from(20), "value", 5_u32).unwrap();
            (story(&mut simulation, 60, seed % 5 > 0), simulation.engine_report())
        };
        let (expected, _) = tell(&base);
        for options in engines(&base) {
            let (found, report) = tell(&options);
            assert_same(&found, &expected, &(seed, options));
            split += usize::from(report.unwrap().partitions() > 1);
        }
    }
    assert!(split > 320, "{split}");
}

#[test]
fn a_relay_of_the_least_rank_acts_right_after_whichever_feeds_it() {
    for (feeder, expected) in [(2, ["n1", "n2", "n0"]), (1, ["n1", "n0", "n2"])] {
        for options in
            engines(&Options::new().threads(3).place("n0", 0).place("n1", 1).place("n2", 2))
        {
            let model = network([node(0, &[]), node(1, &[5]), node(1, &[5])], &[(feeder, 0)]);
            let mut simulation = options.start(model).unwrap();
            let lines = story(&mut simulation, 9, true);
            let order =
                lines.iter().filter_map(|line| line.split_once(" Internal ")?.1.split(' ').next());
            assert_eq!(Vec::from_iter(order), expected);
            assert_eq!(simulation.engine_report().unwrap().partitions(), 3);
        }
    }
}

#[test]
fn null_messages_are_counted() {
    // `n0` acts at 0 and 10, and `n1` at 1 and 11. Only `n0` promises, once in each unit of an epoch.
    let null_messages = |options: &Options| {
        let model = network([node(1, &[0, 10]), node(1, &[])], &[(0, 1)]);
        let mut simulation = options.start(model).unwrap();
        simulation.run_until(100).unwrap();
        simulation.engine_report().unwrap().null_messages()
    };
    let engines = engines(&Options::new().threads(2).place("n0", 0).place("n1", 1));
    // With null messages the epochs are 0..1, 1..3 and 10..14; in windows they start at 0, 1, 10 and 11.
    // The promises at 0 and 10 go with a message.
    let [always, windows, on_demand, ..] = engines.each_ref().map(null_messages);
    assert_eq!([always, windows], [1 + 2 + 4 - 2, 4 - 2]);
    // The last promise of the second and third epochs is not asked for.
    assert!((2..=always).contains(&on_demand), "{on_demand}");
}

fn wait_for(flag: Arc<AtomicBool>) -> Hook {
    Arc::new(move |_| {
        while !flag.load(SeqCst) {
            std::thread::yield_now();
        }
    })
}

/// It only lets the epochs grow to their full length.
fn clock() -> Node {
    Node { waiting: (0..80).map(|tick| (Time::from(tick) * 20, 0)).collect(), ..node(1, &[]) }
}

/// Each node in turn in one of these partitions.
fn placed(places: &[usize]) -> Options {
    let place = |options: Options, (node, &place)| options.place(format!("n{node}"), place);
    places.iter().enumerate().fold(Options::new().threads(4), place)
}

#[test]
fn a_straggler_sets_off_a_cascade_of_anti_messages() {
    // `n0` is held up until `n3` has had the far consequences of a timeout of `n1`, which `n0` then rewinds.
    let model = |is_held: bool| {
        let has_got_far = Arc::new(AtomicBool::new(!is_held));
        let flag = has_got_far.clone();
        let tell: Hook = Arc::new(move |_| flag.store(true, SeqCst));
        let nodes = [
            Node { on_input: Some(wait_for(has_got_far)), ..node(1, &[]) },
            Node { rewinds: true, ..node(1, &[2005]) },
            node(1, &[]),
            Node { on_input: Some(tell), ..node(1, &[]) },
            node(1, &[2000]),
            clock(),
        ];
        network(nodes, &[(4, 0), (0, 1), (1, 2), (2, 3)])
    };
    let expected = story(&mut Simulation::new(model(false)).unwrap(), 3000, true);
    let base = placed(&[0, 1, 2, 3, 0, 0]);
    for options in &engines(&base)[3..] {
        let mut simulation = options.start(model(true)).unwrap();
        assert_same(&story(&mut simulation, 3000, true), &expected, options);
        let report = simulation.engine_report().unwrap();
        assert!(report.rollbacks() >= 3 && report.anti_messages() >= 2, "{report}");
        let makes_calls = format!("{options:?}").contains("makes_wolf_calls: true");
        assert_eq!(count(&simulation, "wolf calls") > 0, makes_calls, "{report}");
    }
}

#[test]
fn a_cycle_with_no_lookahead_stays_together_and_says_why() {
    let model = || {
        network(
            [node(1, &[0]), node(1, &[])].map(|node| Node { promise: 0, ..node }),
            &[(0, 1), (1, 0)],
        )
    };
    let expected = story(&mut Simulation::new(model()).unwrap(), 30, true);
    for options in engines(&Options::new().threads(2)) {
        let mut simulation = options.start(model()).unwrap();
        assert_same(&story(&mut simulation, 30, true), &expected, &options);
        assert!(simulation.engine_report().unwrap().to_string().contains("no lookahead"));
        let apart = options.place("n0", 0).place("n1", 1).start(model()).err().unwrap();
        assert!(apart.to_string().contains("cannot be apart"), "{apart}");
    }
}

fn ring(second: Node) -> Coupled<In, Out> {
    network([node(2, &Vec::from_iter(0..3)), second], &[(0, 1), (1, 0)])
}

#[test]
fn a_failure_is_the_flat_engines_and_nothing_after_it_shows() {
    let fail: Hook = Arc::new(|cx| {
        if cx.now() > Time::from(90) {
            cx.fail("worn out")
        }
    });
    let model = || ring(Node { on_input: Some(fail.clone()), ..node(2, &[]) });
    let expected = story(&mut Simulation::new(model()).unwrap(), 200, true);
    assert!(expected.last().unwrap().contains("worn out"));
    for options in engines(&Options::new().threads(2)) {
        assert_same(&story(&mut options.start(model()).unwrap(), 200, true), &expected, &options);
    }
}

#[test]
fn a_broken_promise_and_a_request_to_stop_are_errors_that_name_the_component() {
    let stop: Hook = Arc::new(|cx| {
        if cx.now() > Time::from(5) {
            cx.stop()
        }
    });
    let cases = [
        (Node { promise: 1, ..node(0, &[]) }, "lookahead promise"),
        (Node { on_input: Some(stop), ..node(2, &[]) }, "asks to stop"),
    ];
    for (second, reason) in cases {
        let count = if reason == "asks to stop" { 3 } else { 8 };
        for options in &engines(&Options::new().threads(2))[..count] {
            let error = options
                .start(ring(second.clone()))
                .unwrap()
                .run_until(Time::from(200))
                .unwrap_err()
                .to_string();
            assert!(error.contains("`n1`") && error.contains(reason), "{error}");
        }
    }
}

#[test]
fn the_optimistic_engine_refuses_by_name_what_it_cannot_copy() {
    let mut model = ring(node(2, &[]));
    model.add("shop", devs_models::process::Processes::closed());
    let error = Options::new().engine(Engine::Optimistic).threads(2).start(model).err().unwrap();
    assert!(error.to_string().contains("`shop` cannot be copied"), "{error}");
}

#[test]
fn the_optimistic_engine_stops_where_the_flat_one_does() {
    let stop: Hook = Arc::new(|cx| {
        if cx.now() == Time::from(50) {
            cx.stop()
        }
    });
    let twice = |options: &Options| {
        let mut simulation =
            options.start(ring(Node { on_input: Some(stop.clone()), ..node(2, &[]) })).unwrap();
        [story(&mut simulation, 200, true), story(&mut simulation, 200, true)].concat()
    };
    let expected = twice(&Options::new());
    assert!(expected.iter().any(|line| line.starts_with("Condition")));
    for options in &engines(&Options::new().threads(2))[3..] {
        assert_same(&twice(options), &expected, options);
    }
}

#[test]
fn time_warp_splits_any_model_of_parallel_devs() {
    for seed in 0..40 {
        let threads = 2 + seed as usize % 3;
        let base = Options::new().formalism(Formalism::Parallel).threads(threads);
        let tell = |options: &Options| {
            let mut simulation = options.start(random_network(seed, false)).unwrap();
            simulation.inject(Time::from(20), "value", 5_u32).unwrap();
            (story(&mut simulation, 60, seed % 4 > 0), simulation.engine_report())
        };
        let (expected, _) = tell(&base);
        for options in &engines(&base)[3..] {
            let (found, report) = tell(options);
            assert_same(&found, &expected, &(seed, options));
            assert_eq!(report.unwrap().partitions(), threads);
        }
    }
}

#[test]
fn a_zero_time_loop_through_two_partitions_is_found() {
    let options = Options::new().formalism(Formalism::Parallel).burst_limit(5000).threads(2);
    let error = |options: &Options| {
        let model = network([node(0, &[3]), node(0, &[])], &[(0, 1), (1, 0)]);
        options.start(model).unwrap().run_until(9).unwrap_err().to_string()
    };
    assert!(error(&options).contains("loop"));
    for optimistic in &engines(&options)[3..] {
        assert_eq!(error(optimistic), error(&options));
    }
}

#[test]
fn a_panic_in_a_step_that_is_rolled_back_is_forgotten() {
    // `n2` panics on a timeout of `n1` that `n0` rewinds, but `n0` is held up until it has.
    let model = |is_held: bool| {
        let has_panicked = Arc::new(AtomicBool::new(!is_held));
        let flag = has_panicked.clone();
        let panic: Hook = Arc::new(move |cx| {
            if cx.now() == Time::from(2005) && !flag.swap(true, SeqCst) {
                panic!("too early");
            }
        });
        let nodes = [
            Node { on_input: Some(wait_for(has_panicked)), ..node(1, &[]) },
            Node { rewinds: true, ..node(1, &[2005]) },
            Node { on_input: Some(panic), ..node(1, &[]) },
            node(1, &[2000]),
            clock(),
        ];
        network(nodes, &[(3, 0), (0, 1), (1, 2)])
    };
    let expected = story(&mut Simulation::new(model(false)).unwrap(), 3000, true);
    for options in &engines(&placed(&[0, 1, 2, 0, 0]))[3..] {
        assert_same(
            &story(&mut options.start(model(true)).unwrap(), 3000, true),
            &expected,
            options,
        );
    }
}

fn count(simulation: &Simulation, name: &str) -> u64 {
    let report = simulation.engine_report().unwrap().to_string();
    let mut lines = report.lines().filter_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
    lines.next().map_or(0, |count| count.parse().unwrap())
}

#[test]
fn a_process_that_would_block_asks_for_a_null_message() {
    // Neither has anything for the other, so neither gets on without asking.
    let quiet = || network([clock(), node(1, &[]), node(1, &[])], &[(1, 2), (2, 1)]);
    let [always, _, on_demand, ..] = engines(&placed(&[0, 0, 1])).map(|options| {
        let mut simulation = options.start(quiet()).unwrap();
        simulation.run_until(3000).unwrap();
        (count(&simulation, "requests"), count(&simulation, "null messages"))
    });
    assert!(
        always.0 == 0 && on_demand.0 > 0 && on_demand.1 <= always.1,
        "{always:?} {on_demand:?}"
    );
}

#[test]
fn a_message_that_is_not_yet_used_is_cancelled_directly() {
    // `n1` sends its timeout on to `n2`, whose thread is held up by `n4` until `n1` has been rewound.
    // `n5` tells how far `n1` is.
    let model = |is_held: bool| {
        let [has_sent, is_rewound] = [(); 2].map(|()| Arc::new(AtomicBool::new(!is_held)));
        let late: Hook = Arc::new({
            let (has_sent, is_rewound) = (has_sent.clone(), is_rewound.clone());
            move |cx| {
                if cx.now() == Time::from(2005) { &has_sent } else { &is_rewound }
                    .store(true, SeqCst)
            }
        });
        let nodes = [
            Node { on_input: Some(wait_for(has_sent)), ..node(1, &[]) },
            Node { rewinds: true, ..node(1, &[2005]) },
            node(1, &[]),
            node(1, &[2000]),
            Node { on_input: Some(wait_for(is_rewound)), ..node(1, &[]) },
            Node { on_input: Some(late), ..node(1, &[]) },
            clock(),
        ];
        network(nodes, &[(3, 0), (3, 4), (0, 1), (1, 2), (1, 5)])
    };
    let expected = story(&mut Simulation::new(model(false)).unwrap(), 3000, true);
    let options = &engines(&placed(&[0, 1, 2, 3, 2, 1, 0]))[5];
    let mut simulation = options.start(model(true)).unwrap();
    assert_same(&story(&mut simulation, 3000, true), &expected, options);
    assert!(count(&simulation, "cancelled directly") > 0);
}
