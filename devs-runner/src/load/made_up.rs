//! Values for `x` before any birth, from which a population learns its ports and measures.
//! Several are tried, since a member's settings may refuse any one.

use devs_core::Time;
use devs_models::internal::expr::{Type, Value};
use devs_models::{Job, Summary};

use super::text_attributes::KnownTexts;

/// The likeliest to suit any setting come first.
const NUMBERS: [f64; 6] = [1.0, 2.0, 0.5, 0.0, 100.0, 1e6];

pub(super) fn attempts(ty: &Type) -> usize {
    match ty {
        Type::Job => 40,
        Type::Number => NUMBERS.len(),
        Type::Bool => 2,
        _ => 1,
    }
}

pub(super) fn value(ty: &Type, attempt: usize, attributes: &[String], known: &KnownTexts) -> Value {
    match ty {
        Type::Job => Value::Job(Some(job(attempt, attributes, known))),
        Type::Bool => Value::Bool(attempt == 0),
        Type::Text => Value::Text("".into()),
        Type::Summary => Value::Summary(Summary::default()),
        _ => NUMBERS[attempt].into(),
    }
}

/// At first all attributes are equal. Later they differ, as the bounds of a distribution must.
fn job(attempt: usize, attributes: &[String], known: &KnownTexts) -> Job {
    let (mut job, mut mixed) = (Job::new(1, "", Time::ZERO), attempt as u64);
    for name in attributes {
        mixed = (mixed + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29) >> 1;
        let number = NUMBERS.get(attempt).copied().unwrap_or((1 + mixed % 8) as f64);
        match known.of(name).map(|texts| texts.written.iter().cycle().nth(attempt)) {
            Some(text) => job.set_text(&**name, text.map_or("", |text| text)),
            None => job.set(&**name, number),
        }
    }
    job
}
