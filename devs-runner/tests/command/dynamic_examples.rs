//! The examples whose structure changes agree with theory.

use std::f64::consts::PI;

use serde_json::Value;

use crate::sandbox::Sandbox;

/// The first point of a study that gives no warning.
fn study(words: &str) -> Value {
    let reply = Sandbox::new().devs(&format!("run examples/{words} --format json"));
    assert_eq!((reply.status, reply.err.as_str()), (0, ""));
    serde_json::from_str::<Value>(&reply.out).unwrap()["points"][0].take()
}

/// Within two half-widths, which must be small enough for that to mean something.
#[track_caller]
fn assert_agrees(point: &Value, name: &str, expected: f64) {
    let [mean, half] =
        ["mean", "half_width"].map(|it| point["summary"][name][it].as_f64().unwrap());
    assert!((mean - expected).abs() < 2.0 * half, "{name} is {mean} ± {half}, not {expected}");
    assert!(half < 0.07 * expected, "{name} is {mean} ± {half}");
}

#[test]
fn the_pool_is_its_birth_death_chain() {
    let servers = |jobs: u32| f64::from(jobs.div_ceil(2).clamp(1, 6));
    let (mut weight, mut total, mut jobs, mut staff) = (1.0, 0.0, 0.0, 0.0);
    for n in 0..200 {
        (total, jobs, staff) =
            (total + weight, jobs + weight * f64::from(n), staff + weight * servers(n));
        weight *= 3.0 / servers(n + 1);
    }
    let (jobs, staff) = (jobs / total, staff / total);
    assert_eq!(format!("{jobs:.4} {staff:.4}"), "5.5439 3.0078");
    let point = study("scaling-pool.json");
    assert_agrees(&point, "boss.jobs", jobs);
    assert_agrees(&point, "worker.size", staff);
    for run in point["runs"].as_array().unwrap() {
        let measure = |name: &str| run["measures"][name].as_f64().unwrap();
        let jobs = measure("boss.jobs.now") as u32;
        assert_eq!(measure("worker.size.now"), servers(jobs));
        assert_eq!(measure("worker.all.utilization.now"), servers(jobs).min(jobs.into()));
        assert_eq!(measure("worker.all.dropped"), 0.0);
    }
}

/// The chance of each number of cases, from the jump chain over the cases and the recoveries so far.
fn final_sizes(people: usize, contacts: f64) -> Vec<f64> {
    let mut reached = vec![vec![0.0; people + 1]; people + 2];
    reached[1][0] = 1.0;
    for cases in 1..=people {
        let infection = contacts * (people - cases) as f64 / (people - 1) as f64;
        for recovered in 0..cases {
            let chance = reached[cases][recovered] / (infection + 1.0);
            reached[cases + 1][recovered] += chance * infection;
            reached[cases][recovered + 1] += chance;
        }
    }
    (0..=people).map(|cases| reached[cases][cases]).collect()
}

#[test]
fn the_epidemic_has_the_exact_distribution_of_final_sizes() {
    let mean: f64 = final_sizes(30, 2.0).iter().zip(0..).map(|(it, n)| it * f64::from(n)).sum();
    assert_eq!(format!("{mean:.2}"), "12.25");
    assert_agrees(&study("epidemic.json"), "cases", mean);

    let point = study("epidemic.json --set people=5 --replications 4000");
    let runs = point["runs"].as_array().unwrap();
    let misfit = |(cases, chance): (usize, &f64)| {
        let seen = runs.iter().filter(|run| run["measures"]["cases"] == cases as f64).count();
        (seen as f64 - 4000.0 * chance).powi(2) / (4000.0 * chance)
    };
    let chi_squared: f64 = final_sizes(5, 2.0).iter().enumerate().skip(1).map(misfit).sum();
    // The 99.9% point for four degrees of freedom.
    assert!(chi_squared < 18.47, "{chi_squared}");
}

#[test]
fn a_call_reaches_the_radios_in_its_circle() {
    assert_agrees(&study("radios.json"), "listeners", 9.0 * PI / 16.0);
    // No two places are further apart than half the diagonal.
    for (range, listeners) in [(708, 9.0), (0, 0.0)] {
        let point = study(&format!("radios.json --set range={range} --until 20"));
        assert_eq!(point["summary"]["listeners"]["mean"], listeners);
    }
}
