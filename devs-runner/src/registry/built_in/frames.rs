use devs_models::{Generator, Processor, Transducer, experimental_frame};

use crate::registry::{Kind, ModelType, Setting, SettingError, Settings};

fn interval() -> Setting {
    Setting::new(
        "interval",
        Kind::VaryingDuration,
        "The time between arrivals. A sequence that runs out ends them.",
    )
}

fn first() -> Setting {
    Setting::new(
        "first",
        Kind::VaryingDuration,
        "The time of the first arrival; by default, one interval.",
    )
    .optional()
}

fn observe() -> Setting {
    Setting::new("observe", Kind::VaryingDuration, "How long to observe, from time 0.")
}

fn make_generator(settings: &Settings) -> Result<Generator, SettingError> {
    let generator = settings.apply(
        Generator::every(settings.quantity("interval")?),
        "first",
        Generator::first,
    )?;
    settings.apply(generator, "limit", Generator::limit)
}

fn make_transducer(settings: &Settings) -> Result<Transducer, SettingError> {
    Ok(Transducer::new(settings.quantity("observe")?))
}

pub(super) fn generator() -> ModelType {
    ModelType::new(
        "generator",
        "Makes jobs, numbered from 1, until a `stop` comes.",
        make_generator,
    )
    .setting(interval())
    .setting(first())
    .setting(Setting::new("limit", Kind::VaryingCount, "The most jobs to make.").optional())
    .endless_when(|settings| {
        !settings.has("limit")
            && settings.quantity("interval").is_ok_and(|interval| interval.remaining().is_none())
    })
}

pub(super) fn transducer() -> ModelType {
    let description = "Measures a system for a time, sends a summary, and then ignores its input. \
        Turnaround counts from a job's creation.";
    ModelType::new("transducer", description, make_transducer)
        .setting(observe())
        .optional_port("out")
}

pub(super) fn ef() -> ModelType {
    let description =
        "The experimental frame: a generator `genr`, and a transducer `transd` that stops it.";
    ModelType::new("ef", description, |settings| {
        Ok(experimental_frame(make_generator(settings)?, make_transducer(settings)?))
    })
    .setting(interval())
    .setting(first())
    .setting(observe())
    .optional_port("result")
}

pub(super) fn efp() -> ModelType {
    let make = |settings: &Settings| {
        let processor = Processor::new(settings.quantity("service")?);
        Ok(devs_models::efp(make_generator(settings)?, processor, make_transducer(settings)?))
    };
    ModelType::new("efp", "The frame `ef` around a processor `p`, which goes first on a tie.", make)
        .setting(interval())
        .setting(first())
        .setting(super::queueing::service())
        .setting(observe())
        .optional_port("result")
}
