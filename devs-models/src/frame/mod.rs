//! Experimental frames: what makes a system's input and judges its output.

mod efp;
mod generator;
mod sink;
mod summary;
mod transducer;

pub use efp::{EfpOut, FrameOut, efp, experimental_frame};
pub use generator::{Generator, GeneratorIn};
pub use sink::Sink;
pub use summary::Summary;
pub use transducer::{Transducer, TransducerIn, TransducerOut};
