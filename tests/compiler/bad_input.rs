//! Each mistake gets its cause, its place and a hint.

use rewardc::{Limit, Spec, SpecError, SpecErrorKind};

use crate::support::spec;

fn refusal(text: &str) -> SpecError {
    Spec::parse(text).and_then(|spec| spec.compile()).unwrap_err()
}

#[test]
fn mistakes_are_named_and_placed() {
    // The spec, the text at fault, and a part of the message or hint.
    let cases = [
        ("param fee = 1 source a = fe", "fe", "did you mean `fee`?"),
        ("source a = b\nparam b = 1", "b", "defined only on line 2"),
        ("let a = a + 1 source b = a", "a", "cannot use itself"),
        ("source a = 1 source a = 2", "a", "defined twice"),
        ("param t = 1 source a = t", "t", "part of the language"),
        ("soruce a = 1", "soruce", "did you mean `source`?"),
        ("source a = 1\nsourse b = 2", "sourse", "did you mean `source`?"),
        ("source a = bernouli(0.5)", "bernouli", "did you mean `bernoulli`?"),
        ("source a = uniform(1)", "uniform(1)", "uniform(low, high)"),
        ("param p = t source a = p", "t", "not a plain number"),
        ("source a = 2t", "t", "write `*`"),
        ("source a = e^-t", "e", "`exp(…)`"),
        ("source a = if t > 1", "t", "`if(condition, a, b)`"),
        ("source a = t if t<2 else 2", "if", "write `if(t<2, t, 2)`"),
        ("source a = t < 2 ? t : 2", "?", "write `if(t < 2, t, 2)`"),
        ("source a = lognormal(mu=0, sigma=1)", "mu=", "lognormal(0, 1)"),
        ("source a = 3.125 BTC", "BTC", "leave out `BTC`"),
        ("source a = compound(t, 1)", "t", "whole number"),
        ("source a = log(t - 1)", "t - 1", "must be positive"),
        ("source a = binomial(2.5, 0.5)", "binomial(2.5, 0.5)", "whole number"),
        ("source a = mix { 0.5: 1 0.25: 2 }", "0.25", "a mixture looks like"),
        ("source a = t**2", "*", "written with `^`"),
        ("source a = bernoulli(25%)", "%", "percentage"),
        ("source a = (1 + t", "", "not closed"),
        ("source a = 1 /* fees", "/", "never closed"),
        ("source a = mix { else: 1, 0.5: 2 }", "0.5", "only as the last"),
        ("// nothing", "", "no source"),
        ("source a = 3,125", "3,125", "decimal point"),
        ("source a = bernoulli(0,25)", "0,25", "decimal point"),
        ("source a = min(t, 1,5)", "1,5", "decimal point"),
        ("source a = mix { 0,5: 1, else: 2 }", "0,5", "decimal point"),
        ("source a = mix { 0.5: 1,5, else: 2 }", "1,5", "decimal point"),
        ("source a = mix { 0.5: 1, 0.4: 2 }", "mix { 0.5: 1, 0.4: 2 }", "exactly 1, but it is 0.9"),
        (
            "source a = mix { 1/3: 1, 0.66666666666666667: 2 }",
            "mix { 1/3: 1, 0.66666666666666667: 2 }",
            "exactly 1",
        ),
        (
            "source a = mix { 0.7: 1, 0.7: 2, else: 3 }",
            "mix { 0.7: 1, 0.7: 2, else: 3 }",
            "at most 1",
        ),
        ("source a = bernoulli(-0.1)", "-0.1", "[0, 1], but it is -0.1"),
        ("source a = bernoulli(t / 1000)", "t / 1000", "grows without bound"),
        ("source a = bernoulli(3 * t * exp(-t))", "3 * t * exp(-t)", "it can be 1.1036"),
        ("source a = bernoulli(2 * bernoulli(0.5))", "2 * bernoulli(0.5)", "it can be 2"),
        ("source a = 1 / (2 - 2)", "(2 - 2)", "divisor"),
        ("param p = 0 source a = p / p", "p", "here p = 0"),
        ("source a = 1 / bernoulli(0.5)", "bernoulli(0.5)", "divisor"),
        ("source a = 1 / (t - 1)", "(t - 1)", "divisor"),
        ("source a = 1 / max(0, t - 1)", "max(0, t - 1)", "divisor"),
        ("source a = poisson(2)^-1", "poisson(2)", "divisor"),
        ("source a = sqrt(2 - t)", "2 - t", "must not be negative"),
        ("source a = (-8)^(1/3)", "(-8)", "fractional power"),
        ("source a = uniform(2, 1)", "uniform(2, 1)", "high − low"),
        ("source a = pareto(0, 2)", "pareto(0, 2)", "scale"),
        ("source a = 1e400", "1e400", "64-bit float"),
        ("source a = 1e-99999999999", "1e-99999999999", "64-bit float"),
        ("source a = 1e200 * t * 1e200", "1e200 * t * 1e200", "64-bit float"),
        ("param c = 1e200 source a = c * c", "c * c", "64-bit float"),
    ];
    for (text, place, words) in cases {
        let error = refusal(text);
        assert_eq!(&text[error.span().unwrap()], place, "{error:?}");
        assert!(format!("{error:?}").contains(words), "{text}: {error:?}");
    }
}

