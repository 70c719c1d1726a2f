//! The highest or lowest of independent draws, against closed forms, twins and the simulator.

use rewardc::__private::Effort;
use rewardc::Reward;

use crate::support::{Mixed, assert_near_in, compiled, spec};
use crate::twins::{assert_as_played, assert_twins};

fn listed(bid: impl Fn(f64) -> String, count: u32) -> String {
    (1..=count).map(|index| bid(index.into())).collect::<Vec<_>>().join(", ")
}

#[test]
fn the_highest_of_uniforms_is_a_beta() {
    for count in [2, 3, 4, 5, 24] {
        let bids = listed(|_| "uniform(0, 1)".into(), count);
        for (function, twin) in [("max", format!("{count}, 1")), ("min", format!("1, {count}"))] {
            for form in ["1 + t/2 + #", "1 + # * sqrt(t)", "1 + max(#, 0.3) + exponential(0.2)"] {
                let [text, twin] = [format!("{function}({bids})"), format!("beta({twin})")]
                    .map(|best| form.replace('#', &best));
                assert_twins(&text, &twin, &[1.35, 1.9]);
            }
        }
    }
}

#[test]
fn the_lowest_of_exponentials_or_paretos_is_one_too() {
    // The rates 1 to 12 add up to 78.
    for (bid, twin) in [
        ("exponential(30 / #)", "exponential(30 / 78)"),
        ("exponential(30 * t / #)", "exponential(30 * t / 78)"),
        ("pareto(0.2, 1 + #)", "pareto(0.2, 90)"),
        ("weibull(2, sqrt(9 / #))", "weibull(2, sqrt(9 / 78))"),
    ] {
        let bids = listed(|index| bid.replace('#', &index.to_string()), 12);
        assert_twins(&format!("1 + t/4 + min({bids})"), &format!("1 + t/4 + {twin}"), &[1.3, 2.0]);
    }
}

#[test]
fn unlike_lognormals_match_the_product_of_their_cdfs() {
    // Some are near enough to share an integral, and some are too narrow or too far.
    let laws = [(-1.0, 0.8), (-1.2, 0.9), (-0.7, 0.5), (-2.0, 1.0), (0.0, 0.05), (-6.0, 1.1)];
    let bids = laws.map(|(mu, sigma)| format!("lognormal({mu}, {sigma})")).join(", ");
    let reward = compiled(&format!("source bid = max({bids}) * sqrt(t)"));
    assert_eq!(Effort::of(&reward).nested_loops, 1);
    let cdf = |log: f64| -> f64 {
        let each = laws.iter().map(|(mu, sigma)| (mu - log) / sigma / std::f64::consts::SQRT_2);
        each.map(|z| libm::erfc(z) / 2.0).product()
    };
    assert_near_in(reward.cdf(4.0, 2.2), cdf(1.1_f64.ln()), Mixed(1e-14), "the CDF");
    // ∫ (1 − F) by the trapezoidal rule in ln x, which converges geometrically.
    let logs = (-3600..1200).map(|step| f64::from(step) / 100.0);
    let mean: f64 = logs.map(|log| (1.0 - cdf(log)) * log.exp() / 100.0).sum();
    let root_of_wait = std::f64::consts::PI.sqrt() / 2.0;
    assert_near_in(reward.erlang_mean(1, 1.0), mean * root_of_wait, Mixed(1e-11), "the mean");
}

#[test]
fn bidders_who_may_stay_away_do_not_multiply_the_outcomes() {
    // Of 30 who each come with chance p, the highest uniform has the CDF (1 − p + p·x)³⁰.
    let bids = listed(|_| "bernoulli(p) * uniform(0, 1)".into(), 30);
    let text = format!("param p = 0.1 source a = 1 + t/2 + max({bids})");
    let twin = "param p = 0.1 source a = 1 + t/2 + max(0, (beta(30, 1) - 1 + p) / p)";
    assert_twins(&text, twin, &[1.2, 1.9]);
    let reward = compiled(&format!("param p = 0.1 source a = max({bids})"));
    assert_eq!(reward.floor(), 0.0);
    assert_near_in(reward.cdf(1.0, 0.0), 0.9_f64.powi(30), Mixed(1e-14), "nobody bids");
}

#[test]
fn equal_bids_win_once() {
    let sure = "param s = 0 source a = 1 + t/2 + \
        max(lognormal(0, s), lognormal(0, s), normal(1, s), uniform(1, 1 + s), lognormal(0, 1))";
    assert_twins(sure, "1 + t/2 + max(1, lognormal(0, 1))", &[2.2, 3.0]);
    // 0.1·3 is not 0.3 in floats.
    let capped = listed(|_| "0.1 * min(uniform(0, 4), 3), min(uniform(0, 0.4), 0.3)".into(), 3);
    assert_twins(&format!("max({capped})"), "min(0.4 * beta(6, 1), 0.3)", &[0.29, 0.3]);
}

#[test]
fn a_bid_that_is_used_again_is_not_independent() {
    let others = listed(|_| "uniform(0, 1)".into(), 4);
    let text = format!("let own = uniform(0, 1) source a = max(own, {others}) - own + t");
    assert_twins(&text, "max(0, beta(4, 1) - uniform(0, 1)) + t", &[0.5, 1.5]);
}

#[test]
fn bids_may_be_undefined_where_they_are_not_used() {
    let bids = listed(|_| "uniform(0, sqrt(s))".into(), 5);
    let text = format!("source a = 1 + t/2 + if(s > 0, max({bids}), 0)");
    assert_twins(&format!("param s = -1 {text}"), "1 + t/2", &[1.5]);
    assert_twins(&format!("param s = 4 {text}"), "1 + t/2 + 2 * beta(5, 1)", &[3.0]);
}

#[test]
fn mixed_laws_match_the_simulator() {
    let laws = "exponential(0.3), pareto(0.2, 4), gamma(2.5, 0.1), beta(2, 3), normal(0.2, 0.2), \
        mix { 0.5: 0.1, 0.3: lognormal(-1, 1), else: weibull(2, 0.4) }";
    assert_as_played(&format!("source a = 1 + t/3 source b = max(0.4, {laws})"), 1.9);
    assert_as_played(&format!("source a = 1 source b = 3 * t * min({laws})"), 1.1);
}

#[test]
fn the_cdf_prints_as_a_product() {
    let bids = listed(|_| "lognormal(0, 1)".into(), 7);
    let text = spec(&format!("source a = max({bids})")).derive().unwrap().text();
    assert!(text.contains("F_t(x) = Φ(c_1(x))^7"), "{text}");
}
