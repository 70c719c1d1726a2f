//! The printed formulas stay as they are, and give the plain chain's values.

use rewardc::{Derivation, Stubborn};
use serde_json::json;

use crate::support::outside::{assert_latex_compiles, assert_sympy_gives};
use crate::support::spec;
use crate::{combinations, plain_chain};

const SPEC: &str = "param C = 2  source block = C  source growing = exp(t/3)";

fn derived(strategy: Stubborn) -> Derivation {
    spec(SPEC).derive_stubborn(strategy).unwrap()
}

#[test]
fn printed_forms() {
    let stubborn = Stubborn::EYAL_SIRER.with_lead().with_equal_fork().with_trail(2).unwrap();
    insta::assert_snapshot!("eyal_sirer", derived(Stubborn::EYAL_SIRER).text());
    insta::assert_snapshot!("all_changes", derived(stubborn).text());
}

#[test]
fn the_longest_trail_prints() {
    let text = derived(Stubborn::EYAL_SIRER.with_trail(Stubborn::MAX_TRAIL).unwrap()).text();
    assert!(text.contains("c_102 = "));
}

#[test]
#[ignore = "needs Python with SymPy"]
fn sympy_modules_give_the_plain_chains_values() {
    for strategy in combinations(&[0, 3]) {
        let blocks = plain_chain::rates(strategy, 0.1, 0.4, |_| 2.0);
        let mu = 1.0 - blocks.orphans;
        let growing =
            plain_chain::rates(strategy, 0.1, 0.4, |k| (1.0 - mu / 3.0).powi(-(k as i32)));
        let expect = json!({
            "orphan_rate": blocks.orphans,
            "revenue": (blocks.won + growing.won) / mu,
            "source growing": growing.won / mu,
        });
        let at = json!({ "alpha": "1/10", "gamma": "2/5" });
        let cases = json!([{ "at": at, "set": {}, "expect": expect, "tolerance": 1e-11 }]);
        let name = strategy.to_string().replace([':', '+', '-'], "_");
        assert_sympy_gives(&name, &derived(strategy).sympy(), &cases);
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn the_latex_compiles() {
    let strategy = Stubborn::EYAL_SIRER.with_lead().with_trail(10).unwrap();
    assert_latex_compiles("stubborn", &derived(strategy).latex());
}
