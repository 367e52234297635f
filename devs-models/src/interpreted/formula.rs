//! Expressions in their places, and the parts of a program that hold them.

use devs_core::{Interface, Time};

use crate::expr::{Expr, Slot, Type, Value, Variables};

/// An expression in its place.
pub struct Formula {
    pub expr: Expr,
    /// Such as `busy.hold`. It names the stream, and errors.
    pub(super) place: String,
    /// An index into [`Common::streams`], if it draws.
    pub(super) stream: Option<usize>,
    pub(super) shape: Shape,
    pub(super) is_number: bool,
}

/// What is known of an expression at load. Most have a shape that needs no evaluation.
#[derive(Clone, Copy)]
#[repr(u8)] // a plain tag is quicker to read than one folded into a field
pub(super) enum Shape {
    /// A constant that is one.
    Duration(Time),
    Variable(Slot),
    Exponential {
        mean: f64,
        stream: usize,
    },
    Other,
}

impl Formula {
    /// Gives it a stream in `common` if it needs one.
    pub fn new(expr: Expr, place: String, common: &mut Common) -> Formula {
        common.makes_jobs |= expr.uses().new_job();
        common.reads_job |= expr.uses().job();
        let stream = expr.uses().draws().then_some(common.streams.len());
        common.streams.extend(stream.map(|_| place.clone()));
        let shape = if let Some(Value::Number(number)) = expr.constant() {
            number.time().map_or(Shape::Other, Shape::Duration)
        } else if let Some((mean, stream)) = expr.as_exponential().zip(stream) {
            Shape::Exponential { mean, stream }
        } else {
            expr.as_variable().map_or(Shape::Other, Shape::Variable)
        };
        Formula { shape, is_number: *expr.ty() == Type::Number, expr, place, stream }
    }

    #[cold]
    pub(super) fn complaint(&self, reason: impl std::fmt::Display) -> String {
        format!("`{}`: {reason}", self.place)
    }
}

/// Tallies to observe, counters to add to and variables to set, all from the old state.
#[derive(Default)]
pub struct Actions {
    pub observe: Vec<(usize, Formula)>,
    pub count: Vec<(usize, Formula)>,
    pub set: Vec<(Slot, Formula)>,
}

pub struct Output {
    pub port: usize,
    pub condition: Option<Formula>,
    /// `None` for a signal.
    pub value: Option<Formula>,
}

pub struct LevelProgram {
    pub name: String,
    pub formula: Formula,
    /// The value in each phase, if it depends on nothing else.
    pub by_phase: Vec<f64>,
}

/// What every kind of interpreted atomic has.
#[derive(Default)]
pub struct Common {
    pub interface: Interface,
    pub variables: Variables,
    /// The variables that traces show.
    pub state: Vec<(String, Slot)>,
    pub initial: Actions,
    pub levels: Vec<LevelProgram>,
    pub tallies: Vec<String>,
    pub counters: Vec<String>,
    pub streams: Vec<String>,
    pub makes_jobs: bool,
    pub reads_job: bool,
}
