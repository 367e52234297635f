//! What an expression reads of a cell and its neighbours.

use super::Frame;
use crate::expr::tree::{CellOp, Num};
use crate::expr::{Surroundings, differs};

impl CellOp {
    #[inline(never)]
    pub(super) fn eval(&self, frame: &mut Frame<'_>) -> f64 {
        let Some(&Surroundings { stencil, window, lane }) = frame.surroundings else {
            return frame.fail(f64::NAN, "there is no cell here");
        };
        let neighbors = |plane: &usize| {
            let values = &window.values[stencil.start_of(*plane) + lane..];
            stencil.taps.iter().map(move |&tap| values[tap])
        };
        match self {
            CellOp::Own(0) => window.values[stencil.centre + lane],
            CellOp::Own(plane) => window.values[stencil.own(*plane) + lane],
            CellOp::At(plane, steps) => {
                let offset: smallvec::SmallVec<[i64; 4]> =
                    steps.iter().map(|step| whole(step, frame)).collect();
                match stencil.tap(&offset) {
                    Some(tap) => window.values[stencil.start_of(*plane) + tap + lane],
                    None => {
                        frame.fail(f64::NAN, format_args!("{offset:?} is not in the neighbourhood"))
                    }
                }
            }
            CellOp::Position(dimension) => {
                let dimension = whole(dimension, frame);
                match window.position(lane, dimension as usize) {
                    Some(at) => at as f64,
                    None => frame.fail(
                        f64::NAN,
                        format_args!("there is no dimension {dimension}; they count from 0"),
                    ),
                }
            }
            CellOp::Count(plane, value) => {
                let value = value.float(frame);
                neighbors(plane).filter(|&neighbor| !differs(neighbor, value)).count() as f64
            }
            CellOp::Total(plane) => neighbors(plane).fold(0.0, |total, neighbor| total + neighbor),
        }
    }
}

fn whole(number: &Num, frame: &mut Frame<'_>) -> i64 {
    match number.float(frame) {
        number if number == number as i64 as f64 => number as i64,
        number => frame.fail(0, format_args!("{number} is not a whole number")),
    }
}
