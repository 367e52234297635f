//! Runs each comparison's contenders in turn, each run in a fresh process, checks that they did the
//! same work, and prints medians and ratios.
//!
//! Arguments: words that pick comparisons by name, and `--rounds N`.

mod cells;
mod comparison;
mod devstone;
mod dynamic;
mod efp;
mod equations;
mod line;
mod mm1;
mod network;
mod parallel;
mod phold;
mod sample;

use std::collections::BTreeSet;
use std::error::Error;

use comparison::Comparison;
use sample::NotInstalled;

type Outcome<T> = Result<T, Box<dyn Error>>;

fn comparisons() -> Vec<Comparison> {
    [
        devstone::comparisons(),
        efp::comparisons(),
        phold::comparisons(),
        mm1::comparisons(),
        line::comparisons(),
        network::comparisons(),
        cells::comparisons(),
        dynamic::comparisons(),
        equations::comparisons(),
        parallel::comparisons(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let (words, rounds) = match &Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["--once", name, contender] => return run_once(name, contender),
        [words @ .., "--rounds", rounds] => (words.to_vec(), rounds.parse::<usize>()?.max(1)),
        words => (words.to_vec(), 7),
    };
    println!("| Benchmark | Measured | devs | Other | Ratio |\n|---|---|---|---|---|");
    let mut skipped = BTreeSet::new();
    for comparison in comparisons() {
        if words.is_empty() || words.iter().any(|word| comparison.name.contains(word)) {
            skipped.extend(comparison.run(rounds)?);
        }
    }
    skipped.iter().for_each(|peer| println!("\n{peer}"));
    Ok(())
}

/// One run in this process, which is also what to give a profiler.
fn run_once(name: &str, contender: &str) -> Outcome<()> {
    let comparison = comparisons()
        .into_iter()
        .find(|comparison| comparison.name == name)
        .ok_or("no such comparison")?;
    let (_, run) = comparison
        .contenders
        .iter()
        .find(|(known, _)| *known == contender)
        .ok_or("no such contender")?;
    let sample = match run() {
        Ok(sample) => Ok(sample),
        Err(error) => Err(error.downcast::<NotInstalled>()?),
    };
    println!("{}", serde_json::to_string(&sample)?);
    Ok(())
}
