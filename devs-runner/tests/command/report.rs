//! The HTML report.

use std::fs;
use std::process::Command;

use crate::sandbox::{Sandbox, assert_mentions};

const HOSTILE: &str = r#"{
  "name": "</script><b id='x'>\"\\", "description": "<script>throw 1</script>",
  "parameters": { "gap": 1 },
  "components": { "arrivals": { "type": "generator", "interval": "exponential(gap)" },
                  "desk": { "type": "station", "service": "exponential(0.5)" } },
  "couplings": ["arrivals.out -> desk.in"],
  "experiment": { "until": 500, "warmup": 50 } }"#;

pub(crate) fn page(sandbox: &Sandbox, study: &str) -> String {
    sandbox.succeed(&format!("run {study} --report page.html"));
    fs::read_to_string(sandbox.path("page.html")).unwrap()
}

#[test]
fn one_run_shows_its_history_and_how_to_repeat_it() {
    let html = page(&Sandbox::with(HOSTILE), "model.json --seed 7 --set gap=2");
    let charts = ["<figcaption>desk.queue_length", "<figcaption>desk.wait", "Phases", "← warm-up"];
    assert_mentions(&html, &charts);
    assert_mentions(
        &html,
        &["devs run model.json --seed 7 --set gap=2", "Seed 7", "&lt;/script&gt;"],
    );
    assert!(!html.contains("<b id") && !html.contains("<script>throw"));
    assert!(!html.contains(" src=") && !html.contains(" href="), "it needs no other file");
}

#[test]
fn a_sweep_is_a_curve_for_each_value_of_the_other_parameter() {
    let study = "examples/mm1.json --until 1100 --replications 2 --measure desk.wait \
                 --sweep gap=1,2 --sweep work=0.2:0.5:0.1";
    let html = page(&Sandbox::new(), study);
    assert_mentions(&html, &["gap=1</li>", "gap=2</li>", "95% confidence"]);
    let chart = html.split("<figure").nth(1).unwrap().split("</figure>").next().unwrap();
    assert_eq!(chart.matches("<circle").count(), 8);
}

#[test]
fn the_page_stays_under_two_megabytes() {
    let sandbox = Sandbox::with(
        r#"{ "parameters": { "n": 1 },
             "components": { "g": { "type": "generator", "interval": 1, "count": 20000 } },
             "experiment": { "until": 1 } }"#,
    );
    let sweep = "examples/efp.json --until 20 --sweep period=1:3000:1";
    for study in ["model.json", "examples/mm1.json", sweep] {
        assert!(page(&sandbox, study).len() < 2_000_000, "{study}");
    }
}

#[test]
fn a_bad_path_is_refused_before_the_runs() {
    let sandbox = Sandbox::with(HOSTILE);
    assert_mentions(&sandbox.fail("run model.json --report model.json", 2), &[".html"]);
    assert_mentions(&sandbox.fail("run model.json --report no/page.html", 2), &["folder"]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_browser_draws_the_charts_with_no_script_error() {
    let sandbox = Sandbox::with(HOSTILE);
    let probe = "<script>const charts = [...document.querySelectorAll('.chart svg')];
        console.log('drawn', charts.length > 4 && charts.every(svg => svg.getBBox().width > 100))
        </script>";
    let log = browser_log(&sandbox, &(page(&sandbox, "model.json") + probe));
    assert!(log.contains("drawn true") && !log.contains("Uncaught"), "{log}");
}

pub(crate) fn browser_log(sandbox: &Sandbox, html: &str) -> String {
    sandbox.write("page.html", html);
    let flags = "--headless --no-sandbox --disable-gpu --disable-background-networking \
                 --enable-logging=stderr --dump-dom --user-data-dir=profile page.html";
    let mut chromium = Command::new("chromium");
    let output = chromium.args(flags.split(' ')).current_dir(sandbox.path("")).output().unwrap();
    String::from_utf8_lossy(&output.stderr).into_owned()
}
