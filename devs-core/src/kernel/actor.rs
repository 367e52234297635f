//! An atomic on its own, without its type, as a dynamic model runs it.

use std::any::Any;
use std::collections::VecDeque;

use super::journal::EventKind;
use crate::Time;
use crate::atomic::{Atomic, Bag, Context, Datum, Outbox, Purpose, Visitor};
use crate::port::{AnyMessage, Port, PortId, Ports, Sender};

/// A message for any port. As the ports of an atomic, it marks that as a dynamic model.
pub(crate) struct Carried {
    pub(crate) port: PortId,
    pub(crate) value: Box<dyn AnyMessage>,
    pub(crate) sender: Sender,
}

impl Ports for Carried {
    const IS_DYNAMIC: bool = true;

    fn declare() -> Vec<Port> {
        Vec::new()
    }

    fn pack(port: PortId, value: &dyn AnyMessage) -> Option<Carried> {
        Some(Carried { port, value: value.boxed(), sender: Sender::default() })
    }

    fn unpack(&self) -> (PortId, &dyn AnyMessage) {
        (self.port, &*self.value)
    }

    fn sender(&self) -> Option<&Sender> {
        Some(&self.sender)
    }

    fn set_sender(&mut self, sender: Sender) {
        self.sender = sender;
    }
}

pub(crate) trait Actor: Send {
    /// Seeds and initialises it, and returns its next time.
    fn start(&mut self, cx: &mut Context) -> Time;

    fn send(&mut self, cx: &mut Context, sent: &mut Vec<Carried>);

    /// Returns false if the value has another type than the port.
    fn accept(&mut self, port: PortId, value: &dyn AnyMessage, sender: Sender) -> bool;

    /// Makes the transition that sending and receiving call for, and returns it with the next time.
    fn transition(&mut self, cx: &mut Context) -> (EventKind, Time);

    fn visit(&mut self, visitor: &mut Visitor<'_>);

    fn show(&self) -> Option<Datum>;

    fn model(&self) -> &dyn Any;
}

struct Single<A: Atomic> {
    model: A,
    last: Time,
    has_sent: bool,
    inbox: VecDeque<A::Input>,
}

pub(crate) fn actor<A: Atomic>(model: A) -> Box<dyn Actor> {
    Box::new(Single { model, last: Time::ZERO, has_sent: false, inbox: VecDeque::new() })
}

impl<A: Atomic> Actor for Single<A> {
    fn start(&mut self, cx: &mut Context) -> Time {
        self.last = cx.now;
        self.model.visit(&mut Visitor::new(Purpose::Seed(cx), cx.now, cx.now));
        self.model.init(cx);
        cx.checked(self.model.next_time(cx.now))
    }

    fn send(&mut self, cx: &mut Context, sent: &mut Vec<Carried>) {
        let (mut first, mut others) = (None, Vec::new());
        self.model.prepare_output(cx);
        self.model.lambda(&mut Outbox::new(&mut first, &mut others, cx));
        self.has_sent = true;
        for message in first.iter().chain(&others) {
            let ((port, value), sender) = (message.unpack(), message.sender().cloned());
            sent.push(Carried { port, value: value.boxed(), sender: sender.unwrap_or_default() });
        }
    }

    fn accept(&mut self, port: PortId, value: &dyn AnyMessage, sender: Sender) -> bool {
        let Some(mut message) = A::Input::pack(port, value) else { return false };
        message.set_sender(sender);
        self.inbox.push_back(message);
        true
    }

    fn transition(&mut self, cx: &mut Context) -> (EventKind, Time) {
        let elapsed = cx.now - std::mem::replace(&mut self.last, cx.now);
        let has_sent = std::mem::take(&mut self.has_sent);
        let inputs = (!self.inbox.is_empty()).then(|| Bag::many(&mut self.inbox));
        let kind = transition(&mut self.model, has_sent, elapsed, inputs, cx);
        self.inbox.clear();
        (kind, cx.checked(self.model.next_time(cx.now)))
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        self.model.visit(visitor);
    }

    fn show(&self) -> Option<Datum> {
        self.model.show()
    }

    fn model(&self) -> &dyn Any {
        &self.model
    }
}

/// Makes the transition that sending and receiving call for, and returns its kind.
#[inline(always)]
pub(super) fn transition<A: Atomic>(
    model: &mut A,
    has_sent: bool,
    elapsed: Time,
    inputs: Option<Bag<'_, A::Input>>,
    cx: &mut Context,
) -> EventKind {
    match inputs {
        None => {
            model.delta_int(cx);
            EventKind::Internal
        }
        Some(inputs) if has_sent => {
            model.delta_con(inputs, cx);
            EventKind::Confluent
        }
        Some(inputs) => {
            model.delta_ext(elapsed, inputs, cx);
            EventKind::External
        }
    }
}
