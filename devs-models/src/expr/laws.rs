//! The one description of each distribution: its parameters, their range, its sampler and its mean.

use std::f64::consts::{FRAC_2_PI, SQRT_2};

use devs_core::Stream;
use rand_distr::{Beta, Gamma, Geometric, LogNormal, Normal, Pareto, Poisson};
use rand_distr::{Triangular, Weibull, Zipf};

use super::Value;
use super::sampler::Sampler;

/// Those that a law does not have are 0.
pub(super) type Parameters = [f64; 3];

#[derive(Debug)]
pub(super) struct Law {
    pub(super) name: &'static str,
    pub(super) parameters: &'static [&'static str],
    pub(super) doc: &'static str,
    /// The range of the parameters, in words.
    needs: &'static str,
    /// `None` out of that range.
    pub(super) prepare: fn(Parameters) -> Option<Sampler>,
    /// NaN where it is not cheap to know.
    pub(super) mean: fn(Parameters) -> f64,
}

/// Floats count exactly up to a little past this.
const LARGEST_COUNT: f64 = 1e15;
/// Past this ratio, rounding shows in the beta and geometric samplers.
const LARGEST_RATIO: f64 = 1e12;

pub(super) static LAWS: &[Law] = &[
    Law {
        name: "exponential",
        parameters: &["mean"],
        doc: "a memoryless time; it takes the mean, not the rate",
        needs: "mean >= 0",
        prepare: |[mean, ..]| match mean {
            f64::INFINITY => Some(Sampler::Constant(mean)),
            _ => (mean >= 0.0).then_some(Sampler::Exponential(mean)),
        },
        mean: first,
    },
    Law {
        name: "uniform",
        parameters: &["a", "b"],
        doc: "any number from `a` to `b`",
        needs: "finite a <= b",
        prepare: |[low, high, _]| {
            non_negative(high - low).map(|width| Sampler::Uniform { low, width })
        },
        mean: midpoint,
    },
    Law {
        name: "randint",
        parameters: &["a", "b"],
        doc: "a whole number from `a` to `b`, both included",
        needs: "whole a <= b, within the limit of 1e15 from 0",
        prepare: |[low, high, _]| {
            let (low, high) = (whole(low)? as i64, whole(high)? as i64);
            (low <= high).then_some(Sampler::Integer { low, high })
        },
        mean: midpoint,
    },
    Law {
        name: "bernoulli",
        parameters: &["p"],
        doc: "`true` with probability `p`, else `false`",
        needs: "0 <= p <= 1",
        prepare: |[p, ..]| (0.0..=1.0).contains(&p).then_some(Sampler::Bernoulli(p)),
        mean: first,
    },
    Law {
        name: "normal",
        parameters: &["mean", "sd"],
        doc: "a Gaussian number, which may be negative",
        needs: "finite mean and sd >= 0",
        prepare: |[mean, sd, _]| normal(mean, sd).map(Sampler::Normal),
        mean: first,
    },
    Law {
        name: "truncnormal",
        parameters: &["mean", "sd"],
        doc: "`normal(mean, sd)`, redrawn while negative",
        needs: "finite mean and sd >= 0, and sd > 0 if mean < 0",
        prepare: |[mean, sd, _]| {
            let normal = normal(mean, sd)?;
            if mean >= 0.0 {
                return Some(Sampler::TruncatedNormal(normal));
            }
            let cut = -mean / positive(sd)?;
            Some(Sampler::NormalTail { sd, rate: cut.midpoint(cut.hypot(2.0)) })
        },
        mean: truncated_normal_mean,
    },
    Law {
        name: "lognormal",
        parameters: &["mean", "sd"],
        doc: "a log-normal number; `mean` and `sd` are those of the result",
        needs: "finite mean > 0 and sd >= 0",
        prepare: |[mean, sd, _]| {
            let variation = non_negative(sd)? / positive(mean)?;
            let variance = (variation * variation).ln_1p();
            LogNormal::new(mean.ln() - variance / 2.0, variance.sqrt()).ok().map(Sampler::LogNormal)
        },
        mean: first,
    },
    Law {
        name: "erlang",
        parameters: &["k", "mean"],
        doc: "the sum of `k` exponential stages; `mean` is that of the sum",
        needs: "whole k from 1 to the limit of 1e15, and finite mean >= 0",
        prepare: |[k, mean, _]| gamma(whole(k)?, mean / k),
        mean: |[_, mean, _]| mean,
    },
    Law {
        name: "hyperexponential",
        parameters: &["mean", "sd"],
        doc: "one of two exponentials, each giving half of the mean",
        needs: "finite sd >= mean > 0",
        prepare: |[mean, sd, _]| {
            let variation = sd / positive(mean)?;
            let squared = positive(variation * variation).filter(|_| sd >= mean)?;
            // (1 - root) / 2, in a form that does not cancel.
            let root = ((squared - 1.0) / (squared + 1.0)).sqrt();
            let p_long = 1.0 / (squared + 1.0) / (1.0 + root);
            let (long, short) = (mean / (2.0 * p_long), mean / (2.0 * (1.0 - p_long)));
            Some(Sampler::Hyperexponential { p_long, long, short })
        },
        mean: first,
    },
    Law {
        name: "gamma",
        parameters: &["shape", "scale"],
        doc: "a gamma number, with mean `shape * scale`",
        needs: "finite shape > 0 and scale >= 0",
        prepare: |[shape, scale, _]| gamma(shape, scale),
        mean: |[shape, scale, _]| shape * scale,
    },
    Law {
        name: "weibull",
        parameters: &["shape", "scale"],
        doc: "a lifetime that wears out if `shape` is above 1",
        needs: "finite shape > 0 and scale > 0",
        prepare: |[shape, scale, _]| {
            Weibull::new(positive(scale)?, positive(shape)?).ok().map(Sampler::Weibull)
        },
        mean: |[shape, scale, _]| scale * libm::tgamma(1.0 + 1.0 / shape),
    },
    Law {
        name: "triangular",
        parameters: &["min", "mode", "max"],
        doc: "a number from `min` to `max`, most likely near `mode`",
        needs: "finite min <= mode <= max",
        prepare: |[min, mode, max]| {
            finite((max - min) * (max - min))?;
            Triangular::new(min, max, mode).ok().map(Sampler::Triangular)
        },
        mean: |[min, mode, max]| (min + mode + max) / 3.0,
    },
    Law {
        name: "beta",
        parameters: &["a", "b"],
        doc: "a number from 0 to 1, with mean `a / (a + b)`",
        needs: "a and b above 0, up to the limit of 1e12",
        prepare: |[a, b, _]| {
            Beta::new(a, b).ok().filter(|_| a.max(b) <= LARGEST_RATIO).map(Sampler::Beta)
        },
        mean: |[a, b, _]| a / (a + b),
    },
    Law {
        name: "pareto",
        parameters: &["shape", "min"],
        doc: "a heavy-tailed number from `min` up",
        needs: "finite shape > 0 and min > 0",
        prepare: |[shape, min, _]| {
            Pareto::new(positive(min)?, positive(shape)?).ok().map(Sampler::Pareto)
        },
        mean: |[shape, min, _]| shape * min / (shape - 1.0).max(0.0),
    },
    Law {
        name: "zipf",
        parameters: &["n", "s"],
        doc: "a rank k from 1 to `n`, with weight `k ^ -s`",
        needs: "whole n from 1 to the limit of 1e15, and finite s >= 0",
        prepare: |[n, s, _]| {
            // The sampler divides by 1 - s, which this near to 1 is mostly rounding error.
            let s = if (s - 1.0).abs() < 1e-9 { 1.0 } else { non_negative(s)? };
            Zipf::new(whole(n)?, s).ok().map(|zipf| Sampler::Zipf(zipf, n))
        },
        mean: zipf_mean,
    },
    Law {
        name: "poisson",
        parameters: &["mean"],
        doc: "a count of independent events",
        needs: "mean from 0 to the limit of 1e15",
        prepare: |[mean, ..]| match mean {
            0.0 => Some(Sampler::Constant(0.0)),
            _ => Poisson::new(mean).ok().filter(|_| mean <= LARGEST_COUNT).map(Sampler::Poisson),
        },
        mean: first,
    },
    Law {
        name: "geometric",
        parameters: &["p"],
        doc: "the trials up to and including the first success",
        needs: "p from the limit of 1e-12 to 1",
        prepare: |[p, ..]| {
            Geometric::new(p).ok().filter(|_| p >= 1.0 / LARGEST_RATIO).map(Sampler::Geometric)
        },
        mean: |[p, ..]| 1.0 / p,
    },
    Law {
        name: "chisquared",
        parameters: &["k"],
        doc: "a chi-squared number with `k` degrees of freedom",
        needs: "finite k > 0",
        prepare: |[k, ..]| gamma(k / 2.0, 2.0),
        mean: first,
    },
];

