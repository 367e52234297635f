//! Making a finished run again, to record what pictures show.

mod film;
mod history;
mod legend;

pub(crate) use film::{Film, Frame};
pub(crate) use history::{History, Timeline};
pub(crate) use legend::{Legend, Scale};
