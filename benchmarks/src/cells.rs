//! The Game of Life. Contenders start from the same cells, and must end with the same population.

use std::process::Command;

use devs_core::{Coupled, Simulation, Stream, Time};
use devs_models::cells::{CellSpace, LifeRule, Rule, Shape};

use crate::Outcome;
use crate::comparison::{Comparison, Metric};
use crate::sample::{Sample, measure, output_of};

const AS_EXPRESSION: &str = "if(count(1) == 3 or cell == 1 and count(1) == 2, 1, 0)";

pub fn comparisons() -> Vec<Comparison> {
    vec![
        Comparison::new("Life 1024×1024", || ours(1024, &soup(1024), conway(), 2000))
            .against("bgolly", || bgolly(1024, 2000))
            .row(Metric::BuildAndRun, "bgolly"),
        Comparison::new("Life as an expression", || ours(512, &soup(512), expression()?, 200))
            .against("plain loop", || plain(512, 200))
            .row(Metric::Run, "plain loop"),
        Comparison::new("Life, a glider in 10,000²", || glider(10_000))
            .against("in 1,000²", || glider(1000))
            .row(Metric::BuildAndRun, "in 1,000²"),
    ]
}

fn conway() -> Rule<f64> {
    Rule::life(LifeRule::CONWAY, 1.0)
}

fn expression() -> Outcome<Rule<f64>> {
    Ok(AS_EXPRESSION.parse()?)
}

/// Half of the cells, row by row.
fn soup(side: usize) -> Vec<[usize; 2]> {
    let mut stream = Stream::from_seed(1);
    (0..side * side)
        .filter(|_| stream.uniform() < 0.5)
        .map(|cell| [cell / side, cell % side])
        .collect()
}

fn glider(side: usize) -> Outcome<Sample> {
    ours(side, &[[0, 1], [1, 2], [2, 0], [2, 1], [2, 2]], conway(), 200_000)
}

fn ours(side: usize, cells: &[[usize; 2]], rule: Rule<f64>, generations: u32) -> Outcome<Sample> {
    let build = || {
        let space = CellSpace::new(Shape::wrapped([side, side]), rule);
        let mut model = Coupled::closed();
        model.add(
            "life",
            cells.iter().fold(space, |space, at| space.cell(at.map(|at| at as i64), 1.0)),
        );
        Ok(Simulation::new(model)?)
    };
    measure(
        build,
        |simulation| Ok(simulation.run_until(Time::from(generations))?),
        |simulation, _| Ok(Vec::from_iter(simulation.measures().get("life.population.now"))),
    )
}

/// The same rule on the same numbers, for every cell of every generation.
fn plain(side: usize, generations: u32) -> Outcome<Sample> {
    let build = || {
        let mut grid = vec![vec![0.0; side]; side];
        soup(side).into_iter().for_each(|[row, column]| grid[row][column] = 1.0);
        Ok((grid.clone(), grid))
    };
    let around = |at: usize| {
        [if at == 0 { side - 1 } else { at - 1 }, at, if at + 1 == side { 0 } else { at + 1 }]
    };
    let run = |(grid, next): &mut (Vec<Vec<f64>>, Vec<Vec<f64>>)| {
        for _ in 0..generations {
            for (row, next) in next.iter_mut().enumerate() {
                let [above, own, below] = around(row).map(|row| &grid[row][..]);
                for (column, next) in next.iter_mut().enumerate() {
                    let [west, at, east] = around(column);
                    let neighbours = [
                        above[west],
                        above[at],
                        above[east],
                        own[west],
                        own[east],
                        below[west],
                        below[at],
                        below[east],
                    ];
                    let count = neighbours.iter().filter(|&&cell| cell == 1.0).count();
                    *next = f64::from((count == 3) | (own[at] == 1.0) & (count == 2));
                }
            }
            std::mem::swap(grid, next);
        }
        Ok(())
    };
    measure(build, run, |(grid, _), ()| Ok(vec![grid.iter().flatten().sum()]))
}

/// Its time includes reading the pattern, as ours includes building the model.
fn bgolly(side: usize, generations: u32) -> Outcome<Sample> {
    let mut rows = vec![vec!['b'; side]; side];
    soup(side).into_iter().for_each(|[row, column]| rows[row][column] = 'o');
    let rows: Vec<_> = rows.iter().map(String::from_iter).collect();
    let corner = side / 2;
    let header = format!(
        "#CXRLE Pos=-{corner},-{corner}\nx = {side}, y = {side}, rule = B3/S23:T{side},{side}"
    );
    let path = std::env::temp_dir().join(format!("devs-soup-{}.rle", std::process::id()));
    std::fs::write(&path, format!("{header}\n{}!\n", rows.join("$\n")))?;
    let generations = generations.to_string();
    let run = |(): &mut ()| {
        let options = ["-m", &generations, "-i", &generations];
        Ok(output_of(Command::new("bgolly").args(options).arg(&path), "golly")?.stdout)
    };
    let population = |(): &mut (), output: Vec<u8>| {
        let text = String::from_utf8(output)?;
        Ok(vec![text.rsplit(": ").next().unwrap_or_default().trim().replace(',', "").parse()?])
    };
    let sample = measure(|| Ok(()), run, population);
    std::fs::remove_file(&path)?;
    sample
}
