//! The atomic that gives a stage its ports for requests and answers.

use std::sync::Arc;

use devs_core::{
    Atomic, Bag, Context, Datum, Direction, Interface, Outbox, Port, Time, ValueType, Visitor,
};

use super::deadlock::Deadlocks;
use super::protocol::{Links, Message, Offer, Outcome, Question, Request, Sender, Stage};

#[derive(Clone)]
pub(super) struct Linked<S> {
    pub(super) stage: S,
    pub(super) links: Links,
    /// The stage's ports, and the number of links that lead to it.
    pub(super) ports: (Interface, usize),
    pub(super) deadlocks: Arc<Deadlocks>,
}

impl<S: Stage> Atomic for Linked<S> {
    type Input = Message;
    type Output = Message;

    #[inline]
    fn next_time(&self, last: Time) -> Time {
        if self.links.outgoing.is_empty() { self.stage.next_time(last) } else { last }
    }

    #[inline(always)]
    fn lambda(&self, out: &mut Outbox<Message>) {
        for message in &self.links.outgoing {
            out.send(message.clone());
        }
    }

    #[inline(always)]
    fn delta_int(&mut self, cx: &mut Context) {
        // After sending, nothing has changed that the stage has not yet seen.
        if self.links.outgoing.is_empty() {
            self.stage.resume(cx);
            self.stage.settle(&mut self.links, cx);
        } else {
            self.links.outgoing.clear();
        }
    }

    #[inline(always)]
    fn delta_ext(&mut self, _: Time, inputs: Bag<Message>, cx: &mut Context) {
        let Linked { stage, links, .. } = self;
        stage.resume(cx);
        let mut inputs = inputs.peekable();
        while let Some(input) = inputs.next() {
            match input {
                Message::Job(port, job) => stage.receive(port, job, None, cx),
                Message::Answer(_, (number, outcome)) => {
                    if let Some(key) = links.take_answer(number, outcome) {
                        stage.answered(key, outcome, cx);
                    }
                }
                Message::Request(port, (number, question)) => {
                    let request = Request { link: port.element(), number };
                    let Question::Offer { from, order, source, id } = question else {
                        stage.asked_for_load(request);
                        continue;
                    };
                    let is_offered = |next: &Message| {
                        matches!(next, Message::Job(port, job)
                        if (port.index(), job.source(), job.id()) == (0, source, id))
                    };
                    if let Some(Message::Job(port, job)) = inputs.next_if(is_offered) {
                        let offer = Offer { request, sender: Sender { path: from, order } };
                        stage.receive(port, job, Some(offer), cx);
                    } else {
                        links.answer(request, Outcome::Taken);
                    }
                }
            }
        }
        stage.settle(links, cx);
    }

    /// The stage sees to its own events before the arrivals, in one transition.
    #[inline(never)]
    fn delta_con(&mut self, inputs: Bag<Message>, cx: &mut Context) {
        self.links.outgoing.clear();
        self.delta_ext(Time::ZERO, inputs, cx);
    }

    fn init(&mut self, cx: &mut Context) {
        self.stage.init(cx);
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        self.stage.visit(visitor);
        visitor.warning(|| self.deadlocks.report(self.links.own.path, self.stage.standstill()));
    }

    fn ports(&self, ports: &mut Interface) {
        let (upstream, downstream) = (self.ports.1, self.links.starts[self.links.starts.len() - 1]);
        ports.clone_from(&self.ports.0);
        for (side, requests, answers) in
            [(Direction::Input, upstream, downstream), (Direction::Output, downstream, upstream)]
        {
            ports.add(
                side,
                Port::new("$request", ValueType::of::<(usize, Question)>()).vector(requests),
            );
            ports.add(
                side,
                Port::new("$answer", ValueType::of::<(usize, Outcome)>()).vector(answers),
            );
        }
    }

    fn show(&self) -> Option<Datum> {
        self.stage.show()
    }

    fn copy(&self) -> Option<Self> {
        Some(self.clone())
    }
}
