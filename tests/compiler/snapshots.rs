//! The printed forms stay as they are. `values` and `outside_tools` show that they are right.

use crate::support::{read, spec, specs_in};

#[test]
fn closed_forms() {
    let references = ["capped", "quadratic", "opportunity", "whales", "exponential_mev"];
    let references = references
        .map(|name| (format!("reference_{name}"), read(&format!("tests/specs/{name}.reward"))));
    for (name, text) in specs_in("examples").into_iter().chain(references) {
        insta::assert_snapshot!(format!("{name}.text"), spec(&text).derive().unwrap().text());
    }
}

#[test]
fn latex_and_sympy() {
    for name in ["combined", "fee_regime"] {
        let derivation = spec(&read(&format!("examples/{name}.reward"))).derive().unwrap();
        insta::assert_snapshot!(format!("{name}.latex"), derivation.latex());
        insta::assert_snapshot!(format!("{name}.sympy"), derivation.sympy());
    }
}
