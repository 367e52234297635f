//! The textbook's experimental frame, alone and around a processor.

use devs_core::{Coupled, NoPorts, Ports};

use crate::{Generator, Job, JobIn, Processor, Summary, Transducer};

/// The outputs of an [`experimental_frame`].
#[derive(Clone, Debug, PartialEq, Ports)]
#[non_exhaustive]
pub enum FrameOut {
    /// The port `out`: jobs for the system under study.
    #[port(name = "out")]
    Job(Job),
    /// The transducer's summary.
    Result(Summary),
}

/// The outputs of [`efp`].
#[derive(Clone, Debug, PartialEq, Ports)]
#[non_exhaustive]
pub enum EfpOut {
    /// The transducer's summary.
    Result(Summary),
}

/// EF: the generator `genr` sends jobs out until the transducer `transd`, which takes the solved
/// ones in, ends its observation.
pub fn experimental_frame(
    generator: Generator,
    transducer: Transducer,
) -> Coupled<JobIn, FrameOut> {
    let mut ef = Coupled::<JobIn, FrameOut>::new();
    let genr = ef.add("genr", generator);
    let transd = ef.add("transd", transducer);
    ef.connect(ef.inputs().job, transd.inputs.solved);
    ef.connect(genr.outputs.job, ef.outputs().job);
    ef.connect(genr.outputs.job, transd.inputs.arrived);
    ef.connect(transd.outputs.summary, genr.inputs.stop);
    ef.connect(transd.outputs.summary, ef.outputs().result);
    ef
}

/// EF-P: the frame `ef` around the processor `p`, which goes first on a tie.
pub fn efp(
    generator: Generator,
    processor: Processor,
    transducer: Transducer,
) -> Coupled<NoPorts, EfpOut> {
    let mut efp = Coupled::<NoPorts, EfpOut>::new();
    let ef = efp.add("ef", experimental_frame(generator, transducer));
    let p = efp.add("p", processor);
    efp.connect(ef.outputs.job, p.inputs.job);
    efp.connect(p.outputs.job, ef.inputs.job);
    efp.connect(ef.outputs.result, efp.outputs().result);
    efp.select(["p", "ef"]);
    efp
}
