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

/// A job comes every minute, and the desk takes every other one.
const EVERY_OTHER: &str = r#"{
  "clock": { "unit": "minutes" },
  "parameters": { "work": 1.5 },
  "components": {
    "door": { "type": "generator", "interval": 1 },
    "desk": { "type": "station", "service": "work", "capacity": 1 },
    "hall": { "type": "station", "service": 1, "servers": "inf" },
    "end": { "type": "sink" } },
  "couplings": ["door.out -> desk.in", "desk.out -> hall.in", "hall.out -> end.in"],
  "experiment": { "until": 2880.25, "warmup": 0.25 } }"#;

/// The text of each element that opens so.
fn texts<'a>(html: &'a str, opening: &str) -> Vec<&'a str> {
    html.split(opening).skip(1).map(|rest| rest.split('<').next().unwrap()).collect()
}

#[test]
fn it_leads_with_derived_measures_and_then_with_the_jobs_not_served() {
    let html = page(&Sandbox::with(EVERY_OTHER), "model.json --derive pay=2*work");
    assert_eq!(texts(&html, "<dt class=\"measure\">")[..2], ["pay", "% not served at desk"]);
    assert_eq!(texts(&html, "<dd class=\"value\">")[..2], ["3", "50"]);
    // Unlimited servers have no bar.
    assert_eq!(html.matches("% busy</text>").count(), 1);
    assert_mentions(&html, &["box middle", "75% busy", "time (minutes)"]);
}

#[test]
fn the_table_has_no_empty_row_and_no_share_of_unlimited_servers() {
    let sandbox = Sandbox::with(EVERY_OTHER);
    let table = sandbox.succeed("run model.json");
    assert!(table.contains("end.sojourn") && !table.contains("end.value"), "{table}");
    assert!(table.contains("hall") && !table.contains("e-"), "{table}");
    assert!(sandbox.measures("model.json").get("end.value").is_some());
}

#[test]
fn the_table_says_what_length_the_pilots_chose() {
    let (sandbox, study) = (Sandbox::with(HOSTILE), "model.json --until auto --replications 2");
    let end = sandbox.results(study)["points"][0]["runs"][0]["end_time"].to_string();
    let table = sandbox.succeed(&format!("run {study}"));
    assert_mentions(table.lines().next().unwrap(), &[&format!("until {end}, found by pilots")]);
}

#[test]
fn the_best_scenario_is_marked_and_drawn() {
    let study = "model.json --scenario slow: --scenario quick:work=0.95 --minimize desk.rejected";
    let html = page(&Sandbox::with(EVERY_OTHER), &format!("{study} --replications 2"));
    assert_mentions(&html, &["quick (best)", "At scenario=quick.", "box high", "95% busy"]);
}

#[test]
fn blocking_and_classes_are_shown() {
    let line = page(&Sandbox::new(), "examples/line.json --until 500");
    assert_eq!(line.matches("% blocked</text>").count(), 2, "the last machine is never blocked");
    let clinic = page(&Sandbox::new(), "examples/clinic.json --until 1500");
    assert_mentions(&clinic, &["doctor.wait by class", "The mean of 10 replications", "<polygon"]);
}

#[test]
fn time_is_told_by_the_clock() {
    let html = page(&Sandbox::new(), "examples/call-centre.json --until 2880");
    assert_mentions(&html, &["By time of day", "spans of 30 minutes", "08:00", "20:00"]);
    let dated = EVERY_OTHER.replace("\"minutes\"", "\"minutes\", \"start\": \"2026-02-28\"");
    assert_mentions(&page(&Sandbox::with(&dated), "model.json"), &["28 Feb", "1 Mar", "2 Mar"]);
}

#[test]
fn a_warning_about_the_data_is_on_the_page() {
    let sandbox = Sandbox::with(
        r#"{ "components": { "g": { "type": "generator",
               "interval": { "file": "log.csv", "column": "gap" } } } }"#,
    );
    let rows = "who,gap\n<b>,1\nB,2\nC,4\nD,8\n<i>,17\n";
    for (last, warnings) in [("Total,32\n", 1), ("", 0)] {
        sandbox.write("log.csv", format!("{rows}{last}"));
        for words in ["run model.json", "fit log.csv --column gap"] {
            assert_eq!(sandbox.devs(&format!("{words} --report page.html")).status, 0);
            let html = fs::read_to_string(sandbox.path("page.html")).unwrap();
            assert_eq!(html.matches("`Total` seems to sum up").count(), warnings, "{words}");
            assert_eq!(html.matches("│ Total,32\n").count(), warnings, "{words}");
            assert!(!html.contains("<b>") && !html.contains("<i>,"));
        }
    }
}

#[test]
fn a_sweep_shows_the_station_that_it_changes() {
    // Ten jobs come at once to each desk, so the mean wait is 4.5 services.
    let sandbox = Sandbox::with(
        r#"{ "parameters": { "work": 1 },
             "components": { "door": { "type": "generator", "at": 0, "batch": 10 },
               "fixed": { "type": "station", "service": 100 },
               "little": { "type": "station", "service": "50 + work / 100" },
               "much": { "type": "station", "service": "work" } },
             "couplings": ["door.out -> fixed.in", "door.out -> little.in", "door.out -> much.in"] }"#,
    );
    let study = "model.json --sweep work=1,2";
    assert_eq!(texts(&page(&sandbox, study), "<figcaption>")[0], "much.wait");
    let table = sandbox.succeed(&format!("run {study}"));
    assert!(table.contains("much.response") && !table.contains("little.response"), "{table}");
}

#[test]
fn a_level_in_the_lead_is_called_an_average() {
    let sandbox = Sandbox::with(EVERY_OTHER);
    for (measure, marks) in [("in_system", 1), ("in_system.max", 0), ("response", 0)] {
        let html = page(&sandbox, &format!("model.json --measure desk.{measure}"));
        assert_eq!(html.matches("average over time").count(), marks, "{measure}");
    }
}
