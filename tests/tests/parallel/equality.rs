//! The equality by which a message is held to what was foreseen.

use devs_core::{Message, Ports};

#[derive(Clone, Debug, PartialEq)]
struct Comparable(u32);

#[derive(Clone, Debug)]
struct Opaque;

#[derive(Ports)]
enum Plain {
    Opaque(Opaque),
    Comparable(Comparable),
    Lane(usize, f64),
}

#[derive(Ports)]
enum Generic<T: Message> {
    Value(T),
    Count(u8),
}

#[derive(Ports)]
enum Bounded<T: Message + PartialEq> {
    Value(T),
}

#[test]
fn the_derive_finds_a_values_equality() {
    assert!(Plain::are_equal(&Comparable(1), &Comparable(1)));
    assert!(!Plain::are_equal(&Comparable(1), &Comparable(2)));
    assert!(Plain::are_equal(&0.5_f64, &0.5_f64));
    assert!(!Plain::are_equal(&0.5_f64, &Comparable(1)));
    assert!(!Plain::are_equal(&Opaque, &Opaque));
}

#[test]
fn a_type_parameter_has_an_equality_only_by_its_bounds() {
    assert!(!Generic::<u32>::are_equal(&1_u32, &1_u32));
    assert!(Generic::<u32>::are_equal(&1_u8, &1_u8));
    assert!(Bounded::<u32>::are_equal(&1_u32, &1_u32));
}