/// A draw from a distribution of two parameters at most; `None` if they are out of its range.
pub fn draw_by_name(name: &str, [first, second]: [f64; 2], stream: &mut Stream) -> Option<f64> {
    let law = LAWS.iter().find(|law| law.name == name)?;
    Some((law.prepare)([first, second, 0.0])?.sample(stream))
}

impl Law {
    /// Why `prepare` refused these parameters.
    #[cold]
    pub(super) fn refusal(&self, given: Parameters) -> String {
        let named = self.parameters.iter().zip(given.map(Value::from));
        let given: Vec<_> = named.map(|(name, value)| format!("{name} is {value}")).collect();
        format!("`{}` needs {}, but {}", self.name, self.needs, given.join(", "))
    }

    pub(super) fn gives_bool(&self) -> bool {
        self.name == "bernoulli"
    }
}

fn finite(x: f64) -> Option<f64> {
    x.is_finite().then_some(x)
}

fn positive(x: f64) -> Option<f64> {
    finite(x).filter(|&x| x > 0.0)
}

fn non_negative(x: f64) -> Option<f64> {
    finite(x).filter(|&x| x >= 0.0)
}

fn whole(x: f64) -> Option<f64> {
    (x.abs() <= LARGEST_COUNT && x as i64 as f64 == x).then_some(x)
}

