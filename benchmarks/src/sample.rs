//! What one run measures.

use std::fmt;
use std::process::Command;
use std::time::Instant;

use cpu_time::ProcessTime;
use serde::{Deserialize, Serialize};

use crate::Outcome;

#[derive(Debug, Serialize, Deserialize)]
pub struct Sample {
    /// Seconds to build and initialise the model.
    pub build: f64,
    /// Seconds to run it.
    pub run: f64,
    /// Seconds that all threads of this process worked during the run.
    #[serde(default)]
    pub processor: f64,
    /// How far the peak of resident memory rose, in bytes.
    pub memory: f64,
    /// Counts of the work done, which contenders must agree on. The first is the unit of cost.
    pub work: Vec<f64>,
}

impl Sample {
    /// As if the run had been this many times as long.
    pub fn scaled(self, times: f64) -> Sample {
        Sample {
            run: self.run * times,
            processor: self.processor * times,
            work: self.work.iter().map(|count| count * times).collect(),
            ..self
        }
    }
}

/// A peer that is skipped.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct NotInstalled {
    pub name: String,
    /// The command that installs it.
    pub remedy: String,
}

impl fmt::Display for NotInstalled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Skipped: `{}` is not installed; `{}` gets it.", self.name, self.remedy)
    }
}

impl std::error::Error for NotInstalled {}

/// What a program printed. It comes in Debian's `package`.
pub fn output_of(command: &mut Command, package: &str) -> Outcome<std::process::Output> {
    command.output().map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => {
            let name = command.get_program().to_string_lossy().into();
            NotInstalled { name, remedy: format!("apt install {package}") }.into()
        }
        _ => error.into(),
    })
}

/// Times `build` and `run`, and then has `count` tell what was done.
pub fn measure<M, R>(
    build: impl FnOnce() -> Outcome<M>,
    run: impl FnOnce(&mut M) -> Outcome<R>,
    count: impl FnOnce(&mut M, R) -> Outcome<Vec<f64>>,
) -> Outcome<Sample> {
    let (memory_before, start) = (peak_memory(), Instant::now());
    let mut model = build()?;
    let (built, processor) = (Instant::now(), ProcessTime::try_now()?);
    let result = run(&mut model)?;
    let (build, run) = ((built - start).as_secs_f64(), built.elapsed().as_secs_f64());
    let processor = processor.try_elapsed()?.as_secs_f64();
    let memory = peak_memory() - memory_before;
    Ok(Sample { build, run, processor, memory, work: count(&mut model, result)? })
}

/// 0 where the system does not tell.
fn peak_memory() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    line.and_then(|line| line.trim_end_matches("kB").trim().parse().ok()).unwrap_or(0.0) * 1024.0
}

/// The sample that a script of this folder prints for its argument.
pub fn from_python(script: &str, package: &str, argument: impl ToString) -> Outcome<Sample> {
    let script = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(script);
    let import = format!("import {package}");
    if !output_of(Command::new("python3").args(["-c", &import]), "python3")?.status.success() {
        let source = if package == "devs" { "./devs-python" } else { package };
        Err(NotInstalled { name: package.into(), remedy: format!("pip install {source}") })?;
    }
    let output = Command::new("python3").arg(script).arg(argument.to_string()).output()?;
    let failed = |_| format!("{package} failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(serde_json::from_slice(&output.stdout).map_err(failed)?)
}
