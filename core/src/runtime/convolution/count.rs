//! Compound distributions: a random count, and the sum of that many independent amounts.

use super::atoms::{Atom, Atoms, MOST_ATOMS, NEGLIGIBLE, ROUNDING};
use super::curve::Curve;
use super::grid::{Complex, Transform};
use crate::runtime::incomplete::poisson_mass;
use crate::runtime::quadrature::poisson_bulk;

/// This many counts have the atoms of their sums listed one by one.
const MOST_FOLDS: f64 = 256.0;
/// A term below e to this power is lost in the rounding of a transform.
const LEAST_EXPONENT: f64 = -45.0;
/// Stands in for a transform of 0, so that its logarithm and its square are finite.
const NEARLY_ZERO: f64 = 1e-150;
/// Damping that tilts a count by more deviations than this brings out those beyond its ends, which
/// only the listed sum leaves out.
const MOST_TILT: f64 = 4.0;

pub(super) enum Count {
    /// A mixed Poisson law: each mean with its weight.
    Poisson(Vec<(f64, f64)>),
    /// The trials, the chance of each, and the counts listed.
    Binomial(f64, f64, Atoms),
    Listed(Atoms),
}

/// Visits the counts that matter and their chances, from the mode outward by the ratio of each
/// chance to the one before.
fn from_mode(mode: f64, at_mode: f64, ratio: impl Fn(f64) -> f64, mut visit: impl FnMut(f64, f64)) {
    let upward = std::iter::successors(Some((mode, at_mode)), |&(count, chance)| {
        Some((count + 1.0, chance * ratio(count + 1.0)))
    });
    let downward = std::iter::successors(Some((mode, at_mode)), |&(count, chance)| {
        (count > 0.0).then(|| (count - 1.0, chance / ratio(count)))
    });
    let matters = |&(_, chance): &(f64, f64)| chance > 0.1 * NEGLIGIBLE;
    let all = upward.take_while(matters).chain(downward.skip(1).take_while(matters));
    all.for_each(|(count, chance)| visit(count, chance));
}

impl Count {
    /// Mixes over the mean by quadrature. A Poisson mass is smooth in its mean over a few deviations.
    pub fn poisson(mean: &Curve) -> Self {
        let mut means = mean.quadrature(|mean| 2.0 + 3.0 * mean.sqrt());
        means.retain(|(_, weight)| weight.abs() > NEGLIGIBLE);
        Self::Poisson(means)
    }

    pub fn binomial(trials: f64, chance: f64) -> Self {
        let mut atoms = Vec::new();
        if chance >= 1.0 || trials == 0.0 {
            atoms.push(Atom { at: trials, chance: 1.0, marked: 0.0 });
        } else if (trials * chance).sqrt() < MOST_ATOMS {
            let ratio = |count: f64| (trials + 1.0 - count) / count * chance / (1.0 - chance);
            let list = |at, chance| atoms.push(Atom { at, chance, marked: 0.0 });
            from_mode((trials * chance).floor(), 1.0, ratio, list);
        }
        let whole: f64 = atoms.iter().map(|atom| atom.chance).sum();
        atoms.iter_mut().for_each(|atom| atom.chance /= whole);
        Self::Binomial(trials, chance.min(1.0), Atoms::merged(atoms))
    }

    /// The least and the greatest count that matter.
    pub fn ends(&self) -> (f64, f64) {
        match self {
            Self::Poisson(means) => {
                (0.0, poisson_bulk(means.iter().map(|&(mean, _)| mean).fold(0.0, f64::max)).last)
            }
            Self::Binomial(.., atoms) | Self::Listed(atoms) => atoms.ends().unwrap_or_default(),
        }
    }

    /// The mean of a Poisson count whose generating function bounds this one's.
    pub fn least_mean(&self) -> f64 {
        match self {
            Self::Poisson(means) => means.iter().map(|it| it.0).reduce(f64::min).unwrap_or(0.0),
            Self::Binomial(trials, chance, _) => trials * chance,
            Self::Listed(atoms) => atoms.ends().unwrap_or_default().0,
        }
    }

    /// Each count with its chance. A Poisson mean whose counts are too many to list is left out.
    pub fn listed(&self) -> Atoms {
        let means = match self {
            Self::Binomial(.., atoms) | Self::Listed(atoms) => return atoms.clone(),
            Self::Poisson(means) => means,
        };
        let firsts = means.iter().map(|&(mean, _)| poisson_bulk(mean).first);
        let (first, (_, last)) = (firsts.fold(f64::INFINITY, f64::min), self.ends());
        let mut chances = vec![0.0; (last - first).clamp(0.0, MOST_ATOMS) as usize + 1];
        let fits = |&&(mean, _): &&(f64, f64)| poisson_bulk(mean).last - first <= MOST_ATOMS;
        for &(mean, weight) in means.iter().filter(fits) {
            let mode = mean.floor();
            let at_mode = weight.abs() * poisson_mass(mode, mean);
            let add =
                |count, chance: f64| chances[(count - first) as usize] += chance.copysign(weight);
            from_mode(mode, at_mode, |count| mean / count, add);
        }
        let atom = |(chance, index)| Atom { at: first + f64::from(index), chance, marked: 0.0 };
        Atoms::merged(chances.into_iter().zip(0_i32..).map(atom).collect())
    }

