//! The jobs that library models exchange.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use devs_core::__ranks::{Packed, pack_all};
use devs_core::{Datum, Ports, Time, TimeError};

use crate::attributes::{Attributes, find};
use crate::{Number, Symbol};

/// A piece of work on its way through a model. Each of its attributes is a number or a text.
#[derive(Clone)]
pub struct Job {
    id: u64,
    created: Time,
    source: Symbol,
    attributes: Attributes,
}

/// What a batch carries.
struct Members {
    jobs: Box<[Job]>,
    levels: usize,
    bulk: usize,
}

impl Job {
    /// The `id`-th job of `source`, with no attributes.
    #[inline]
    pub fn new(id: u64, source: impl Into<Symbol>, created: Time) -> Job {
        Job { id, created, source: source.into(), attributes: Attributes::default() }
    }

    /// The job's number at its source, from 1.
    #[inline]
    pub fn id(&self) -> u64 {
        self.id
    }

    /// The path of the component that made the job.
    #[inline]
    pub fn source(&self) -> Symbol {
        self.source
    }

    /// When the job was made.
    #[inline]
    pub fn created(&self) -> Time {
        self.created
    }

    /// An attribute, or 0 if this job does not have it. One that is text gives NaN.
    #[inline]
    pub fn get(&self, name: impl Into<Symbol>) -> f64 {
        self.number(name.into()).float()
    }

    /// Sets an attribute.
    #[inline]
    pub fn set(&mut self, name: impl Into<Symbol>, value: f64) {
        self.set_number(name.into(), value.into());
    }

    /// An attribute as an instant or a duration: exactly, if it was set to one.
    pub fn time(&self, name: impl Into<Symbol>) -> Result<Time, TimeError> {
        self.number(name.into()).time()
    }

    /// Sets an attribute to a time, with all its digits.
    pub fn set_time(&mut self, name: impl Into<Symbol>, time: Time) {
        self.set_number(name.into(), time.into());
    }

    /// A text attribute, or `""` if this job does not have it.
    pub fn text(&self, name: impl Into<Symbol>) -> &'static str {
        self.symbol(name.into()).map_or("", Symbol::as_str)
    }

    /// Sets an attribute to a text.
    pub fn set_text(&mut self, name: impl Into<Symbol>, text: impl Into<Symbol>) {
        self.attributes.set_text(name.into(), text.into());
    }

    #[inline]
    pub(crate) fn number(&self, name: Symbol) -> Number {
        self.number_or_text(name).unwrap_or(Number::NAN)
    }

    #[inline]
    pub(crate) fn number_or_text(&self, name: Symbol) -> Result<Number, Symbol> {
        match find(self.attributes.numbers(), name) {
            Some(number) => Ok(number),
            None => self.symbol(name).map_or(Ok(0.0.into()), Err),
        }
    }

    pub(crate) fn has_number(&self, name: Symbol) -> bool {
        find(self.attributes.numbers(), name).is_some()
    }

    #[inline]
    pub(crate) fn symbol(&self, name: Symbol) -> Option<Symbol> {
        find(self.attributes.texts(), name)
    }

    #[doc(hidden)]
    #[inline]
    pub fn set_number(&mut self, name: Symbol, value: Number) {
        self.attributes.set_number(name, value);
    }

    pub(crate) fn take_attributes_of(&mut self, other: &Job) {
        other.attributes.numbers().iter().for_each(|&(name, value)| self.set_number(name, value));
        other.attributes.texts().iter().for_each(|&(name, text)| self.set_text(name, text));
    }

    /// The numeric attributes that are set, in the order of their names.
    pub fn attributes(&self) -> Vec<(Symbol, f64)> {
        self.numbers().into_iter().map(|(name, value)| (name, value.float())).collect()
    }

    /// The text attributes that are set, in the order of their names.
    pub fn texts(&self) -> Vec<(Symbol, Symbol)> {
        by_name(self.attributes.texts())
    }

    pub(crate) fn attribute_names(&self) -> impl Iterator<Item = Symbol> {
        let numbers = self.attributes.numbers().iter().map(|it| it.0);
        numbers.chain(self.attributes.texts().iter().map(|it| it.0))
    }

    fn numbers(&self) -> Vec<(Symbol, Number)> {
        by_name(self.attributes.numbers())
    }

    /// The jobs in it, if a [`Batch`](crate::Batch) made it.
    pub fn members(&self) -> &[Job] {
        self.as_batch().map_or(&[], |members| &members.jobs)
    }

    /// How deep batches nest in it.
    pub(crate) fn levels(&self) -> usize {
        self.as_batch().map_or(0, |members| members.levels)
    }

    /// The plain jobs that it stands for.
    pub(crate) fn bulk(&self) -> usize {
        self.as_batch().map_or(1, |members| members.bulk)
    }

    pub(crate) fn set_members(&mut self, jobs: Box<[Job]>) {
        let levels = 1 + jobs.iter().map(Job::levels).max().unwrap_or(0);
        let bulk = jobs.iter().map(Job::bulk).sum();
        self.attributes.set_load(Arc::new(Members { jobs, levels, bulk }));
    }

    fn as_batch(&self) -> Option<&Members> {
        (&**self.attributes.load()? as &dyn Any).downcast_ref()
    }
}

