//! Cell spaces, each with a slider over its frames.

use super::{element, section};
use crate::output::palette::palette;
use crate::replay::{Film, Frame, Legend, Scale};
use crate::wording::number;

/// For the frames of all spaces together.
const MOST_BYTES: usize = 560_000;
/// A letter for each shade, as `playback.js` reads them.
const LETTERS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const TALLEST: usize = 440;
const LARGEST_CELL: usize = 40;

pub(super) fn html(films: &[Film]) -> String {
    let Some(first) = films.first() else { return String::new() };
    let figures: String = films.iter().map(|film| figure(film, MOST_BYTES / films.len())).collect();
    section("Cell spaces", &format!("Replication {}.", first.replication), "spaces", &figures)
        + concat!("<script>\n", include_str!("playback.js"), "</script>\n")
}

/// The time, a colon, and runs of pixels: a letter, then a length if it is above 1.
fn encode(Frame { time, pixels }: &Frame) -> String {
    let mut text = format!("{time}:");
    for run in pixels.chunk_by(|a, b| a == b) {
        text.push(LETTERS[usize::from(run[0])].into());
        if run.len() > 1 {
            text += &run.len().to_string();
        }
    }
    text
}

/// Evenly spaced frames and the last, as many as fit.
fn thin(frames: &[String], most_bytes: usize) -> Vec<&str> {
    let every = |stride: usize| -> Vec<&str> {
        let kept = (0..frames.len()).filter(|at| at % stride == 0 || at + 1 == frames.len());
        kept.map(|at| frames[at].as_str()).collect()
    };
    let fits =
        |kept: &Vec<&str>| kept.iter().map(|frame| frame.len() + 1).sum::<usize>() <= most_bytes;
    (1..=frames.len()).map(every).find(fits).unwrap_or_default()
}

fn figure(film: &Film, most_bytes: usize) -> String {
    let encoded = Vec::from_iter(film.frames.iter().map(encode));
    let frames = thin(&encoded, most_bytes);
    let css = |&[red, green, blue]: &[u8; 3]| format!("#{red:02x}{green:02x}{blue:02x}");
    let mut colours = Vec::from_iter(palette(&film.legend).iter().map(css));
    if let Scale::Distinct(_) = film.legend.scale {
        // The page shows through, whether light or dark.
        colours[usize::from(Legend::ZERO)] = "transparent".into();
    }
    let [rows, columns] = film.view.size();
    format!(
        "<figure class=\"space\" data-colours=\"{}\" data-frames=\"{}\">{}{}\
         <canvas role=\"img\" aria-label=\"The cells\" width=\"{columns}\" height=\"{rows}\" \
         style=\"width:{}px\"></canvas>\
         <div><button type=\"button\">Play</button>\
         <input type=\"range\" aria-label=\"Frame\" max=\"{}\" value=\"0\"><output></output></div>\
         <ul>{}</ul></figure>\n",
        colours.join(" "),
        frames.join(" "),
        element("figcaption", "path", &film.title),
        element("p", "note", &remarks(film, frames.len())),
        columns * (TALLEST / rows).min(LARGEST_CELL),
        frames.len().saturating_sub(1),
        key(&film.legend, &colours),
    )
}

fn remarks(Film { view, frames, .. }: &Film, shown: usize) -> String {
    let ([top, left], [bottom, right], block) = (view.first, view.last, view.block());
    let mut text = match view.dimensions {
        1 => format!("Cells {left} to {right}"),
        _ => format!("Rows {top} to {bottom}, columns {left} to {right}"),
    };
    if view.is_cropped {
        text += " of an unbounded plane";
    }
    if view.dimensions > 2 {
        text += &format!(": the first layer of {} dimensions", view.dimensions);
    }
    if block > 1 {
        text +=
            &format!(". A dot is {block} cells across, and shows their highest value other than 0");
    }
    if shown < frames.len() {
        text += &format!(". {shown} of {} frames fit the page", frames.len());
    }
    text + "."
}

fn key(legend: &Legend, colours: &[String]) -> String {
    let entry = |shade: u8, label: &str| {
        format!("<li><i style=\"background:{}\"></i>{label}</li>", colours[usize::from(shade)])
    };
    let scale = match &legend.scale {
        Scale::Distinct(values) => {
            let zero = legend.has_zero.then(|| entry(Legend::ZERO, "0"));
            let others =
                values.iter().map(|&value| entry(legend.shade(value), &number(Some(value))));
            zero.into_iter().chain(others).collect()
        }
        &Scale::Gradient { low, high } => format!(
            "<li>{}<i class=\"ramp\" style=\"background:linear-gradient(90deg,{})\"></i>{}</li>",
            number(Some(low)),
            colours[usize::from(Legend::FIRST_OF_SCALE)..].join(","),
            number(Some(high)),
        ),
    };
    if legend.has_undefined { scale + &entry(Legend::UNDEFINED, "undefined") } else { scale }
}
