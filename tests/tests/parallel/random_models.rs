//! Random models on every protocol. `DEVS_SEEDS=1000..5000` tries other ones than the usual few.

use devs_core::{Formalism, Options, Stream, Time};

use crate::fixtures::{assert_same, engines, story};
use crate::generator::{Cell, Generator, Trouble};

fn seeds() -> std::ops::Range<u64> {
    let text = std::env::var("DEVS_SEEDS").unwrap_or("0..24".into());
    let (first, end) = text.split_once("..").expect("a range");
    first.parse().unwrap()..end.parse().unwrap()
}

/// A run in pieces, with inputs and changes between them, and the number of its partitions.
fn run(seed: u64, promises: bool, trouble: Trouble, options: &Options) -> (Vec<String>, usize) {
    let mut simulation = options.start(Generator::model(seed, promises, trouble)).unwrap();
    let (mut stream, mut lines, mut until) = (Stream::from_seed(!seed), Vec::new(), 0);
    for _ in 0..3 {
        let input_time = Time::from(until + stream.index(30) as u32);
        simulation.inject(input_time, "lane[2]", 7_u32).unwrap();
        until += stream.index(30) as u32;
        lines.extend(story(&mut simulation, until, stream.index(3) > 0));
        // It does nothing but tell of a failure.
        if let Err(error) = simulation.change_state("c0", |_: &mut Cell<0>| ()) {
            // How far a step gets before a panic depends on the engine.
            if trouble == Trouble::Panic {
                let broken = format!("{} ", simulation.steps() + 1);
                lines.retain(|line| !line.starts_with(&broken));
            } else {
                lines.push(format!("{:?}", simulation.measures()));
            }
            lines.push(format!("{} {} {error}", simulation.steps(), simulation.transitions()));
            break;
        }
        let now = simulation.now();
        match stream.index(4) {
            0 => simulation.change_state("c0", |it: &mut Cell<0>| it.plan_steps(now)).unwrap(),
            1 => simulation.reset_measures(),
            2 if trouble == Trouble::None => {
                lines.push(format!("{:?}", simulation.step()));
                until = until.max(simulation.now().as_f64() as u32);
            }
            _ => {}
        }
    }
    (lines, simulation.engine_report().map_or(1, |report| report.partitions()))
}

/// A parallel engine may end with an error that has the `excuse` in it. Returns how many did.
fn compare(promises: bool, trouble: Trouble, excuse: Option<&str>) -> usize {
    let (mut runs, mut split, mut excused) = (0, 0, 0);
    for seed in seeds() {
        let is_classic = promises && seed % 2 == 0;
        let base = Options::new()
            .formalism(if is_classic { Formalism::Classic } else { Formalism::Parallel })
            .warmup(Time::from(seed as u32 % 5 * 4))
            .watch("c1")
            .threads(2 + seed as usize % 3);
        let (expected, _) = run(seed, promises, trouble, &base);
        for options in &engines(&base)[if promises { 0 } else { 3 }..] {
            let (found, partitions) = run(seed, promises, trouble, options);
            (runs, split) = (runs + 1, split + usize::from(partitions > 1));
            if excuse.is_some_and(|excuse| found.last().unwrap().contains(excuse)) {
                excused += 1;
            } else {
                assert_same(&found, &expected, &(seed, options));
            }
        }
    }
    println!("{trouble:?}: {runs} runs, {split} split, {excused} excused");
    assert!(if promises { 3 * split > 2 * runs } else { split == runs }, "{split} of {runs}");
    excused
}

#[test]
fn models_with_lookahead_give_the_flat_engines_trace() {
    compare(true, Trouble::None, None);
}

#[test]
fn time_warp_splits_any_model_of_parallel_devs() {
    compare(false, Trouble::None, None);
}

#[test]
fn failures_are_the_flat_engines() {
    compare(true, Trouble::Failure, None);
    compare(false, Trouble::Failure, None);
}

#[test]
fn panics_are_the_flat_engines() {
    compare(true, Trouble::Panic, None);
    compare(false, Trouble::Panic, None);
}

#[test]
fn a_stop_is_the_flat_engines_or_is_refused() {
    compare(true, Trouble::Stop, Some("which the conservative engine cannot do"));
    compare(false, Trouble::Stop, None);
}

#[test]
fn a_lie_is_caught_or_does_no_harm() {
    assert!(compare(true, Trouble::Lie, Some("broke its lookahead promise")) > 0);
}
