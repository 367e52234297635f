//! Random births, removals, recouplings and addressed messages, on every engine.

use devs_core::*;

use crate::fixtures::*;
use crate::plain_simulator::{Plain, Sent};

const UNTIL: u32 = 16;
const ENGINES: [Engine; 4] = [Engine::Flat, Engine::Tree, Engine::Conservative, Engine::Optimistic];

/// Holds each engine to the plain simulator and to the flat engine, and returns a run of each.
fn check(
    model: impl Fn() -> Coupled,
    plain: &Plain,
    formalism: Formalism,
    seed: u32,
) -> [Simulation; 4] {
    let start = |engine| {
        Options::new().formalism(formalism).engine(engine).threads(2).start(model()).unwrap()
    };
    let (mut flat, mut log) = (start(Engine::Flat), Vec::new());
    let mut note = |event: &Event<'_>| {
        if let Some(Datum::Text(number)) = event.state() {
            log.push(format!("{} {} {number}", event.time(), event.path()));
        }
    };
    flat.run_observed(Stop::at(Time::from(UNTIL)), &mut note).unwrap();
    assert_same(&log, &plain.log, (seed, formalism));
    let expected = trace(&mut start(Engine::Flat), UNTIL);
    ENGINES.map(|engine| {
        let (case, mut unobserved) = ((seed, formalism, engine), start(engine));
        assert_same(&trace(&mut start(engine), UNTIL), &expected, case);
        unobserved.run_until(UNTIL).unwrap();
        let counts = (unobserved.steps(), unobserved.transitions());
        assert_eq!(counts, (plain.steps, plain.log.len() as u64), "{case:?}");
        assert_eq!(unobserved.measures(), flat.measures(), "{case:?}");
        for (path, mind, _) in &plain.alive {
            let state = unobserved
                .state::<Agent>(path)
                .or_else(|| Some(&unobserved.state::<Boss>(path)?.agent));
            assert_eq!(state.map(|it| &it.mind), Some(mind), "{case:?}");
        }
        unobserved
    })
}

/// What a value is for: 0 and 1 add a member, 2 removes one, 3 its sender, and 4 is for all.
fn purpose(value: u32) -> u32 {
    value / 1000 % 9
}

/// Two indices near the sender's, if that is a member, and never its own.
fn indices(&value: &u32) -> Vec<usize> {
    let (id, number) = (value % 1000, value / 9000);
    let near = [number % 9, number / 9 % 9]
        .map(|it| if id > 900 { it } else { (id + it).saturating_sub(5) });
    near.into_iter().filter(|&it| it != id && purpose(value) > 1).map(|it| it as usize).collect()
}

