//! The formulas for people are rewritten on their way to the page. They still give what is
//! computed, and they read as in a paper.

use rewardc::Reward;

use crate::reader::Reader;
use crate::support::{attacker, compiled, spec, specs_in};

fn text(source: &str) -> String {
    spec(source).derive().unwrap().text()
}

#[track_caller]
fn assert_prints(source: &str, expected: &[&str]) {
    let derivation = spec(source).derive().unwrap();
    let formulas = derivation.sections().iter().flat_map(|section| &section.formulas);
    let all: String = formulas.map(|formula| format!("{}\n", formula.text)).collect();
    expected.iter().for_each(|line| assert!(all.contains(line), "no `{line}` in:\n{all}"));
}

fn assert_reads_right(source: &str, tolerance: f64) {
    let (reward, reader) = (compiled(source), Reader::new(&spec(source).derive().unwrap()));
    for beta in [1.7, 3.4, 6.6] {
        let outcome = reward.evaluate(attacker(0.3, 0.25), beta);
        let mu = 1.0 - outcome.orphan_rate;
        let scope = [("α", 0.3), ("γ", 0.25), ("β", beta), ("μ", mu), ("t", 0.75), ("k", 3.0)];
        let scope = [&scope[..], &[("β_1", beta), ("β_2", beta)]].concat();
        let last = reward.source_names().len() - 1;
        for (formula, expected) in [
            ("F_t(β)", reward.cdf(0.75, beta)),
            ("m_k", reward.erlang_mean(3, mu)),
            ("λ", outcome.orphan_rate),
            ("revenue", outcome.revenue),
            ("honest", outcome.honest_revenue),
            (
                &format!("revenue[{}]", reward.source_names()[last]),
                reward.source_outcome(&outcome, last).revenue,
            ),
        ] {
            let found = reader.value(formula, &scope);
            assert!(
                (found - expected).abs() <= tolerance,
                "{formula} is {found}, not {expected}, at β = {beta}:\n{}",
                text(source)
            );
        }
    }
}

/// As `fit` writes it, with enough lines for a table. The last has no slope.
fn fitted() -> String {
    let arm = |i: u32| format!("0.1: {}.0807 + {} * t,", i / 2, f64::from(9 - i) * 1_213.0 / 1e4);
    let arms: String = (0..10).map(arm).collect();
    format!(
        "param subsidy = 1.25; param mean_fee = 0.7776; source block = subsidy
             source fees = mix {{ {arms} }} * mean_fee / 0.777763"
    )
}

#[test]
fn the_examples_read_right() {
    for (_, source) in [specs_in("examples"), specs_in("tests/specs")].concat() {
        assert_reads_right(&source, 1e-6);
    }
}

#[test]
fn rewritten_formulas_read_right() {
    for source in [
        "param x_m = 0.5; param a = 2.5; source b = 1; source f = pareto(x_m, a)",
        "source f = pareto(0.3, 1.2) * t",
        "source f = 1 + min(pareto(0.5, 0.8), 4)",
        "source f = 7 - pareto(2, 3)",
        "param a = 3; source f = max(2, pareto(1, a))^2",
        "source f = pareto(0.5, 3) + pareto(0.25, 4)",
        "source f = t^1.5 + 1 / sqrt(t) + t^0.3",
        "source f = 0.0125 * (normal(0, 1) + t)^2 + 1",
        "param V = 30; param s = 0.3; let p = exp(normal(0, s * sqrt(t))); source f = V * (sqrt(p) - 1)^2",
        "param V = -2; source b = 6; source f = V * (t - 1)^2",
        "param r = -0.5; source b = 4; source f = r * t + 2 * exp(r * t)",
        "source b = uniform(1, 3) + uniform(0, 1); source f = 2^(t / 2) / 3",
        "param m = 1; source b = max(0, normal(m, 0.3)); source f = 1.64 * t",
        "param s = 2.5; source f = 1 + t + gamma(s, 0.3)",
        "source f = 1 + weibull(1.5, 0.4)",
        "source f = 1 + 2 * beta(2, 3) * t",
        "source f = 1 + binomial(10, 0.2) / 2",
        "source f = 1 + compound(poisson(5 * t), exponential(0.2))",
        "source f = 1 + abs(normal(0, sqrt(t)))",
        "source f = log(1 + t) + if(t < 2, t, 2 * t) + 3 * (t >= 1)",
        "source b = 8; source f = -2 * poisson(t)",
    ] {
        assert_reads_right(source, 1e-6);
    }
    assert_reads_right(&fitted(), 3e-5);
}

