//! What a tally or a level keeps only on request: its share up to a threshold, and a level's values.

use std::collections::BTreeMap;

use super::histogram::bucket_value;
use crate::packed::Packed;

/// It is part of the measure, so it is copied and rolled back with the state.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tracking {
    /// Each threshold, and the weight at or below it.
    within: Vec<(f64, f64)>,
    weight: f64,
    /// The weight of each value, by its bits.
    values: Option<BTreeMap<u64, f64>>,
    pub(super) min: f64,
    pub(super) max: f64,
}

impl Default for Tracking {
    fn default() -> Tracking {
        let (min, max) = (f64::INFINITY, f64::NEG_INFINITY);
        Tracking { within: Vec::new(), weight: 0.0, values: None, min, max }
    }
}

impl Tracking {
    pub(crate) fn add_threshold(&mut self, threshold: f64) {
        if self.within(threshold).is_none() {
            self.within.push((threshold, 0.0));
        }
    }

    pub(crate) fn keep_values(&mut self) {
        self.values.get_or_insert_default();
    }

    /// The same requests, with nothing gathered.
    pub(super) fn afresh(&self) -> Box<Tracking> {
        Box::new(Tracking {
            within: self.within.iter().map(|&(threshold, _)| (threshold, 0.0)).collect(),
            values: self.values.as_ref().map(|_| BTreeMap::new()),
            ..Tracking::default()
        })
    }

    #[inline(never)]
    pub(super) fn add(&mut self, value: f64, weight: f64) {
        (self.min, self.max) = (self.min.min(value), self.max.max(value));
        self.weight += weight;
        for (_, sum) in self.within.iter_mut().filter(|(threshold, _)| value <= *threshold) {
            *sum += weight;
        }
        if let Some(values) = &mut self.values {
            let kept = if value.fract() == 0.0 { value + 0.0 } else { bucket_value(value) };
            *values.entry(kept.to_bits()).or_default() += weight;
        }
    }

    /// For a tally, from one with this range and the same requests.
    pub(super) fn merge(&mut self, other: Option<&Tracking>, min: f64, max: f64) {
        (self.min, self.max) = (self.min.min(min), self.max.max(max));
        self.weight += other.map_or(0.0, |other| other.weight);
        for (threshold, sum) in &mut self.within {
            *sum += other.and_then(|other| other.within(*threshold)).map_or(0.0, |it| it.0);
        }
    }

    /// The weight at or below a threshold that is tracked, and the whole weight.
    pub(super) fn within(&self, threshold: f64) -> Option<(f64, f64)> {
        let found = self.within.iter().find(|&&(known, _)| known == threshold);
        found.map(|&(_, sum)| (sum, self.weight))
    }

    pub(super) fn distribution(&self) -> Option<Distribution> {
        let weights = self.values.as_ref()?.iter().map(|(&bits, &it)| (f64::from_bits(bits), it));
        Some(Distribution::new(weights, self.min, self.max))
    }
}

/// The values of a tally or a level, each with its count or its time. Collect several to pool them.
#[derive(Clone, Debug)]
pub struct Distribution {
    /// In ascending order of value.
    weights: Vec<(f64, f64)>,
    min: f64,
    max: f64,
}

impl Packed for Distribution {
    fn pack(&self, bytes: &mut Vec<u8>) {
        (self.weights.clone(), self.min, self.max).pack(bytes);
    }

    fn unpack(bytes: &mut &[u8]) -> Distribution {
        let (weights, min, max) = Packed::unpack(bytes);
        Distribution { weights, min, max }
    }
}

impl Distribution {
    pub(super) fn new(weights: impl Iterator<Item = (f64, f64)>, min: f64, max: f64) -> Self {
        let mut all: Vec<_> = weights.collect();
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        let sum = |same: &[(f64, f64)]| (same[0].0, same.iter().map(|it| it.1).sum::<f64>());
        let weights = all.chunk_by(|a, b| a.0 == b.0).map(sum).filter(|it| it.1 > 0.0).collect();
        Distribution { weights, min, max }
    }

    /// What has been added since an earlier reading of the same measures, with no reset between.
    pub fn since(&self, earlier: &Distribution) -> Distribution {
        let taken = earlier.weights.iter().map(|&(value, weight)| (value, -weight));
        Distribution::new(self.weights.iter().copied().chain(taken), self.min, self.max)
    }

    /// The least value that this share of the weight does not exceed; `None` if there is none. It
    /// is within 1%, and exact for a level of whole numbers.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        // Rounding must not move a share that falls on a step, as 0.07 of 100 does, past it.
        let wanted = share * self.weights.iter().map(|it| it.1).sum::<f64>() * (1.0 - 1e-14);
        let mut seen = 0.0;
        let found = self.weights.iter().find(|(_, weight)| {
            seen += weight;
            seen >= wanted
        });
        let found = if share < 1.0 { found } else { self.weights.last() };
        found.map(|&(value, _)| value.max(self.min).min(self.max))
    }
}

impl FromIterator<Distribution> for Distribution {
    fn from_iter<I: IntoIterator<Item = Distribution>>(parts: I) -> Distribution {
        let (mut weights, mut min, mut max) = (Vec::new(), f64::INFINITY, f64::NEG_INFINITY);
        for part in parts {
            weights.extend(part.weights);
            (min, max) = (min.min(part.min), max.max(part.max));
        }
        Distribution::new(weights.into_iter(), min, max)
    }
}
