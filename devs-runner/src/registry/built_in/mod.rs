//! The types of `devs-models`, registered as any other library's are. Each file describes a few and
//! makes them from their settings; `types` gives the order in which they are listed.

mod benchmarks;
mod cell_values;
mod cells;
mod delay;
mod frames;
mod jobs;
mod router;
mod station;

pub(crate) use jobs::matches_any;
pub(crate) use station::{blocks, make_station};

use super::{Kind, ModelType, Setting, Settings};

pub(super) fn types() -> Vec<ModelType> {
    vec![
        frames::generator(),
        frames::processor(),
        frames::transducer(),
        frames::buffer(),
        station::station(),
        delay::delay(),
        router::router(),
        jobs::assign(),
        jobs::join(),
        jobs::batch(),
        jobs::separate(),
        delay::sink(),
        frames::ef(),
        frames::efp(),
        cells::cells(),
        benchmarks::devstone(),
        benchmarks::phold(),
    ]
}

/// A duration that is evaluated for each job.
fn job_time(name: &str, description: &str) -> Setting {
    Setting::new(name, Kind::VaryingDuration, description).for_each_job()
}

fn classes() -> Setting {
    let description = "Repeats the measures of jobs for each text of this attribute, or for each named condition.";
    Setting::new("classes", Kind::Classes, description).for_each_job().optional()
}

/// Whether this setting gives finite times, and never runs out.
fn recurs(settings: &Settings, name: &str) -> bool {
    let time = settings.quantity(name);
    time.is_ok_and(|time| time.remaining().is_none() && time.constant() != Some(f64::INFINITY))
}
