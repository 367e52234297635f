//! Depth costs no stack.

use devs_core::*;

use crate::fixtures::*;

fn nest(inner: impl Model<Input = In, Output = Out>) -> Coupled<In, Out> {
    let mut outer = Coupled::<In, Out>::new();
    let inner = outer.add("inner", inner);
    outer.connect_map(outer.inputs().value, inner.inputs.value, |value| value + 1);
    outer.connect(inner.outputs.value, outer.outputs().value);
    outer
}

fn deep(levels: usize) -> Coupled<In, Out> {
    (1..levels).fold(nest(Relay::default()), |inner, _| nest(inner))
}

#[test]
fn ten_thousand_levels_build_run_and_drop() {
    let on_a_small_stack = std::thread::Builder::new().stack_size(256 << 10).spawn(|| {
        drop(deep(10_000));
        for engine in ENGINES {
            let mut simulation = Options::new().engine(engine).start(deep(10_000)).unwrap();
            simulation.inject(Time::from(1), "value", 0_u32).unwrap();
            assert_eq!(
                trace(&mut simulation, Stop::passive(), &[EventKind::Result]),
                ["1 .value 10000"]
            );
        }
    });
    on_a_small_stack.unwrap().join().unwrap();
}

#[test]
fn wrappers_nest_up_to_a_stated_limit() {
    let wrap = |levels| (0..levels).try_fold(deep(1), |inner, _| Wrapped::new(inner).map(nest));
    let mut simulation = Simulation::new(wrap(64).unwrap()).unwrap();
    simulation.inject(Time::ZERO, "value", 0_u32).unwrap();
    assert_eq!(trace(&mut simulation, Stop::passive(), &[EventKind::Result]), ["0 .value 65"]);
    assert!(wrap(65).err().unwrap().message().contains("limit of 64"));
}
