//! A folder of results that survives any interruption.
//!
//! `study.json` says what is studied. Each writer appends to a `runs*.jsonl` of its own, a whole line
//! for each finished run, so a crash can at worst tear one last line.

mod manifest;
mod merge;

use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

pub(crate) use manifest::{Manifest, PointEntry};
pub(crate) use merge::merge;
use serde::{Deserialize, Serialize};

use crate::experiment::Report;
use crate::problem::{Problem, Problems};

/// The version of the folder's format.
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Line<R> {
    version: u32,
    /// The version of the program that made the run.
    devs: String,
    hash: String,
    seed: u64,
    #[serde(flatten)]
    report: R,
}

pub(crate) struct Store {
    path: PathBuf,
    hash: String,
    seed: u64,
    /// After a failure to write, the error: a further line would follow a torn one.
    file: Mutex<io::Result<File>>,
}

fn failed(path: &Path) -> impl Fn(io::Error) -> Problem {
    move |error| Problem::new(format!("cannot use `{}`: {error}", path.display()))
}

impl Store {
    /// Opens or starts the folder for this study, and returns what it holds already.
    pub(crate) fn open(
        folder: &Path,
        manifest: &Manifest,
        shard: Option<(u64, u64)>,
        warnings: &mut Problems,
    ) -> Result<(Store, Vec<Report>), Problem> {
        fs::create_dir_all(folder).map_err(failed(folder))?;
        let earlier = Manifest::read(folder)?;
        earlier.iter().try_for_each(|earlier| earlier.require_same_study(manifest, folder))?;
        let known = read_reports(folder, manifest, warnings)?
            .into_iter()
            .map(|(report, _)| report)
            .collect();

        let path = folder.join(shard.map_or("runs.jsonl".into(), |(index, count)| {
            format!("runs-{}-of-{count}.jsonl", index + 1)
        }));
        let mut file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(&path)
            .map_err(failed(&path))?;
        // A file system with no locks, as some clusters have, is no reason to refuse.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Problem::new(format!("another process is writing `{}`", path.display()))
                .help("wait for it, or use `--shard`"));
        }
        drop_torn_line(&mut file).map_err(failed(&path))?;
        if earlier.as_ref() != Some(manifest) {
            manifest.write(folder, &path).map_err(failed(folder))?;
        }
        Ok((
            Store {
                path,
                hash: manifest.hash.clone(),
                seed: manifest.seed,
                file: Mutex::new(Ok(file)),
            },
            known,
        ))
    }

    /// Whether the report is written.
    pub(crate) fn append(&self, report: &Report) -> bool {
        let line = Line {
            version: VERSION,
            devs: env!("CARGO_PKG_VERSION").into(),
            hash: self.hash.clone(),
            seed: self.seed,
            report,
        };
        let text = serde_json::to_string(&line).map(|text| text + "\n").map_err(io::Error::from);
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        if let Ok(open) = &mut *file
            && let Err(error) = text.and_then(|text| open.write_all(text.as_bytes()))
        {
            *file = Err(error);
        }
        file.is_ok()
    }

    pub(crate) fn close(self) -> Result<(), Problem> {
        let outcome = self
            .file
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .and_then(|file| file.sync_all());
        outcome.map_err(|error| {
            failed(&self.path)(error).help(
                "the runs stored so far are safe: make room, and give the same command to go on",
            )
        })
    }
}

fn drop_torn_line(file: &mut File) -> io::Result<()> {
    let (mut reader, mut line, mut whole) = (BufReader::new(&*file), Vec::new(), 0);
    while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
        whole += line.len() as u64;
        line.clear();
    }
    if line.is_empty() { Ok(()) } else { file.set_len(whole) }
}

/// Every whole line of every writer, each with its file.
fn read_reports(
    folder: &Path,
    manifest: &Manifest,
    warnings: &mut Problems,
) -> Result<Vec<(Report, PathBuf)>, Problem> {
    let is_runs = |name: &str| name.starts_with("runs") && name.ends_with(".jsonl");
    let entries = fs::read_dir(folder).map_err(failed(folder))?.flatten();
    let mut paths: Vec<_> = entries
        .filter(|entry| entry.file_name().to_str().is_some_and(is_runs))
        .map(|entry| entry.path())
        .collect();
    paths.sort();
    let mut reports = Vec::new();
    for path in paths {
        let bytes = fs::read(&path).map_err(failed(&path))?;
        for (line, number) in bytes
            .split_inclusive(|&byte| byte == b'\n')
            .filter(|line| line.ends_with(b"\n"))
            .zip(1..)
        {
            let place = format!("line {number} of `{}`", path.display());
            match serde_json::from_slice::<Line<Report>>(line) {
                Ok(line) if (&line.hash, line.seed) != (&manifest.hash, manifest.seed) => {
                    return Err(Problem::new(format!("{place} is from another model or seed"))
                        .help("keep each study in a folder of its own"));
                }
                Ok(Line {
                    report: report @ (Report::Pilot { point, .. } | Report::Run { point, .. }),
                    ..
                }) if point < manifest.points.len() => {
                    reports.push((report, path.clone()));
                }
                _ => warnings.add(Problem::new(format!("{place} is damaged, and is left out"))),
            }
        }
    }
    Ok(reports)
}
