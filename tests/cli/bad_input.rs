//! Refusals: status 2 for a flag that is missing or invalid, and 1 otherwise.

use crate::support::COMBINED;
use crate::support::run::{assert_refused, command};

#[test]
fn a_bad_flag_is_named_with_the_reason() {
    for (arguments, flag, reason) in [
        ("eval - --beta 1", "--alpha", "required"),
        ("eval - --alpha 0.5 --beta 1", "--alpha", "1/2"),
        ("eval - --alpha -0.1 --beta 1", "--alpha", "α"),
        ("eval - --alpha 0,3 --beta 1", "--alpha", "with a point"),
        ("eval - --alpha 30% --beta 1", "--alpha", "0.25 or 1/4"),
        ("eval - --alpha 0.3 --beta nan", "--beta", "NaN"),
        ("eval - --alpha 0.3 --beta 1e999", "--beta", "too large"),
        ("eval - --alpha 0.3 --beta best", "--beta", "`honest`"),
        ("optimize - --alpha 0.3 --gamma 1.5", "--gamma", "γ"),
        ("optimize - --alpha 0.3 --objective fees,", "--objective", "source names"),
        ("threshold - --margin -1", "--margin", "negative"),
        ("threshold - --threads 0", "--threads", "from 1"),
        ("check - --set p", "--set", "NAME=VALUE"),
        ("check - --set p=1/0", "--set", "divides by zero"),
        ("check - --set p=0 --set p=1", "--set", "twice"),
        ("sweep - --alpha 0.1:0.4", "--alpha", "LO:HI:COUNT"),
        ("sweep - --alpha 0.1:0.5:5", "--alpha", "HI"),
        ("sweep - --alpha 0.4:0.1:5", "--alpha", "LO is above HI"),
        ("sweep - --alpha 0.1:0.4:0.1", "--alpha", "not the step"),
        ("sweep - --alpha 0.1:0.4:0", "--alpha", "from 1"),
        ("sweep - --alpha 0.1:0.4:1", "--alpha", "at least 2"),
        ("sweep - --alpha 0.3 --gamma 0,5", "--gamma", "with a point"),
        ("sweep - --alpha 0.3 --beta 0:inf:3", "--beta", "finite"),
        ("sweep - --alpha 0.3 --beta best --beta 1", "--beta", "no other"),
        ("sweep - --alpha 0.3 --beta 1 --objective fees", "--objective", "--beta best"),
        ("sweep - --alpha 0.3 --margin 0.1", "--margin", "cannot be used"),
        ("sweep - --alpha 0.3 --threshold", "--threshold", "cannot be used"),
        ("sweep - --alpha 0.3 --columns gains", "--columns", "honest_revenue"),
        ("sweep - --alpha 0:0.4:1e12 --gamma 0:1:1e12", "COUNT", "rows"),
    ] {
        assert_refused(&mut command(COMBINED, arguments), 2, &[flag, reason]);
    }
}

#[test]
fn a_flag_that_the_spec_refuses_is_explained() {
    for (arguments, phrases) in [
        ("check - --set p=2", &["<stdin>:", "bernoulli(p)"][..]),
        ("check - --set c=2", &["`c`", "`C`"]),
        ("threshold - --objective fee", &["`fee`", "fees"]),
        ("sweep - --alpha 0.3 --set p=0:2:5", &["bernoulli(p)", "--set p=2"]),
    ] {
        assert_refused(&mut command(COMBINED, arguments), 1, phrases);
    }
}

#[test]
fn every_command_shows_a_spec_error_in_place() {
    let misspelt = "param rate = 2\nsource fees = rat * t";
    for name in [
        "check",
        "derive",
        "emit",
        "eval --alpha 0.3 --beta 1",
        "optimize --alpha 0.3",
        "threshold",
        "sweep --alpha 0.3",
    ] {
        let phrases = ["<stdin>:2:15", "source fees = rat * t", "`rate`"];
        assert_refused(&mut command(misspelt, &format!("{name} - --json")), 1, &phrases);
    }
}

#[test]
fn check_refuses_a_spec_that_parses_but_has_no_answer() {
    let tangled = "source a = exp(normal(0, 1) * uniform(0, 1) * uniform(0, 1) * uniform(0, 1) * uniform(0, 1))";
    assert_refused(&mut command(tangled, "check -"), 1, &["simulate"]);
    let product =
        "source a = lognormal(0, 1) * pareto(1, 3) * gamma(2.5, 1) * uniform(1, 2) * weibull(2, 1)";
    assert_refused(&mut command(product, "check -"), 1, &["more than 3 sums and integrals"]);
    assert_refused(&mut command("source a = pareto(1, 0.9)", "check -"), 1, &["finite mean"]);
}

#[test]
fn a_count_that_floats_cannot_step_through_is_not_summed() {
    for spec in ["source a = poisson(1e17)", "source a = binomial(2e17, 0.5)"] {
        let arguments = "eval - --alpha 0.3 --beta 1e17";
        assert_refused(&mut command(spec, arguments), 1, &["count is too large"]);
        assert!(command(spec, "check -").output().unwrap().status.success());
    }
}

#[test]
fn an_unreadable_spec_is_named() {
    for path in ["missing.reward", "examples"] {
        assert_refused(command("", "check").arg(path), 1, &["cannot read", path]);
    }
}

#[test]
#[cfg(unix)]
fn an_endless_spec_is_refused() {
    assert_refused(&mut command("", "check /dev/zero"), 1, &["MiB"]);
}
