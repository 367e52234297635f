//! Cars on three lanes. A blocked car changes lane, to the left if it can, or tries again later.

use devs_core::{Error, Harness, Time};
use devs_models::cells::{NextEventSpace, Scene, Shape};

const FREE: u8 = 0;
const CAR: u8 = 1;
const BARRIER: u8 = 2;

const AHEAD: [i64; 2] = [0, 1];
const LEFT: [i64; 2] = [-1, 0];
const RIGHT: [i64; 2] = [1, 0];
const HERE: [i64; 2] = [0, 0];

const MOVE_TIME: f64 = 1.0;
const RETRY_TIME: f64 = 0.5;

fn drive(scene: &mut Scene<'_, u8>) {
    match [AHEAD, LEFT, RIGHT].into_iter().find(|way| scene.at(way) == Some(&FREE)) {
        Some(way) => {
            scene.clear(HERE);
            scene.set(way, CAR, MOVE_TIME);
        }
        None => scene.set(HERE, CAR, RETRY_TIME),
    }
}

fn main() -> Result<(), Error> {
    // lane 0   . . . . # . . .
    // lane 1   A . # . . B . .     B stands until 7.25
    // lane 2   . . . . # . . .
    let road = NextEventSpace::new(Shape::fixed([3, 12]), drive)
        .cell([1, 0], CAR, MOVE_TIME)
        .cell([1, 5], CAR, 7.25)
        .cell([1, 2], BARRIER, Time::INFINITY)
        .cell([0, 4], BARRIER, Time::INFINITY)
        .cell([2, 4], BARRIER, Time::INFINITY);
    let mut road = Harness::new(road)?;

    for (time, expected) in [
        (2, [[0, 1], [1, 5]]), // Both sides were free, and A took the left.
        (5, [[1, 3], [1, 5]]), // Lane 0 has no left, so it went right.
        (7, [[1, 4], [1, 5]]), // It is boxed in.
        (8, [[1, 5], [1, 6]]), // B left at 7.25, and A followed at 7.5.
    ] {
        road.run_until(Time::from(time))?;
        let cars = road.state().cells().filter(|&(_, &value)| value == CAR);
        let cars = Vec::from_iter(cars.map(|(position, _)| position));
        println!("at {time}: {cars:?}");
        assert_eq!(cars, expected);
    }
    Ok(())
}
