//! A body moves right across a plane. Only the cell that holds it does any work.

use devs_core::{Error, Harness};
use devs_models::cells::{NextEventSpace, Shape};

const TIME_IN_A_CELL: f64 = 2.5;

fn main() -> Result<(), Error> {
    let plane = NextEventSpace::new(Shape::unbounded(2), |scene| {
        scene.clear([0, 0]);
        scene.set([0, 1], true, TIME_IN_A_CELL);
    });
    let mut plane = Harness::new(plane.cell([3, -10], true, TIME_IN_A_CELL))?;
    plane.run_until(101)?;

    // It moves at 2.5, 5 and so on up to 100: 40 moves, each of which changes two cells.
    let cells = Vec::from_iter(plane.state().cells());
    println!("the body is at {:?}", cells[0].0);
    assert_eq!(cells, [(vec![3, 30], &true)]);
    assert_eq!(plane.measure("changes"), Some(80.0));
    Ok(())
}