#[test]
fn each_value_of_a_regime_reads_right_with_its_own_cutoff() {
    let level = "param high = 3; let level = regime(mix { 0.2: high, 0.5: 0, else: 1 }, 6)";
    let with_tables = fitted().replace("mix", "(1 + level) * mix");
    for rest in [
        "source b = 1; source f = (0.3 + level) * t + 2 * bernoulli(0.1 + level / 4)",
        "source b = 1 + t; source f = pareto(0.5, 2 + level)",
        "source b = 1; source f = poisson((1 + level) * t / 2)",
        &with_tables,
    ] {
        let source = format!("{level}; {rest}");
        let (reward, reader) = (compiled(&source), Reader::new(&spec(&source).derive().unwrap()));
        let reward = reward.by_regime().unwrap();
        let outcome = reward.evaluate(attacker(0.3, 0.25), &[1.7, 6.6, 3.4]).unwrap();
        let mu = 1.0 - outcome.orphan_rate;
        let scope = [("α", 0.3), ("γ", 0.25), ("β_1", 1.7), ("β_2", 6.6), ("β_3", 3.4), ("μ", mu)];
        let of_source = if rest == with_tables { "revenue[fees]" } else { "revenue[f]" };
        for (formula, expected) in [
            ("λ", outcome.orphan_rate),
            ("revenue", outcome.revenue),
            (of_source, reward.source_outcome(&outcome, 1).revenue),
        ] {
            let (found, tolerance) =
                (reader.value(formula, &scope), if rest == with_tables { 3e-5 } else { 1e-6 });
            assert!(
                (found - expected).abs() <= tolerance,
                "{formula} is {found}, not {expected}:\n{}",
                text(&source)
            );
        }
    }
}

#[test]
fn very_large_and_small_numbers_have_exponents() {
    let source = "source b = 312_500_000; source f = 1e9 * bernoulli(2.5e-9) + 0.00012 * t";
    assert_prints(
        source,
        &["R = 1.3125e9 + 0.00012*t   with probability 2.5e-9", "m_k[b] = 3.125e8"],
    );
    let derivation = spec(source).derive().unwrap();
    assert!(derivation.latex().contains(r"2.5 \times 10^{-9}"));
    assert!(derivation.sympy().contains(r#"sp.Rational("3.125e8")"#));
    // The subsidy is in the last digit.
    assert_prints(
        "source b = 1 + 1e12 * (exp(1e-12 * t) - 1)",
        &["m_1 = 1e12/(1 - 1e-12*μ) - 999999999999"],
    );
}

#[test]
fn gamma_is_worked_out() {
    assert_prints("source f = sqrt(t)", &["m_2 = 3*sqrt(π*μ)/4", "Γ(k + 1/2)/Γ(k)"]);
    assert_prints("source f = t^0.3", &["m_2 = μ^0.3*Γ(2.3)\n"]);
}

#[test]
fn conditions_are_plain() {
    assert_prints("source f = 1 + 0.0125 * (normal(0, 1) + t)^2", &["[1 ≤ x]"]);
    assert_prints("source f = 1 + 20 * (exp(normal(0, 0.1)) - 1)^2", &["[1 < x]"]);
    assert_prints(
        "param V = 20; source f = 1 + V * (exp(normal(0, 0.1)) - 1)^2",
        &["[1 < x]", "shown for 0 < V\n"],
    );
    assert_prints("source f = 4 * bernoulli(1/4)", &["W = [4 ≤ β]\n"]);
    assert_prints("source f = 5 - t / 2", &["[5 - t/2 ≤ x]", "max(0, 2*(5 - β))"]);
}

#[test]
fn a_pareto_is_a_power_law() {
    assert_prints(
        "param x_m = 0.5; param a = 2.5; source f = 1 + pareto(x_m, a)",
        &[
            "y ~ pareto(1, a)",
            "shown for 1 < a",
            "c_1(x) = max(x_m, x - 1)",
            "F_t(x) = 1 - (x_m/c_1(x))^a",
            "m_k = 1 + x_m*a/(a - 1)",
        ],
    );
    for source in
        ["pareto(0.3, 1.2) * t", "min(pareto(0.5, 0.8), 4)", "pareto(1, 3) + pareto(2, 4)"]
    {
        let text = text(&format!("source f = {source}"));
        assert!(!text.contains("ln("), "{text}");
    }
}

#[test]
fn a_fitted_spec_has_decimals_and_says_that_they_are_rounded() {
    // 0.0807/0.777763 = 0.1037591…
    assert_prints(&fitted(), &["subsidy + 0.103759*mean_fee", "are rounded to 6 digits"]);
    let derivation = spec(&fitted()).derive().unwrap();
    assert!(!derivation.text().contains("777763") && derivation.sympy().contains("/777763"));
    assert!(!text("source f = 1/3 + 1.64 * t").contains("rounded"));
}

#[test]
fn each_line_holds_one_formula_and_fits() {
    for (_, source) in specs_in("examples") {
        for line in text(&source).lines() {
            assert!(line.chars().count() <= 100 && !line.trim_start().contains("    "), "{line}");
        }
    }
}

#[test]
fn a_weight_and_a_limit_do_not_share_a_name() {
    let spec = spec("param m = 1; source f = max(0, normal(m, 0.3)) + t");
    let derivation = spec.derive_stubborn("lead-stubborn".parse().unwrap()).unwrap();
    let formulas = derivation.sections().iter().flat_map(|section| &section.formulas);
    let mut names: Vec<_> = formulas.filter_map(|it| Some(it.text.split_once(" = ")?.0)).collect();
    names.sort_unstable();
    assert!(names.contains(&"c_1") && names.windows(2).all(|pair| pair[0] != pair[1]), "{names:?}");
}
