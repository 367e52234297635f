//! Testing one atomic alone.

use std::marker::PhantomData;

use crate::atomic::Atomic;
use crate::coupled::{Coupled, Model};
use crate::error::Error;
use crate::kernel::EventKind;
use crate::port::{Direction, NoPorts, Ports};
use crate::simulation::{Event, Options, Simulation, Stop};
use crate::{IntoTime, Time};

const NAME: &str = "model";

/// Gives one atomic timed inputs, and returns its timed outputs. The atomic's path is `model`.
///
/// The [crate's front page](crate) has an example.
#[derive(Debug)]
pub struct Harness<A> {
    simulation: Simulation,
    model: PhantomData<fn() -> A>,
}

impl<A: Atomic> Harness<A> {
    /// Initialises the atomic under Classic DEVS, where its own event precedes an input at the
    /// same time.
    pub fn new(model: A) -> Result<Self, Error> {
        Harness::with_options(model, &Options::new())
    }

    /// The same with other options: Parallel DEVS to reach `delta_con`, or another seed.
    pub fn with_options(model: A, options: &Options) -> Result<Self, Error> {
        let model = model.into_component();
        let interface = model.interface().clone();
        let mut frame =
            Coupled::<NoPorts, NoPorts>::with_ports(|ports| ports.clone_from(&interface));
        frame.add(NAME, model);
        for line in 0..interface.line_count(Direction::Input) {
            let port = interface.port_at(line);
            frame.connect_named(&port.to_string(), &format!("{NAME}.{port}"), None);
        }
        Ok(Harness { simulation: options.start(frame)?, model: PhantomData })
    }

    /// Schedules an input. Inputs for one time form one bag.
    pub fn inject(&mut self, time: impl IntoTime, input: A::Input) -> Result<&mut Self, Error> {
        let (id, value) = input.unpack();
        let interface = self.simulation.interface();
        let Some(line) = interface.offset(Direction::Input, id) else {
            let listing = interface.listing(Direction::Input);
            return Err(Error::Request(format!(
                "the model has no input element {}; {listing}",
                id.element()
            )));
        };
        self.simulation.inject_any(
            time.into_time()?,
            &interface.port_at(line).to_string(),
            value,
        )?;
        Ok(self)
    }

    /// Runs all events up to and at `until`, and returns the outputs among them.
    pub fn run_until(&mut self, until: impl IntoTime) -> Result<Vec<(Time, A::Output)>, Error> {
        let mut outputs = Vec::new();
        self.simulation.run_observed(Stop::at(until.into_time()?), &mut |event: &Event<'_>| {
            if let (EventKind::Output, Some((port, value))) = (event.kind(), event.message()) {
                outputs
                    .extend(A::Output::pack(port.id, value).map(|output| (event.time(), output)));
            }
        })?;
        Ok(outputs)
    }

    /// The atomic's state.
    pub fn state(&self) -> &A {
        self.simulation.state(NAME).expect("the harness holds its model")
    }

    /// One of the atomic's measures, such as `completed`, as [`Measures::get`](crate::Measures::get)
    /// gives it.
    pub fn measure(&mut self, name: &str) -> Option<f64> {
        self.simulation.measures().get(&format!("{NAME}.{name}"))
    }
}
