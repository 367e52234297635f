//! `study.json`: what a folder's runs are of.

use std::path::Path;
use std::{fs, io};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{VERSION, failed};
use crate::problem::Problem;

const NAME: &str = "study.json";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    version: u32,
    pub(crate) model: String,
    /// Of the model, its imports and data, and the parameters that are set.
    pub(crate) hash: String,
    pub(crate) seed: u64,
    pub(crate) points: Vec<PointEntry>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PointEntry {
    pub(crate) parameters: Map<String, Value>,
    /// What else decides a run.
    pub(crate) run: String,
    // These may change without making a stored run wrong.
    pub(crate) confidence: f64,
    pub(crate) first_replication: u64,
    pub(crate) replications: u64,
    pub(crate) precision: Vec<(String, f64)>,
    pub(crate) max_replications: u64,
    pub(crate) has_pilot: bool,
}

impl Manifest {
    pub(crate) fn new(model: &str, hash: String, seed: u64, points: Vec<PointEntry>) -> Manifest {
        Manifest { version: VERSION, model: model.into(), hash, seed, points }
    }

    pub(super) fn read(folder: &Path) -> Result<Option<Manifest>, Problem> {
        let path = folder.join(NAME);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            bytes => bytes.map_err(failed(&path))?,
        };
        let damaged = |error| {
            Problem::new(format!("`{}` cannot be read: {error}", path.display()))
                .help("remove it, and run the study's command again")
        };
        let json: Value = serde_json::from_slice(&bytes).map_err(damaged)?;
        if let Some(version) = json["version"].as_u64().filter(|&version| version > VERSION.into())
        {
            let message = format!(
                "`{}` has format version {version}, and this program reads up to {VERSION}",
                folder.display()
            );
            return Err(Problem::new(message).help("install a newer devs"));
        }
        Manifest::deserialize(json).map(Some).map_err(damaged)
    }

    /// All at once, through a file named after the writer's own, since shards start together.
    pub(super) fn write(&self, folder: &Path, own_file: &Path) -> io::Result<()> {
        let draft = own_file.with_extension("new");
        fs::write(&draft, serde_json::to_string_pretty(self)? + "\n")?;
        fs::File::open(&draft)?.sync_all()?;
        fs::rename(draft, folder.join(NAME))
    }

    pub(super) fn require_same_study(
        &self,
        other: &Manifest,
        folder: &Path,
    ) -> Result<(), Problem> {
        let pairs = || self.points.iter().zip(&other.points);
        let difference = if self.seed != other.seed {
            format!("the seed {}, not {}", self.seed, other.seed)
        } else if self.points.len() != other.points.len()
            || pairs().any(|(a, b)| a.parameters != b.parameters)
        {
            "another sweep".into()
        } else if self.hash != other.hash {
            "another model, data file or `--set`".into()
        } else if let Some((a, b)) = pairs().find(|(a, b)| a.run != b.run) {
            format!("runs with \"{}\", not \"{}\"", a.run, b.run)
        } else {
            return Ok(());
        };
        let help =
            "results of different studies are never mixed: use another folder, or undo the change";
        Err(Problem::new(format!("`{}` holds a study with {difference}", folder.display()))
            .help(help))
    }
}
