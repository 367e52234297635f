//! Runs the examples of the manual.
//!
//! A block that starts with `// name.json`, or is marked `csv name.csv`, is saved as that file; any
//! other `jsonc` block must be a valid model. In a `console` block each `$ devs` command must print
//! what follows it, where `...` stands for any lines.

use std::fs;

use crate::sandbox::{Sandbox, repository};

fn matches(expected: &[&str], printed: &[&str]) -> bool {
    match expected.split_first() {
        None => printed.is_empty(),
        Some((&"...", rest)) => {
            (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..]))
        }
        Some((line, rest)) => {
            printed.first().is_some_and(|first| first.trim_end() == *line)
                && matches(rest, &printed[1..])
        }
    }
}

/// Returns what differs.
fn run_console(block: &str, sandbox: &Sandbox) -> Vec<String> {
    let check = |session: &str| {
        let (words, expected) = session.split_once('\n').unwrap();
        let reply = sandbox.devs(words);
        let printed = reply.err + &reply.out;
        let is_same = matches(
            &Vec::from_iter(expected.trim_end().lines()),
            &Vec::from_iter(printed.trim_end().lines()),
        );
        (!is_same).then(|| format!("$ devs {words}\n{printed}"))
    };
    block.split("$ devs ").skip(1).filter_map(check).collect()
}

#[test]
fn every_example_does_what_the_manual_says() {
    let docs = repository().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut differences = Vec::new();
    for page in docs
        .filter(|page| page.extension().is_some_and(|ending| ending == "md"))
        .chain([repository().join("README.md")])
    {
        let (sandbox, text) = (Sandbox::new(), fs::read_to_string(&page).unwrap());
        for (language, block) in
            text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
        {
            let named = block
                .lines()
                .next()
                .and_then(|line| line.strip_prefix("// "))
                .filter(|name| name.ends_with(".json"));
            match (language, named.or(language.split_once(' ').map(|(_, name)| name))) {
                ("console", _) => differences.extend(run_console(block, &sandbox)),
                (_, Some(name)) => sandbox.write(name, block),
                ("jsonc", None) => {
                    sandbox.write("block.json", block);
                    sandbox.succeed("check block.json");
                }
                _ => {}
            }
        }
    }
    assert!(differences.is_empty(), "the manual differs from:\n{}", differences.join("\n"));
}

#[test]
fn the_reference_page_is_what_the_types_say() {
    let page = fs::read_to_string(repository().join("docs/model-types.md")).unwrap();
    let generated = &page[page.find("\n## ").unwrap() + 1..];
    assert_eq!(
        generated,
        Sandbox::new().succeed("list --markdown"),
        "replace it with `devs list --markdown`"
    );
}

#[test]
fn every_command_has_examples_in_its_help_and_they_work() {
    let sandbox = Sandbox::new();
    sandbox.succeed("new shop");
    let overview = sandbox.succeed("--help");
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands = listed.map_while(|line| line.split_whitespace().next());
    for command in commands.map(|command| if command == "help" { "" } else { command }) {
        let help = sandbox.succeed(&format!("{command} --help"));
        let (_, examples) = help.split_once("Examples:\n").expect(command);
        for example in examples.lines() {
            let words = example.strip_prefix("  devs ").expect(example).split(" > ").next();
            assert!(!sandbox.succeed(words.unwrap()).is_empty(), "{example}");
        }
    }
}

#[cfg(unix)]
#[test]
fn bash_completes_a_flag() {
    let sandbox = Sandbox::new();
    sandbox.write("devs.bash", sandbox.succeed("completions bash"));
    let script = ". ./devs.bash; COMP_WORDS=(devs run --swe) COMP_CWORD=2; \
                  _devs devs --swe run; echo ${COMPREPLY[@]}";
    let mut bash = std::process::Command::new("bash");
    let output = bash.args(["-c", script]).current_dir(sandbox.path("")).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "--sweep\n");
}
