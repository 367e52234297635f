//! The cell spaces of a finished run, recorded by making it again. The size does not grow with the run.

use std::collections::BTreeSet;

use devs_core::{Error, Simulation, Time};
use devs_models::cells::CellSpace;

use super::legend::{Legend, Values};
use crate::experiment::{Experiment, Point, RunResult};
use crate::problem::Problem;
use crate::study::Results;

const MOST_FILMS: usize = 4;
const MOST_INTERVALS: u64 = 200;
const MOST_PIXELS_A_SIDE: i64 = 200;

pub(crate) struct Film {
    /// The path of the space, and the name of any value but the plain one.
    pub(crate) title: String,
    pub(crate) replication: u64,
    pub(crate) view: View,
    pub(crate) legend: Legend,
    pub(crate) frames: Vec<Frame>,
}

pub(crate) struct Frame {
    pub(crate) time: Time,
    /// The legend's shades, row by row.
    pub(crate) pixels: Vec<u8>,
}

/// The part of a space that is shown.
pub(crate) struct View {
    pub(crate) dimensions: usize,
    pub(crate) is_cropped: bool,
    /// The row and column of two corners, both included.
    pub(crate) first: [i64; 2],
    pub(crate) last: [i64; 2],
}

impl View {
    /// The cells along each side of a pixel.
    pub(crate) fn block(&self) -> i64 {
        (self.last[0] - self.first[0]).max(self.last[1] - self.first[1]) / MOST_PIXELS_A_SIDE + 1
    }

    /// The rows and columns of pixels.
    pub(crate) fn size(&self) -> [usize; 2] {
        [0, 1].map(|axis| ((self.last[axis] - self.first[axis]) / self.block()) as usize + 1)
    }
}

/// One value of the cells of one space.
pub(crate) struct CellValue {
    path: String,
    /// `None` for the plain value.
    name: Option<String>,
}

/// The cells of the first layer that are not 0, by row and column.
fn layer<'a>(
    space: &'a CellSpace<f64>,
    drawn_value: &CellValue,
) -> impl Iterator<Item = ([i64; 2], f64)> + use<'a> {
    let cells: Box<dyn Iterator<Item = _>> =
        match drawn_value.name.as_ref().and_then(|name| space.cells_of(name)) {
            Some(cells) => Box::new(cells),
            None => Box::new(space.cells()),
        };
    cells.filter_map(|(position, &value)| match position[..] {
        [column] => Some(([0, column], value)),
        [row, column, ref rest @ ..] if rest.iter().all(|&at| at == 0) => {
            Some(([row, column], value))
        }
        _ => None,
    })
}

/// What must be known of all frames before the first is drawn.
#[derive(Default)]
struct Survey {
    corners: Option<([i64; 2], [i64; 2])>,
    values: Values,
}

impl Survey {
    fn add(&mut self, space: &CellSpace<f64>, drawn_value: &CellValue) {
        let mut occupied = 0;
        for (at, value) in layer(space, drawn_value) {
            let (first, last) = self.corners.get_or_insert((at, at));
            *first = [first[0].min(at[0]), first[1].min(at[1])];
            *last = [last[0].max(at[0]), last[1].max(at[1])];
            self.values.add(value);
            occupied += 1;
        }
        let area = space.shape().lengths().map(|lengths| lengths.iter().take(2).product::<i64>());
        if area != Some(occupied) {
            self.values.add(0.0);
        }
    }

    fn view(&self, space: &CellSpace<f64>) -> View {
        let lengths = space.shape().lengths();
        let (first, last) = match lengths {
            Some(&[columns]) => ([0, 0], [0, columns - 1]),
            Some(&[rows, columns, ..]) => ([0, 0], [rows - 1, columns - 1]),
            _ => self.corners.unwrap_or_default(),
        };
        View { dimensions: space.shape().dimensions(), is_cropped: lengths.is_none(), first, last }
    }
}

impl Results {
    /// That of the first point, if the model is at hand to make it again.
    pub(crate) fn first_run(&self) -> Option<(&RunResult, &Point<'static>)> {
        Some((self.outcomes[0].runs().first()?, &self.plan.as_ref()?.points[0]))
    }

    pub(crate) fn films(&self) -> Result<Vec<Film>, Error> {
        let drawn = self.plan.as_ref().map_or(&[][..], |plan| &plan.study.drawn);
        self.first_run().map_or(Ok(Vec::new()), |(run, point)| Film::of(run, point, drawn))
    }
}

