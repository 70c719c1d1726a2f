//! Numerics that go wrong end in an error, whatever is asked. The kernels here are those of a sound
//! reward, spoilt on purpose.

use rewardc::__private::{
    Arguments, Balance, Below, FigureErrors, Formula, Hidden, Kernels, Landmarks, Lanes, Number,
    Payoff, Place, Precision, Quadrature, Settled, Traits, Trial,
};
use rewardc::{Analysis, Attack, Error, Flaw, Objective, Reward, Stubborn};
use rewardc_macros::reward;

use crate::support::{HONEST, attacker, compiled};

reward! {
    struct Sound {
        source block = 1;
        source fees = t;
    }
}

#[derive(Clone, Copy)]
enum Fault {
    /// Added to h, and to W, at cutoffs from 2 to 4.
    Hiding(f64, f64),
    /// Added to every m_k.
    Mean(f64),
    /// Added to the errors of h, of the honest revenue and of the means.
    Doubt(f64, f64, f64),
}

struct Spoilt(Sound, Fault);

fn spoilt(fault: Fault) -> Spoilt {
    Spoilt(Sound::default(), fault)
}

impl Kernels for Spoilt {
    const HAS_LOOPS: bool = true;

    type Scratch<V: Lanes> = ();

    fn scratch<V: Lanes>(&self) {}

    fn settle<V: Lanes>(&self, (): &mut (), by: &mut Quadrature, at: Trial<V>) -> Balance<V> {
        self.0.settle(&mut (), by, at)
    }

    fn hidden<V: Lanes>(&self, (): &mut (), by: &mut Quadrature, at: Trial<V>) -> Hidden<V> {
        let sound @ Hidden { chance, value, .. } = self.0.hidden(&mut (), by, at);
        match self.1 {
            Fault::Hiding(h, w) if (2.0..4.0).contains(&at.cutoff.first()) => {
                Hidden { chance: chance + chance.splat(h), value: value + value.splat(w), ..sound }
            }
            Fault::Doubt(error, ..) => Hidden { chance: chance.uncertain(error), ..sound },
            _ => sound,
        }
    }

    fn payoff<V: Lanes>(&self, (): &mut (), by: &mut Quadrature, at: Settled<V>) -> Payoff<V> {
        let sound @ Payoff { honest_revenue: honest, .. } = self.0.payoff(&mut (), by, at);
        let honest_revenue = match self.1 {
            Fault::Mean(more) => honest + at.alpha * honest.splat(more),
            Fault::Doubt(_, error, _) => honest.uncertain(error),
            Fault::Hiding(..) => honest,
        };
        Payoff { honest_revenue, ..sound }
    }

    fn below<V: Lanes>(&self, (): &mut (), by: &mut Quadrature, at: Place<V>) -> Below<V> {
        let sound @ Below { chance, .. } = Kernels::below(&self.0, &mut (), by, at);
        match self.1 {
            Fault::Hiding(more, _) => Below { chance: chance + chance.splat(more), ..sound },
            _ => sound,
        }
    }

    fn formula<V: Lanes>(&self, formula: Formula, by: &mut Quadrature, at: Arguments<V>) -> V {
        let sound = self.0.formula(formula, by, at);
        match (self.1, formula) {
            (Fault::Mean(more), Formula::ErlangMean) => sound + sound.splat(more),
            (Fault::Doubt(.., error), Formula::ErlangMean | Formula::SourceHonest(1)) => {
                sound.uncertain(error)
            }
            _ => sound,
        }
    }

    fn slots(&self) -> &[Number] {
        self.0.slots()
    }

    fn precision(&self) -> Precision {
        self.0.precision()
    }

    fn traits(&self) -> Traits {
        Traits { nested_loops: 1, numeric: true, ..self.0.traits() }
    }

    fn landmarks(&self) -> Landmarks<&[Number]> {
        self.0.landmarks()
    }

    fn sources(&self) -> Vec<&str> {
        self.0.sources()
    }
}

#[track_caller]
fn flaw<T>(result: Result<T, Error>) -> Option<Flaw> {
    match result {
        Ok(_) => None,
        Err(Error::Unsound(_, flaw)) => Some(flaw),
        Err(other) => panic!("{other}"),
    }
}

/// What each search over cutoffs finds wrong.
fn of_searches(reward: &Spoilt) -> [Option<Flaw>; 4] {
    let (at, total) = (attacker(0.3, 0.0), Objective::total());
    [
        flaw(reward.best_cutoff(at, &total)),
        flaw(reward.by_value().best_cutoffs(&[at], &total)),
        flaw(reward.threshold(0.0, 0.001, &total)),
        flaw(Analysis::new(reward, Attack::Optimal).tolerance(0.1).evaluate(at)),
    ]
}