fn outsiders(seed: u32) -> [(&'static str, Mind); 3] {
    let mut far = Mind::new(FAR, seed);
    far.zero_delays = 0;
    [("far", far), ("before", Mind::new(999, seed + 1)), ("after", Mind::new(999, seed + 2))]
}

fn with_population(seed: u32) -> Coupled {
    let (mut model, [far, before, after]) = (Coupled::closed(), outsiders(seed));
    let [far, before] = [far, before].map(|(name, mind)| model.add(name, Agent::new(mind)));
    let member =
        move |it: Birth<'_>| Agent::new(Mind::new(it.index() as u32, *it.value().unwrap_or(&seed)));
    let crowd = model.add_population("m", seed as usize % 5, member).unwrap();
    let (after, members) = (model.add(after.0, Agent::new(after.1)), crowd.members);
    for from in [far, before, members, after].map(|it| it.outputs.value) {
        model.connect_filter(from, crowd.add, |&value| purpose(value) < 2);
        model.connect_filter_map(from, crowd.remove, |it| {
            indices(it).pop().filter(|_| purpose(*it) == 2)
        });
        model.connect_filter(from, members.inputs.value, |&value| purpose(value) == 4);
        model.connect_to_members(from, members.inputs.value, indices);
    }
    model.connect_filter_map(members.outputs.value, crowd.remove, |&it| {
        (purpose(it) == 3).then_some(())
    });
    model.connect(members.outputs.value, before.inputs.value);
    model.connect_map(crowd.added, after.inputs.value, |&index| index as u32);
    model
}

/// With the members added and removed, and the messages lost.
fn plain_population(seed: u32, formalism: Formalism) -> (Plain, [u32; 3]) {
    let (mut plain, mut news, first) = (Plain::new(formalism), Vec::new(), seed % 5);
    let (path, [mut added, mut removed, mut lost]) = (|index: usize| format!("m[{index}]"), [0; 3]);
    for (rank, (name, mind)) in outsiders(seed).into_iter().enumerate() {
        plain.insert(rank, name.into(), mind);
    }
    (0..first).for_each(|it| plain.insert(2 + it as usize, path(it as usize), Mind::new(it, seed)));
    loop {
        let members = Vec::from_iter(
            plain.alive.iter().map(|it| it.0.clone()).filter(|it| it.starts_with('m')),
        );
        let route = |(from, value): &Sent| {
            if from == "$added" {
                return vec!["after".into()];
            }
            let all = members.iter().filter(|it| purpose(*value) == 4 && *it != from).cloned();
            let back = from.starts_with('m').then(|| "before".into());
            all.chain(indices(value).into_iter().map(path)).chain(back).collect()
        };
        let Some((mut sent, _)) = plain.step(UNTIL, (2, &mut news), route) else {
            return (plain, [added, removed, lost]);
        };
        sent.retain(|it| it.0 != "$added");
        lost +=
            sent.iter().flat_map(|it| indices(&it.1)).filter(|&it| !plain.has(&path(it))).count()
                as u32;
        for (from, value) in sent {
            let leaver = match purpose(value) {
                0 | 1 => {
                    let index = first + added;
                    plain.insert(
                        plain.alive.len() - 1,
                        path(index as usize),
                        Mind::new(index, value),
                    );
                    news.push(("$added".into(), index));
                    added += 1;
                    None
                }
                2 => indices(&value).pop().map(path),
                3 => from.starts_with('m').then_some(from),
                _ => None,
            };
            if let Some(leaver) = leaver {
                *(if plain.has(&leaver) { &mut removed } else { &mut lost }) += 1;
                plain.alive.retain(|it| it.0 != leaver);
            }
        }
    }
}

#[test]
fn a_population_does_what_a_plain_simulator_does() {
    let mut totals = [0; 3];
    for (seed, formalism) in (0..30).flat_map(|seed| FORMALISMS.map(|it| (seed, it))) {
        let (plain, counts @ [added, removed, lost]) = plain_population(seed, formalism);
        let [mut flat, _, conservative, optimistic] =
            check(|| with_population(seed), &plain, formalism, seed);
        let measures = flat.measures();
        assert_eq!(
            ["m.added", "m.removed"].map(|it| measures.get(it)),
            [added, removed].map(|it| Some(it.into()))
        );
        let warnings = flat.warnings();
        assert_eq!(warnings.len(), usize::from(lost > 0));
        assert!(
            warnings.iter().all(|it| it.starts_with(&format!("`m`: {lost} message"))),
            "{warnings:?}"
        );
        assert_eq!(conservative.engine_report().unwrap().partitions(), 2);
        assert!(
            optimistic.engine_report().unwrap().to_string().contains("sequential: a population")
        );
        totals = std::array::from_fn(|at| totals[at] + counts[at]);
    }
    assert!(totals.iter().all(|&total| total > 200), "only {totals:?}");
}

enum Change {
    Add(String, Mind),
    Remove(String),
    Connect(String, String),
    Disconnect(String, String),
}

/// The names and couplings of the model with the executive.
struct Shape(Vec<String>, Vec<(String, String)>);

impl Shape {
    fn new() -> Shape {
        Shape(vec!["boss".into(), "n0".into()], vec![("n0".into(), "boss".into())])
    }

    /// Makes some changes that are allowed, and lists them.
    fn change(&mut self, seed: u32) -> Vec<Change> {
        let (Shape(names, couplings), mut random) = (self, Stream::from_seed(seed.into()));
        let mut one = |_| {
            let name = format!("n{}", random.index(6));
            let [from, to] = [(); 2].map(|()| names[random.index(names.len())].clone());
            if !names.contains(&name) {
                names.push(name.clone());
                Some(Change::Add(name, Mind::new(0, random.index(10_000) as u32)))
            } else if random.index(6) == 0 {
                names.retain(|it| *it != name);
                couplings.retain(|it| it.0 != name && it.1 != name);
                Some(Change::Remove(name))
            } else if let Some(at) = couplings.iter().position(|it| (&it.0, &it.1) == (&from, &to))
            {
                couplings.remove(at);
                Some(Change::Disconnect(from, to))
            } else {
                couplings.extend((from != to).then(|| (from.clone(), to.clone())));
                (from != to).then_some(Change::Connect(from, to))
            }
        };
        (0..seed % 4).filter_map(&mut one).collect()
    }
}

/// An agent that changes its model after each transition, at most this often.
struct Boss {
    agent: Agent,
    shape: Shape,
    turns: std::ops::Range<u32>,
}

const TURNS: u32 = 60;

impl Boss {
    fn ask(&mut self, cx: &mut Context) {
        let (mut structure, port) = (cx.structure(), |name| format!("{name}.value"));
        for change in
            self.turns.next().into_iter().flat_map(|_| self.shape.change(self.agent.mind.number))
        {
            match change {
                Change::Add(name, mind) => structure.add(name, Agent::new(mind)),
                Change::Remove(name) => structure.remove(name),
                Change::Connect(from, to) => structure.connect(port(from), port(to), None),
                Change::Disconnect(from, to) => structure.disconnect(port(from), port(to)),
            };
        }
    }
}

impl Atomic for Boss {
    type Input = In;
    type Output = Out;

    fn next_time(&self, last: Time) -> Time {
        self.agent.next_time(last)
    }

    fn lambda(&self, out: &mut Outbox<Out>) {
        self.agent.lambda(out);
    }

    fn init(&mut self, cx: &mut Context) {
        self.delta_int(cx);
    }

    fn delta_int(&mut self, cx: &mut Context) {
        self.agent.delta_int(cx);
        self.ask(cx);
    }

    fn delta_ext(&mut self, elapsed: Time, inputs: Bag<In>, cx: &mut Context) {
        self.agent.delta_ext(elapsed, inputs, cx);
        self.ask(cx);
    }

    fn delta_con(&mut self, inputs: Bag<In>, cx: &mut Context) {
        self.agent.delta_int(cx);
        self.delta_ext(Time::ZERO, inputs, cx);
    }

    fn show(&self) -> Option<Datum> {
        self.agent.show()
    }
}

fn with_executive(seed: u32) -> Coupled {
    let (mut model, mut net, [far, boss, first]) =
        (Coupled::closed(), Coupled::<In, Out>::new(), outsiders(seed));
    let boss =
        net.add("boss", Boss { agent: Agent::new(boss.1), shape: Shape::new(), turns: 0..TURNS });
    let first = net.add("n0", Agent::new(first.1));
    net.connect(first.outputs.value, boss.inputs.value);
    net.connect(net.inputs().value, boss.inputs.value);
    let far = model.add("far", Agent::new(far.1));
    let net = model.add("net", net.with_executive("boss").unwrap());
    model.connect(far.outputs.value, net.inputs.value);
    model
}

fn plain_executive(seed: u32, formalism: Formalism) -> Plain {
    let (mut plain, mut shape, mut turns) = (Plain::new(formalism), Shape::new(), 0..TURNS);
    for (rank, (path, (_, mind))) in
        ["far", "net.boss", "net.n0"].into_iter().zip(outsiders(seed)).enumerate()
    {
        plain.insert(rank, path.into(), mind);
    }
    let (path, mut has_acted) = (|name: &str| format!("net.{name}"), true);
    loop {
        let changes =
            (has_acted && turns.next().is_some()).then(|| shape.change(plain.alive[1].1.number));
        for change in changes.into_iter().flatten() {
            match change {
                Change::Add(name, mind) => plain.insert(plain.alive.len(), path(&name), mind),
                Change::Remove(name) => plain.alive.retain(|it| it.0 != path(&name)),
                _ => {}
            }
        }
        let route = |(from, _): &Sent| {
            let inner = shape.1.iter().filter(|it| path(&it.0) == *from).map(|it| path(&it.1));
            inner.chain((from == "far").then(|| path("boss"))).collect()
        };
        let Some((_, active)) = plain.step(UNTIL, (0, &mut Vec::new()), route) else {
            return plain;
        };
        has_acted = active.contains(&path("boss"));
    }
}

#[test]
fn an_executive_does_what_a_plain_simulator_does() {
    let mut by_newcomers = 0;
    for (seed, formalism) in (0..30).flat_map(|seed| FORMALISMS.map(|it| (seed, it))) {
        let plain = plain_executive(seed, formalism);
        let [mut flat, _, conservative, _] =
            check(|| with_executive(seed), &plain, formalism, seed);
        assert_eq!(flat.warnings(), [""; 0]);
        assert_eq!(conservative.engine_report().unwrap().partitions(), 2);
        by_newcomers += plain.log.iter().filter(|line| line.contains("n5")).count();
    }
    assert!(by_newcomers > 150, "only {by_newcomers}");
}
