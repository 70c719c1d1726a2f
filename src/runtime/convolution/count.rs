//! How many amounts there are, and what that many of them add up to.

use super::atoms::{Atom, Atoms, MOST_ATOMS, NEGLIGIBLE};
use super::curve::Curve;
use super::grid::{Complex, Transform, deficit};
use crate::runtime::quadrature::poisson_bulk;
use crate::runtime::special::Special;

/// Counts up to this have the atoms of their sums listed one by one.
const MOST_FOLDS: f64 = 256.0;

pub(super) enum Count {
    /// Poisson means with their weights.
    Poisson(Vec<(f64, f64)>),
    Listed(Atoms),
}

/// The chances about a mean, from the mode outward by the ratio of each to the one before.
fn about(
    mean: f64,
    at_mode: impl Fn(f64) -> f64,
    ratio: impl Fn(f64) -> f64,
    mut each: impl FnMut(f64, f64),
) {
    let mode = (mean.floor(), at_mode(mean.floor()));
    let upward = std::iter::successors(Some(mode), |&(count, chance)| {
        Some((count + 1.0, chance * ratio(count + 1.0)))
    });
    let downward = std::iter::successors(Some(mode), |&(count, chance)| {
        (count > 0.0).then(|| (count - 1.0, chance / ratio(count)))
    });
    let matters = |&(_, chance): &(f64, f64)| chance > 0.1 * NEGLIGIBLE;
    upward
        .take_while(matters)
        .chain(downward.skip(1).take_while(matters))
        .for_each(|(count, chance)| each(count, chance));
}

impl Count {
    /// A Poisson chance is smooth in its mean over a few deviations.
    pub fn poisson(mean: &Curve) -> Self {
        let mut means = mean.quadrature(|mean| 2.0 + 3.0 * mean.sqrt());
        means.retain(|mean| mean.1.abs() > NEGLIGIBLE);
        Self::Poisson(means)
    }

    pub fn binomial(trials: f64, chance: f64) -> Self {
        let mut atoms = Vec::new();
        if chance >= 1.0 || trials == 0.0 {
            atoms.push(Atom { at: trials, chance: 1.0, marked: 0.0 });
        } else if (trials * chance).sqrt() < MOST_ATOMS {
            let ratio = |count: f64| (trials + 1.0 - count) / count * chance / (1.0 - chance);
            about(
                trials * chance,
                |_| 1.0,
                ratio,
                |at, chance| atoms.push(Atom { at, chance, marked: 0.0 }),
            );
        }
        let whole: f64 = atoms.iter().map(|atom| atom.chance).sum();
        Self::Listed(
            atoms.into_iter().map(|atom| Atom { chance: atom.chance / whole, ..atom }).collect(),
        )
    }

    /// The least and the greatest that matter.
    pub fn ends(&self) -> (f64, f64) {
        match self {
            Self::Poisson(means) => {
                (0.0, poisson_bulk(means.iter().map(|mean| mean.0).fold(0.0, f64::max)).1)
            }
            Self::Listed(atoms) => atoms.ends().unwrap_or_default(),
        }
    }

    /// Each count with its chance; none of a mean that has too many.
    pub fn listed(&self) -> Atoms {
        let means = match self {
            Self::Listed(atoms) => return atoms.clone(),
            Self::Poisson(means) => means,
        };
        let first = means.iter().map(|mean| poisson_bulk(mean.0).0).fold(f64::INFINITY, f64::min);
        let mut chances = vec![0.0; (self.ends().1 - first).clamp(0.0, MOST_ATOMS) as usize + 1];
        for &(mean, weight) in
            means.iter().filter(|mean| poisson_bulk(mean.0).1 - first <= MOST_ATOMS)
        {
            let at_mode =
                |mode| weight.abs() * Special::PoissonMass.of_floats([mode, mean, mean, mean]);
            about(
                mean,
                at_mode,
                |count| mean / count,
                |count, chance| chances[(count - first) as usize] += chance.copysign(weight),
            );
        }
        chances
            .into_iter()
            .zip(0..)
            .map(|(chance, index)| Atom { at: first + f64::from(index), chance, marked: 0.0 })
            .collect()
    }

