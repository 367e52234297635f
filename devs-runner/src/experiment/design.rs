//! What to do with a model.

use std::fmt;

use devs_core::{Coupled, Engine, Formalism, IntoTime, Options, Simulation, Stop, Time};

use super::condition::find_measure;
use super::study::{Point, Study, Threads};
use super::{Condition, Outcome};
use crate::input::Text;
use crate::load::Names;
use crate::problem::Problem;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Warmup {
    Fixed(Time),
    Auto,
}

#[derive(Clone)]
pub(crate) enum Method {
    Replications,
    BatchMeans(usize),
    Regenerative(Condition),
}

/// The design of a study: the limits of a run, the warm-up, and how to get intervals.
///
/// ```
/// use devs_core::Coupled;
/// use devs_models::{Generator, Quantity, Station};
/// use devs_runner::Experiment;
///
/// let queue = |&work: &f64| {
///     let mut model = Coupled::closed();
///     let source = model.add("source", Generator::every(Quantity::exponential(1.0)));
///     let desk = model.add("desk", Station::new(Quantity::exponential(work)));
///     model.connect(source.outputs.job, desk.inputs.job);
///     model
/// };
/// let experiment = Experiment::new().until(5000).warmup(100).replications(10);
/// let outcomes = experiment.sweep(&[0.5, 0.6], queue)?;
///
/// // Theory gives waits of 0.5 and 0.9.
/// let more = outcomes[1].difference(&outcomes[0], "desk.wait");
/// assert!((more.mean().unwrap() - 0.4).abs() < 2.0 * more.half_width().unwrap());
/// # Ok::<(), devs_runner::ExperimentError>(())
/// ```
#[derive(Clone)]
pub struct Experiment {
    pub(crate) options: Options,
    pub(crate) until: Time,
    pub(crate) max_steps: Option<u64>,
    pub(crate) stop_when: Option<Condition>,
    pub(crate) seed: u64,
    pub(crate) first_replication: u64,
    pub(crate) replications: u64,
    pub(crate) max_replications: u64,
    pub(crate) warmup: Warmup,
    pub(crate) method: Method,
    pub(crate) confidence: f64,
    pub(crate) precision: Vec<(Text, f64)>,
    threads: Option<usize>,
    /// A condition or time that could not be read.
    mistake: Option<Problem>,
}

impl Default for Experiment {
    fn default() -> Experiment {
        Experiment::new()
    }
}

impl Experiment {
    /// The least replications from which a precision is judged. With fewer, a variance that is low
    /// by chance would end the study too soon.
    pub(crate) const LEAST_FOR_PRECISION: u64 = 10;
    pub(crate) const DEFAULT_BATCHES: usize = 40;
    pub(crate) const MOST_REPLICATIONS: u64 = 1_000_000;
    const MOST_BATCHES: usize = 10_000;

    /// One run with seed 1, until the model is passive, at 95% confidence.
    pub fn new() -> Experiment {
        Experiment {
            options: Options::new(),
            until: Time::INFINITY,
            max_steps: None,
            stop_when: None,
            seed: 1,
            first_replication: 0,
            replications: 1,
            max_replications: 1000,
            warmup: Warmup::Fixed(Time::ZERO),
            method: Method::Replications,
            confidence: 0.95,
            precision: Vec::new(),
            threads: None,
            mistake: None,
        }
    }

    /// The engine of each run.
    pub fn engine(self, engine: Engine) -> Experiment {
        Experiment { options: self.options.engine(engine), ..self }
    }

    /// The formalism of each run.
    pub fn formalism(self, formalism: Formalism) -> Experiment {
        Experiment { options: self.options.formalism(formalism), ..self }
    }

    /// The [burst limit](Options::burst_limit) of each run.
    pub fn burst_limit(self, burst_limit: u64) -> Experiment {
        Experiment { options: self.options.burst_limit(burst_limit), ..self }
    }

    /// Ends each run after the events at this time.
    pub fn until(mut self, until: impl IntoTime) -> Experiment {
        self.until = self.time("until", until);
        self
    }

    /// Ends each run after this many steps.
    pub fn max_steps(self, steps: u64) -> Experiment {
        Experiment { max_steps: Some(steps), ..self }
    }

    /// Ends each run on a condition on measures, such as `desk.completed >= 1000`.
    pub fn stop_when(mut self, condition: &str) -> Experiment {
        self.stop_when = self.condition("stop_when", condition);
        self
    }