fn normal(mean: f64, sd: f64) -> Option<Normal<f64>> {
    Normal::new(finite(mean)?, non_negative(sd)?).ok()
}

fn gamma(shape: f64, scale: f64) -> Option<Sampler> {
    match (positive(shape)?, non_negative(scale)?) {
        (_, 0.0) => Some(Sampler::Constant(0.0)),
        _ => Gamma::new(shape, scale).ok().map(Sampler::Gamma),
    }
}

fn first([mean, ..]: Parameters) -> f64 {
    mean
}

fn midpoint([low, high, _]: Parameters) -> f64 {
    low.midpoint(high)
}

fn truncated_normal_mean([mean, sd, _]: Parameters) -> f64 {
    if sd == 0.0 {
        return mean;
    }
    let cut = -mean / sd;
    if cut > 30.0 {
        // The tail's probability is about to underflow; Laplace's continued fraction is exact here.
        return sd / (2..=10).rev().fold(cut, |below, level| cut + f64::from(level) / below);
    }
    mean + sd * FRAC_2_PI.sqrt() * (-cut * cut / 2.0).exp() / libm::erfc(cut / SQRT_2)
}

fn zipf_mean([n, s, _]: Parameters) -> f64 {
    const MOST_RANKS_SUMMED: f64 = 1e5;
    if n > MOST_RANKS_SUMMED {
        return f64::NAN;
    }
    let harmonic = |power: f64| (1..=n as u32).map(|k| f64::from(k).powf(-power)).sum::<f64>();
    harmonic(s - 1.0) / harmonic(s)
}
