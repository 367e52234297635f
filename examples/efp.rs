//! EF-P from the library's atomics: an experimental frame around a processor.

use devs_core::{Coupled, Error, Simulation, Stop};
use devs_models::{Generator, JobIn, JobOut, Processor, Transducer};

fn frame(period: f64, observe: f64) -> Coupled<JobIn, JobOut> {
    let mut ef = Coupled::<JobIn, JobOut>::new();
    let genr = ef.add("genr", Generator::every(period).first(0));
    let transd = ef.add("transd", Transducer::new(observe));
    ef.connect(ef.inputs().job, transd.inputs.solved);
    ef.connect(genr.outputs.job, ef.outputs().job);
    ef.connect(genr.outputs.job, transd.inputs.arrived);
    ef.connect(transd.outputs.summary, genr.inputs.stop);
    ef
}

fn efp(period: f64, work: f64, observe: f64) -> Coupled {
    let mut efp = Coupled::closed();
    let ef = efp.add("ef", frame(period, observe));
    let p = efp.add("p", Processor::new(work));
    efp.connect(ef.outputs.job, p.inputs.job);
    efp.connect(p.outputs.job, ef.inputs.job);
    efp.select(["p", "ef"]);
    efp
}

fn main() -> Result<(), Error> {
    let mut simulation = Simulation::new(efp(10.0, 15.0, 1000.0))?;
    simulation.run(Stop::passive())?;
    let measures = simulation.measures();

    // Every other job finds the processor busy, so one is solved every 20.
    for (name, expected) in [("ef.transd.throughput", 0.05), ("ef.transd.turnaround", 15.0)] {
        let value = measures.get(name).unwrap_or(f64::NAN);
        println!("{name} = {value}");
        assert_eq!(value, expected);
    }
    Ok(())
}