fn by_name<T: Copy>(attributes: &[(Symbol, T)]) -> Vec<(Symbol, T)> {
    let mut attributes = attributes.to_vec();
    attributes.sort_by_key(|(name, _)| name.as_str());
    attributes
}

impl Packed for Job {
    fn pack(&self, bytes: &mut Vec<u8>) {
        (self.id, self.source, self.created).pack(bytes);
        pack_all(self.attributes.numbers(), bytes);
        pack_all(self.attributes.texts(), bytes);
        pack_all(self.members(), bytes);
    }

    fn unpack(bytes: &mut &[u8]) -> Job {
        let (id, source, created): (_, Symbol, _) = Packed::unpack(bytes);
        let (numbers, texts, members): (Vec<_>, Vec<_>, Vec<_>) = Packed::unpack(bytes);
        let mut job = Job::new(id, source, created);
        numbers.into_iter().for_each(|(name, value)| job.set_number(name, value));
        texts.into_iter().for_each(|(name, text)| job.attributes.set_text(name, text));
        if !members.is_empty() {
            job.set_members(members.into());
        }
        job
    }
}

impl PartialEq for Job {
    fn eq(&self, other: &Job) -> bool {
        (self.id, self.source, self.created) == (other.id, other.source, other.created)
            && self.numbers() == other.numbers()
            && self.texts() == other.texts()
            && self.members() == other.members()
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut job = f.debug_struct("Job");
        job.field("id", &self.id).field("source", &self.source).field("created", &self.created);
        for (name, value) in self.attributes() {
            job.field(name.as_str(), &value);
        }
        for (name, text) in self.texts() {
            job.field(name.as_str(), &text);
        }
        job.finish()
    }
}

impl From<&Job> for Datum {
    fn from(job: &Job) -> Datum {
        let own = [
            ("id", job.id.into()),
            ("source", job.source.as_str().into()),
            ("created", job.created.into()),
        ];
        let attributes =
            job.attributes().into_iter().map(|(name, value)| (name.as_str(), value.into()));
        let texts =
            job.texts().into_iter().map(|(name, text)| (name.as_str(), text.as_str().into()));
        Datum::record(own.into_iter().chain(attributes).chain(texts))
    }
}

/// The inputs of a model that only takes jobs.
#[derive(Clone, Debug, PartialEq, Ports)]
pub enum JobIn {
    /// The port `in`.
    #[port(name = "in")]
    Job(Job),
}

/// The outputs of a model that only sends jobs.
#[derive(Clone, Debug, PartialEq, Ports)]
pub enum JobOut {
    /// The port `out`.
    #[port(name = "out")]
    Job(Job),
}