impl Film {
    /// The values with the names in `drawn`. With none, the plain values, and then the others.
    pub(crate) fn cell_values(
        simulation: &mut Simulation,
        drawn: &[String],
    ) -> Result<Vec<CellValue>, Problem> {
        let (measures, mut all) = (simulation.measures(), Vec::new());
        for path in measures.iter().filter_map(|it| it.name().strip_suffix(".population")) {
            if let Some(space) = simulation.state::<CellSpace<f64>>(path) {
                let names = space.names().map(|name| Some(name.into()));
                all.extend(
                    [None]
                        .into_iter()
                        .chain(names)
                        .map(|name| CellValue { path: path.into(), name }),
                );
            }
        }
        // CD++ has any letter case, and `$` is awkward in a shell.
        let is_named = |it: &CellValue, name: &str| {
            let own = it.name.as_deref().unwrap_or("cell");
            own == name
                || own.trim_start_matches('$') == name.trim_start_matches('$').to_lowercase()
        };
        if let Some(name) = drawn.iter().find(|name| !all.iter().any(|it| is_named(it, name))) {
            let known = all.iter().map(|it| it.name.as_deref().unwrap_or("cell"));
            let problem = Problem::new(format!("`--draw`: no cell has a value `{name}`"));
            return Err(problem.suggest(name, "their values", BTreeSet::from_iter(known)));
        }
        let place = |it: &CellValue| match drawn {
            [] => Some(usize::from(it.name.is_some())),
            _ => drawn.iter().position(|name| is_named(it, name)),
        };
        all.retain(|it| place(it).is_some());
        all.sort_by_key(place);
        all.truncate(MOST_FILMS);
        Ok(all)
    }

    pub(crate) fn of(
        run: &RunResult,
        Point { experiment, start, .. }: &Point<'_>,
        drawn: &[String],
    ) -> Result<Vec<Film>, Error> {
        let options = experiment.options_for(run.replication, run.warmup);
        let mut simulation = start(&options)?;
        let cell_values = Film::cell_values(&mut simulation, drawn)
            .map_err(|problem| Error::Request(problem.plain()))?;
        if cell_values.is_empty() {
            return Ok(Vec::new());
        }
        let times = frame_times(simulation, experiment, run.end_time)?;
        let replay = |look: &mut dyn FnMut(usize, Time, &CellSpace<f64>)| {
            let mut simulation = start(&options)?;
            for &time in &times {
                let goes_on = experiment.advance(&mut simulation, time)?;
                let spaces = cell_values.iter().filter_map(|it| simulation.state(&it.path));
                spaces.enumerate().for_each(|(index, space)| look(index, simulation.now(), space));
                if !goes_on {
                    break;
                }
            }
            Ok::<(), Error>(())
        };
        let mut surveys = Vec::from_iter(cell_values.iter().map(|_| Survey::default()));
        replay(&mut |index, _, space| surveys[index].add(space, &cell_values[index]))?;
        let mut films = Vec::new();
        replay(&mut |index, time, space| {
            let drawn_value @ CellValue { path, name } = &cell_values[index];
            if index == films.len() {
                films.push(Film {
                    title: name.as_ref().map_or(path.clone(), |name| format!("{path}: {name}")),
                    replication: run.replication,
                    view: surveys[index].view(space),
                    legend: surveys[index].values.legend(),
                    frames: Vec::new(),
                });
            }
            films[index].shoot(time, space, drawn_value);
        })?;
        // Many models keep all that happens in further values.
        if drawn.is_empty() && cell_values.iter().any(|it| it.name.is_some()) {
            films.sort_by_key(|film| {
                film.frames.iter().all(|it| it.pixels == film.frames[0].pixels)
            });
        }
        Ok(films)
    }

    /// A block shows its highest value other than 0, so that a lone cell stays in sight.
    fn shoot(&mut self, time: Time, space: &CellSpace<f64>, drawn_value: &CellValue) {
        let ([rows, columns], block) = (self.view.size(), self.view.block());
        let mut pixels = vec![Legend::ZERO; rows * columns];
        for (at, value) in layer(space, drawn_value) {
            let [row, column] =
                [0, 1].map(|axis| ((at[axis] - self.view.first[axis]) / block) as usize);
            if let Some(pixel) = pixels.get_mut(row * columns + column) {
                *pixel = self.legend.shade(value).max(*pixel);
            }
        }
        self.frames.push(Frame { time, pixels });
    }
}

/// The times when something happens if they are few, else evenly spaced ones.
fn frame_times(
    mut simulation: Simulation,
    experiment: &Experiment,
    end: Time,
) -> Result<Vec<Time>, Error> {
    let (mut times, mut time) = (Vec::new(), Time::ZERO);
    while times.len() as u64 <= MOST_INTERVALS {
        times.push(time);
        if !experiment.advance(&mut simulation, time)? || simulation.next_time() > end {
            return Ok(times);
        }
        time = simulation.next_time();
    }
    // Whole, for the same number of generations between frames, and odd, so that blinkers blink.
    let spacing = end.as_f64() / MOST_INTERVALS as f64;
    let whole =
        Time::written(((spacing - 1.0) / 2.0).ceil() * 2.0 + 1.0).ok().filter(|_| spacing > 1.0);
    let time_of = |index: u64| whole.map_or(end * index / MOST_INTERVALS, |whole| whole * index);
    Ok((0..MOST_INTERVALS).map(time_of).take_while(|&time| time < end).chain([end]).collect())
}
