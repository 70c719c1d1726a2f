//! What specs mean.

use rewardc::{Reward, Spec};

use crate::support::{Mixed, assert_near_in, attacker, compiled, spec};

fn value(expression: &str) -> f64 {
    spec(&format!("param x = {expression} source a = x")).params()[0].1
}

#[test]
fn numbers_and_operators_read_as_in_mathematics() {
    let cases = [
        ("1_000 + .25 + 2. + 1e-3 + 1E+2", 1102.251),
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("2^-1", 0.5),
        ("1 - 2 - 3", -4.0),
        ("8 / 4 / 2 * 3", 3.0),
        ("- - 3 \u{2212} 1", 2.0),
        ("(-8)^2 + (4/9)^0.5 * 3", 66.0),
        ("0.1 + 0.2", 0.3),
        ("max(1, 7, 3) + min(2, 5) /* c */ // d\n # e\n + sqrt(16) * exp(0)", 13.0),
    ];
    for (expression, expected) in cases {
        assert_eq!(value(expression), expected, "{expression}");
    }
}

#[test]
fn a_default_follows_the_params_that_it_uses() {
    let spec = spec("param a = 1; param b = 2 * a;; source s = a + b;");
    assert_eq!(spec.with_params(&[("a", 5.0)]).unwrap().params(), [("a", 5.0), ("b", 10.0)]);
    assert_eq!(
        spec.with_params(&[("b", 7.0)]).unwrap().with_params(&[("a", 5.0)]).unwrap().params(),
        [("a", 5.0), ("b", 7.0)]
    );
}

#[test]
fn a_let_is_drawn_once_and_other_draws_are_independent() {
    assert_eq!(compiled("let b = bernoulli(0.5) source x = b source y = b").cdf(0.0, 1.0), 0.5);
    assert_eq!(compiled("source x = bernoulli(0.5) source y = bernoulli(0.5)").cdf(0.0, 1.0), 0.75);
    assert_eq!(compiled("source x = bernoulli(0.5) source y = x * x - x").cdf(0.0, 0.0), 0.5);
    assert_eq!(
        compiled("let b = bernoulli(0.5) source x = b + bernoulli(0.25 + b / 2)").cdf(0.0, 1.0),
        0.625
    );
    assert_eq!(
        compiled("source x = t ^ bernoulli(0.25) / (1 + bernoulli(0.5))").erlang_mean(5, 1.0),
        1.5
    );
}

#[test]
fn equal_outcomes_merge_but_keep_their_sources() {
    let text: String =
        (0..60).map(|source| format!("source s{source} = bernoulli(1/2)\n")).collect();
    let (reward, whole) =
        (compiled(&text), compiled(&format!("source all = 0{}", " + bernoulli(1/2)".repeat(60))));
    assert!(spec(&text).derive().unwrap().text().contains("61 rows"));
    let outcome = reward.evaluate(attacker(0.3, 0.0), 30.0);
    assert_near_in(
        outcome.revenue,
        whole.evaluate(attacker(0.3, 0.0), 30.0).revenue,
        Mixed(1e-14),
        "total",
    );
    assert_near_in(
        60.0 * reward.source_outcome(&outcome, 17).revenue,
        outcome.revenue,
        Mixed(1e-14),
        "one source",
    );
}

#[test]
fn params_are_exact_where_revenue_jumps() {
    let reward =
        compiled("param C = 0.1 param E = 0.2 param b = 0.3 source a = C + E + (b - C - E) * t");
    assert_eq!(
        [0.3, 0.3_f64.next_down()]
            .map(|cutoff| reward.evaluate(attacker(0.3, 0.0), cutoff).hide_chance),
        [1.0, 0.0]
    );
    let thirds = compiled("param p = 0.5 param q = 0.5 source a = mix { p: 1, q: 2 }");
    assert!(thirds.with_params(&[("p", 1.0 / 3.0), ("q", 2.0 / 3.0)]).is_ok());
}

#[test]
fn every_way_of_saving_means_the_same() {
    let clean = "// café\nparam é = 0.25\nsource a = é + t\n";
    let utf16 = |order: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{clean}").encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let saved = [
        format!("\u{FEFF}{clean}").into_bytes(),
        utf16(u16::to_le_bytes, "\u{FEFF}"),
        utf16(u16::to_be_bytes, "\u{FEFF}"),
        utf16(u16::to_le_bytes, ""),
        utf16(u16::to_be_bytes, ""),
        format!("\u{FEFF}{clean}")
            .chars()
            .flat_map(|letter| u32::from(letter).to_le_bytes())
            .collect(),
        clean.replace(' ', "\u{A0}").chars().map(|letter| letter as u8).collect(),
        clean.replace('\n', "\r").into_bytes(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace(' ', "\u{A0}\u{202F}").replace("0.25", ".25").into_bytes(),
    ];
    let expected = spec(clean).derive().unwrap().text();
    for bytes in saved {
        assert_eq!(
            Spec::from_bytes(&bytes).unwrap().derive().unwrap().text(),
            expected,
            "{bytes:?}"
        );
    }
}

#[test]
fn only_a_sure_multiple_of_t_is_persistent() {
    let cases = [
        ("3", [false, false, false]),
        ("c * t / 2 + t", [false, true, true]),
        ("1 + t", [false, false, false]),
        ("t^2", [false, false, false]),
        ("t * bernoulli(0.5)", [true, true, false]),
        ("t * bernoulli(1)", [false, true, true]),
        ("poisson(t)", [true, false, false]),
    ];
    for (source, expected) in cases {
        let found =
            spec(&format!("param c = 1 source a = {source}")).properties().unwrap().remove(0);
        assert_eq!(
            [found.random.holds, found.linear.holds, found.persistent.holds],
            expected,
            "{source}"
        );
    }
}

#[test]
fn a_param_named_like_a_symbol_is_told_apart() {
    let printed = spec("param k = 2 param k_ = 3 source a = k * t + k_").derive().unwrap().text();
    assert!(
        printed.contains("k__ is the param k") && printed.contains("m_k = k_ + k__*k*μ"),
        "{printed}"
    );
}

#[test]
fn no_new_word_is_reserved() {
    let names = "param log = 1 param if = 2 param gamma = 3 param abs = 4 param compound = 5";
    let reward = compiled(&format!(
        "{names} source a = log + if * gamma + abs(-abs) + if(compound > 4, 1, 0)"
    ));
    assert_eq!(reward.erlang_mean(1, 1.0), 12.0);
}

#[test]
fn one_fee_for_all_transactions_is_pointed_out() {
    let remarks = spec("param r = 3\nsource a = poisson(r*t) * lognormal(0, 1)").remarks();
    assert_eq!((remarks.len(), remarks[0].line), (1, 2));
    assert!(remarks[0].hint.contains("`compound(poisson(r*t), lognormal(0, 1))`"));
    assert!(spec("source a = poisson(t) * bernoulli(0.5) + 2 * poisson(t)").remarks().is_empty());
}
