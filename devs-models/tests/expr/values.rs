//! Operators and functions, against values worked out beforehand.

use std::f64::consts::{E, LN_2, SQRT_2};

use devs_core::Time;
use devs_models::Summary;
use devs_models::internal::expr::{Frame, Scope, Type, Value, Variables};

use crate::{assert_values, compile, evaluate, run};

#[test]
fn precedence_and_grouping() {
    assert_values(&[
        ("2 + 3 * 4", "14"),
        ("(2 + 3) * 4", "20"),
        ("10 - 4 - 3", "3"),
        ("24 / 4 / 2", "3"),
        ("2 * 7 % 4", "2"),
        ("2 * 3 ^ 2", "18"),
        ("2 ^ 3 ^ 2", "512"),
        ("-3 ^ 2", "-9"),
        ("2 ^ -1 * 6", "3"),
        ("1 - -1", "2"),
        ("-[4, 5][1] ^ 2", "-25"),
        ("1 + 1 == 2", "true"),
        ("not 1 == 2", "true"),
        ("not true and false", "false"),
        ("true or true and false", "true"),
        ("false and true or true", "true"),
        ("1.5e2 + .5 + 2. + 25E-2", "152.75"),
    ]);
}

#[test]
fn remainder_has_the_sign_of_the_divisor() {
    assert_values(&[
        ("7 % 3", "1"),
        ("-7 % 3", "2"),
        ("7 % -3", "-2"),
        ("-7 % -3", "-1"),
        ("-6 % -3", "0"),
        ("-0.5 % 2", "1.5"),
        ("(2 ^ 40 + 1) % 4", "1"),
        ("1 % 0", "NaN"),
    ]);
}

#[test]
fn comparisons() {
    let table = [
        ("==", [false, true, false]),
        ("!=", [true, false, true]),
        ("<", [true, false, false]),
        ("<=", [true, true, false]),
        (">", [false, false, true]),
        (">=", [false, true, true]),
    ];
    for (op, expected) in table {
        for (left, expected) in [1, 2, 3].into_iter().zip(expected) {
            assert_eq!(evaluate(&format!("{left} {op} 2")), Ok(Value::Bool(expected)));
        }
        assert_eq!(evaluate(&format!("0 / 0 {op} 2")), Ok(Value::Bool(false)));
        assert_eq!(evaluate(&format!("2 {op} 0 / 0")), Ok(Value::Bool(false)));
    }
    assert_values(&[
        ("'a' == 'a'", "true"),
        ("'a' != 'a'", "false"),
        ("true != false", "true"),
        ("[1, 2] == push([1], 2)", "true"),
        ("[1] == []", "false"),
    ]);
}

#[test]
fn functions_of_numbers() {
    assert_values(&[
        ("min(3, 1, 2)", "1"),
        ("max(3, inf)", "inf"),
        ("[min(0 / 0, 1), min(1, 0 / 0), max(0 / 0, 1), max(1, 0 / 0)]", "[NaN, NaN, NaN, NaN]"),
        ("abs(-2.5)", "2.5"),
        ("[floor(-1.5), ceil(-1.5), round(-1.5), round(1.4)]", "[-2, -1, -2, 1]"),
        ("if(1 < 2, 'yes', 'no')", "'yes'"),
    ]);
    let inexact = [
        ("sqrt(2)", SQRT_2),
        ("exp(1)", E),
        ("ln(2)", LN_2),
        ("log10(1000)", 3.0),
        ("sin(pi / 6)", 0.5),
        ("cos(pi / 3)", 0.5),
    ];
    for (text, expected) in inexact {
        let value = compile(&Scope::new(), text).number(&mut Frame::new(Time::ZERO));
        assert!((value - expected).abs() < 1e-15, "{text} is {value}");
    }
}

#[test]
fn jobs() {
    assert_values(&[
        ("[job.id, job.created, job.size, job.unset, now - job.created]", "[7, 2.5, 3, 0, 7.5]"),
        ("job.source", "'genr'"),
        ("[job.source == 'genr', 'genr' != job.source, job.source == 'x']", "[true, false, false]"),
        ("[job == null, job == job, null == null]", "[false, true, true]"),
        ("with(job, 'size', job.size + 1).size + job.size", "7"),
        ("with(job, 'rank', 2).size", "3"),
        ("[new_job(), new_job()]", "[job 42 of maker, job 43 of maker]"),
        ("new_job().created", "10"),
    ]);
}

#[test]
fn only_what_is_needed_is_evaluated() {
    assert_values(&[
        ("if(now > 0, 1, new_job().id) + new_job().id", "43"),
        ("now < 0 and null.id == 1", "false"),
        ("now > 0 or [1][5] == 1", "true"),
        ("if(now > 0, true, len(rest([])) == 0)", "true"),
        ("if(false, [1][5], 0)", "0"),
        ("if(true, 0, exponential(-1) + discrete([1], [0]))", "0"),
        ("false and bernoulli(2)", "false"),
    ]);
}

#[test]
fn a_summary_reads_a_missing_field_as_nan() {
    let mut scope = Scope::new();
    let x = scope.variable("x", Type::Summary);
    let mut summary = Summary::default();
    (summary.arrived, summary.solved, summary.throughput) = (5, 2, Some(0.25));
    let mut variables = Variables::new(&scope);
    variables.set(x, Value::Summary(summary));
    let value = |text| run(&compile(&scope, text), &variables).unwrap().to_string();
    assert_eq!(value("[x.arrived, x.solved, x.throughput, x.turnaround]"), "[5, 2, 0.25, NaN]");
    assert_eq!(value("x.turnaround != 1 or x.turnaround == 1"), "false");
}

#[test]
fn a_bool_is_measured_as_zero_or_one() {
    let number = |text| compile(&Scope::new(), text).number(&mut Frame::new(Time::new(1.0)));
    assert_eq!([number("now > 2"), number("now < 2")], [0.0, 1.0]);
}
