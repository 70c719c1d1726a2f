//! `reward!` under a regime, and batches on every path.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc::__private::{Path, revenue_batch_on};
use rewardc::{Objective, Reward};
use rewardc_macros::reward;

use crate::support::{ALWAYS, Absolute, HONEST, Relative, assert_near_in, attacker, compiled};
use crate::{LEVELS, SPELLS, evaluated};

reward! { struct Spells = "examples/fee_regime.reward"; }

#[test]
fn generated_code_computes_what_the_tape_does() {
    let set = [("duration", 40.0)];
    let (generated, tape) =
        (Spells::default().with_params(&set).unwrap(), compiled(SPELLS).with_params(&set).unwrap());
    let [found, expected] = [&generated as &dyn Reward, &tape].map(|reward| {
        let outcome = evaluated(reward, attacker(0.3, 0.5), &[1.4, 3.0]);
        let threshold = reward.threshold(0.0, 0.001, &Objective::total()).unwrap().alpha().unwrap();
        [outcome.revenue, reward.by_regime().unwrap().source_outcome(&outcome, 1).gain, threshold]
    });
    (0..3).for_each(|index| assert_near_in(found[index], expected[index], Absolute(1e-11), index));
    assert!(generated.with_params(&[("duration", -1.0)]).is_err());
}

#[test]
fn batches_give_what_single_evaluations_do() {
    const POINTS: usize = 301;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(4);
    let mut column = |range: std::ops::Range<f64>, ends: [f64; 2]| -> Vec<f64> {
        let point = |_| {
            ends.get(random.random_range(..10_usize))
                .copied()
                .unwrap_or_else(|| random.random_range(range.clone()))
        };
        (0..POINTS).map(point).collect()
    };
    let (alphas, gammas) = (column(0.0..0.5, [0.0, 0.499_999]), column(0.0..1.0, [0.0, 1.0]));
    let cutoffs = [(); 3].map(|()| column(0.5..8.0, [HONEST, ALWAYS]));
    let (generated, levels, mut revenues) = (Spells::default(), compiled(LEVELS), [0.0; POINTS]);
    let check = |reward: &dyn Reward, columns: &[&[f64]], revenues: &[f64]| {
        for (point, &revenue) in revenues.iter().enumerate() {
            let cutoffs: Vec<_> = columns.iter().map(|column| column[point]).collect();
            let expected =
                evaluated(reward, attacker(alphas[point], gammas[point]), &cutoffs).revenue;
            assert_near_in(
                revenue,
                expected,
                Relative(1e-12),
                format!("{} {cutoffs:?}", alphas[point]),
            );
        }
    };
    for (reward, values) in [(&generated as &dyn Reward, 2), (&levels, 3)] {
        let columns: Vec<&[f64]> = cutoffs[..values].iter().map(Vec::as_slice).collect();
        reward
            .by_regime()
            .unwrap()
            .revenue_batch(&alphas, &gammas, &columns, &mut revenues)
            .unwrap();
        check(reward, &columns, &revenues);
    }
    for path in Path::available() {
        revenue_batch_on(path, &generated, [&alphas, &gammas, &cutoffs[0]], &mut revenues).unwrap();
        check(&generated, &[&cutoffs[0]], &revenues);
    }
}

#[test]
fn evaluating_allocates_nothing() {
    let (reward, mut revenues) = (Spells::default(), [0.0; 40]);
    let allocations = allocation_counter::measure(|| {
        let by_regime = reward.by_regime().unwrap();
        by_regime
            .revenue_batch(&[0.3; 40], &[0.0; 40], &[&[1.4; 40], &[3.0; 40]], &mut revenues)
            .unwrap();
        assert_near_in(
            evaluated(&reward, attacker(0.3, 0.0), &[1.4, 3.0]).revenue,
            revenues[39],
            Absolute(1e-14),
            "revenue",
        );
    });
    assert_eq!(allocations.count_total, 0);
}
