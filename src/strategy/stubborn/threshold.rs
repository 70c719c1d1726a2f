//! The least hash share at which a named strategy gains more than a margin.
//!
//! The gain is smooth in α but need not be monotone, so shares are tried from below, and every
//! hump between them is climbed. A share *surely* pays or loses if its gain differs from the margin
//! by more than its error. The threshold lies between the two kinds, which gives its own error.

use super::bounded::Bounded;
use super::revenue::{Care, Earner};
use crate::runtime::minimum::dip;
use crate::runtime::root::narrow;
use crate::strategy::error::Error;
use crate::strategy::estimate::{Threshold, ThresholdEstimate};
use crate::strategy::margin::Margin;
use crate::strategy::outcome::Attacker;
use crate::strategy::reward::Reward;
use crate::strategy::rules::Stubborn;
use crate::strategy::watch::Watch;

/// The shares tried are this far apart, and closer in on both ends by decades.
const STEP: f64 = 0.01;
const DECADES: std::ops::RangeInclusive<i32> = 3..=10;
const PRECISION: f64 = 1e-14;

struct Search<'a> {
    reward: &'a dyn Reward,
    strategy: Stubborn,
    gamma: f64,
    margin: Margin,
    sources: &'a [usize],
}

pub(crate) fn threshold(
    reward: &dyn Reward,
    strategy: Stubborn,
    gamma: f64,
    margin: Margin,
    sources: &[usize],
    watch: Watch<'_>,
) -> Result<ThresholdEstimate, Error> {
    let (gamma, margin) = (Attacker::new(0.0, gamma)?.gamma(), margin.checked()?);
    let search = Search { reward, strategy, gamma, margin, sources };
    // The last share that surely loses, and the last two that were tried.
    let (mut losing, mut recent) = (0.0, [(0.0, f64::NAN); 2]);
    for alpha in shares() {
        watch.report(2.0 * alpha)?;
        let surplus = match search.surplus(alpha) {
            Err(Error::Diverges(_)) => return search.below_divergence(losing, alpha),
            other => other?,
        };
        let shortfall = (alpha, surplus.error - surplus.value);
        let [before, last] = recent;
        // A hump can only pay if it stands out by a good part of what it lacks.
        let rise = before.1.max(shortfall.1) - last.1;
        if last.1 < before.1 && last.1 < shortfall.1 && last.1 < 4.0 * rise {
            let top = dip([before, last, shortfall], &mut |alpha| -search.shifted(alpha, -1.0));
            if top.1 < 0.0 {
                return Ok(search.between(f64::min(losing, before.0), top.0));
            }
        }
        if shortfall.1 < 0.0 {
            return Ok(search.between(losing, alpha));
        }
        if surplus.value + surplus.error < 0.0 {
            losing = alpha;
        }
        recent = [last, shortfall];
    }
    Ok(ThresholdEstimate { threshold: Threshold::Never, error: 0.0, diverges: false })
}

fn shares() -> impl Iterator<Item = f64> {
    let near = DECADES.map(|decade| 10_f64.powi(decade).recip());
    let steps = (1..(0.5 / STEP) as u32).map(|step| STEP * f64::from(step));
    near.clone().rev().chain(steps).chain(near.map(|distance| 0.5 - distance))
}

impl Search<'_> {
    /// The gain over the margin, per unit of α.
    fn surplus(&self, alpha: f64) -> Result<Bounded, Error> {
        match self.surplus_with(alpha, Care::Rough)? {
            clear if clear.value.abs() > clear.error => Ok(clear),
            _ => self.surplus_with(alpha, Care::Measured),
        }
    }

    fn earner(&self, alpha: f64, care: Care) -> Earner<'_> {
        Earner::new(self.reward, self.strategy, Attacker { alpha, gamma: self.gamma }, care)
    }

    fn surplus_with(&self, alpha: f64, care: Care) -> Result<Bounded, Error> {
        let earned = self.earner(alpha, care).earned_from(self.sources)?;
        let amount = self.margin.amount(earned.honest_revenue.value);
        let error = self.margin.amount(earned.honest_revenue.error) - self.margin.amount(0.0);
        Ok((earned.gain() - Bounded { value: amount, error }) / Bounded::exact(alpha))
    }

    /// The surplus, moved by a multiple of its error.
    fn shifted(&self, alpha: f64, errors: f64) -> f64 {
        let surplus = (alpha > 0.0).then(|| self.surplus(alpha).ok()).flatten();
        surplus.map_or(f64::NEG_INFINITY, |surplus| surplus.value + errors * surplus.error)
    }

    /// `losing` is 0 if no share surely loses.
    fn between(&self, losing: f64, paying: f64) -> ThresholdEstimate {
        let crossing = |errors: f64| {
            let surplus = |alpha| self.shifted(alpha, errors);
            let ends = [losing, paying].map(|alpha| (alpha, surplus(alpha)));
            narrow(ends, surplus, |low, high| high - low <= PRECISION * high)
        };
        // An amount is never gained by a vanishing miner.
        if losing == 0.0 && self.margin.amount(0.0) == 0.0 {
            return ThresholdEstimate {
                threshold: Threshold::Always,
                error: paying,
                diverges: false,
            };
        }
        let ([low, _], [_, high]) = (crossing(1.0), crossing(-1.0));
        let alpha = low.midpoint(high);
        ThresholdEstimate {
            threshold: Threshold::At(alpha),
            error: (high - low).abs() / 2.0,
            diverges: false,
        }
    }

    /// Revenue is infinite at `diverging`, which is the threshold if nothing pays before it.
    fn below_divergence(
        &self,
        mut losing: f64,
        mut diverging: f64,
    ) -> Result<ThresholdEstimate, Error> {
        let mut finite = losing;
        while diverging - finite > 1e-9 * diverging.max(1e-9) {
            let alpha = finite.midpoint(diverging);
            match self.surplus(alpha) {
                Ok(surplus) if surplus.value > surplus.error => {
                    return Ok(self.between(losing, alpha));
                }
                Ok(surplus) if -surplus.value > surplus.error => (finite, losing) = (alpha, alpha),
                Ok(_) => finite = alpha,
                Err(Error::Diverges(_)) => diverging = alpha,
                Err(error) => return Err(error),
            }
        }
        let earner = self.earner(diverging, Care::Rough);
        let means = self.sources.iter().map(|&source| earner.stretched_mean(Some(source)));
        if means.reduce(|sum, mean| sum + mean).unwrap_or_else(|| earner.stretched_mean(None)) > 0.0
        {
            let (threshold, error) = (Threshold::At(diverging), diverging - losing);
            return Ok(ThresholdEstimate { threshold, error, diverges: true });
        }
        Err(Error::Diverges(diverging))
    }
}
