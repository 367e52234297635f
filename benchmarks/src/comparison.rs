//! One model, several ways to run it, and the rows of the table that compare them.

use std::process::Command;

use crate::Outcome;
use crate::sample::{NotInstalled, Sample};

type Run = Box<dyn Fn() -> Outcome<Sample>>;

#[derive(Clone, Copy)]
pub enum Metric {
    Run,
    BuildAndRun,
    Memory,
    /// Run time for each unit of work, which this names: "a job".
    RunFor(&'static str),
    /// The same, with the processor time of all threads beside it.
    OnThreadsFor(&'static str),
    /// Build time and memory for each of this many nodes.
    BuildForNode(usize),
    MemoryForNode(usize),
}

impl Metric {
    fn of(self, sample: &Sample) -> f64 {
        match self {
            Metric::Run => sample.run * 1e3,
            Metric::BuildAndRun => (sample.build + sample.run) * 1e3,
            Metric::Memory => sample.memory / 1e6,
            Metric::RunFor(_) | Metric::OnThreadsFor(_) => sample.run * 1e9 / sample.work[0],
            Metric::BuildForNode(nodes) => sample.build * 1e9 / nodes as f64,
            Metric::MemoryForNode(nodes) => sample.memory / nodes as f64,
        }
    }

    fn label(self) -> String {
        match self {
            Metric::Run => "run, ms".into(),
            Metric::BuildAndRun => "build and run, ms".into(),
            Metric::Memory => "peak memory, MB".into(),
            Metric::RunFor(unit) => format!("ns {unit}"),
            Metric::OnThreadsFor(unit) => format!("ns {unit} (processor time)"),
            Metric::BuildForNode(_) => "build, ns a node".into(),
            Metric::MemoryForNode(_) => "peak bytes a node".into(),
        }
    }
}

pub struct Comparison {
    pub name: String,
    /// Ours comes first.
    pub contenders: Vec<(&'static str, Run)>,
    /// Each with the contender to set beside ours, if any.
    rows: Vec<(Metric, Option<&'static str>)>,
    /// How far counts may differ, for contenders that draw other random numbers.
    tolerance: f64,
}

impl Comparison {
    pub fn new(
        name: impl Into<String>,
        ours: impl Fn() -> Outcome<Sample> + 'static,
    ) -> Comparison {
        Comparison { name: name.into(), contenders: Vec::new(), rows: Vec::new(), tolerance: 0.0 }
            .against("devs", ours)
    }

    pub fn against(
        mut self,
        name: &'static str,
        run: impl Fn() -> Outcome<Sample> + 'static,
    ) -> Comparison {
        self.contenders.push((name, Box::new(run)));
        self
    }

    pub fn row(mut self, metric: Metric, other: &'static str) -> Comparison {
        self.rows.push((metric, Some(other)));
        self
    }

    pub fn row_alone(mut self, metric: Metric) -> Comparison {
        self.rows.push((metric, None));
        self
    }

    pub fn tolerance(self, tolerance: f64) -> Comparison {
        Comparison { tolerance, ..self }
    }

    /// Prints its rows, and gives the peers that it had to skip.
    pub fn run(&self, rounds: usize) -> Outcome<Vec<NotInstalled>> {
        let (mut samples, mut skipped) = (Vec::<(&str, Sample)>::new(), Vec::new());
        for (contender, _) in std::iter::repeat_n(&self.contenders, rounds).flatten() {
            let sample = match self.spawn(contender)? {
                Ok(sample) => sample,
                Err(peer) => {
                    skipped.push(peer);
                    continue;
                }
            };
            if let Some((_, ours)) = samples.first() {
                let agree = |(a, b): (&f64, &f64)| (a - b).abs() <= self.tolerance * a.abs();
                if ours.work.len() != sample.work.len()
                    || !ours.work.iter().zip(&sample.work).all(agree)
                {
                    return Err(format!(
                        "{}: {contender} did {:?}, and devs {:?}",
                        self.name, sample.work, ours.work
                    )
                    .into());
                }
            }
            samples.push((contender, sample));
        }
        self.rows.iter().for_each(|&(metric, other)| self.print(metric, other, &samples));
        Ok(skipped)
    }

    fn spawn(&self, contender: &str) -> Outcome<Result<Sample, NotInstalled>> {
        let output = Command::new(std::env::current_exe()?)
            .args(["--once", &self.name, contender])
            .output()?;
        if !output.status.success() {
            return Err(format!(
                "{}: {contender}: {}",
                self.name,
                String::from_utf8_lossy(&output.stderr)
            )
            .into());
        }
        Ok(serde_json::from_slice(&output.stdout)?)
    }

    fn print(&self, metric: Metric, other: Option<&str>, samples: &[(&str, Sample)]) {
        // The figure, and how it is shown.
        let figure = |contender: &str| {
            let median = |of: &dyn Fn(&Sample) -> f64| {
                let own = samples.iter().filter(|(name, _)| *name == contender);
                let mut values = Vec::from_iter(own.map(|(_, sample)| of(sample)));
                values.sort_by(f64::total_cmp);
                values.get(values.len() / 2).copied()
            };
            let value = median(&|sample| metric.of(sample))?;
            let mut text = round(value);
            if let Metric::OnThreadsFor(_) = metric {
                text += &format!(" ({})", round(median(&|it| it.processor * 1e9 / it.work[0])?));
            }
            Some((value, text))
        };
        let Some((ours, shown)) = figure("devs") else { return };
        let (other, ratio) = match other.map(|name| (name, figure(name))) {
            Some((name, Some((theirs, text)))) => (format!("{name} {text}"), ratio(ours, theirs)),
            Some((name, None)) => (format!("{name} skipped"), String::new()),
            None => Default::default(),
        };
        println!("| {} | {} | {shown} | {other} | {ratio} |", self.name, metric.label());
    }
}

/// Three significant digits.
fn round(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.max(0.01).log10().floor()).max(0.0) as usize)
}

fn ratio(ours: f64, theirs: f64) -> String {
    match ours / theirs {
        share @ ..0.9 => format!("{:.1}× better", 1.0 / share),
        times => format!("{times:.2}× as much"),
    }
}
