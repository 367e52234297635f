//! Making a finished run again, to record what pictures show.
//!
//! A [`History`] has its tallies and first events, and a [`Course`] has the levels of several runs.
//! A [`Film`] has the frames of a cell space, in the shades of a [`Legend`].

mod change;
mod course;
mod film;
mod history;
mod legend;

pub(crate) use change::{Change, is_within};
pub(crate) use course::Course;
pub(crate) use film::{Film, Frame};
pub(crate) use history::{History, Timeline};
pub(crate) use legend::{Legend, Scale};
