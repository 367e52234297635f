//! Settings as serde's input. They do not go through JSON, which has no infinity.

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{Deserializer, Error as _, IntoDeserializer, Visitor};
use serde_json::{Error, Value};

use super::Resolved;

impl Resolved {
    fn number(&self) -> Option<f64> {
        match self {
            Resolved::Number(number) => Some(*number),
            Resolved::Quantity(quantity) => quantity.constant(),
            _ => None,
        }
    }

    /// What varies, or has no form in serde, reads as null.
    fn is_null(&self) -> bool {
        match self {
            Resolved::Plain(value) => *value == Value::Null,
            Resolved::List(_) | Resolved::Object(_) => false,
            _ => self.number().is_none(),
        }
    }
}

macro_rules! whole_numbers {
    ($($method:ident: $whole:ty),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            match self.number() {
                Some(number) if number.is_infinite() => Err(Error::custom("it must be finite")),
                Some(number) if number > <$whole>::MAX as f64 => {
                    Err(Error::custom(format_args!("it is past the limit of {}", <$whole>::MAX)))
                }
                _ => self.deserialize_any(visitor),
            }
        }
    )*};
}

impl<'de> Deserializer<'de> for &'de Resolved {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match (self, self.number()) {
            (_, Some(number)) if number as u64 as f64 == number => visitor.visit_u64(number as u64),
            (_, Some(number)) if number as i64 as f64 == number => visitor.visit_i64(number as i64),
            (_, Some(number)) => visitor.visit_f64(number),
            (Resolved::Plain(value), _) => value.deserialize_any(visitor),
            (Resolved::List(items), _) => {
                SeqDeserializer::new(items.iter()).deserialize_any(visitor)
            }
            (Resolved::Object(settings), _) => {
                MapDeserializer::new(settings.entries()).deserialize_any(visitor)
            }
            _ => visitor.visit_unit(),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        match self {
            Resolved::Plain(value) => value.deserialize_enum(name, variants, visitor),
            Resolved::Object(settings) => {
                MapDeserializer::new(settings.entries()).deserialize_enum(name, variants, visitor)
            }
            _ => self.deserialize_any(visitor),
        }
    }

    whole_numbers! {
        deserialize_u8: u8, deserialize_u16: u16, deserialize_u32: u32, deserialize_u64: u64,
        deserialize_i8: i8, deserialize_i16: i16, deserialize_i32: i32, deserialize_i64: i64
    }

    serde::forward_to_deserialize_any! {
        bool i128 u128 f32 f64 char str string bytes byte_buf unit unit_struct seq tuple
        tuple_struct map struct identifier ignored_any
    }
}

impl<'de> IntoDeserializer<'de, Error> for &'de Resolved {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

#[cfg(test)]
mod tests {
    use super::Resolved;
    use crate::Settings;

    #[test]
    fn a_float_can_be_infinite_and_a_count_cannot() {
        #[derive(Debug, serde::Deserialize)]
        struct Own<T> {
            most: T,
        }
        let settings = Settings(vec![("most".into(), Resolved::Number(f64::INFINITY))]);
        assert_eq!(settings.get("most"), Ok(Some(f64::INFINITY)));
        assert_eq!(settings.get("absent"), Ok(None::<f64>));
        assert_eq!(settings.parse::<Own<f64>>().unwrap().most, f64::INFINITY);
        let error = settings.parse::<Own<usize>>().unwrap_err();
        assert_eq!(error.to_string(), "`most`: it must be finite");
    }
}
