//! The Rust atomic that calls one that is written in Python.

use std::sync::Arc;

use devs_core::{Bag, Context, Direction, Interface, Outbox, Time, Visitor};
use devs_models::Symbol;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};

use crate::atomic::Atomic;
use crate::errors::{Raised, lock};
use crate::measures::{Counter, Level, Tally};
use crate::message::{Message, Value};
use crate::present;
use crate::random::{Quantity, Stream};

/// What all instances of a class share.
pub(crate) struct Class {
    pub(crate) interface: Interface,
    pub(crate) input_names: Vec<Py<PyString>>,
    pub(crate) has_ta: bool,
    pub(crate) has_init: bool,
    pub(crate) has_output: bool,
    pub(crate) has_delta_con: bool,
    pub(crate) raised: Arc<Raised>,
}

/// These are visited with no need of the interpreter.
enum Attribute {
    Counter(Py<Counter>),
    Tally(Py<Tally>),
    Level(Py<Level>),
    Stream(Py<Stream>),
    Quantity(Py<Quantity>),
}

impl Attribute {
    fn as_ptr(&self) -> *mut pyo3::ffi::PyObject {
        match self {
            Attribute::Counter(it) => it.as_ptr(),
            Attribute::Tally(it) => it.as_ptr(),
            Attribute::Level(it) => it.as_ptr(),
            Attribute::Stream(it) => it.as_ptr(),
            Attribute::Quantity(it) => it.as_ptr(),
        }
    }

    fn of(value: &Bound<'_, PyAny>) -> Option<Attribute> {
        None.or_else(|| value.extract().ok().map(Attribute::Counter))
            .or_else(|| value.extract().ok().map(Attribute::Tally))
            .or_else(|| value.extract().ok().map(Attribute::Level))
            .or_else(|| value.extract().ok().map(Attribute::Stream))
            .or_else(|| value.extract().ok().map(Attribute::Quantity))
    }
}

pub(crate) struct Wrapper {
    pub(crate) object: Py<Atomic>,
    class: Arc<Class>,
    attributes: Vec<(String, Attribute)>,
    sigma: Time,
}

impl Wrapper {
    pub(crate) fn new(object: &Bound<'_, PyAny>, class: &Arc<Class>) -> PyResult<Wrapper> {
        let mut attributes = Vec::new();
        if let Some(all) = object.getattr_opt(intern!(object.py(), "__dict__"))? {
            for (name, value) in all.cast::<PyDict>()? {
                attributes.extend(Attribute::of(&value).map(|it| (name.to_string(), it)));
            }
        }
        let object = object.cast::<Atomic>()?.clone().unbind();
        Ok(Wrapper { object, class: class.clone(), attributes, sigma: Time::INFINITY })
    }

    /// Unless `change` sets the time advance, it is the old one less `elapsed`.
    fn transition(
        &mut self,
        elapsed: Time,
        cx: &mut Context,
        change: impl FnOnce(&Bound<'_, Atomic>, &Class) -> PyResult<()>,
    ) {
        let (class, state) = (&*self.class, &self.object.get().0);
        let advance = Python::attach(|py| {
            let object = self.object.bind(py);
            let advance = present::at(Some(cx.now()), || {
                change(object, class)?;
                let ta = || present::duration(object.call_method0(intern!(py, "ta"))?.extract()?);
                class.has_ta.then(ta).transpose()
            });
            advance.map_err(|error| class.raised.keep(py, error))
        });
        let mut state = lock(state);
        if !std::mem::take(&mut state.has_set_sigma) && !class.has_ta {
            state.sigma -= elapsed;
        }
        if std::mem::take(&mut state.asks_to_stop) {
            cx.stop();
        }
        self.sigma = advance.map(|it| it.unwrap_or(state.sigma)).unwrap_or_else(|reason| {
            cx.fail(reason);
            Time::INFINITY
        });
    }

    fn send(&self, sent: &Bound<'_, PyAny>, out: &mut Outbox<Message>) -> PyResult<()> {
        let ports = self.class.interface.ports(Direction::Output);
        let sent = sent.cast::<PyDict>().map_err(|_| {
            PyTypeError::new_err(format!(
                "`output` must return a dict from ports to values, or None, not {sent:?}"
            ))
        })?;
        for (name, values) in sent {
            let wanted = name.extract::<&str>().ok();
            let port = ports.iter().position(|it| Some(it.name()) == wanted).ok_or_else(|| {
                let known = Vec::from_iter(ports.iter().map(|it| it.name()));
                PyValueError::new_err(format!("there is no output {name:?}, only {known:?}"))
            })?;
            let mut send = |value: Bound<'_, PyAny>| {
                Value::from_python(&value, &ports[port])
                    .map(|value| out.send(Message { port, value }))
            };
            match values.cast::<PyList>() {
                Ok(values) => values.iter().try_for_each(send)?,
                Err(_) => send(values)?,
            }
        }
        Ok(())
    }
}

