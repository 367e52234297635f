//! A process that feeds a library station, and waits for each job to come back.

use devs_core::{Coupled, Error, Simulation, Stop};
use devs_models::process::{Processes, hold, now};
use devs_models::{Job, JobIn, JobOut, Station};

fn main() -> Result<(), Error> {
    let mut users = Processes::<JobIn, JobOut>::new();
    let (mailbox, response) = (users.mailbox(), users.tally("response"));
    users.spawn("user", async move {
        for id in 1..=10 {
            hold(3).await;
            mailbox.send(JobOut::Job(Job::new(id, "user", now())));
            let JobIn::Job(job) = mailbox.receive().await;
            response.observe((now() - job.created()).as_f64());
        }
    });

    let mut model = Coupled::closed();
    let (users, cpu) = (model.add("users", users), model.add("cpu", Station::new(2)));
    model.connect(users.outputs.job, cpu.inputs.job);
    model.connect(cpu.outputs.job, users.inputs.job);
    let mut simulation = Simulation::new(model)?;
    simulation.run(Stop::passive())?;

    // The user thinks for 3 of every 5, and never finds a queue.
    let measures = simulation.measures();
    for (name, expected) in [("users.response", 2.0), ("cpu.utilization", 0.4)] {
        let value = measures.get(name).unwrap_or(f64::NAN);
        println!("{name} = {value}");
        assert_eq!(value, expected);
    }
    Ok(())
}
