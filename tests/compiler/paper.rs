//! The appendix formulas of Bahrani, Neuder and Weinberg for the combined reward, written out by
//! hand with the corrections that docs/model.md lists.

use rewardc::Reward;

use crate::support::{ALWAYS, Mixed, assert_near_in, attacker, compiled, read, threshold};

#[test]
fn the_combined_reward_matches_the_appendix() {
    let (c, e, p) = (1.5, 3.0, 0.2);
    let reward = compiled(&read("examples/combined.reward"))
        .with_params(&[("C", c), ("E", e), ("p", p)])
        .unwrap();
    for (a, gamma, beta) in [(0.3, 0.0, 3.0), (0.1, 0.5, 2.0), (0.45, 0.9, 6.5)] {
        let outcome = reward.evaluate(attacker(a, gamma), beta);
        let mu = 1.0 - outcome.orphan_rate;
        let (late_hit, late_miss) =
            ((-(beta - c - e) / mu).exp().min(1.0), (-(beta - c) / mu).exp());
        let late = p * late_hit + (1.0 - p) * late_miss;
        let late_time =
            p * (mu + (beta - c - e).max(0.0)) * late_hit + (1.0 - p) * (mu + beta - c) * late_miss;
        assert_near_in(outcome.p_publish, a * late, Mixed(1e-14), "publish");
        assert_near_in(outcome.p_hide, a * (1.0 - late), Mixed(1e-14), "hide");

        let (p0, p1) = (outcome.p0, outcome.p1);
        assert_near_in(p1, outcome.p_hide * p0, Mixed(1e-14), "p1");
        assert_near_in(
            p0 + (1.0 - a) * p1 + a * p1 + p1 * (1.0 - a) / (1.0 - 2.0 * a),
            1.0,
            Mixed(1e-14),
            "all states",
        );
        assert_near_in(
            outcome.orphan_rate,
            p1 * (1.0 - a) * (1.0 + a / (1.0 - 2.0 * a)),
            Mixed(1e-14),
            "λ",
        );

        let hidden = c * (1.0 - late) + e * p * (1.0 - late_hit) + mu - late_time;
        let f0 = a * (c * late + e * p * late_hit + late_time)
            + a * a * hidden
            + a * (1.0 - a) * (a + gamma * (1.0 - a)) * hidden;
        let f1 = (c + p * e) * (a + a * (1.0 - a)) + mu * (a + 2.0 * a * (1.0 - a));
        assert_near_in(reward.state_reward(&outcome, 0), f0, Mixed(1e-14), "f_0");
        assert_near_in(reward.state_reward(&outcome, 1), f1, Mixed(1e-14), "f_1");
        for i in [2, 3, 9, 400] {
            let survives = (1.0 - a).powi(i);
            let fi = (c + p * e) * (1.0 - survives)
                + mu * (1.0 - (1.0 + f64::from(i) * a) * survives) / a;
            assert_near_in(reward.state_reward(&outcome, i as u32), fi, Mixed(1e-13), i);
        }

        let leads = ((c + p * e) * 2.0 * a * a * (1.0 - a) + mu * a * a * (3.0 - 2.0 * a))
            / (1.0 - 2.0 * a);
        assert_near_in(
            outcome.revenue,
            (p0 * f0 + p1 * f1 + p1 * leads) / mu,
            Mixed(1e-13),
            "revenue",
        );
        assert_near_in(reward.erlang_mean(5, mu), c + p * e + 5.0 * mu, Mixed(1e-15), "m_5");
        assert_eq!([1.0, 2.5, 5.5].map(|x| reward.cdf(1.0, x)), [0.0, 1.0 - p, 1.0]);
    }
}

#[test]
fn a_subsidy_alone_has_eyal_and_sirers_thresholds() {
    let reward = compiled("source block = 1");
    for gamma in [0.0, 0.25, 0.5, 0.9] {
        assert_near_in(
            threshold(&reward, gamma, 0.0),
            (1.0 - gamma) / (3.0 - 2.0 * gamma),
            Mixed(1e-11),
            gamma,
        );
    }
    assert_near_in(
        reward.evaluate(attacker(0.4, 0.0), ALWAYS).revenue,
        0.47660,
        Mixed(5e-6),
        "always hiding",
    );
}
