//! A folder to run the command in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub(crate) fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

pub(crate) struct Sandbox(tempfile::TempDir);

pub(crate) struct Reply {
    pub(crate) status: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Sandbox {
    /// It starts with a copy of `examples`.
    pub(crate) fn new() -> Sandbox {
        let sandbox = Sandbox(tempfile::tempdir().unwrap());
        sandbox.copy(&repository().join("examples"), "examples");
        sandbox
    }

    /// With `model.json`.
    pub(crate) fn with(model: impl AsRef<[u8]>) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write("model.json", model);
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn copy(&self, folder: &Path, name: &str) {
        copy_folder(folder, &self.path(name));
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// The words are split as a shell would, with double quotes.
    pub(crate) fn command(&self, words: &str) -> Command {
        let parts = words.split('"').enumerate();
        let words = parts.flat_map(|(index, part)| {
            if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() }
        });
        let mut command = Command::new(env!("CARGO_BIN_EXE_devs"));
        command.args(words).current_dir(self.0.path());
        command
    }

    pub(crate) fn devs(&self, words: &str) -> Reply {
        let output = self.command(words).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Reply {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    #[track_caller]
    pub(crate) fn succeed(&self, words: &str) -> String {
        let reply = self.devs(words);
        assert_eq!(reply.status, 0, "devs {words}\n{}", reply.err);
        reply.out
    }

    /// The error of a command that must exit with this status.
    #[track_caller]
    pub(crate) fn fail(&self, words: &str, status: i32) -> String {
        let reply = self.devs(words);
        assert_eq!(reply.status, status, "devs {words}\n{}", reply.err);
        assert!(!reply.err.contains("panicked"), "{}", reply.err);
        reply.err
    }

    #[track_caller]
    pub(crate) fn results(&self, words: &str) -> Value {
        serde_json::from_str(&self.succeed(&format!("run {words} --format json"))).unwrap()
    }

    /// The measures of the first run.
    #[track_caller]
    pub(crate) fn measures(&self, words: &str) -> Value {
        self.results(words)["points"][0]["runs"][0]["measures"].take()
    }

    #[track_caller]
    pub(crate) fn events(&self, words: &str) -> Vec<Value> {
        let lines = self.succeed(&format!("trace {words} --format jsonl"));
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().flatten() {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

#[track_caller]
pub(crate) fn assert_mentions(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "no `{word}` in:\n{text}");
    }
}

/// The time and value of each message on a port such as `p.out`. A job is its id.
pub(crate) fn sent(events: &[Value], port: &str) -> Value {
    let is_there = |event: &&Value| {
        event["kind"] == "output"
            && format!("{}.{}", event["path"].as_str().unwrap(), event["port"].as_str().unwrap())
                == port
    };
    let pair = |event: &Value| {
        serde_json::json!([event["time"], event["value"].get("id").unwrap_or(&event["value"])])
    };
    events.iter().filter(is_there).map(pair).collect()
}
