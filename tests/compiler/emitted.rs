//! The emitted Rust stays as it is: one reward whole, and of the others what their specs change.

use crate::support::{COMBINED, read, spec, specs_in};

/// The other kernels put the same distribution and means into the chain's formulas.
const KERNELS: [&str; 5] = ["setup", "hidden", "payoff", "below", "sums"];
const SUM: &str = "source fees = compound(poisson(2 * t), uniform(0, 1))";

fn emitted(text: &str) -> String {
    spec(text).to_rust("Example").unwrap()
}

/// The items whose first lines pass `is_start`, moved to the margin, and all other lines.
fn split_off(rust: &str, is_start: impl Fn(&str) -> bool) -> (String, String) {
    let (mut items, mut rest, mut open) = (String::new(), String::new(), None);
    for line in rust.split_inclusive('\n') {
        let code = line.trim_start();
        open = open.or(is_start(code).then(|| &line[..line.len() - code.len()]));
        let Some(indent) = open else {
            rest += line;
            continue;
        };
        let line = line.strip_prefix(indent).unwrap_or(line);
        items += line;
        open = open.filter(|_| line != "}\n");
    }
    assert!(!items.is_empty() && open.is_none(), "no such item, or one that never ends");
    (items, rest)
}

/// The modules of kernels, and the scaffold around them.
fn parts(text: &str) -> (String, String) {
    split_off(&emitted(text), |line| line.contains("mod __kernels {"))
}

#[test]
fn whole() {
    insta::assert_snapshot!("combined.rust", emitted(COMBINED));
}

#[test]
fn kernels() {
    let is_kernel = |line: &str| {
        let signature = line.split_once("fn ").filter(|_| !line.starts_with("//"));
        let name = signature.and_then(|(_, rest)| rest.split(['<', '(']).next());
        name.is_some_and(|name| KERNELS.contains(&name))
    };
    let others = specs_in("examples").into_iter().filter(|(name, _)| name != "combined");
    for (name, text) in others.chain([("sum".into(), SUM.into())]) {
        let (kernels, _) = split_off(&parts(&text).0, is_kernel);
        insta::assert_snapshot!(format!("{name}.kernels"), kernels);
    }
}

#[test]
fn scaffolds_of_a_regime_and_a_sum() {
    for (name, text) in [("fee_regime", &*read("examples/fee_regime.reward")), ("sum", SUM)] {
        let (_, scaffold) = parts(text);
        insta::assert_snapshot!(format!("{name}.scaffold"), scaffold);
    }
}
