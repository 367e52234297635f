//! Addressed couplings and populations in a model whose stations are linked for blocking.

use devs_core::*;
use devs_models::{Generator, Job, Sink, Station, link_stations};

#[test]
fn linking_keeps_addressed_couplings_and_populations() {
    let mut model = Coupled::closed();
    let source = model.add("source", Generator::at([0.0; 4]));
    let (first, second) = (
        model.add("first", Station::new(1)),
        model.add("second", Station::new(3).capacity(1).block_when_full()),
    );
    let ends = model.add_array("end", [Sink::new(), Sink::new(), Sink::new()]);
    let crowd = model.add_population("crowd", 2, |_| Sink::new()).unwrap();
    model.connect(source.outputs.job, first.inputs.job);
    model.connect(first.outputs.job, second.inputs.job);
    model.connect_addressed([second.outputs.job], ends.iter().map(|it| it.inputs.job), |_| [2, 1]);
    model.connect_to_members(second.outputs.job, crowd.members.inputs.job, |_: &Job| [1]);
    let mut simulation = Simulation::new(link_stations(model).unwrap()).unwrap();
    simulation.run(Stop::passive()).unwrap();
    let measures = simulation.measures();
    let counts =
        ["end[0]", "end[1]", "end[2]", "crowd.all"].map(|it| measures.get(&format!("{it}.count")));
    // `first` is blocked from 2 to 4, from 5 to 7 and from 8 to 10, and the run ends at 13.
    assert!((measures.get("first.blocked").unwrap() - 6.0 / 13.0).abs() < 1e-12);
    assert_eq!(counts, [0.0, 4.0, 4.0, 4.0].map(Some));
}
