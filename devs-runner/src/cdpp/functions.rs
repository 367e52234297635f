//! CD++'s constants, functions and draws. Each gives `?` for `?`, and outside its domain.

use std::f64::consts::{E, EULER_GAMMA, GOLDEN_RATIO, PI};

use devs_core::Stream;
use devs_models::internal::expr::draw_by_name;

use super::formula::{Formula, UNDEFINED, finite};
use super::operators::if_defined;
use super::whole_numbers::{binomial, combinations, gcd, is_prime, next_prime, nth_prime, whole};

type Draw = fn(f64, f64, &mut Stream) -> Option<f64>;

#[derive(Clone, Copy)]
enum Meaning {
    Constant(f64),
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    /// With its number of parameters.
    Random(usize, Draw),
}

use Meaning::{Binary, Constant, Random, Unary};

/// The physical constants have CD++'s values and units: masses in grams, and a mole of gas in litres.
#[rustfmt::skip]
const NAMES: &[(&str, Meaning)] = &[
    ("t", Constant(1.0)), ("f", Constant(0.0)), ("inf", Constant(f64::MAX)),
    ("pi", Constant(PI)), ("e", Constant(E)), ("golden", Constant(GOLDEN_RATIO)),
    ("euler_gamma", Constant(EULER_GAMMA)), ("catalan", Constant(0.915_965_594_177_2)),
    ("accel", Constant(9.806_65)), ("grav", Constant(6.672_58e-11)), ("light", Constant(299_792_458.0)),
    ("planck", Constant(6.626_075_5e-34)), ("avogadro", Constant(6.022_136_7e23)),
    ("boltzmann", Constant(1.380_658e-23)), ("stefan_boltzmann", Constant(5.670_51e-8)),
    ("rydberg", Constant(10_973_731.534)), ("faraday", Constant(96_485.309)), ("ideal_gas", Constant(22.4141)),
    ("bohr_radius", Constant(5.291_772_49e-11)), ("bohr_magneton", Constant(9.274_015_4e-24)),
    ("electron_charge", Constant(1.602_177_33e-19)), ("electron_mass", Constant(9.109_389_8e-28)),
    ("proton_mass", Constant(1.672_623_1e-24)), ("neutron_mass", Constant(1.674_928_6e-24)),
    ("amu", Constant(1.660_540_2e-27)), ("pem", Constant(1_836.152_701)),

    ("even", Unary(|x| (x % 2.0 == 0.0).into())),
    ("odd", Unary(|x| (x.abs() % 2.0 == 1.0).into())),
    ("isint", Unary(|x| (x.fract() == 0.0).into())),
    ("isundefined", Unary(|x| x.is_nan().into())),
    ("isprime", Unary(is_prime)),

    ("round", Unary(round)), ("trunc", Unary(f64::floor)), ("truncupper", Unary(f64::ceil)),
    ("fractional", Unary(f64::fract)), ("remainder", Binary(|a, b| a % b)),
    ("abs", Unary(f64::abs)), ("sign", Unary(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    ("min", Binary(f64::min)), ("max", Binary(f64::max)),
    ("sqrt", Unary(f64::sqrt)), ("exp", Unary(f64::exp)), ("power", Binary(f64::powf)),
    ("ln", Unary(|x| positive(x).ln())), ("log", Unary(|x| positive(x).log10())),
    ("logn", Binary(|x, base| positive(x).ln() / positive(base).ln())),
    ("root", Binary(|x, n| if x < 0.0 || n == 0.0 { UNDEFINED } else { x.powf(n.recip()) })),
    ("hip", Binary(|a, b| not_negative(a).hypot(not_negative(b)))),

    ("fact", Unary(|n| whole(n).map_or(UNDEFINED, |n| (1..=n.min(171)).map(|k| k as f64).product()))),
    ("comb", Binary(combinations)), ("gcd", Binary(gcd)),
    ("lcm", Binary(|a, b| if a * b == 0.0 { 0.0 } else { (a / gcd(a, b) * b).abs() })),
    ("nextprime", Unary(next_prime)), ("nth_prime", Unary(nth_prime)),

    ("sin", Unary(f64::sin)), ("cos", Unary(f64::cos)), ("tan", Unary(f64::tan)),
    ("sec", Unary(|x| x.cos().recip())), ("cosec", Unary(|x| x.sin().recip())), ("cotan", Unary(|x| x.tan().recip())),
    ("asin", Unary(f64::asin)), ("acos", Unary(f64::acos)), ("atan", Unary(f64::atan)),
    ("sinh", Unary(f64::sinh)), ("cosh", Unary(f64::cosh)), ("tanh", Unary(f64::tanh)),
    ("sech", Unary(|x| x.cosh().recip())), ("cosech", Unary(|x| x.sinh().recip())),
    ("asinh", Unary(f64::asinh)), ("acosh", Unary(f64::acosh)), ("atanh", Unary(f64::atanh)),
    ("degtorad", Unary(f64::to_radians)), ("radtodeg", Unary(f64::to_degrees)),

    ("recttopolar_r", Binary(f64::hypot)),
    ("recttopolar_angle", Binary(|x, y| if x == 0.0 { UNDEFINED } else { (y / x).atan() })),
    ("polartorect_x", Binary(|r, angle| not_negative(r) * angle.cos())),
    ("polartorect_y", Binary(|r, angle| not_negative(r) * angle.sin())),
    ("ctof", Unary(fahrenheit)), ("ktof", Unary(|k| fahrenheit(k - FREEZING))),
    ("ftoc", Unary(celsius)), ("ftok", Unary(|f| celsius(f) + FREEZING)),
    ("ctok", Unary(|c| c + FREEZING)), ("ktoc", Unary(|k| k - FREEZING)),

    ("random", Random(0, |_, _, stream| uniform(0.0, 1.0, stream))),
    ("randomsign", Random(0, |_, _, stream| uniform(-1.0, 1.0, stream).map(f64::signum))),
    ("randint", Random(1, |n, _, stream| uniform(0.0, n, stream).map(round))),
    ("uniform", Random(2, uniform)),
    ("normal", Random(2, |mean, sd, stream| draw_by_name("normal", [mean, sd], stream))),
    ("exponential", Random(1, |mean, _, stream| draw_by_name("exponential", [mean, 0.0], stream))),
    ("poisson", Random(1, |mean, _, stream| draw_by_name("poisson", [mean, 0.0], stream))),
    ("binomial", Random(2, binomial)),
    ("gamma", Random(2, |rate, shape, stream| draw_by_name("gamma", [shape, rate.recip()], stream))),
    ("beta", Random(2, |a, b, stream| draw_by_name("beta", [a, b], stream))),
    ("chi", Random(1, |freedom, _, stream| chi(freedom, stream))),
    ("f", Random(2, |m, n, stream| Some(chi(m, stream)? / m / (chi(n, stream)? / n)))),
];

/// In kelvin, as CD++ has it.
const FREEZING: f64 = 273.0;

/// Adding 0 turns -0 into 0.
fn round(x: f64) -> f64 {
    x.round_ties_even() + 0.0
}

fn positive(x: f64) -> f64 {
    if x > 0.0 { x } else { UNDEFINED }
}

fn not_negative(x: f64) -> f64 {
    if x >= 0.0 { x } else { UNDEFINED }
}

fn fahrenheit(celsius: f64) -> f64 {
    9.0 * celsius / 5.0 + 32.0
}

fn celsius(fahrenheit: f64) -> f64 {
    (fahrenheit - 32.0) * 5.0 / 9.0
}

fn uniform(low: f64, high: f64, stream: &mut Stream) -> Option<f64> {
    draw_by_name("uniform", [low, high], stream)
}

fn chi(freedom: f64, stream: &mut Stream) -> Option<f64> {
    draw_by_name("chisquared", [freedom, 0.0], stream)
}

impl Meaning {
    fn arity(self) -> usize {
        match self {
            Constant(_) => 0,
            Unary(_) => 1,
            Binary(_) => 2,
            Random(arity, _) => arity,
        }
    }
}

/// Each name, with the number of its arguments.
pub(super) fn signatures() -> impl Iterator<Item = (&'static str, usize)> {
    NAMES.iter().map(|(name, meaning)| (*name, meaning.arity()))
}

/// `None` for an unknown name, or the wrong number of arguments.
pub(super) fn call(name: &str, arguments: &[Formula]) -> Option<Formula> {
    let (_, meaning) = NAMES.iter().find(|it| it.0 == name && it.1.arity() == arguments.len())?;
    let [a, b] = [0, 1].map(|at| arguments.get(at).cloned().unwrap_or(Formula::constant(0.0)));
    Some(match *meaning {
        Constant(value) => Formula::constant(value),
        Unary(function) => a.map(function),
        Binary(function) => Formula::new(arguments, move |cell| {
            let (a, b) = (a.of(cell), b.of(cell));
            if_defined(a, b, finite(function(a, b)))
        }),
        Random(_, draw) => {
            let mut formula = Formula::new(arguments, move |cell| {
                let (a, b) = (a.of(cell), b.of(cell));
                draw(a, b, cell.site.stream()).map_or(UNDEFINED, finite)
            });
            formula.draws = true;
            formula
        }
    })
}
