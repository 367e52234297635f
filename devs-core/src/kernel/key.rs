//! A time above a number, so that one comparison orders by both.

use crate::Time;

/// [`Time::MAX`] needs 94 bits.
pub(crate) type Key = i128;

#[inline(always)]
pub(crate) fn pack(time: Time, number: u32) -> Key {
    time.ticks() << 32 | Key::from(number)
}

#[inline(always)]
pub(crate) fn unpack(key: Key) -> (Time, u32) {
    (Time::from_ticks(key >> 32), key as u32)
}
