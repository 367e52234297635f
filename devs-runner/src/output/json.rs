//! JSON in which times are exact and whole numbers have no `.0`.

use devs_core::Datum;
use serde::ser::{Error, Serialize, Serializer};
use serde_json::value::RawValue;

/// Infinity and NaN, which JSON lacks, are `null`.
pub(super) struct AsJson<'a>(pub(super) &'a Datum);

impl Serialize for AsJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Datum::Bool(truth) => serializer.serialize_bool(*truth),
            Datum::Number(number) if number.fract() == 0.0 && number.abs() < 1e16 => {
                serializer.serialize_i64(*number as i64)
            }
            Datum::Number(number) => serializer.serialize_f64(*number),
            Datum::Time(time) if time.is_finite() => RawValue::from_string(time.to_string())
                .map_err(S::Error::custom)?
                .serialize(serializer),
            Datum::Text(text) => serializer.serialize_str(text),
            Datum::List(items) => serializer.collect_seq(items.iter().map(AsJson)),
            Datum::Record(fields) => {
                serializer.collect_map(fields.iter().map(|(name, value)| (name, AsJson(value))))
            }
            _ => serializer.serialize_unit(),
        }
    }
}
