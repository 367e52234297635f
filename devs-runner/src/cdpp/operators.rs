//! What CD++'s operators mean.

use super::formula::{Operation, Operator, UNDEFINED};

const fn operator(sign: &'static str, apply: Operation) -> Operator {
    Operator { sign, apply, settled_by: None }
}

pub(super) const LOGIC: &[Operator] = &[
    Operator { settled_by: Some(0.0), ..operator("and", |a, b, _| not(or(not(a), not(b)))) },
    Operator { settled_by: Some(1.0), ..operator("or", |a, b, _| or(a, b)) },
    operator("xor", |a, b, _| if_defined(a, b, (is_true(a) != is_true(b)).into())),
    operator("imp", |a, b, _| or(not(a), b)),
    operator("eqv", |a, b, _| equal(not(a), not(b), 0.0)),
];
pub(super) const COMPARISONS: &[Operator] = &[
    operator("=", equal),
    operator("!=", |a, b, tolerance| 1.0 - equal(a, b, tolerance)),
    operator("<", |a, b, _| less(a, b)),
    operator(">", |a, b, _| less(b, a)),
    operator("<=", at_most),
    operator(">=", |a, b, tolerance| at_most(b, a, tolerance)),
];
pub(super) const SUMS: &[Operator] =
    &[operator("+", |a, b, _| a + b), operator("-", |a, b, _| a - b)];
pub(super) const PRODUCTS: &[Operator] = &[
    operator("*", |a, b, _| a * b),
    operator("/", |a, b, tolerance| if is_equal(b, 0.0, tolerance) { UNDEFINED } else { a / b }),
];

pub(super) fn is_true(value: f64) -> bool {
    value.abs() > 0.0
}

pub(super) fn not(value: f64) -> f64 {
    if value.is_nan() { value } else { (value == 0.0).into() }
}

pub(super) fn if_defined(a: f64, b: f64, result: f64) -> f64 {
    if a.is_nan() || b.is_nan() { UNDEFINED } else { result }
}

pub(super) fn is_equal(a: f64, b: f64, tolerance: f64) -> bool {
    a == b || (a - b).abs() < tolerance || a.is_nan() && b.is_nan()
}

fn or(a: f64, b: f64) -> f64 {
    if is_true(a) || is_true(b) { 1.0 } else { if_defined(a, b, 0.0) }
}

fn equal(a: f64, b: f64, tolerance: f64) -> f64 {
    is_equal(a, b, tolerance).into()
}

fn less(a: f64, b: f64) -> f64 {
    if a.is_nan() != b.is_nan() { UNDEFINED } else { (a < b).into() }
}

fn at_most(a: f64, b: f64, tolerance: f64) -> f64 {
    if is_equal(a, b, tolerance) { 1.0 } else { less(a, b) }
}
