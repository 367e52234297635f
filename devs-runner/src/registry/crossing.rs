//! Values on ports as bytes, for another rank. Each starts with the number of its type.

use std::sync::Arc;

use devs_core::__ranks::{Packed, pack_text, unpack_text};
use devs_core::{AnyMessage, Message, Time, ValueType};
use devs_models::{Job, Summary};

use super::messages::Messages;

/// A type with a form of its own, which is shorter than JSON and keeps every digit.
struct BuiltIn {
    value_type: fn() -> ValueType,
    /// It does nothing with another type.
    pack: fn(&dyn AnyMessage, &mut Vec<u8>),
    unpack: fn(&mut &[u8]) -> Box<dyn AnyMessage>,
}

const fn built_in<T: Message + Packed>() -> BuiltIn {
    BuiltIn {
        value_type: ValueType::of::<T>,
        pack: |value, bytes| value.downcast_ref::<T>().into_iter().for_each(|it| it.pack(bytes)),
        unpack: |bytes| Box::new(T::unpack(bytes)),
    }
}

const BUILT_IN: [BuiltIn; 6] = [
    built_in::<Job>(),
    built_in::<f64>(),
    built_in::<()>(),
    built_in::<Time>(),
    built_in::<Summary>(),
    BuiltIn {
        value_type: ValueType::of::<Arc<str>>,
        pack: |value, bytes| {
            value.downcast_ref::<Arc<str>>().into_iter().for_each(|it| pack_text(it, bytes))
        },
        unpack: |bytes| Box::new(Arc::<str>::from(unpack_text(bytes))),
    },
];

/// In any order, since two equal hash maps may list their entries in different ones.
fn print_alike(a: &dyn AnyMessage, b: &dyn AnyMessage) -> bool {
    let [mut a, mut b] = [a, b].map(|value| format!("{value:?}").into_bytes());
    a == b || {
        a.sort_unstable();
        b.sort_unstable();
        a == b
    }
}

impl Messages {
    fn crossing_types(&self) -> impl Iterator<Item = ValueType> {
        BUILT_IN.iter().map(|it| (it.value_type)()).chain(self.0.iter().map(|it| it.value_type))
    }

    pub(crate) fn can_cross(&self, value_type: ValueType) -> bool {
        self.crossing_types().any(|known| known == value_type)
    }

    pub(crate) fn pack(&self, value: &dyn AnyMessage, bytes: &mut Vec<u8>) -> Result<(), String> {
        let number = self.crossing_types().position(|known| value.has_type(known));
        let number = number.ok_or_else(|| format!("the type of {value:?} is not registered"))?;
        number.pack(bytes);
        if let Some(built_in) = BUILT_IN.get(number) {
            (built_in.pack)(value, bytes);
            return Ok(());
        }
        let codec = &self.0[number - BUILT_IN.len()];
        // JSON has no NaN, and a type may skip a field. Neither may change a result unnoticed.
        let text = (codec.write)(value).map_err(|error| error.to_string())?;
        if !(codec.read)(&text).is_ok_and(|read| print_alike(&*read, value)) {
            return Err(format!(
                "the `{:?}` {value:?} does not come back the same from its JSON, {text}",
                codec.value_type
            ));
        }
        pack_text(&text, bytes);
        Ok(())
    }

    pub(crate) fn unpack(&self, bytes: &mut &[u8]) -> Box<dyn AnyMessage> {
        let number = usize::unpack(bytes);
        match BUILT_IN.get(number) {
            Some(built_in) => (built_in.unpack)(bytes),
            None => (self.0[number - BUILT_IN.len()].read)(unpack_text(bytes))
                .expect("its sender has read it back"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    struct Parcel(Option<f64>);

    #[test]
    fn a_registered_type_crosses_between_mpi_ranks_only_unchanged() {
        let (mut messages, mut bytes) = (Messages::default(), Vec::new());
        assert!(!messages.can_cross(ValueType::of::<Parcel>()));
        messages.add::<Parcel>();
        messages.pack(&Parcel(Some(0.1)), &mut bytes).unwrap();
        assert_eq!(messages.unpack(&mut &bytes[..]).downcast_ref(), Some(&Parcel(Some(0.1))));
        let refusal = messages.pack(&Parcel(Some(f64::NAN)), &mut bytes).unwrap_err();
        assert!(refusal.contains("Parcel(Some(NaN)) does not come back"), "{refusal}");
    }
}
