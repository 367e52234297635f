//! The keys of `experiment`, from the file and from flags.

use devs_core::{Options, Time};

use super::Condition;
use crate::input::{Entry, Json};
use crate::load::Names;
use crate::problem::{Problem, Problems};

const KEYS: [&str; 7] =
    ["description", "stop_when", "warmup", "until", "max_steps", "seed", "burst_limit"];

pub(crate) struct Plan {
    pub(crate) until: Time,
    pub(crate) max_steps: Option<u64>,
    pub(crate) stop_when: Option<Condition>,
    pub(crate) warmup: Time,
    pub(crate) seed: u64,
    pub(crate) burst_limit: u64,
}

impl Plan {
    /// A flag has its key's name, and overrides it.
    pub(crate) fn read(
        experiment: Option<&Json>,
        flags: &[Entry],
        names: &Names<'_>,
        problems: &mut Problems,
    ) -> Plan {
        let fields = experiment.map(|json| json.fields("`experiment`", &KEYS, problems));
        let fields = problems.take(fields.transpose()).flatten();
        let find = |key: &str| {
            flags
                .iter()
                .find(|flag| *flag.key == *key)
                .map(|flag| &flag.value)
                .or_else(|| fields?.get(key))
        };
        let mut keys = Keys { find: &find, problems };
        let until = keys.read("until", |json| names.duration(json)).unwrap_or(Time::INFINITY);
        let read_warmup = |json: &Json| match names.duration(json)? {
            warmup if warmup < until || warmup == Time::ZERO => Ok(warmup),
            warmup => Err(Problem::at(
                &json.span,
                format!("{warmup} leaves nothing to measure before the end at {until}"),
            )),
        };
        Plan {
            until,
            stop_when: keys.read("stop_when", |json| Condition::read(json, names)),
            warmup: keys.read("warmup", read_warmup).unwrap_or_default(),
            max_steps: keys.read("max_steps", |json| names.count(json, 0)),
            // Read from the digits where possible, since a float holds only 53 bits.
            seed: keys
                .read("seed", |json| json.span.text().parse().or_else(|_| names.count(json, 0)))
                .unwrap_or(1),
            burst_limit: keys
                .read("burst_limit", |json| names.count(json, 1))
                .unwrap_or(Options::DEFAULT_BURST_LIMIT),
        }
    }

    pub(crate) fn has_limit(&self) -> bool {
        self.until.is_finite() || self.max_steps.is_some() || self.stop_when.is_some()
    }
}

struct Keys<'a, 'p> {
    find: &'a dyn Fn(&str) -> Option<&'a Json>,
    problems: &'p mut Problems,
}

impl Keys<'_, '_> {
    fn read<T>(&mut self, key: &str, read: impl FnOnce(&Json) -> Result<T, Problem>) -> Option<T> {
        self.problems
            .take(read((self.find)(key)?).map_err(|problem| problem.about(format_args!("`{key}`"))))
    }
}