#[test]
fn what_only_looks_wrong_is_accepted() {
    let sources = [
        "1 / (2 * bernoulli(0.5) - 1)",
        "1 / sqrt(t)",
        "1 / (1 + t)",
        "bernoulli(t / (1 + t))",
        "bernoulli(t * exp(1 - t))",
        "sqrt(t^2 - t + 1)",
        "uniform(0,2) + min(1,2*t)",
        "mix { exp(-t): 1, 1 - exp(-t): 2, }",
        "mix { 1/3: 1,2/3: 2 }",
    ];
    for source in sources {
        let checked = Spec::parse(&format!("source a = {source}")).and_then(|spec| spec.compile());
        assert!(checked.is_ok(), "{source}: {checked:?}");
    }
}

#[test]
fn set_values_are_checked_like_defaults() {
    let spec = spec("param p = 0.5\nparam d = 1\nsource a = bernoulli(p) / d");
    let refusal = |name, value| format!("{:?}", spec.with_params(&[(name, value)]).unwrap_err());
    assert!(
        refusal("p", 1.0_f64.next_up())
            .starts_with("line 3, column 22: a probability must lie in [0, 1]")
    );
    assert!(refusal("d", 0.0).contains("divisor"));
    assert!(refusal("d", f64::NAN).contains("must be finite"));
    assert!(refusal("P", 0.1).contains("did you mean `p`?"));
}

#[test]
fn a_diagnostic_shows_the_line_and_stays_short_and_printable() {
    let expected = "error: unknown name `tt`\n  ┌─ a.reward:2:14\n  │\n2 │ source é = 2*tt\n  │              ^^\n  │\n  = hint: define it above with `param` or `let`\n";
    assert_eq!(refusal("\r\nsource é = 2*tt").render("a.reward", false), expected);
    let long =
        refusal(&format!("source a = {}\u{1B}[2J{}", "1 + ".repeat(9000), " + 1".repeat(9000)))
            .render("a.reward", false);
    assert!(
        long.len() < 900 && long.contains("a.reward:1:36012") && !long.contains('\u{1B}'),
        "{long}"
    );
    assert_eq!(
        Spec::from_bytes(&[0x7F, 0x45, 0, 0, 1, 2]).unwrap_err().kind(),
        &SpecErrorKind::NotText
    );
}

#[test]
fn specs_past_a_limit_are_refused() {
    let chain = |first: &str, step: &str, length: usize| {
        let lets: String = (0..length)
            .map(|n| format!("let a{} = {}\n", n + 1, step.replace('#', &format!("a{n}"))))
            .collect();
        format!("param p = 1 let a0 = {first}\n{lets}source s = a{length}")
    };
    let distinct: Vec<_> =
        (0..60).map(|bit| format!("{} * bernoulli(0.123456789)", 1_u64 << bit)).collect();
    let cases = [
        (format!("source a = 1{}", " ".repeat(Spec::MAX_BYTES)), Limit::Bytes),
        (format!("source a = {}1", "(".repeat(100_000)), Limit::Nesting),
        (format!("source a = 1{}", "^1".repeat(100_000)), Limit::Nesting),
        ("source a = 9^9^9^9".into(), Limit::NumberSize),
        (chain("1.0000001", "# * #", 100), Limit::NumberSize),
        (chain("t", "sqrt(1 + p^2 * #)", 5000), Limit::Depth),
        ((0..10_001).map(|n| format!("source s{n} = 1\n")).collect(), Limit::Names),
        (format!("source a = {}", distinct.join(" + ")), Limit::Outcomes),
        (format!("source a = 0{}", " + bernoulli(0.25)".repeat(5000)), Limit::Terms),
    ];
    for (text, limit) in cases {
        assert_eq!(refusal(&text).kind(), &SpecErrorKind::TooLarge(limit));
    }
}

#[test]
fn a_small_graph_never_prints_exponentially_long() {
    let lets: String =
        (0..60).map(|n| format!("let a{} = exp(-a{n}) + 1 / (p^2 + a{n}^2)\n", n + 1)).collect();
    let derivation =
        spec(&format!("param p = 0.5 let a0 = p\n{lets}source s = a60 * t")).derive().unwrap();
    assert!(derivation.text().len() + derivation.sympy().len() < 100_000);
}
