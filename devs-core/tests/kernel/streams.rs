//! How streams are derived.

use std::collections::HashSet;

use devs_core::*;

#[derive(Default)]
struct Drawer {
    stream: Stream,
    first: [f64; 2],
}

impl Atomic for Drawer {
    type Input = NoPorts;
    type Output = NoPorts;

    fn ta(&self) -> Time {
        Time::INFINITY
    }

    fn lambda(&self, _: &mut Outbox<NoPorts>) {}

    fn delta_int(&mut self, _: &mut Context) {}

    fn delta_ext(&mut self, _: Time, _: Bag<NoPorts>, _: &mut Context) {}

    fn init(&mut self, cx: &mut Context) {
        assert_eq!(self.stream, cx.stream("service"));
        self.first = [self.stream.uniform(), cx.stream("patience").uniform()];
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.stream("service", &mut self.stream);
    }
}

fn first_draws(names: &[&str], options: Options) -> Vec<[f64; 2]> {
    let mut model = Coupled::closed();
    names.iter().for_each(|name| _ = model.add(name, Drawer::default()));
    options.start(model).unwrap().states::<Drawer>().map(|drawer| drawer.first).collect()
}

#[test]
fn adding_a_component_leaves_the_draws_of_others_alone() {
    assert_eq!(
        first_draws(&["a", "b"], Options::new()),
        first_draws(&["new", "a", "b"], Options::new())[1..]
    );
}

#[test]
fn no_two_seeds_replications_paths_or_names_share_a_stream() {
    let mut seen = HashSet::new();
    for (seed, replication) in
        (0..30).flat_map(|seed| (0..30).map(move |replication| (seed, replication)))
    {
        let draws =
            first_draws(&["a", "b", "service"], Options::new().seed(seed).replication(replication));
        assert!(draws.iter().flatten().all(|draw| seen.insert(draw.to_bits())));
    }
}

/// The value is from a separate implementation of SplitMix64 and xoshiro256++.
#[test]
fn the_derivation_is_pinned() {
    assert_eq!(first_draws(&["a_long_desk_name"], Options::new())[0][0], 0.07058664438776685);
}
