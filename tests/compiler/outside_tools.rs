//! The SymPy modules compute what the evaluators do, and the LaTeX compiles.

use std::process::Command;

use rayon::prelude::*;
use rewardc::{Compiled, Method, Reward};
use serde_json::{Value, json};

use crate::support::outside::{assert_latex_compiles, assert_sympy_gives, scratch};
use crate::support::{attacker, compiled, spec, specs_in};

fn all_specs() -> Vec<(String, String)> {
    let mut specs = [specs_in("examples"), specs_in("tests/compiler/specs")].concat();
    specs.extend(
        specs_in("tests/specs").into_iter().map(|(name, text)| (format!("reference_{name}"), text)),
    );
    specs.push((
        "slopes".into(),
        "param slope = 0.5 source a = 1 + slope * t source b = mix { 1/3: 2^(1/2), 2/3: 3^-1 }"
            .into(),
    ));
    specs.push((
        "above_the_cutoff".into(),
        "source a = mix { 1/2: 4 + 2 * exp(-t), else: 4 + 1 / sqrt(t) }".into(),
    ));
    specs.push(("binomial".into(), "source a = 1 + binomial(10, 0.2) / 2".into()));
    specs
}

fn sympy_case(reward: &Compiled, set: &[(&str, f64)]) -> Value {
    let reward = reward.with_params(set).unwrap();
    let outcome = reward.evaluate(attacker(0.3, 0.25), 3.4);
    let mut expect = json!({
        "cdf": reward.cdf(0.75, 3.4), "erlang_mean": reward.erlang_mean(3, 1.0 - outcome.orphan_rate),
        "p_hide": outcome.p_hide, "orphan_rate": outcome.orphan_rate, "revenue": outcome.revenue,
    });
    for (name, state) in [("f0", 0), ("f1", 1), ("fi", 4)] {
        if reward.by_regime().is_none() {
            expect[name] = reward.state_reward(&outcome, state).into();
        }
    }
    expect[format!("source {}", reward.source_names()[0])] =
        reward.source_outcome(&outcome, 0).revenue.into();
    json!({
        "at": { "alpha": "3/10", "gamma": "1/4", "beta": "17/5", "beta_1": "17/5", "beta_2": "17/5", "lam": outcome.orphan_rate.to_string(), "t": "3/4", "x": "17/5", "k": "3", "i": "4" },
        "set": set.iter().map(|&(name, value)| (name, value.to_string())).collect::<Value>(),
        "expect": expect,
        // The checking script's quadrature knows nothing of kinks and jumps.
        "tolerance": if reward.method() == Method::Numeric { 2e-3 } else { 1e-12 },
    })
}

#[test]
#[ignore = "needs Python with SymPy"]
fn sympy_modules_agree_with_the_evaluators() {
    // A tabulated sum has no formula, and SymPy finishes neither an endless series with a cap nor
    // an exact power of 10¹².
    let beyond_sympy = ["many_parts", "new_forms", "small_difference"];
    let check = |(name, text): &(String, String)| {
        let reward = compiled(text);
        let mut cases = vec![sympy_case(&reward, &[])];
        if name == "slopes" {
            cases.extend([0.0, -0.5].map(|slope| sympy_case(&reward, &[("slope", slope)])));
        }
        assert_sympy_gives(name, &spec(text).derive().unwrap().sympy(), &cases.into());
    };
    let mut specs = all_specs();
    specs.retain(|(name, _)| !beyond_sympy.contains(&name.as_str()));
    specs.par_iter().with_max_len(1).for_each(check);
}

#[test]
#[ignore = "needs Python with SymPy"]
fn sympy_works_through_long_chains_of_lets() {
    // The second would have 2^60 parts if it were written out.
    for (step, length) in [("sqrt(@ + 1)", 300), ("sqrt(@ + 1) + @ / (2 + @)", 60)] {
        let line = |i| format!("let a{} = {}\n", i + 1, step.replace('@', &format!("a{i}")));
        let text = format!(
            "let a0 = t\n{}source s = a{length}",
            (0..length).map(line).collect::<String>()
        );
        let value = compiled(&text).erlang_mean(1, 1.0);
        let check = format!(
            "assert [cdf.subs({{t: 1, x: {value} + step}}) for step in (-1e-9, 1e-9)] == [0, 1]\n"
        );
        let module = scratch("chain.py", &(spec(&text).derive().unwrap().sympy() + &check));
        assert!(Command::new("python3").arg(module).status().unwrap().success(), "{step}");
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn latex_documents_compile() {
    for (name, text) in all_specs() {
        assert_latex_compiles(&name, &spec(&text).derive().unwrap().latex());
    }
}
