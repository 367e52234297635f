//! A structure that could change, and does not, behaves as the fixed one.

use std::collections::HashSet;

use devs_core::*;

use crate::fixtures::*;

struct Part {
    outputs: Vec<Source<u32>>,
    inputs: Vec<Target<u32>>,
    /// For an array.
    count: Option<usize>,
}

fn part(handles: &[Handle<In, Out>], count: Option<usize>) -> Part {
    let outputs = handles.iter().map(|it| it.outputs.value).collect();
    Part { outputs, inputs: handles.iter().map(|it| it.inputs.value).collect(), count }
}

fn agent(seed: u64) -> Agent {
    let mut agent = Agent::new(Mind::new(0, seed as u32));
    agent.noise = Some(Stream::default());
    agent
}

fn array<M: Model<Input = In, Output = Out>>(
    model: &mut Coupled<In, Out>,
    (name, count, is_dynamic): (&str, usize, bool),
    make: impl Fn(u64) -> M + Send + 'static,
) -> Part {
    let handles = match is_dynamic {
        true => vec![
            model.add_population(name, count, move |it| make(it.index() as u64)).unwrap().members,
        ],
        false => model.add_array(name, (0..count as u64).map(make)),
    };
    part(&handles, Some(count))
}

/// The same random model, with populations and executives or without.
fn level(seed: u64, depth: u32, is_dynamic: bool) -> Coupled<In, Out> {
    let (mut model, mut random) = (Coupled::<In, Out>::new(), Stream::from_seed(seed));
    let (outputs, inputs) = (vec![model.inputs().value], vec![model.outputs().value]);
    let mut parts = vec![Part { outputs, inputs, count: None }];
    parts.push(part(&[model.add("first", agent(seed))], None));
    for name in &["a", "b", "c"][..1 + random.index(3)] {
        let (seed, shape) =
            (random.index(1 << 30) as u64, (*name, 1 + random.index(3), is_dynamic));
        let inner = move |index| level(seed + index, depth - 1, is_dynamic);
        parts.push(match random.index(if depth > 0 { 6 } else { 2 }) {
            0 => part(&[model.add(name, agent(seed))], None),
            1 => array(&mut model, shape, move |index| agent(seed + index)),
            2 => array(&mut model, shape, inner),
            3 if is_dynamic => {
                array(&mut model, shape, move |it| inner(it).with_executive("first").unwrap())
            }
            3 => array(&mut model, shape, inner),
            4 if is_dynamic => {
                part(&[model.add(name, inner(0).with_executive("first").unwrap())], None)
            }
            _ => part(&[model.add(name, inner(0))], None),
        });
    }
    let mut made = HashSet::new();
    for _ in 0..10 {
        let ([from, to], kind) = ([(); 2].map(|()| random.index(parts.len())), random.index(5));
        let (outputs, Part { inputs, count, .. }) = (&parts[from].outputs, &parts[to]);
        if let (0, &Some(count), true) = (kind, count, from != to) {
            let index =
                move |&value: &u32| [value as usize / 1000 % count, value as usize / 7000 % count];
            match is_dynamic {
                true => {
                    outputs.iter().for_each(|&it| model.connect_to_members(it, inputs[0], index))
                }
                false => model.connect_addressed(outputs.clone(), inputs.clone(), index),
            }
        } else if (from != to || count.is_some()) && (kind < 3 || made.insert((from, to))) {
            for (i, &output) in outputs.iter().enumerate() {
                for (_, &input) in
                    inputs.iter().enumerate().filter(|it| from != to || is_dynamic || it.0 != i)
                {
                    match kind {
                        0 | 1 => model.connect_map(output, input, |value| value / 2 + 3),
                        2 => model.connect_filter(output, input, |value| value % 3 != 0),
                        _ => model.connect(output, input),
                    }
                }
            }
        }
    }
    model
}

fn start(options: &Options, seed: u64, is_dynamic: bool) -> Simulation {
    let mut simulation = options.start(level(seed, 2, is_dynamic)).unwrap();
    for time in [0, 2, 2, 3] {
        simulation.inject(time, "value", 17_000_u32).unwrap();
    }
    simulation
}

fn outcome(simulation: &mut Simulation) -> impl PartialEq + std::fmt::Debug + use<> {
    let measures = simulation.measures();
    let heard =
        measures.iter().filter(|it| it.name().ends_with(".heard")).filter_map(|it| it.value());
    let states = Vec::from_iter(simulation.snapshots().map(|it| format!("{it:?}")));
    (
        simulation.steps(),
        simulation.transitions(),
        heard.sum::<f64>(),
        states,
        simulation.warnings(),
    )
}

#[test]
fn it_gives_the_trace_steps_and_transitions_of_the_fixed_model() {
    let (mut confluent, mut nested) = (0, 0);
    for seed in 0..40 {
        for options in all_options() {
            let [mut fixed, mut dynamic, mut unobserved] =
                [false, true, true].map(|it| start(&options, seed, it));
            let expected = trace(&mut fixed, 4);
            assert_same(&trace(&mut dynamic, 4), &expected, (seed, &options));
            unobserved.run_until(4).unwrap();
            assert_eq!(outcome(&mut dynamic), outcome(&mut fixed), "{seed} {options:?}");
            assert_eq!(outcome(&mut unobserved), outcome(&mut fixed), "{seed} {options:?}");
            confluent += expected.iter().filter(|it| it.contains("Confluent")).count();
            nested += expected.iter().filter(|it| it.matches("].").count() > 2).count();
        }
    }
    assert!(confluent > 300 && nested > 300, "only {confluent} and {nested}");
}

#[test]
fn taking_a_model_apart_and_putting_it_together_changes_nothing() {
    for (seed, is_dynamic) in (0..20).flat_map(|seed| [(seed, false), (seed, true)]) {
        let rewired = Rewiring::new(level(seed, 2, is_dynamic)).unwrap().finish();
        let [found, expected] =
            [rewired, level(seed, 2, false)].map(|it| trace(&mut Simulation::new(it).unwrap(), 3));
        assert_same(&found, &expected, seed);
    }
}

#[test]
fn an_addressed_coupling_equals_a_filter_for_each_element_on_every_engine() {
    let model = |seed: u32, is_addressed| {
        let mut model = Coupled::closed();
        let agents = model.add_array("a", (0..6).map(|id| Agent::new(Mind::new(id, seed + id))));
        model.add("apart", Agent::new(Mind::new(0, seed)));
        let other = |value: &u32| ((value % 1000 + 1 + value / 1000 % 5) % 6) as usize;
        let (outputs, inputs) =
            (agents.iter().map(|it| it.outputs.value), agents.iter().map(|it| it.inputs.value));
        if is_addressed {
            model.connect_addressed(outputs, inputs, move |value| [other(value)]);
            return model;
        }
        for (from, output) in outputs.enumerate() {
            for (to, input) in inputs.clone().enumerate().filter(|it| it.0 != from) {
                model.connect_filter(output, input, move |value| other(value) == to);
            }
        }
        model
    };
    for (seed, formalism) in (0..10).flat_map(|seed| FORMALISMS.map(|it| (seed, it))) {
        let options = Options::new().formalism(formalism).threads(3);
        let expected = trace(&mut options.start(model(seed, false)).unwrap(), 20);
        for engine in [Engine::Flat, Engine::Tree, Engine::Conservative, Engine::Optimistic] {
            let mut simulation = options.clone().engine(engine).start(model(seed, true)).unwrap();
            assert_same(&trace(&mut simulation, 20), &expected, (seed, formalism, engine));
        }
    }
}