    /// The atoms of the sum of this many amounts.
    pub fn atoms_of_sum(&self, amount: &Atoms) -> Atoms {
        match (self, amount.0.as_slice()) {
            (Self::Poisson(means), []) => {
                Atoms::zero(means.iter().map(|(mean, weight)| weight * (-mean).exp()).sum())
            }
            (_, &[Atom { at, chance, marked }]) => {
                // A chance that has only rounded short of 1 must not be raised to a great power.
                let odds = if chance > 1.0 - 1e-14 { 1.0 } else { chance };
                let all_alike = |count: Atom| {
                    let whole = count.chance * odds.powf(count.at);
                    Atom {
                        at: count.at * at,
                        chance: whole,
                        marked: whole * count.at * marked / chance,
                    }
                };
                self.listed().0.into_iter().map(all_alike).collect()
            }
            // The arrivals of each amount are a stream of their own.
            (Self::Poisson(means), amounts) if means.len() == 1 => {
                let (mean, others) =
                    (means[0].0, Some(1.0 - amount.chance()).filter(|&rest| rest > 1e-14));
                amounts.iter().fold(
                    Atoms::zero((-mean * others.unwrap_or(0.0)).exp()),
                    |sum, atom| {
                        let each = Atoms(vec![Atom {
                            chance: 1.0,
                            marked: atom.marked / atom.chance,
                            ..*atom
                        }]);
                        sum.plus(
                            &Self::Poisson(vec![(mean * atom.chance, 1.0)]).atoms_of_sum(&each),
                        )
                    },
                )
            }
            _ => {
                let (mut folded, mut folds, mut all) = (Atoms::zero(1.0), 0.0, Vec::new());
                for count in self.listed().0.into_iter().take_while(|count| count.at <= MOST_FOLDS)
                {
                    while folds < count.at {
                        (folded, folds) = (folded.plus(amount), folds + 1.0);
                    }
                    all.extend(folded.0.iter().map(|atom| Atom {
                        at: atom.at,
                        chance: atom.chance * count.chance,
                        marked: atom.marked * count.chance,
                    }));
                }
                Atoms::from_iter(all)
            }
        }
    }

    /// The transform of the sum less its floor, from that of one amount less its own. The floors
    /// come multiplied by the rate.
    pub fn transform_of_sum(
        &self,
        amount: Transform,
        own_floor: Complex,
        floor: Complex,
    ) -> Transform {
        // At the highest rates a transform is rough, and a modulus over 1 would grow with the count.
        let excess = amount.deficit.norm_sqr() - 2.0 * amount.deficit.re;
        let amount = match excess > 0.0 {
            true => Transform {
                deficit: amount.deficit
                    + (1.0 - amount.deficit) * -(-0.5 * excess.ln_1p()).exp_m1(),
                ..amount
            },
            false => amount,
        };
        let (mut whole, mut marked) = (Complex::ZERO, Complex::ZERO);
        match self {
            Self::Poisson(means) => {
                let shifted = deficit(own_floor);
                let lost = shifted + (1.0 - shifted) * amount.deficit;
                for &(mean, weight) in
                    means.iter().filter(|mean| floor.re - mean.0 * lost.re > -45.0)
                {
                    let term = (floor - mean * lost).exp() * weight;
                    (whole, marked) = (whole + term, marked + term * mean);
                }
                marked *= (1.0 - shifted) * amount.marked;
            }
            Self::Listed(counts) => {
                let kept = Some(1.0 - amount.deficit)
                    .filter(|kept| kept.norm_sqr() > 0.0)
                    .unwrap_or(Complex::from(1e-150));
                let each = kept.ln() - own_floor;
                let (step, mut last) = ((if each.re > 0.0 { -each } else { each }).exp(), None);
                // From the largest power down, so that none overflows.
                let mut add = |count: &Atom| {
                    let power = match last {
                        Some((at, power)) if f64::abs(count.at - at) == 1.0 => power * step,
                        _ => (floor + each * count.at).exp(),
                    };
                    last = Some((count.at, power));
                    (whole, marked) =
                        (whole + power * count.chance, marked + power * (count.chance * count.at));
                };
                if each.re > 0.0 {
                    counts.0.iter().rev().for_each(&mut add)
                } else {
                    counts.0.iter().for_each(&mut add)
                }
                marked *= amount.marked / kept;
            }
        }
        Transform { deficit: 1.0 - whole, marked }
    }
}
