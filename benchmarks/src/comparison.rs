//! One model, several ways to run it, and the rows of the table that compare them.

use std::process::Command;

use crate::Outcome;
use crate::sample::Sample;

type Run = Box<dyn Fn() -> Outcome<Sample>>;

#[derive(Clone, Copy)]
pub enum Metric {
    Run,
    BuildAndRun,
    Memory,
    /// Run time for each unit of work, which this names: "a job".
    RunFor(&'static str),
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
            Metric::RunFor(_) => sample.run * 1e9 / sample.work[0],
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
            Metric::BuildForNode(_) => "build, ns a node".into(),
            Metric::MemoryForNode(_) => "peak bytes a node".into(),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Target {
    /// The named contender takes at least this many times what we do.
    Beat(&'static str, f64),
    /// We take at most this many times what it does.
    Within(&'static str, f64),
    /// A comparison with no target.
    Beside(&'static str),
    AtMost(f64),
    Report,
}

pub struct Comparison {
    pub name: String,
    /// Ours comes first.
    pub contenders: Vec<(&'static str, Run)>,
    rows: Vec<(Metric, Target)>,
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

    pub fn row(mut self, metric: Metric, target: Target) -> Comparison {
        self.rows.push((metric, target));
        self
    }

    pub fn tolerance(self, tolerance: f64) -> Comparison {
        Comparison { tolerance, ..self }
    }

    pub fn run(&self, rounds: usize) -> Outcome<()> {
        let mut samples: Vec<(&str, Sample)> = Vec::new();
        for (contender, _) in std::iter::repeat_n(&self.contenders, rounds).flatten() {
            let sample = self.spawn(contender)?;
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
        self.rows.iter().for_each(|&(metric, target)| self.print(metric, target, &samples));
        Ok(())
    }

    fn spawn(&self, contender: &str) -> Outcome<Sample> {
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

    fn print(&self, metric: Metric, target: Target, samples: &[(&str, Sample)]) {
        let median = |contender: &str| {
            let mut values: Vec<_> = samples
                .iter()
                .filter(|(name, _)| *name == contender)
                .map(|(_, sample)| metric.of(sample))
                .collect();
            values.sort_by(f64::total_cmp);
            values[values.len() / 2]
        };
        let ours = median("devs");
        let other = |name| format!("{name} {}", round(median(name)));
        let (other, ratio, target, is_met) = match target {
            Target::Beat(name, times) => {
                let ratio = median(name) / ours;
                (other(name), gain(ratio), format!("{times}×"), ratio >= times)
            }
            Target::Within(name, times) => {
                let ratio = ours / median(name);
                (
                    other(name),
                    format!("{ratio:.2}× as much"),
                    format!("at most {times}×"),
                    ratio <= times,
                )
            }
            Target::Beside(name) => (other(name), gain(median(name) / ours), String::new(), true),
            Target::AtMost(most) => {
                (String::new(), String::new(), format!("at most {most}"), ours <= most)
            }
            Target::Report => (String::new(), String::new(), String::new(), true),
        };
        let verdict = if is_met { "" } else { ", **missed**" };
        println!(
            "| {} | {} | {} | {other} | {ratio} | {target}{verdict} |",
            self.name,
            metric.label(),
            round(ours)
        );
    }
}

/// Three significant digits.
fn round(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.max(0.01).log10().floor()).max(0.0) as usize)
}

fn gain(ratio: f64) -> String {
    if ratio < 1.0 { format!("{:.1}× worse", 1.0 / ratio) } else { format!("{ratio:.1}× better") }
}
