//! What one evaluation can see.

use std::fmt;

use devs_core::{Stream, Time};

use crate::expr::{Surroundings, Value, Variables};
use crate::{Job, Number, Symbol};

/// The jobs in a station, and those of them that wait. The default stands for no station.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Occupancy([u32; 2]);

impl Occupancy {
    /// Each is kept plus 1, so that an ordinary frame starts from zeros.
    pub(crate) fn new(in_system: usize, queue_length: usize) -> Occupancy {
        Occupancy([in_system as u32 + 1, queue_length as u32 + 1])
    }

    pub(crate) fn in_system(self) -> Option<usize> {
        (self.0[0] as usize).checked_sub(1)
    }

    pub(crate) fn queue_length(self) -> Option<usize> {
        (self.0[1] as usize).checked_sub(1)
    }
}

/// The surroundings of an evaluation, and its first fault. It only borrows, so build one for each
/// event. Using something it was not given is a fault.
#[derive(Debug)]
pub struct Frame<'a> {
    pub(super) now: Time,
    pub(super) numbers: &'a [Number],
    pub(super) others: &'a [Value],
    pub(super) job: Option<&'a Job>,
    pub(super) stream: Option<&'a mut Stream>,
    pub(super) job_maker: Option<(Symbol, &'a mut u64)>,
    pub(super) surroundings: Option<&'a Surroundings<'a>>,
    pub(crate) occupancy: Occupancy,
    error: Option<String>,
}

impl<'a> Frame<'a> {
    /// A frame with only the time.
    #[inline]
    pub fn new(now: Time) -> Frame<'a> {
        Frame {
            now,
            numbers: &[],
            others: &[],
            job: None,
            stream: None,
            job_maker: None,
            surroundings: None,
            occupancy: Occupancy::default(),
            error: None,
        }
    }

    /// Gives it the values of variables.
    #[inline]
    #[must_use]
    pub fn variables(mut self, variables: &'a Variables) -> Frame<'a> {
        self.numbers = &variables.numbers;
        self.others = &variables.others;
        self
    }

    /// Gives it the value of `job`.
    #[inline]
    #[must_use]
    pub fn job(mut self, job: &'a Job) -> Frame<'a> {
        self.job = Some(job);
        self
    }

    #[inline(always)]
    pub(crate) fn any_job(mut self, job: Option<&'a Job>) -> Frame<'a> {
        self.job = job;
        self
    }

    /// Gives it the stream to draw from.
    #[inline]
    #[must_use]
    pub fn stream(mut self, stream: &'a mut Stream) -> Frame<'a> {
        self.stream = Some(stream);
        self
    }

    /// Lets `new_job()` make jobs of `source`. Each adds one to `last_id` and takes it as its id.
    #[inline]
    #[must_use]
    pub fn job_maker(mut self, source: Symbol, last_id: &'a mut u64) -> Frame<'a> {
        self.job_maker = Some((source, last_id));
        self
    }

    #[inline]
    pub(crate) fn surroundings(mut self, surroundings: &'a Surroundings<'a>) -> Frame<'a> {
        self.surroundings = Some(surroundings);
        self
    }

    /// The first fault since the last call.
    #[inline(always)]
    pub fn take_error(&mut self) -> Option<String> {
        self.error.as_ref()?;
        std::hint::cold_path();
        self.error.take()
    }

    /// Keeps a fault unless there is an earlier one, and hands back `stand_in` to go on with.
    #[cold]
    #[inline(never)]
    pub(in crate::expr) fn fail<T>(&mut self, stand_in: T, message: impl fmt::Display) -> T {
        self.error.get_or_insert_with(|| message.to_string());
        stand_in
    }

    #[cold]
    #[inline(never)]
    pub(super) fn mismatch<T>(&mut self, stand_in: T, wanted: &str, found: &Value) -> T {
        match found {
            Value::List(_) => self.fail(stand_in, format_args!("expected {wanted}, found a list")),
            _ => self.fail(stand_in, format_args!("expected {wanted}, found {found}")),
        }
    }

    #[inline(always)]
    pub(super) fn number(&mut self, index: u32) -> Number {
        match self.numbers.get(index as usize) {
            Some(&number) => number,
            None => self.fail(Number::NAN, NO_VARIABLES),
        }
    }
}

pub(super) const NO_VARIABLES: &str = "a variable has no value here";
pub(super) const NO_JOB: &str = "`job` has no value here, as no job is being handled";
pub(super) const NO_STREAM: &str = "a random draw is not allowed here";
