//! Logarithmic buckets: percentiles within 1% in bounded memory.

use std::collections::BTreeMap;

/// A bucket is a float rounded to six bits of mantissa, so it is at most 1/128 off, and whole
/// numbers up to 128 are exact.
const DROPPED_BITS: u32 = 52 - 6;
/// The counts grow by this many buckets, which span two octaves.
const PAGE: usize = 128;

/// The value that stands for the bucket of this one.
pub(super) fn bucket_value(value: f64) -> f64 {
    value_of(bucket_of(value))
}

/// Until there are more values than this, each is kept as its bucket's number. The counts take a
/// kilobyte or so, which a large model with little traffic could not afford for each tally.
const FEW: usize = 32;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Histogram {
    positive: Counts,
    zeros: u64,
    few: Vec<u32>,
    rare: Option<Box<Rare>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Rare {
    negative: Counts,
    /// What has overflowed from the count of each bucket.
    carried: BTreeMap<usize, u64>,
}

/// With the value's sign as its highest bit.
#[inline(always)]
fn bucket_of(value: f64) -> usize {
    (value.to_bits().wrapping_add(1 << (DROPPED_BITS - 1)) >> DROPPED_BITS) as usize
}

fn value_of(bucket: usize) -> f64 {
    f64::from_bits((bucket as u64) << DROPPED_BITS)
}

impl Histogram {
    #[inline(always)]
    pub(super) fn add(&mut self, value: f64) {
        let bucket = bucket_of(value);
        match self.positive.counts.get_mut(bucket.wrapping_sub(self.positive.first)) {
            Some(count) if *count < u16::MAX => *count += 1,
            None if bucket == 0 => self.zeros += 1,
            _ => self.add_elsewhere(bucket),
        }
    }

    #[cold]
    #[inline(never)]
    fn add_elsewhere(&mut self, bucket: usize) {
        if self.few.len() < FEW && self.positive.counts.is_empty() && self.rare.is_none() {
            return self.few.push(bucket as u32);
        }
        let few = std::mem::take(&mut self.few).into_iter().map(|bucket| bucket as usize);
        for bucket in few.chain([bucket]) {
            let count = match value_of(bucket) {
                0.0 => {
                    self.zeros += 1;
                    continue;
                }
                0.0.. => self.positive.count_of(bucket),
                _ => self.rare.get_or_insert_default().negative.count_of(bucket),
            };
            let full = if *count == u16::MAX { std::mem::take(count) } else { 0 };
            *count += 1;
            if full > 0 {
                *self.rare.get_or_insert_default().carried.entry(bucket).or_default() +=
                    u64::from(full);
            }
        }
    }

    /// The value and count of each bucket in use, in ascending order.
    pub(super) fn buckets(&self) -> impl Iterator<Item = (f64, u64)> {
        let mut small: Vec<_> =
            self.few.iter().map(|&it| (value_of(it as usize) + 0.0, 1)).collect();
        small.push((0.0, self.zeros));
        small.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        small.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
        let whole = |(bucket, count): (usize, u16)| {
            let carried = self.rare.as_ref().and_then(|rare| rare.carried.get(&bucket));
            (value_of(bucket), u64::from(count) + carried.unwrap_or(&0))
        };
        let negative = self.rare.iter().flat_map(|rare| rare.negative.in_use().rev()).map(whole);
        small.retain(|&(_, count)| count > 0);
        negative.chain(small).chain(self.positive.in_use().map(whole))
    }
}

/// The counts of the whole pages between the least and the greatest magnitude seen. They are
/// narrow so that those of many tallies fit in the cache.
#[derive(Clone, Debug, Default, PartialEq)]
struct Counts {
    first: usize,
    counts: Box<[u16]>,
}

impl Counts {
    fn count_of(&mut self, bucket: usize) -> &mut u16 {
        if bucket.wrapping_sub(self.first) >= self.counts.len() {
            let page = bucket - bucket % PAGE;
            let known = if self.counts.is_empty() { page } else { self.first };
            self.first = known.min(page);
            let end = (known + self.counts.len()).max(page + PAGE);
            let mut counts = vec![0; end - self.first];
            counts[known - self.first..][..self.counts.len()].copy_from_slice(&self.counts);
            self.counts = counts.into();
        }
        &mut self.counts[bucket - self.first]
    }

    fn in_use(&self) -> impl DoubleEndedIterator<Item = (usize, u16)> {
        let counts = self.counts.iter().enumerate().filter(|&(_, &count)| count > 0);
        counts.map(|(index, &count)| (self.first + index, count))
    }
}