    /// The atoms of the sum of this many amounts.
    pub fn atoms_of_sum(&self, amount: &Atoms) -> Atoms {
        match (self, &amount[..]) {
            (Self::Poisson(means), []) => {
                Atoms::zero(means.iter().map(|(mean, weight)| weight * (-mean).exp()).sum())
            }
            (_, &[Atom { at, chance, marked }]) => {
                // A chance that has only rounded short of 1 must not be raised to a great power.
                let odds = if chance > 1.0 - ROUNDING { 1.0 } else { chance };
                let all_alike = |count: &Atom| {
                    let whole = count.chance * odds.powf(count.at);
                    let marked = whole * count.at * marked / chance;
                    Atom { at: count.at * at, chance: whole, marked }
                };
                Atoms::merged(self.listed().iter().map(all_alike).collect())
            }
            // Poisson thinning: the arrivals of each amount are an independent Poisson count.
            (Self::Poisson(means), amounts) if means.len() == 1 => {
                let (mean, _) = means[0];
                let unlisted = Some(1.0 - amount.chance()).filter(|&rest| rest > ROUNDING);
                let none_unlisted = Atoms::zero((-mean * unlisted.unwrap_or(0.0)).exp());
                amounts.iter().fold(none_unlisted, |sum, &Atom { at, chance, marked }| {
                    let each = Atoms(vec![Atom { at, chance: 1.0, marked: marked / chance }]);
                    sum.plus(&Self::Poisson(vec![(mean * chance, 1.0)]).atoms_of_sum(&each))
                })
            }
            (&Self::Binomial(trials, chance, _), amounts) => {
                let missed = Atom { at: 0.0, chance: 1.0 - chance, marked: 0.0 };
                let trial = amounts.iter().map(|atom| atom.weighted(chance)).chain([missed]);
                Atoms::merged(trial.collect()).folded(trials)
            }
            // The mixture of the amount's n-fold convolutions.
            _ => {
                let (counts, mut all) = (self.listed(), Vec::new());
                let (fewest, _) = counts.ends().unwrap_or_default();
                let (mut folded, mut folds) = (amount.folded(fewest), fewest);
                for count in counts.iter().take_while(|count| count.at <= fewest + MOST_FOLDS) {
                    while folds < count.at {
                        (folded, folds) = (folded.plus(amount), folds + 1.0);
                    }
                    all.extend(folded.iter().map(|atom| atom.weighted(count.chance)));
                }
                Atoms::merged(all)
            }
        }
    }

    /// The count's generating function at the transform of one amount less its floor, which gives
    /// that of the sum less its floor. Both floors come multiplied by the rate.
    pub fn transform_of_sum(
        &self,
        mut amount: Transform,
        own_floor: Complex,
        floor: Complex,
    ) -> Transform {
        // At the highest rates a transform is inexact, and a modulus over 1 would grow with the count.
        let excess = amount.deficit.norm_sqr() - 2.0 * amount.deficit.re;
        if excess > 0.0 {
            amount.deficit += (1.0 - amount.deficit) * -(-0.5 * excess.ln_1p()).exp_m1();
        }
        let (mut whole, mut marked) = (Complex::ZERO, Complex::ZERO);
        match self {
            Self::Poisson(means) => {
                let Transform { deficit: lost, marked: each } = amount.shifted(own_floor);
                for &(mean, weight) in means {
                    let exponent = floor - mean * lost;
                    if exponent.re > LEAST_EXPONENT {
                        // At a high enough rate, the tail that lies below the floor would overflow.
                        let term =
                            Complex::from_polar(exponent.re.min(0.0).exp(), exponent.im) * weight;
                        (whole, marked) = (whole + term, marked + term * mean);
                    }
                }
                marked *= each;
            }
            &Self::Binomial(trials, chance, _)
                if own_floor.re.abs() * (trials * chance + 1.0).sqrt() < MOST_TILT =>
            {
                let Transform { deficit: lost, marked: each } = amount.shifted(own_floor);
                let trial = -chance * lost;
                let logarithm = Complex::new(
                    0.5 * (trial.norm_sqr() + 2.0 * trial.re).max(-1.0).ln_1p(),
                    (1.0 + trial).arg(),
                );
                let exponent = floor + trials * logarithm;
                if exponent.re > LEAST_EXPONENT {
                    whole = Complex::from_polar(exponent.re.min(0.0).exp(), exponent.im);
                    marked = whole * trials * chance * each / (1.0 + trial);
                }
            }
            Self::Binomial(.., counts) | Self::Listed(counts) => {
                let kept = 1.0 - amount.deficit;
                let kept = if kept.norm_sqr() > 0.0 { kept } else { NEARLY_ZERO.into() };
                let each = kept.ln() - own_floor;
                let (step, mut last) = ((if each.re > 0.0 { -each } else { each }).exp(), None);
                // From the largest power down, so that none overflows.
                let mut add = |count: &Atom| {
                    let power = match last {
                        Some((at, power)) if f64::abs(count.at - at) == 1.0 => power * step,
                        _ => (floor + each * count.at).exp(),
                    };
                    last = Some((count.at, power));
                    whole += power * count.chance;
                    marked += power * (count.chance * count.at);
                };
                match each.re > 0.0 {
                    true => counts.iter().rev().for_each(&mut add),
                    false => counts.iter().for_each(&mut add),
                }
                marked *= amount.marked / kept;
            }
        }
        Transform { deficit: 1.0 - whole, marked }
    }
}
