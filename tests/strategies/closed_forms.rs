//! The printed formulas stay as they are, and give the plain chain's values.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rewardc::{Derivation, Spec, Stubborn};
use serde_json::json;

use crate::{combinations, plain_chain};

const SPEC: &str = "param C = 2  source block = C  source growing = exp(t/3)";

fn derived(strategy: Stubborn) -> Derivation {
    Spec::parse(SPEC).unwrap().derive_stubborn(strategy).unwrap()
}

fn scratch(name: &str, contents: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, contents).unwrap();
    path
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
        let mut python = Command::new("python3")
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compiler/check_sympy.py"))
            .arg(scratch("stubborn.py", &derived(strategy).sympy()))
            .stdin(Stdio::piped())
            .spawn()
            .unwrap();
        python.stdin.take().unwrap().write_all(cases.to_string().as_bytes()).unwrap();
        assert!(python.wait().unwrap().success(), "{strategy}");
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn the_latex_compiles() {
    let strategy = Stubborn::EYAL_SIRER.with_lead().with_trail(10).unwrap();
    let document = scratch("stubborn.tex", &derived(strategy).latex());
    let output = Command::new("pdflatex")
        .args(["-halt-on-error", "-interaction=nonstopmode"])
        .arg(&document)
        .current_dir(document.parent().unwrap())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
}
