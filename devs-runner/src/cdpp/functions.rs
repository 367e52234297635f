//! What CD++'s operators and functions mean. True is 1, false is 0, and undefined is NaN.

use devs_models::internal::expr::foreign::{ForeignExpr, Operator};

const UNDEFINED: f64 = f64::NAN;
const TOLERANCE: f64 = 1e-8;

pub(super) type Operators = [(&'static str, Operator)];

pub(super) const LOGIC: &Operators = &[
    ("and", |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { if_defined(a, b, 1.0) }),
    ("or", |a, b| if is_true(a) || is_true(b) { 1.0 } else { if_defined(a, b, 0.0) }),
    ("xor", |a, b| if_defined(a, b, (is_true(a) != is_true(b)).into())),
];
pub(super) const COMPARISONS: &Operators = &[
    ("=", equal),
    ("!=", |a, b| 1.0 - equal(a, b)),
    ("<", less),
    (">", |a, b| less(b, a)),
    ("<=", at_most),
    (">=", |a, b| at_most(b, a)),
];
pub(super) const SUMS: &Operators = &[("+", |a, b| a + b), ("-", |a, b| a - b)];
pub(super) const PRODUCTS: &Operators =
    &[("*", |a, b| a * b), ("/", |a, b| if b == 0.0 { UNDEFINED } else { a / b })];

pub(super) fn is_true(value: f64) -> bool {
    value.abs() > 0.0
}

pub(super) fn not(value: f64) -> f64 {
    if value.is_nan() { value } else { (value == 0.0).into() }
}

fn if_defined(a: f64, b: f64, result: f64) -> f64 {
    if a.is_nan() || b.is_nan() { UNDEFINED } else { result }
}

fn equal(a: f64, b: f64) -> f64 {
    (a == b || (a - b).abs() < TOLERANCE || a.is_nan() && b.is_nan()).into()
}

fn less(a: f64, b: f64) -> f64 {
    if_defined(a, b, (a < b).into())
}

fn at_most(a: f64, b: f64) -> f64 {
    if is_true(equal(a, b)) { 1.0 } else { less(a, b) }
}

/// `None` for an unknown name, or the wrong number of arguments.
pub(super) fn call(
    name: &str,
    arguments: &[ForeignExpr],
    is_own_neighbor: bool,
) -> Option<ForeignExpr> {
    let constant = ForeignExpr::constant;
    let count = |value: ForeignExpr| value.tally(equal, is_own_neighbor);
    let argument = |index: usize| arguments[index].clone();
    let unary = |function| argument(0).apply(function);
    let binary = |operator: Operator| argument(0).fold(vec![(operator, argument(1))]);
    Some(match (name, arguments.len()) {
        ("t", 0) => constant(1.0),
        ("f", 0) => constant(0.0),
        ("time", 0) => ForeignExpr::now(),
        ("truecount", 0) => count(constant(1.0)),
        ("falsecount", 0) => count(constant(0.0)),
        ("undefcount", 0) => count(constant(UNDEFINED)),
        ("statecount", 1) => count(argument(0)),
        ("cellpos", 1) => unary(f64::trunc).position(),
        ("if", 3) => argument(0).choose([1, 2, 2].map(argument)),
        ("ifu", 4) => argument(0).choose([1, 2, 3].map(argument)),
        ("round", 1) => unary(f64::round),
        ("trunc", 1) => unary(f64::floor),
        ("truncupper", 1) => unary(f64::ceil),
        ("fractional", 1) => unary(f64::fract),
        ("abs", 1) => unary(f64::abs),
        ("sqrt", 1) => unary(f64::sqrt),
        ("exp", 1) => unary(f64::exp),
        ("ln", 1) => unary(|x| if x > 0.0 { x.ln() } else { UNDEFINED }),
        ("even", 1) => unary(|x| (x % 2.0 == 0.0).into()),
        ("odd", 1) => unary(|x| (x.abs() % 2.0 == 1.0).into()),
        ("isundefined", 1) => unary(|x| x.is_nan().into()),
        ("remainder", 2) => binary(|a, b| a % b),
        ("min", 2) => binary(|a, b| if_defined(a, b, a.min(b))),
        ("max", 2) => binary(|a, b| if_defined(a, b, a.max(b))),
        ("power", 2) => binary(|a, b| if_defined(a, b, a.powf(b))),
        ("random", 0) => ForeignExpr::draw("uniform", constant(0.0), constant(1.0)),
        ("randint", 1) => ForeignExpr::draw(name, constant(0.0), unary(f64::floor)),
        ("exponential", 1) => ForeignExpr::draw(name, argument(0), constant(0.0)),
        ("uniform" | "normal", 2) => ForeignExpr::draw(name, argument(0), argument(1)),
        _ => return None,
    })
}

/// The number of arguments that a function takes.
pub(super) fn arity(name: &str) -> Option<usize> {
    (0..=4).find(|&count| call(name, &vec![ForeignExpr::constant(0.0); count], false).is_some())
}
