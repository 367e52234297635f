//! Mistakes in a model's structure.

use devs_core::*;

use crate::fixtures::*;

fn refusal(
    mistake: impl FnOnce(&mut Coupled<In, Out>, Handle<In, Out>, Handle<In, Out>),
) -> String {
    let mut inner = Coupled::new();
    let (a, b) = (inner.add("a", Relay::default()), inner.add("b", Relay::default()));
    mistake(&mut inner, a, b);
    let mut model = Coupled::closed();
    model.add("inner", inner);
    let Err(Error::Model(error)) = Simulation::new(model) else { panic!("the model was accepted") };
    assert_eq!(error.path(), "inner");
    error.message().into()
}

#[test]
fn forbidden_couplings() {
    let to_itself = refusal(|model, a, _| model.connect(a.outputs.value, a.inputs.value));
    assert_eq!(to_itself, "`a.value -> a.value` couples a component to itself");
    let through = refusal(|model, _, _| model.connect(model.inputs().value, model.outputs().value));
    assert_eq!(through, "`value -> value` couples an input straight to an output");
    let twice = refusal(|model, a, b| {
        model.connect(a.outputs.value, b.inputs.value);
        model.connect_named("a.value", "b.value", None);
    });
    assert_eq!(twice, "`a.value -> b.value` is coupled twice");
}

#[test]
fn a_handle_of_another_model() {
    let stranger = Coupled::closed().add("a", Relay::default());
    let problem = refusal(|model, _, b| model.connect(stranger.outputs.value, b.inputs.value));
    assert_eq!(problem, "a coupling uses a port of another coupled model");
}

#[test]
fn bad_names() {
    let add = |name| refusal(|model, _, _| _ = model.add(name, Relay::default()));
    assert_eq!(add("a"), "two components are named `a`");
    assert_eq!(add("x.y"), "`x.y` cannot name a component");
    assert_eq!(
        refusal(|model, _, _| model.select(["z"])),
        "select names `z`, which is no component"
    );
    assert_eq!(refusal(|model, _, _| model.select(["a", "a"])), "select names `a` twice");
}

#[test]
fn couplings_by_name_are_checked() {
    let named =
        |from, to, translation| refusal(|model, _, _| model.connect_named(from, to, translation));
    assert_eq!(named("z.value", "b.value", None), "there is no component `z`");
    assert_eq!(named("a.value[0]", "b.value", None), "`a` has no output port `value[0]`");
    let to_number = Translation::new(|&value: &u32| Some(f64::from(value)));
    let problem = named("a.value", "b.value", Some(to_number));
    assert_eq!(
        problem,
        "the coupling from `a.value` gives number values, but `b.value` takes u32 values"
    );
}

#[derive(Ports)]
enum Fan<T> {
    Leg(usize, T),
}

#[test]
fn an_element_past_the_end_of_a_vector_port() {
    let problem = refusal(|model, a, _| {
        let fan = Coupled::<Fan<u32>, NoPorts>::with_ports(|ports| {
            ports.resize(Direction::Input, "leg", 2)
        });
        let fan = model.add("fan", fan);
        model.connect(a.outputs.value, fan.inputs.leg.at(2));
    });
    assert_eq!(problem, "the vector port that starts at `fan.leg[0]` has no element 2");
}

#[test]
fn check_lists_every_mistake_with_its_coupling() {
    let mut model = Coupled::<In, Out>::new();
    model.add("a", Relay::default());
    for (from, to) in
        [("value", "a.value"), ("a.value", "a.value"), ("value", "a.value"), ("a.value", "value")]
    {
        model.connect_named(from, to, None);
    }
    assert_eq!(
        model.check().iter().map(ModelError::coupling).collect::<Vec<_>>(),
        [Some(1), Some(2)]
    );
}