/// Of what a transition returns, which would be lost.
fn nothing(returned: Bound<'_, PyAny>) -> PyResult<()> {
    let advice = "a transition changes `self` and returns nothing, and only `output` sends";
    let refusal = || PyTypeError::new_err(format!("it returned {returned:?}; {advice}"));
    returned.is_none().then_some(()).ok_or_else(refusal)
}

/// For each port that has any, the list of its values.
fn bag<'py>(py: Python<'py>, inputs: Bag<Message>, class: &Class) -> PyResult<Bound<'py, PyDict>> {
    let (bag, ports) = (PyDict::new(py), class.interface.ports(Direction::Input));
    for Message { port, value } in inputs {
        let value = if ports[port].value_type().is_signal() { Value::Signal } else { value };
        let (name, value) = (class.input_names[port].bind(py), value.into_python(py)?);
        match bag.get_item(name)? {
            Some(values) => values.cast::<PyList>()?.append(value)?,
            None => bag.set_item(name, PyList::new(py, [value])?)?,
        }
    }
    Ok(bag)
}

impl devs_core::Atomic for Wrapper {
    type Input = Message;
    type Output = Message;

    fn ta(&self) -> Time {
        self.sigma
    }

    fn lambda(&self, out: &mut Outbox<Message>) {
        if !self.class.has_output {
            return;
        }
        Python::attach(|py| {
            let output = || self.object.bind(py).call_method0(intern!(py, "output"));
            let sent = present::at(Some(out.now()), output);
            if let Err(error) =
                sent.and_then(|it| if it.is_none() { Ok(()) } else { self.send(&it, out) })
            {
                out.fail(self.class.raised.keep(py, error));
            }
        });
    }

    fn delta_int(&mut self, cx: &mut Context) {
        self.transition(Time::ZERO, cx, |object, _| {
            nothing(object.call_method0(intern!(object.py(), "delta_int"))?)
        });
    }

    fn delta_ext(&mut self, elapsed: Time, inputs: Bag<Message>, cx: &mut Context) {
        self.transition(elapsed, cx, |object, class| {
            let arguments = (elapsed.as_f64(), bag(object.py(), inputs, class)?);
            nothing(object.call_method1(intern!(object.py(), "delta_ext"), arguments)?)
        });
    }

    fn delta_con(&mut self, inputs: Bag<Message>, cx: &mut Context) {
        if !self.class.has_delta_con {
            // The interpreter's lock is taken once for both.
            return Python::attach(|_| {
                self.delta_int(cx);
                self.delta_ext(Time::ZERO, inputs, cx);
            });
        }
        self.transition(Time::ZERO, cx, |object, class| {
            let arguments = (bag(object.py(), inputs, class)?,);
            nothing(object.call_method1(intern!(object.py(), "delta_con"), arguments)?)
        });
    }

    fn init(&mut self, cx: &mut Context) {
        lock(&self.object.get().0).path = Some(Symbol::new(&cx.path()));
        self.transition(Time::ZERO, cx, |object, class| match class.has_init {
            true => object.call_method0(intern!(object.py(), "init")).map(drop),
            false => Ok(()),
        });
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        for (name, attribute) in &self.attributes {
            match attribute {
                Attribute::Counter(it) => visitor.counter(name, &mut it.get().0.found()),
                Attribute::Tally(it) => visitor.tally(name, &mut it.get().0.found()),
                Attribute::Level(it) => visitor.level(name, &mut it.get().0.found()),
                Attribute::Stream(it) => visitor.stream(name, &mut it.get().0.found()),
                Attribute::Quantity(it) => it.get().0.found().visit(name, visitor),
            }
            visitor.warning(|| {
                let is_kept = Python::attach(|py| {
                    let present = self.object.bind(py).getattr(name).ok();
                    present.is_some_and(|it| it.as_ptr() == attribute.as_ptr())
                });
                (!is_kept).then(|| format!("`self.{name}` was replaced, so the run still has the one from `__init__`; call its methods, and do not assign to it"))
            });
        }
    }

    fn ports(&self, ports: &mut Interface) {
        ports.clone_from(&self.class.interface);
    }
}