    /// The seed.
    pub fn seed(self, seed: u64) -> Experiment {
        Experiment { seed, ..self }
    }

    /// The number of independent runs; with a [precision](Self::precision), the least.
    pub fn replications(self, replications: u64) -> Experiment {
        Experiment { replications, ..self }
    }

    /// Leaves the time up to `warmup` out of the measures.
    pub fn warmup(mut self, warmup: impl IntoTime) -> Experiment {
        self.warmup = Warmup::Fixed(self.time("warmup", warmup));
        self
    }

    /// Finds the warm-up by MSER-5, from five pilot runs.
    pub fn auto_warmup(self) -> Experiment {
        Experiment { warmup: Warmup::Auto, ..self }
    }

    /// Gets intervals from one run, cut into this many batches, which are merged while neighbours
    /// are correlated.
    pub fn batch_means(self, batches: usize) -> Experiment {
        Experiment { method: Method::BatchMeans(batches), ..self }
    }

    /// Gets intervals from one run, cut wherever a condition such as `desk.in_system.now == 0`
    /// turns true.
    pub fn regenerative(mut self, condition: &str) -> Experiment {
        self.method = self
            .condition("regenerate_when", condition)
            .map_or(Method::Replications, Method::Regenerative);
        self
    }

    /// The two-sided confidence of the intervals.
    pub fn confidence(self, confidence: f64) -> Experiment {
        Experiment { confidence, ..self }
    }

    /// Adds replications until this measure's half-width is at most `relative` times its mean.
    pub fn precision(mut self, measure: &str, relative: f64) -> Experiment {
        self.precision.push((Text::detached("precision", measure), relative));
        self
    }

    /// The most replications to make for a precision; by default 1000.
    pub fn max_replications(self, max_replications: u64) -> Experiment {
        Experiment { max_replications, ..self }
    }

    /// The threads to run replications on; by default, one for each core. Results do not depend on it.
    pub fn threads(self, threads: usize) -> Experiment {
        Experiment { threads: Some(threads), ..self }
    }

    /// Studies the model that `model` builds, afresh for each run.
    pub fn run<I, O>(
        &self,
        model: impl Fn() -> Coupled<I, O> + Sync,
    ) -> Result<Outcome, ExperimentError> {
        Ok(self.sweep(&[()], |()| model())?.remove(0))
    }

    /// Studies a model for each of `points`, with common random numbers.
    pub fn sweep<P: Sync, I, O>(
        &self,
        points: &[P],
        model: impl Fn(&P) -> Coupled<I, O> + Sync,
    ) -> Result<Vec<Outcome>, ExperimentError> {
        let refuse = |problem: Problem| ExperimentError {
            message: problem.render(false, false),
            outcomes: Vec::new(),
        };
        self.mistake.clone().map_or(Ok(()), Err).map_err(refuse)?;
        self.check().map_err(|(key, reason)| refuse(Problem::new(format!("`{key}`: {reason}"))))?;
        let model = &model;
        let point =
            |point| Point::new(self.clone(), move |options: &Options| options.start(model(point)));
        let study = Study::new(points.iter().map(point).collect()).map_err(refuse)?;
        let outcomes =
            study.conduct(Vec::new(), None, &Threads::new(self.threads).map_err(refuse)?, &());
        match outcomes.iter().flat_map(Outcome::failures).next().map(ToString::to_string) {
            None => Ok(outcomes),
            Some(message) => Err(ExperimentError { message, outcomes }),
        }
    }

    fn time(&mut self, key: &str, time: impl IntoTime) -> Time {
        let keep = |error| self.mistake = Some(Problem::new(format!("`{key}`: {error}")));
        time.into_time().map_err(keep).unwrap_or_default()
    }

    fn condition(&mut self, key: &str, text: &str) -> Option<Condition> {
        Condition::read(&Text::detached(key, text).into(), &Names::default())
            .map_err(|problem| self.mistake = Some(problem))
            .ok()
    }

