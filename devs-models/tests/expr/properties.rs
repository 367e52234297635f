//! Properties of generated expressions, from a fixed seed.

use devs_models::internal::expr::{Scope, Type, Variables};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use crate::{compile, run, try_compile};

const LEAVES: [(&str, &str); 6] =
    [("a", "0"), ("b", "1"), ("c", "-2.5"), ("d", "3"), ("t", "true"), ("l", "[2, 0, 1]")];

/// Each gives a number, when every `#` is one.
const FORMS: &[&str] = &[
    "(# + # - #)",
    "(# * #)",
    "(# / # % #)",
    "(-# ^ #)",
    "min(#, #, #)",
    "max(#, floor(#))",
    "if(# < # or not t, #, #)",
    "if(t and # != # and # >= b, #, a)",
    "if((# == #) == t, l, [#])[a]",
    "l[#]",
    "[#, #][#]",
    "len(rest(push(l, #)))",
    "uniform(a, abs(#))",
    "discrete([#, #], [b, d])",
    "with(job, 'size', #).size",
];

fn number_text() -> impl Strategy<Value = String> {
    let leaf = select(&["a", "b", "c", "d", "now"][..]).prop_map(String::from);
    leaf.prop_recursive(4, 40, 4, |inner| {
        (select(FORMS), prop::collection::vec(inner, 4)).prop_map(|(form, operands)| {
            operands.iter().fold(form.to_string(), |text, operand| text.replacen('#', operand, 1))
        })
    })
}

/// The leaves as constants and as variables, and the variables' values.
fn scopes() -> (Scope<'static>, Scope<'static>, Variables) {
    let (mut folded, mut unfolded) = (Scope::new(), Scope::new());
    let values = LEAVES.map(|(name, text)| {
        let expr = compile(&folded, text);
        folded.define(name, expr.clone());
        (unfolded.variable(name, expr.ty().clone()), expr.constant().unwrap())
    });
    let mut variables = Variables::new(&unfolded);
    values.into_iter().for_each(|(slot, value)| variables.set(slot, value));
    (folded, unfolded, variables)
}

fn assert_refused_in_place_or_well_typed(text: &str) {
    let (_, scope, variables) = scopes();
    match try_compile(&scope, text) {
        Err(error) => assert!(text.get(error.span()).is_some(), "{error:?}"),
        Ok(expr) => {
            if let Err(fault) = run(&expr, &variables) {
                assert!(!fault.starts_with("expected"), "the checker missed: {fault}");
            }
        }
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn folding_changes_nothing(text in number_text()) {
        let (folded, unfolded, variables) = scopes();
        let shown = |expr| run(&expr, &variables).map(|value| value.to_string());
        let expected = shown(compile(&unfolded, &text).expect(&Type::Number).unwrap());
        match try_compile(&folded, &text) {
            Ok(expr) => prop_assert_eq!(shown(expr), expected),
            // Constant parameters of a draw are refused even in a branch this run does not take.
            Err(error) => prop_assert!(expected.is_err() || error.message().contains("uniform")),
        }
    }

    #[test]
    fn arbitrary_text_never_panics(text in "\\PC{0,12}|[-+*/%^<>=!(),.'\\[\\] 0-9abelté]{0,16}") {
        assert_refused_in_place_or_well_typed(&text);
    }

    #[test]
    fn mutated_text_never_panics(
        text in number_text(),
        place: Index,
        dropped in 0..3_usize,
        inserted in select(&["", "(", ")", "[]", "[][0]", ",", ".", "'", "é", "t", "l", "null", "not ", "1e"][..]),
    ) {
        let (mut text, start) = (text.clone(), place.index(text.len()));
        text.replace_range(start..text.len().min(start + dropped), inserted);
        assert_refused_in_place_or_well_typed(&text);
    }
}
