use devs_models::{Buffer, Processor};

use crate::registry::{Kind, ModelType, Setting};

pub(super) fn service() -> Setting {
    Setting::new("service", Kind::VaryingDuration, "The time that a job takes.").for_each_job()
}

pub(super) fn processor() -> ModelType {
    let description = "Serves one job at a time, and drops those that find it busy.";
    ModelType::new("processor", description, |settings| {
        Ok(Processor::new(settings.quantity("service")?))
    })
    .setting(service())
}

pub(super) fn buffer() -> ModelType {
    let description = "Keeps jobs. It sends the oldest after a preparation time, and then nothing until `ready`. \
        `pause` freezes the preparation, and `resume` goes on with what was left.";
    ModelType::new("buffer", description, |settings| {
        Ok(Buffer::new(settings.quantity("preparation")?))
    })
    .setting(
        Setting::new("preparation", Kind::VaryingDuration, "The time before a job is sent.")
            .for_each_job(),
    )
}
