//! The points of a study, each with its checked model and its experiment.

use std::collections::BTreeMap;

use devs_core::{Error, Options};
use serde_json::{Map, Value};

use super::events::{EventTable, Input};
use super::{Study, sweep};
use crate::experiment::{Experiment, Outline, Point, PointOutline, Scenario, catch_panic};
use crate::input::Entry;
use crate::load::LoadedModel;
use crate::problem::{LoadError, Problem, Problems};
use crate::store::fingerprint;

pub(crate) struct Plan {
    pub(crate) study: Study,
    pub(crate) points: Vec<Point<'static>>,
    /// One for each point.
    pub(crate) models: Vec<LoadedModel>,
    scenarios: Vec<Option<Scenario>>,
}

impl Study {
    /// A thorough load checks unused definitions too.
    pub(crate) fn point(
        &self,
        swept: Vec<Entry>,
        is_thorough: bool,
    ) -> Result<(Point<'static>, LoadedModel), LoadError> {
        let overrides = [&self.overrides[..], &swept].concat();
        let (mut model, mut experiment) =
            self.file.load_with(&overrides, is_thorough, |names, problems| {
                let mut experiment = self.experiment(names, problems);
                experiment.spans = problems.take(self.exports.spans(names)).flatten();
                experiment
            })?;
        experiment.formalism = self.formalism.unwrap_or(model.formalism());
        experiment.adopt(model.derived.clone());
        if !self.mistakes.is_empty() {
            return Err(LoadError(self.mistakes.clone()));
        } else if self.has_parallel_engine() && !matches!(self.threads, None | Some(1..=256)) {
            Err(Problem::new("a parallel engine has from 1 to the limit of 256 threads"))?;
        }
        let inputs = self.events.as_ref().map(|it| it.inputs(&mut model, &self.file.registry));
        let (inputs, loaded) = (inputs.transpose()?.unwrap_or_default(), model.clone());
        let start = move |options: &Options| {
            let mut simulation = options.build_and_start(&|| {
                catch_panic("building the model", || loaded.build())?
                    .map_err(|error| Error::Request(error.to_string()))
            })?;
            for Input { time, port, value } in inputs.iter() {
                simulation.inject_any(*time, port, &**value)?;
            }
            Ok(simulation)
        };
        Ok((Point { swept, experiment, start: Box::new(start) }, model))
    }

    /// A parameter that is set is not swept by the file.
    pub(crate) fn plan(self, is_thorough: bool) -> Result<Plan, LoadError> {
        let sweep = self
            .find("sweep")
            .map(|json| json.entries("an object of parameters, each with its values"))
            .transpose()?;
        let is_set = |entry: &Entry| self.overrides.iter().any(|set| *set.key == *entry.key);
        let (set, swept): (Vec<_>, Vec<_>) =
            sweep.unwrap_or_default().iter().partition(|entry| is_set(entry));
        if let Some(Entry { key, .. }) = set.first().filter(|_| self.is_given("sweep")) {
            return Err(Problem::at(&key.span, format!("`{key}` is both set and swept"))
                .help("leave out one of the two flags")
                .into());
        }
        let (scenarios, points): (Vec<_>, Vec<_>) = self.places(&swept)?.into_iter().unzip();
        let points = points.into_iter().map(|it| self.point(it, is_thorough));
        let (points, models): (Vec<_>, Vec<_>) = points.collect::<Result<_, _>>()?;
        let first = &points[0].experiment;
        first.check_points(points.len()).map_err(|(key, reason)| self.refuse(key, &reason))?;
        for Point { experiment, .. } in &points {
            let keys = [
                ("seed", experiment.seed == first.seed),
                ("confidence", experiment.confidence == first.confidence),
                ("indifference", experiment.goal.indifference == first.goal.indifference),
            ];
            if let Some((key, _)) = keys.into_iter().find(|(_, is_same)| !is_same) {
                let reason =
                    "it must be the same at every point, so it cannot use a swept parameter";
                return Err(self.refuse(key, reason).into());
            }
        }
        Ok(Plan { study: self, points, models, scenarios })
    }
}

impl Plan {
    /// Of all that is legal, and probably not meant.
    pub(crate) fn warnings(&self) -> Problems {
        let mut warnings = Problems::default();
        let pairs = self.models.iter().zip(&self.points);
        pairs.for_each(|(model, point)| {
            model.warn(point.experiment.until, point.experiment.has_limit(), &mut warnings)
        });
        self.study.warn_of_overridden_values(&self.scenarios, &mut warnings);
        warnings
    }

    pub(crate) fn outline(&self) -> Outline {
        let point = |(Point { swept, experiment, .. }, scenario): (&Point<'_>, _)| {
            let swept = swept.iter().map(|Entry { key, value }| (key.to_string(), value.plain()));
            PointOutline::new(scenario, swept.collect(), experiment)
        };
        let Experiment { seed, confidence, .. } = self.points[0].experiment;
        let points = self.points.iter().zip(self.scenarios.clone()).map(point).collect();
        Outline { model: self.study.file.name().into(), set: self.set(), seed, confidence, points }
    }

    /// The values of `--set` by name, apart from those that are the default anyway.
    fn set(&self) -> Map<String, Value> {
        let value = |Entry { key, value }: &Entry| {
            let number = value.text("").ok().and_then(sweep::number);
            (key.to_string(), number.as_ref().unwrap_or(value).plain())
        };
        let is_default = |name: &str, value: &Value| {
            let mut defaults = self.study.file.document.parameters.iter();
            defaults.any(|default| *default.key == *name && default.value.plain() == *value)
        };
        let set = BTreeMap::from_iter(self.study.overrides.iter().map(value));
        set.into_iter().filter(|(name, value)| !is_default(name, value)).collect()
    }

    /// Of the model, its data, the parameters that are set and the inputs. It is stored with results.
    pub(crate) fn fingerprint(&self) -> String {
        let events = self.study.events.as_ref().map(EventTable::text);
        let flags = [Value::Object(self.set()), events.into()];
        fingerprint(self.study.file.contents().into_iter().chain(flags))
    }
}