    /// The key at fault and why, if the settings make no sense together.
    pub(crate) fn check(&self) -> Result<(), (&'static str, String)> {
        let refuse = |is_wrong: bool, key, reason: &str| {
            if is_wrong { Err((key, reason.to_string())) } else { Ok(()) }
        };
        let (is_one_run, is_endless) =
            (!matches!(self.method, Method::Replications), !self.until.is_finite());
        refuse(
            !(self.confidence > 0.0 && self.confidence < 1.0),
            "confidence",
            "it must be between 0 and 1, such as 0.95",
        )?;
        for (key, count) in
            [("replications", self.replications), ("max_replications", self.max_replications)]
        {
            refuse(
                !(1..=Self::MOST_REPLICATIONS).contains(&count),
                key,
                &format!("it must be from 1 to the limit of {}", Self::MOST_REPLICATIONS),
            )?;
        }
        refuse(
            is_one_run && self.replications > 1,
            "replications",
            "this method gets its intervals from one long run",
        )?;
        refuse(
            is_one_run && !self.precision.is_empty(),
            "precision",
            "it is reached by adding replications, so it needs that method",
        )?;
        refuse(
            self.precision.iter().any(|&(_, wanted)| !(wanted > 0.0 && wanted < 1.0)),
            "precision",
            "it is a share of the mean, such as 0.01",
        )?;
        if let Method::BatchMeans(batches) = self.method {
            refuse(
                !(2..=Self::MOST_BATCHES).contains(&batches),
                "batches",
                &format!("it must be from 2 to the limit of {}", Self::MOST_BATCHES),
            )?;
            refuse(
                is_endless,
                "method",
                "batches are equal parts of the run, so they need `until`",
            )?;
        }
        match self.warmup {
            Warmup::Auto => refuse(is_endless, "warmup", "pilot runs need `until`"),
            Warmup::Fixed(warmup) => refuse(
                warmup > Time::ZERO && warmup >= self.until,
                "warmup",
                &format!("{warmup} leaves nothing to measure before the end at {}", self.until),
            ),
        }
    }

    pub(crate) fn has_limit(&self) -> bool {
        self.until.is_finite() || self.max_steps.is_some() || self.stop_when.is_some()
    }

    /// Whether it names any measure, and so needs [`Experiment::check_measures`].
    pub(crate) fn names_measures(&self) -> bool {
        self.stop_when.is_some()
            || !self.precision.is_empty()
            || matches!(self.method, Method::Regenerative(_))
    }

    pub(crate) fn check_measures(&self, simulation: &mut Simulation) -> Result<(), Problem> {
        if let Method::Regenerative(condition) = &self.method {
            condition.bind(simulation).map(drop)?;
        }
        self.precision
            .iter()
            .try_for_each(|(name, _)| find_measure(name, &name.span, simulation).map(drop))?;
        self.stop(self.until, simulation).map(drop)
    }

    pub(crate) fn options_for(&self, replication: u64, warmup: Time) -> Options {
        self.options.clone().seed(self.seed).replication(replication).warmup(warmup)
    }

    /// The limits for going on from where `simulation` is, up to `until`.
    pub(crate) fn stop<'a>(
        &self,
        until: Time,
        simulation: &mut Simulation,
    ) -> Result<Stop<'a>, Problem> {
        let stop = Stop::at(until)
            .or_after_steps(self.max_steps.map_or(u64::MAX, |most| most - simulation.steps()));
        Ok(self
            .stop_when
            .as_ref()
            .map(|condition| condition.bind(simulation))
            .transpose()?
            .into_iter()
            .fold(stop, Stop::or_when))
    }

    /// All that decides what one run gives, apart from the model, its formalism and the seed.
    pub(crate) fn describe_a_run(&self) -> String {
        let method = match &self.method {
            Method::Replications => "replications".into(),
            Method::BatchMeans(batches) => format!("{batches} batches at {}", self.confidence),
            Method::Regenerative(condition) => {
                format!("cycles from {condition} at {}", self.confidence)
            }
        };
        let warmup = if let Warmup::Fixed(warmup) = self.warmup {
            warmup.to_string()
        } else {
            "auto".into()
        };
        let limits = [
            self.max_steps.map(|steps| format!(", {steps} steps")),
            self.stop_when.as_ref().map(|condition| format!(", stop when {condition}")),
        ];
        format!(
            "until {}{}, warm-up {warmup}, {method}",
            self.until,
            limits.into_iter().flatten().collect::<String>()
        )
    }
}

/// Why an experiment was refused, or the first of its runs that failed.
pub struct ExperimentError {
    message: String,
    outcomes: Vec<Outcome>,
}

impl ExperimentError {
    /// What the other runs gave, with each failure; nothing if the experiment was refused.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }
}

impl fmt::Display for ExperimentError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl fmt::Debug for ExperimentError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for ExperimentError {}
