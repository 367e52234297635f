//! Which shade stands for which value of a cell.

const MOST_DISTINCT: usize = 9;

/// The values that a space has had.
#[derive(Default)]
pub(super) struct Values {
    /// It stops growing once there are too many.
    distinct: Vec<f64>,
    finite_range: Option<(f64, f64)>,
    has_undefined: bool,
}

impl Values {
    pub(super) fn add(&mut self, value: f64) {
        if value.is_nan() {
            self.has_undefined = true;
        } else if self.distinct.len() <= MOST_DISTINCT && !self.distinct.contains(&value) {
            self.distinct.push(value);
        }
        if value.is_finite() {
            let (low, high) = self.finite_range.unwrap_or((value, value));
            self.finite_range = Some((low.min(value), high.max(value)));
        }
    }

    pub(super) fn legend(&self) -> Legend {
        let scale = match self.finite_range {
            Some((low, high)) if self.distinct.len() > MOST_DISTINCT => {
                Scale::Gradient { low, high }
            }
            _ => {
                let mut values = self.distinct.clone();
                values.retain(|&value| value != 0.0);
                values.sort_by(f64::total_cmp);
                Scale::Distinct(values)
            }
        };
        Legend { scale, has_zero: self.distinct.contains(&0.0), has_undefined: self.has_undefined }
    }
}

/// The shades are that of 0, that of NaN, and then the scale's in ascending order.
pub(crate) struct Legend {
    pub(crate) scale: Scale,
    pub(crate) has_zero: bool,
    pub(crate) has_undefined: bool,
}

pub(crate) enum Scale {
    /// Ascending, without 0.
    Distinct(Vec<f64>),
    Gradient {
        low: f64,
        high: f64,
    },
}

impl Legend {
    pub(crate) const ZERO: u8 = 0;
    pub(crate) const UNDEFINED: u8 = 1;
    pub(crate) const FIRST_OF_SCALE: u8 = 2;
    pub(crate) const GRADIENT_STEPS: u8 = 48;

    pub(crate) fn shade(&self, value: f64) -> u8 {
        if value.is_nan() {
            return Legend::UNDEFINED;
        }
        let step = match &self.scale {
            Scale::Distinct(values) => values.partition_point(|&other| other < value) as u8,
            Scale::Gradient { low, high } => {
                // Halved, so that the differences cannot overflow.
                let share = (value / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0);
                (share.clamp(0.0, 1.0) * f64::from(Legend::GRADIENT_STEPS - 1)).round() as u8
            }
        };
        Legend::FIRST_OF_SCALE + step
    }
}
