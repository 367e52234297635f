use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_mentions};

fn json_of(sandbox: &Sandbox, words: &str) -> Value {
    serde_json::from_str(&sandbox.succeed(&format!("random {words} --format json"))).unwrap()
}

#[test]
fn the_default_generator_is_the_minimal_standard() {
    let values = Sandbox::new().succeed("random --lcg --raw -n 1e4");
    assert_eq!(values.lines().last(), Some("1043618065"));
}

#[test]
fn raw_values_keep_all_64_bits() {
    let words = "--lcg --multiplier 2^64-1 --modulus 2^64 --raw -n 2";
    assert_eq!(json_of(&Sandbox::new(), words), json!({"version": 1, "values": [u64::MAX, 1]}));
}

#[test]
fn counting_to_1000_is_uniform_but_correlated() {
    let sandbox = Sandbox::new();
    let rows: String = (1..=1000).map(|number| format!("a;{number}\n")).collect();
    sandbox.write("count.csv", format!("name;x\n{rows}"));
    for range in ["1:1000", "0:1000", "1:1001"] {
        let found =
            json_of(&sandbox, &format!("--file count.csv --column x --range {range} --test"));
        let passed = ["chi_square", "kolmogorov_smirnov", "serial_correlation"]
            .map(|test| found["tests"][test]["passed"].as_bool().unwrap());
        assert_eq!(passed, [true, true, false]);
        assert_eq!(found["passed"], false);
    }
}

#[test]
fn a_seed_gives_its_own_draws_and_they_read_back_exactly() {
    let sandbox = Sandbox::new();
    let draws = |seed| sandbox.succeed(&format!("random normal(0,1)^9 -n 200 --seed {seed}"));
    assert_ne!(draws(7), draws(8));
    sandbox.write("draws.txt", draws(7));
    assert_eq!(sandbox.succeed("random --file draws.txt"), draws(7));
    assert_eq!(json_of(&sandbox, "--file draws.txt -n 5 --summary")["count"], 5);
}

#[test]
fn a_summary_has_the_moments_of_the_distribution() {
    let summary = json_of(&Sandbox::new(), "erlang(4,8) --summary");
    assert!((summary["mean"].as_f64().unwrap() - 8.0).abs() < 0.16, "{summary}");
    assert!((summary["sd"].as_f64().unwrap() - 4.0).abs() < 0.16, "{summary}");
}

#[test]
fn a_skewed_distribution_is_not_uniform() {
    let table = Sandbox::new().succeed("random beta(2,3) --test --alpha 0.001");
    assert_mentions(&table, &["values are not uniform."]);
}

#[test]
fn a_failed_draw_is_a_failed_run() {
    let sandbox = Sandbox::new();
    assert_mentions(&sandbox.fail("random ln(normal(0,1)) --summary", 1), &["NaN"]);
    assert_mentions(&sandbox.fail("random exponential(normal(0,1))", 1), &["exponential"]);
}

#[test]
fn bad_flags_say_the_fix() {
    let sandbox = Sandbox::new();
    sandbox.write("two.csv", "wait,size\n1,2\n30,4\n");
    sandbox.write("one.csv", "wait\n1\n");
    sandbox.write("empty.csv", "");
    for (words, fix) in [
        ("", "`--lcg`"),
        ("uniform(0,1) --lcg", "exactly one"),
        ("exponentail(1)", "`exponential`"),
        ("now", "cannot read `now`"),
        ("two.csv", "`--file two.csv`"),
        ("uniform(0,1) --raw", "with `--lcg`"),
        ("uniform(0,9) --test", "`--range LOW:HIGH`"),
        ("0.5 --test", "values that vary"),
        ("--lcg -n 0", "from 1 up"),
        ("--lcg --seed 0", "from 1 to 2147483646"),
        ("--lcg --modulus 2^999", "2^31-1"),
        ("--lcg --range 0:1", "leave out `--range`"),
        ("--lcg --column x", "`--file`"),
        ("--lcg --lag 2", "add `--test`"),
        ("--lcg --test -n 5", "at least 10"),
        ("--lcg --test -n 1e12", "`--count`"),
        ("--lcg --test --bins 5000", "lower `--bins`"),
        ("--lcg --test --lag 10000", "lower `--lag`"),
        ("--lcg --test --alpha 5", "between 0 and 1"),
        ("--file two.csv", "`--column NAME`"),
        ("--file one.csv", "`--column NAME`"),
        ("--file empty.csv", "no numbers"),
        ("--file two.csv --column wiat", "`wait`"),
        ("--file two.csv --column wait -n 3", "only 2"),
        ("--file two.csv --column wait --range -5:5", "two.csv:3"),
        ("--file two.csv --column wait --range 5:5", "the lower first"),
    ] {
        assert_mentions(&sandbox.fail(&format!("random {words}"), 2), &[fix]);
    }
}
