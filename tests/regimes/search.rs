//! The best cutoffs and the threshold, against brute force.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc::{Analysis, Attack, Attacker, Compiled, Objective, Reward, Threshold};

use crate::support::{ALWAYS, Absolute, HONEST, assert_near_in, attacker, compiled};
use crate::{HEAVY, LEVELS, Lines, SPELLS, evaluated};

/// The total, or one source.
type Counted = Option<usize>;

fn gain(reward: &Compiled, attacker: Attacker, counted: Counted, cutoffs: &[f64]) -> f64 {
    let outcome = evaluated(reward, attacker, cutoffs);
    counted.map_or(outcome.gain, |source| {
        reward.by_regime().unwrap().source_outcome(&outcome, source).gain
    })
}

fn best(reward: &Compiled, attacker: Attacker, counted: Counted) -> (Vec<f64>, f64) {
    let of_source =
        |source: usize| Objective::sources(reward, &[reward.source_names()[source]]).unwrap();
    let objective = counted.map_or(Objective::total(), of_source);
    let (outcome, gain) =
        reward.by_regime().unwrap().best_cutoffs(&[attacker], &objective).unwrap()[0];
    (outcome.cutoffs.to_vec(), gain)
}

/// The best of all combinations of one cutoff from each list.
fn exhaustive(lists: &[Vec<f64>], gain: impl Fn(&[f64]) -> f64) -> (Vec<f64>, f64) {
    let combination = |mut index: usize| {
        let next = |list: &Vec<f64>| (list[index % list.len()], index /= list.len()).0;
        lists.iter().map(next).collect::<Vec<_>>()
    };
    let all = (0..lists.iter().map(Vec::len).product()).map(combination);
    all.map(|cutoffs| (gain(&cutoffs), cutoffs))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(gain, at)| (at, gain))
        .unwrap()
}

/// Steps one cutoff at a time, by ever less.
fn climbed((mut cutoffs, mut best): (Vec<f64>, f64), gain: impl Fn(&[f64]) -> f64) -> f64 {
    for step in (0..25).flat_map(|halvings| [0.5_f64.powi(halvings); 3]) {
        for (value, sign) in (0..cutoffs.len()).flat_map(|value| [(value, 1.0), (value, -1.0)]) {
            let mut moved = cutoffs.clone();
            moved[value] += sign * step;
            if gain(&moved) > best {
                (best, cutoffs) = (gain(&moved), moved);
            }
        }
    }
    best
}

fn random_question(random: &mut Xoshiro256PlusPlus) -> (Attacker, Counted) {
    let gamma = [0.0, 0.3, 0.9, 1.0][random.random_range(..4_usize)];
    let counted = [None, None, Some(0), Some(1)][random.random_range(..4_usize)];
    (attacker(random.random_range(0.1..0.49), gamma), counted)
}

#[test]
fn no_combination_of_atoms_beats_the_best() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    for round in 0..30 {
        let spec = Lines::random(&mut random, 2 + round % 6, 1.0);
        let (reward, attacker) = (compiled(&spec.text()), random_question(&mut random).0);
        let atoms =
            |lines: &Vec<[f64; 2]>| lines.iter().map(|line| line[0]).chain([HONEST]).collect();
        let lists: Vec<_> = spec.lines.iter().map(atoms).collect();
        let expected = exhaustive(&lists, |cutoffs| gain(&reward, attacker, None, cutoffs)).1;
        assert_near_in(
            best(&reward, attacker, None).1,
            expected,
            Absolute(1e-11),
            format!("{attacker:?} {}", spec.text()),
        );
    }
}

#[test]
fn no_grid_and_no_climb_beats_the_best() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    for round in 0..40 {
        let (values, steps) = [(2, 30), (2, 30), (3, 9), (16, 0)][round % 4];
        let spec = Lines::random(&mut random, values, 0.3);
        let (reward, (attacker, counted)) = (compiled(&spec.text()), random_question(&mut random));
        let (by_regime, gain) =
            (reward.by_regime().unwrap(), |at: &[f64]| gain(&reward, attacker, counted, at));
        let found = best(&reward, attacker, counted);
        assert_near_in(found.1, gain(&found.0), Absolute(1e-14), "the gain is that of the cutoffs");

        let mut rivals = vec![climbed(found.clone(), gain)];
        if steps > 0 {
            let quantiles = |value| {
                let chances = (1..steps).map(move |step| f64::from(step) / f64::from(steps));
                chances.map(move |chance| by_regime.cutoff_for_hide_chance(value, chance))
            };
            let lists: Vec<_> = (0..values)
                .map(|value| quantiles(value).chain([HONEST, ALWAYS]).collect())
                .collect();
            rivals.push(climbed(exhaustive(&lists, gain), gain));
        }
        for rival in rivals {
            assert!(
                rival <= found.1 + 1e-10,
                "{rival} beats {found:?}: {attacker:?} {counted:?} {}",
                spec.text()
            );
        }
    }
}

#[test]
fn the_threshold_is_where_the_best_gain_passes_the_margin() {
    for (text, gamma, margin) in
        [(SPELLS, 0.0, 0.001), (SPELLS, 0.5, 1e-9), (LEVELS, 0.25, 0.01), (HEAVY, 0.0, 0.001)]
    {
        let reward = compiled(text);
        let found = Analysis::new(&reward, Attack::BestCutoff).threshold(gamma, margin).unwrap();
        assert!(0.0 < found.error && found.error < 1e-7, "{found:?}");
        let surplus = |alpha: f64| {
            let attacker = attacker(alpha, gamma);
            climbed(best(&reward, attacker, None), |at| gain(&reward, attacker, None, at)) - margin
        };
        let alpha = found.alpha().unwrap();
        assert!(
            surplus(alpha - found.error) <= 0.0 && surplus(alpha + found.error) > 0.0,
            "{text}"
        );
    }
}

/// There it pays to hide the very cheapest blocks of a busy spell, and ever fewer of them.
#[test]
fn margin_zero_is_the_limit_of_hiding_nothing() {
    let reward = compiled(SPELLS);
    let found = Analysis::new(&reward, Attack::BestCutoff).threshold(0.0, 0.0).unwrap();
    let alpha = found.alpha().unwrap();
    let gain = |alpha| gain(&reward, attacker(alpha, 0.0), None, &[HONEST, 1.0 + 1e-11]);
    assert!(
        gain(alpha - 1e-9) < 0.0 && gain(alpha + 1e-9) > 0.0 && found.error < 1e-12,
        "{found:?}"
    );
    assert_eq!(best(&reward, attacker(alpha - 1e-6, 0.0), None), (vec![HONEST; 2], 0.0));
    let (cutoffs, gain) = best(&reward, attacker(alpha + 1e-6, 0.0), None);
    assert!(cutoffs[0] == HONEST && cutoffs[1] < 1.001 && gain > 0.0, "{cutoffs:?}");
}

#[test]
fn a_threshold_can_be_zero_or_missing() {
    let threshold =
        |text, margin| compiled(text).threshold(0.0, margin, &Objective::total()).unwrap();
    assert_eq!(
        threshold("source fees = (1 + regime(bernoulli(0.5), 3)) * t", 0.0),
        Threshold::Always
    );
    assert_eq!(threshold(SPELLS, 100.0), Threshold::Never);
}
