//! The colours of cells, chosen to show on a light page and on a dark one.

use crate::replay::{Legend, Scale};

pub(super) type Rgb = [u8; 3];

const EMPTY: u32 = 0xf4f6fa;
const UNDEFINED: u32 = 0x19d3e0;
const DISTINCT: [u32; 9] =
    [0x1fa06f, 0xf2701d, 0x6b7483, 0x3b82e0, 0xd94f8a, 0xe3c229, 0x8c6be0, 0x9a6b3c, 0xc22f2f];
const GRADIENT: [u32; 5] = [0x232a6b, 0x7a2a96, 0xcc4778, 0xf89540, 0xf7ec6a];

fn rgb(colour: u32) -> Rgb {
    let [_, channels @ ..] = colour.to_be_bytes();
    channels
}

fn gradient(step: u8) -> Rgb {
    let spans = GRADIENT.len() - 1;
    let along = f64::from(step) / f64::from(Legend::GRADIENT_STEPS - 1) * spans as f64;
    let span = (along as usize).min(spans - 1);
    let (from, to, share) = (rgb(GRADIENT[span]), rgb(GRADIENT[span + 1]), along - span as f64);
    [0, 1, 2].map(|at| (f64::from(from[at]) * (1.0 - share) + f64::from(to[at]) * share) as u8)
}

/// A colour for each shade.
pub(super) fn palette(legend: &Legend) -> Vec<Rgb> {
    let (zero, scale) = match legend.scale {
        Scale::Distinct(_) => (rgb(EMPTY), DISTINCT.map(rgb).to_vec()),
        Scale::Gradient { .. } => (
            gradient(legend.shade(0.0) - Legend::FIRST_OF_SCALE),
            (0..Legend::GRADIENT_STEPS).map(gradient).collect(),
        ),
    };
    [zero, rgb(UNDEFINED)].into_iter().chain(scale).collect()
}
