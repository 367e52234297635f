use std::collections::HashMap;

use devs_core::{
    Atomic, Bag, Context, Datum, Direction, Interface, Level, Outbox, Ports, Time, Visitor,
};
use smallvec::{SmallVec, smallvec};

use super::at_once_if_any;
use crate::{Job, JobOut, Symbol};

/// The inputs of a [`Join`].
#[derive(Clone, Debug, PartialEq, Ports)]
#[non_exhaustive]
pub enum JoinIn {
    /// The vector port `in`.
    #[port(name = "in")]
    Job(usize, Job),
}

/// Sends a job on once a copy of it has come on each input, with the attributes of all copies;
/// where they differ, the later copy's. It measures `waiting`, the jobs that lack a copy.
#[derive(Clone, Debug)]
pub struct Join {
    inputs: usize,
    /// By source and id.
    partial: HashMap<(Symbol, u64), Partial>,
    outgoing: Vec<Job>,
    waiting: Level,
}

#[derive(Clone, Debug)]
struct Partial {
    job: Job,
    /// By input. In a loop, a job's second copy can come before its first round is complete.
    copies: SmallVec<[u32; 8]>,
    missing: usize,
}

impl Join {
    /// With this many inputs.
    pub fn new(inputs: usize) -> Join {
        Join { inputs, partial: HashMap::new(), outgoing: Vec::new(), waiting: Level::default() }
    }
}

impl Atomic for Join {
    type Input = JoinIn;
    type Output = JobOut;

    fn ta(&self) -> Time {
        at_once_if_any(&self.outgoing)
    }

    fn lambda(&self, out: &mut Outbox<JobOut>) {
        out.extend(self.outgoing.iter().cloned().map(JobOut::Job));
    }

    fn delta_int(&mut self, _: &mut Context) {
        self.outgoing.clear();
    }

    fn delta_ext(&mut self, _: Time, inputs: Bag<JoinIn>, cx: &mut Context) {
        for JoinIn::Job(input, copy) in inputs {
            let key = (copy.source(), copy.id());
            let first = || Partial {
                job: copy.clone(),
                copies: smallvec![0; self.inputs],
                missing: self.inputs,
            };
            let partial = self.partial.entry(key).or_insert_with(first);
            partial.job.take_attributes_of(&copy);
            partial.missing -= usize::from(partial.copies[input] == 0);
            partial.copies[input] += 1;
            if partial.missing == 0 {
                self.outgoing.push(partial.job.clone());
                partial.copies.iter_mut().for_each(|copies| *copies -= 1);
                partial.missing = partial.copies.iter().filter(|&&copies| copies == 0).count();
                if partial.missing == self.inputs {
                    self.partial.remove(&key);
                }
            }
        }
        self.waiting.set(cx.now(), self.partial.len() as f64);
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.level("waiting", &mut self.waiting);
    }

    fn ports(&self, ports: &mut Interface) {
        ports.resize(Direction::Input, "in", self.inputs);
    }

    fn show(&self) -> Option<Datum> {
        Some(Datum::record([("waiting", self.partial.len().into())]))
    }

    fn copy(&self) -> Option<Self> {
        Some(self.clone())
    }
}
