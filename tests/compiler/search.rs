//! The best cutoff and the threshold.

use rewardc::__private::{Path, revenue_batch_on};
use rewardc::{Attacker, Error, Objective, Reward, Threshold};

use crate::random::Generator;
use crate::support::{ALWAYS, HONEST, Mixed, assert_near_in, attacker, compiled, read, threshold};

/// The greatest gain of the total, or of a source, over some cutoffs.
fn best_of(reward: &dyn Reward, attacker: Attacker, source: Option<usize>, cutoffs: &[f64]) -> f64 {
    let outcomes = reward.evaluate_batch(&vec![attacker; cutoffs.len()], cutoffs).unwrap();
    outcomes
        .iter()
        .map(|outcome| {
            source.map_or(outcome.gain, |source| reward.source_outcome(outcome, source).gain)
        })
        .fold(0.0, f64::max)
}

#[test]
fn no_cutoff_of_a_fine_grid_beats_the_best_or_pays_below_the_threshold() {
    // Multiples of 1/64 hit the outcomes, and the others lie just below them.
    let cutoffs: Vec<_> = (-400..1000)
        .flat_map(|step| [0.0, -1e-9].map(|shift| f64::from(step) / 64.0 + shift))
        .chain([ALWAYS])
        .collect();
    for seed in 0..60 {
        let mut random = Generator::new(seed);
        let [a, b] = [2, 2].map(|depth| random.affine(depth, true).text);
        let text = format!("{}source a = 2 + {a} source b = {b}", random.params);
        let reward = compiled(&text);
        for (source, objective) in
            [(None, Objective::total()), (Some(0), Objective::sources(&reward, &["a"]).unwrap())]
        {
            let attackers = [0.0, 0.3, 0.8].map(|gamma| attacker(0.1 + 0.006 * seed as f64, gamma));
            for (best, attacker) in
                reward.best_cutoffs(&attackers, &objective).unwrap().into_iter().zip(attackers)
            {
                assert!(
                    best.objective_gain >= best_of(&reward, attacker, source, &cutoffs) - 1e-11,
                    "{text}\n{best:?}"
                );
                assert_near_in(
                    best.objective_gain,
                    best_of(&reward, attacker, source, &[best.outcome.cutoff]),
                    Mixed(1e-13),
                    &text,
                );
            }
            if let Threshold::At(alpha) = reward.threshold(0.3, 0.002, &objective).unwrap() {
                assert!(
                    best_of(&reward, attacker(alpha - 1e-8, 0.3), source, &cutoffs) <= 0.002,
                    "{text}"
                );
                assert!(
                    reward
                        .best_cutoff(attacker(alpha + 1e-8, 0.3), &objective)
                        .unwrap()
                        .objective_gain
                        > 0.002,
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn the_best_of_thousands_of_atoms_is_found() {
    let draws: Vec<_> =
        (0..11).map(|bit| format!("{} / 512 * bernoulli(0.{})", 1 << bit, 35 + 2 * bit)).collect();
    let atoms = [
        (format!("source a = 1 + {}", draws.join(" + ")), 512.0),
        ("source a = 1 + poisson(1024) / 512".into(), 512.0),
    ];
    for (text, per_unit) in atoms {
        let (reward, attacker) = (compiled(&text), attacker(0.31, 0.1));
        let cutoffs: Vec<_> = (0..2048).map(|step| 1.0 + f64::from(step) / per_unit).collect();
        let best = reward.best_cutoff(attacker, &Objective::total()).unwrap();
        assert_near_in(
            best.objective_gain,
            best_of(&reward, attacker, None, &cutoffs),
            Mixed(1e-14),
            &text,
        );
    }
}

#[test]
fn the_best_cutoff_can_lie_on_a_jump_or_just_below_one() {
    let on = compiled("source a = mix { 0.5: 0.1, else: 10 }")
        .best_cutoff(attacker(0.2, 0.0), &Objective::total());
    assert_eq!(on.unwrap().outcome.cutoff, 0.1);

    // Hiding the spike loses it, but until then every block hidden is free for this source.
    let reward =
        compiled("let spike = bernoulli(0.3) source fees = (1 - spike) * t source mev = 2 * spike");
    let below = reward
        .best_cutoff(attacker(0.2, 0.0), &Objective::sources(&reward, &["mev"]).unwrap())
        .unwrap();
    assert!((2.0 - 1e-11..2.0).contains(&below.outcome.cutoff), "{below:?}");
}

#[test]
fn the_simplest_of_equal_cutoffs_is_given() {
    let reward = compiled("source block = 1");
    let best = |alpha| reward.best_cutoff(attacker(alpha, 0.0), &Objective::total()).unwrap();
    assert_eq!((best(0.3).outcome.cutoff, best(0.3).objective_gain), (HONEST, 0.0));
    assert_eq!(best(0.4).outcome.cutoff, ALWAYS);
}

/// As h → 0 only the least reward and the mean reward matter, and these specs share both.
#[test]
fn a_threshold_in_the_limit_depends_on_the_floor_even_where_the_hide_chance_underflows() {
    let expected = threshold(&compiled("source a = 1 + t + 2 * bernoulli(0.5)"), 0.2, 0.0);
    for draw in
        ["exponential(1)", "uniform(0, 2)", "lognormal(-1/200, 0.1)", "pareto(0.5, 1.5) - 0.5"]
    {
        assert_near_in(
            threshold(&compiled(&format!("source a = 1 + t source b = {draw}")), 0.2, 0.0),
            expected,
            Mixed(1e-10),
            draw,
        );
    }
}

#[test]
fn thresholds_can_be_zero_or_missing() {
    let of =
        |text, gamma, margin| compiled(text).threshold(gamma, margin, &Objective::total()).unwrap();
    for text in ["source a = t", "source a = 1000 - t / 1000", "source a = 50 + normal(0, 1)"] {
        assert_eq!(of(text, 0.0, 0.0), Threshold::Always, "{text}");
    }
    assert_eq!(of("source a = 1", 1.0, 0.0), Threshold::Always);
    assert_eq!(of("source a = 1", 0.0, 0.6), Threshold::Never);
    assert_eq!(of("source a = 0", 0.0, 0.0), Threshold::Never);
}

#[test]
fn a_sources_threshold_counts_its_own_part_of_the_lowest_blocks() {
    let reward = compiled(&read("examples/combined.reward"));
    let of =
        |name| reward.threshold(0.0, 0.0, &Objective::sources(&reward, &[name]).unwrap()).unwrap();
    assert_near_in(of("block").alpha().unwrap(), 1.0 / 3.0, Mixed(1e-9), "block");
    assert_eq!([of("fees"), of("mev")], [Threshold::Always; 2]);
}

#[test]
fn quantiles_invert_the_hide_chance() {
    let reward = compiled("source a = 1 + 2 * t");
    assert_near_in(
        reward.cutoff_for_hide_chance(0.5),
        1.0 + 2.0 * 2_f64.ln(),
        Mixed(1e-9),
        "median",
    );
    assert_eq!([0.0, 1.0].map(|chance| reward.cutoff_for_hide_chance(chance)), [1.0, ALWAYS]);
    assert_eq!(compiled("source a = 3 * bernoulli(0.5)").cutoff_for_hide_chance(0.7), 3.0);
}

#[test]
fn bad_questions_are_refused() {
    let reward = compiled("source fees = t");
    assert_eq!(Attacker::new(0.5, 0.0), Err(Error::Majority(0.5)));
    assert_eq!(Attacker::new(-0.1, 0.0), Err(Error::Alpha(-0.1)));
    assert_eq!(reward.threshold(1.5, 0.0, &Objective::total()), Err(Error::Gamma(1.5)));
    assert_eq!(reward.threshold(0.0, -1.0, &Objective::total()), Err(Error::Margin(-1.0)));
    assert_eq!(reward.try_evaluate(attacker(0.3, 0.0), f64::NAN), Err(Error::Cutoff));
    assert_eq!(reward.revenue_batch(&[0.1], &[0.0], &[1.0], &mut []), Err(Error::Lengths(1, 0)));
    assert_eq!(
        reward.revenue_batch(&[0.1, 0.6], &[0.0; 2], &[1.0; 2], &mut [0.0; 2]),
        Err(Error::Majority(0.6))
    );
    assert!(
        Objective::sources(&reward, &["fee"])
            .unwrap_err()
            .to_string()
            .ends_with("did you mean `fees`?")
    );
}

/// Formulas for two continuous amounts cancel to rounding noise at a floor such as 1.1.
#[test]
fn noise_at_the_floor_does_not_pay() {
    let draws = [
        "uniform(0.1, 0.7)",
        "0.1 + exponential(0.3)",
        "min(pareto(0.1, 1.2), 5)",
        "0.3 + uniform(0.4, 0.41)",
    ];
    for (base, draw) in ["1 + t", "2 + 0.02 * t", "1.3 + uniform(0, 1)", "312.5 + 0.7 * t"]
        .into_iter()
        .flat_map(|base| draws.map(|draw| (base, draw)))
    {
        let text = format!("source a = {base} source b = {draw}");
        let reward = compiled(&text);
        for objective in [Objective::total(), Objective::sources(&reward, &["b"]).unwrap()] {
            let [exact, nearly] = [0.0, 1e-15]
                .map(|margin| reward.threshold(0.0, margin, &objective).unwrap().alpha().unwrap());
            assert!(
                exact <= nearly + 1e-9 && nearly - exact < 1e-3,
                "{text}: {exact} and {nearly}"
            );
            let below = reward.best_cutoff(attacker(0.99 * exact, 0.0), &objective).unwrap();
            assert_eq!(below.outcome.cutoff, HONEST, "{text}");
        }
    }
    // The same floor and mean as a reward that has no such noise.
    let [noisy, plain] = ["uniform(0.1, 0.7)", "0.1 + 0.6 * bernoulli(0.5)"]
        .map(|draw| threshold(&compiled(&format!("source a = 1 + t + {draw}")), 0.0, 0.0));
    assert_near_in(noisy, plain, Mixed(1e-9), "threshold");
}

#[test]
fn a_source_that_can_be_worth_nearly_nothing_always_gains() {
    let reward = compiled("source a = 3.125 + 0.02 * t source b = lognormal(-3, 0.1)");
    assert_eq!(
        reward.threshold(0.0, 0.0, &Objective::sources(&reward, &["b"]).unwrap()),
        Ok(Threshold::Always)
    );
}

#[test]
fn exactly_at_the_threshold_honest_mining_is_best() {
    let best =
        compiled("source a = 1").best_cutoff(attacker(0.3, 0.25), &Objective::total()).unwrap();
    assert_eq!((best.outcome.cutoff, best.outcome.gain), (HONEST, 0.0));
}

#[test]
fn a_batch_refuses_a_bad_point_wherever_it_stands() {
    const POINTS: usize = 70;
    let faults = [
        (0, -1e-300, Error::Alpha(-1e-300)),
        (0, 0.5, Error::Majority(0.5)),
        (0, 0.4, Error::Diverges(0.4)),
        (1, -0.5, Error::Gamma(-0.5)),
        (1, 1.5, Error::Gamma(1.5)),
        (2, f64::NAN, Error::Cutoff),
    ];
    for text in ["source a = exp(0.9 * t)", "source a = exp(0.9 * t) + regime(bernoulli(0.5), 1e9)"]
    {
        let reward = compiled(text);
        let batch = |path, (column, point): (usize, usize), value| {
            let mut columns = [[0.02; POINTS], [0.5; POINTS], [3.0; POINTS]];
            columns[column][point] = value;
            let columns = columns.each_ref().map(|column| &column[..]);
            revenue_batch_on(path, &reward, columns, &mut [0.0; POINTS])
        };
        for (path, point) in
            Path::available().flat_map(|path| (0..POINTS).map(move |at| (path, at)))
        {
            for (column, value, error) in faults.clone() {
                assert_eq!(batch(path, (column, point), value), Err(error), "{path:?}, {point}");
            }
            assert!((0..2).all(|column| batch(path, (column, point), f64::NAN).is_err()));
            assert_eq!(batch(path, (2, point), ALWAYS), Ok(()));
        }
    }
}
