//! Poisson streams of fees, whose law after the wait comes from a transform in closed form.

use rewardc::__private::Effort;
use rewardc::Reward;

use crate::sums::assert_same_revenue;
use crate::support::{Mixed, assert_near_in, attacker, compiled};

/// `#` stands for the time in the streams. With a cap that is never reached they are not known for
/// streams, and so are tabulated at many times and integrated over the wait.
#[track_caller]
fn assert_like_tables_in_time(text: &str, cutoffs: &[f64]) {
    let [reward, twin] = ["t", "min(t, 1e6)"].map(|time| compiled(&text.replace('#', time)));
    assert_same_revenue(&reward, &twin, cutoffs, 1e-8);
    for source in 0..reward.source_names().len() {
        let [found, expected] = [&reward, &twin].map(|reward| {
            reward.source_outcome(&reward.evaluate(attacker(0.3, 0.2), cutoffs[0]), source).revenue
        });
        assert_near_in(found, expected, Mixed(1e-9), text);
    }
}

#[test]
fn thousands_of_arrivals_under_a_cap_a_step_or_a_burn() {
    let fees = "let f = compound(poisson(3000 * #), lognormal(-9, 0.5)) source block = 1";
    for (rest, cutoff) in [
        ("source a = f > 0.2", 1.0),
        ("source a = min(f, 0.4)", 1.3),
        ("source a = f source burn = -max(f - 9, 0)", 1.3),
        ("source a = min(f + t / 5, 0.7)", 1.3),
        ("source a = min(f, 0.4) source mev = bernoulli(0.01) * pareto(0.5, 1.3)", 1.7),
    ] {
        assert_like_tables_in_time(&format!("{fees} {rest}"), &[cutoff]);
    }
    let step = compiled(&format!("{fees} source a = f > 0.2").replace('#', "t"));
    assert_eq!(Effort::of(&step).nested_loops, 1);
}

#[test]
fn amounts_with_atoms_beside_a_density() {
    for (rate, amount) in [
        (4, "0.02 + bernoulli(0.1) * lognormal(-1, 1)"),
        (3000, "0.00005 + bernoulli(0.3) * lognormal(-9, 1)"),
        (3000, "bernoulli(0.001) * lognormal(-3, 1)"),
        (3, "mix { 0.2: 0.05, 0.2: 0.07, else: lognormal(-2, 0.5) }"),
        (2, "mix { 0.45: 0.05, 0.5: 0.07, else: lognormal(-1, 0.5) }"),
    ] {
        let text = format!("source block = 1 source a = compound(poisson({rate} * #), {amount})");
        assert_like_tables_in_time(&text, &[1.21, 1.1]);
    }
}

#[test]
fn streams_beside_a_drift_each_other_and_other_draws() {
    let fees = "source a = compound(poisson(30 * #), lognormal(-5, 1))";
    for rest in [
        "1 + t / 5",
        "1 - t / 10",
        "mix { 0.5: t / 5, else: 1.1 }",
        "1 + compound(poisson(# / 2), lognormal(-1, 0.5))",
        "1 + lognormal(-2, 0.5) + t / 5",
        "1 + 0.1 * bernoulli(exp(-t))",
        "1 + compound(poisson(30 * #), uniform(-0.01, 0.02))",
    ] {
        assert_like_tables_in_time(&format!("{fees} source b = {rest}"), &[1.3]);
    }
}

/// Given the count, gamma amounts add up to a gamma, which a series sums without any table.
#[test]
fn gamma_amounts_match_their_series() {
    let open = "compound(poisson(2 * t), gamma(0.3, 1))";
    let by_count = "if(n > 0, gamma(0.3 * max(n, 1), 1), 0)";
    for form in ["1 + t / 5 + #", "1 + log(1 + #)", "1 + sqrt(#)", "2 - exp(-#)"] {
        let [reward, twin] = [open, by_count].map(|sum| {
            compiled(&format!("let n = poisson(2 * t) source a = {}", form.replace('#', sum)))
        });
        assert!(!Effort::of(&twin).has_tables, "{form}");
        assert_same_revenue(&reward, &twin, &[1.6], 1e-7);
    }
}

#[test]
fn a_random_rate_is_a_random_wait() {
    for rate in ["lognormal(0, 0.3)", "gamma(8, 1/8)", "(1 + 4 * bernoulli(0.2))"] {
        let text = format!("source a = 1 + compound(poisson(5 * # * {rate}), lognormal(-3, 0.5))");
        assert_like_tables_in_time(&text, &[1.3]);
    }
}

#[test]
fn a_tiny_mean_of_a_table_is_no_failed_integral() {
    // So high a cap burns less than the table's error.
    let fees = "let f = compound(poisson(3000 * min(t, 1e6)), lognormal(-11, 1))";
    let reward = compiled(&format!("{fees} source a = f - max(f - 3.125, 0)"));
    assert_near_in(reward.erlang_mean(1, 1.0), 3000.0 * (-10.5_f64).exp(), Mixed(1e-10), "mean");
}

#[test]
fn a_cutoff_on_an_atom_hides_none_of_a_pole_beside_it() {
    // Either amount is below 1e-15 with a chance of over 1e-8.
    for (fees, at_zero) in [
        ("compound(poisson(2 * t), weibull(0.3, 1))", 1.0 / 3.0),
        (
            "if(uniform(0, 2) < t, weibull(0.5, 1), 0) + 2 * (pareto(1, 4) > 2)",
            15.0 / 32.0 * (1.0 + (-2_f64).exp()),
        ),
    ] {
        let outcome = compiled(&format!("source a = 1 + {fees}")).evaluate(attacker(0.0, 0.0), 1.0);
        assert_near_in(outcome.hide_chance, at_zero, Mixed(1e-10), fees);
    }
}