#[test]
fn what_cannot_be_right_is_an_error_and_mere_inexactness_is_not() {
    let at = attacker(0.3, 0.0);
    for (fault, expected) in [
        (Fault::Hiding(0.5, 0.5), Some(Flaw::Chance)),
        (Fault::Hiding(-1.1, 0.0), Some(Flaw::Chance)),
        (Fault::Hiding(f64::NAN, 0.0), Some(Flaw::Chance)),
        (Fault::Hiding(0.0, 3.0), Some(Flaw::Mean)),
        (Fault::Hiding(0.0, -1.0), Some(Flaw::Mean)),
        (Fault::Hiding(0.0, 1e249), Some(Flaw::Mean)),
        (Fault::Mean(-1.5), Some(Flaw::Mean)),
        (Fault::Hiding(-1e-5, 1e-5), None),
    ] {
        let reward = spoilt(fault);
        assert_eq!(reward.evaluate(at, 3.0).revenue.is_nan(), expected.is_some());
        assert_eq!(flaw(reward.try_evaluate(at, 3.0)), expected);
        assert_eq!(flaw(reward.evaluate_batch(&[at; 8], &[3.0; 8])), expected);
        assert_eq!(flaw(reward.revenue_batch(&[0.3], &[0.0], &[3.0], &mut [0.0])), expected);
        assert_eq!(of_searches(&reward), [expected; 4]);
    }
    assert!(spoilt(Fault::Mean(-1.5)).erlang_mean(1, 1.0).is_nan());
    assert!(spoilt(Fault::Hiding(0.5, 0.0)).cdf(1.0, 3.0).is_nan());
    assert_eq!(spoilt(Fault::Hiding(1e-5, 0.0)).cdf(1.0, 3.0), 1.0);
}

#[test]
fn a_search_sees_a_cdf_fall() {
    let reward = spoilt(Fault::Hiding(-0.2, -0.3));
    assert_eq!(flaw(reward.try_evaluate(attacker(0.3, 0.0), 3.0)), None);
    assert_eq!(of_searches(&reward), [Some(Flaw::FallingCdf); 4]);
}

#[test]
fn a_stubborn_miner_is_held_to_the_same() {
    let (at, attack) = (attacker(0.3, 0.0), Attack::Stubborn(Stubborn::BASIC[0]));
    let (low, failed) = (spoilt(Fault::Mean(-1.5)), spoilt(Fault::Mean(f64::NAN)));
    assert_eq!(flaw(Analysis::new(&low, attack.clone()).evaluate(at)), Some(Flaw::Mean));
    assert_eq!(flaw(Analysis::new(&low, attack.clone()).threshold(0.0, 0.0)), Some(Flaw::Mean));
    let failed = Analysis::new(&failed, attack.clone());
    assert_eq!(failed.evaluate(at), Err(Error::Unresolved(0.3)));
    assert!(matches!(failed.threshold(0.0, 0.0), Err(Error::Unresolved(_))));
    let noisy = spoilt(Fault::Doubt(0.0, 0.0, 10.0));
    assert_eq!(flaw(Analysis::new(&noisy, attack).evaluate(at)), Some(Flaw::Noise));
}

#[test]
fn a_result_no_larger_than_its_error_is_no_answer() {
    let at = attacker(0.3, 0.0);
    for error in [100.0, f64::INFINITY] {
        let reward = spoilt(Fault::Doubt(error, 0.0, 0.0));
        let found = Analysis::new(&reward, Attack::Cutoff(3.0)).evaluate(at);
        assert_eq!(flaw(found), Some(Flaw::Noise));
        assert_eq!(reward.threshold(0.0, 0.001, &Objective::total()), Err(Error::VagueThreshold));
    }
    let reward = spoilt(Fault::Doubt(0.0, 1.0, 0.0));
    assert_eq!(flaw(reward.by_value().best_cutoffs(&[at], &Objective::total())), Some(Flaw::Noise));
}

#[test]
fn a_revenue_that_is_truly_zero_stands() {
    for text in ["source a = 0", "let z = normal(0, 1) source a = 1e12 * z^3 / (1 + z^2)"] {
        let reward = compiled(text);
        for attack in [Attack::Cutoff(HONEST), Attack::Stubborn(Stubborn::BASIC[0])] {
            let found = Analysis::new(&reward, attack).evaluate(attacker(0.3, 0.0)).unwrap();
            assert!(found.revenue.abs() <= found.error_estimate, "{text}: {found:?}");
        }
    }
}

#[test]
fn every_figure_has_its_error() {
    let evaluate = |reward: &Spoilt| {
        let found =
            Analysis::new(reward, Attack::Cutoff(3.0)).evaluate(attacker(0.3, 0.0)).unwrap();
        (found.error_estimate, FigureErrors::of(reward, &found))
    };
    let (of_revenues, _) = evaluate(&spoilt(Fault::Doubt(0.0, 1e-3, 0.0)));
    assert!(of_revenues >= 1e-3);
    // p_hide is αh.
    let (_, errors) = evaluate(&spoilt(Fault::Doubt(1e-3, 0.0, 1e-2)));
    assert!((3e-4..3e-3).contains(&errors.p_hide) && errors.orphan_rate > 1e-5, "{errors:?}");
    assert!(errors.sources[0].honest_revenue < 1e-15 && errors.sources[1].honest_revenue >= 1e-2);
}
