//! The least hash share at which a named strategy gains more than a margin.
//!
//! The gain is smooth in α but need not be monotone, so every local maximum between the shares that
//! are tried is climbed. A share *surely* pays or loses if its gain differs from the margin by more
//! than its error. The threshold lies between the two kinds, which gives its own error.

use super::revenue::{Care, Earner};
use crate::runtime::minimum::dip;
use crate::runtime::{Careful, Lanes};
use crate::strategy::crossing::{Walk, close_in, walk};
use crate::strategy::cutoff::engine::Engine;
use crate::strategy::{Attacker, Error, Margin, Stubborn, ThresholdEstimate, Watch};

/// The shares tried are this far apart, and closer in on both ends by decades.
const STEP: f64 = 0.01;
const DECADES: std::ops::RangeInclusive<i32> = 3..=10;
/// Relative to the share.
const PRECISION: f64 = 1e-14;
/// A local maximum can only pay if it lacks less than this many times what it stands out by.
const CLIMB: f64 = 4.0;
/// Relatively, how far below the share at which revenue diverges M can still be integrated.
const NEAR_DIVERGENCE: f64 = 1e-5;

struct Search<'a> {
    engine: &'a dyn Engine,
    strategy: Stubborn,
    gamma: f64,
    margin: Margin,
    sources: &'a [usize],
}

pub(crate) fn threshold(
    engine: &dyn Engine,
    strategy: Stubborn,
    gamma: f64,
    margin: Margin,
    sources: &[usize],
    watch: Watch<'_>,
) -> Result<ThresholdEstimate, Error> {
    let (gamma, margin) = (Attacker::new(0.0, gamma)?.gamma(), margin.checked()?);
    let search = Search { engine, strategy, gamma, margin, sources };
    // The last share that surely loses, and the last two that were tried, with what each lacks.
    let (mut losing, mut recent) = (0.0, [(0.0, f64::NAN); 2]);
    let probe = &mut |alpha, watch: Watch<'_>| {
        watch.report(0.0)?;
        let surplus = search.surplus(alpha)?;
        let ([before @ (earlier, lack_before), last @ (_, lack_last)], lack) =
            (recent, surplus.error() - surplus.first());
        let rise = lack_before.max(lack) - lack_last;
        if lack_last < lack_before && lack_last < lack && lack_last < CLIMB * rise {
            let lack_at = &mut |alpha| search.shifted(alpha, -1.0).map_or(f64::INFINITY, |it| -it);
            let (top, lack_top) = dip([before, last, (alpha, lack)], lack_at);
            if lack_top < 0.0 {
                return Ok(Some([f64::min(losing, earlier), top]));
            }
        }
        if surplus.first() + surplus.error() < 0.0 {
            losing = alpha;
        }
        recent = [last, (alpha, lack)];
        Ok((lack < 0.0).then_some([losing, alpha]))
    };
    match walk(0.0, &shares(), watch, probe)? {
        Walk::Found { found, .. } => search.between(found)?.checked(),
        Walk::Diverges { at, error } if search.diverges_upwards(at) => {
            ThresholdEstimate::diverging(at, error.max(at - losing)).checked()
        }
        Walk::Diverges { at, .. } => Err(Error::Diverges(at)),
        Walk::Nothing => Ok(ThresholdEstimate::NEVER),
    }
}

fn shares() -> Vec<f64> {
    let near = DECADES.map(|decade| 10_f64.powi(decade).recip());
    let steps = (1..(0.5 / STEP) as u32).map(|step| STEP * f64::from(step));
    near.clone().rev().chain(steps).chain(near.map(|distance| 0.5 - distance)).collect()
}

impl Search<'_> {
    /// The gain over the margin, per unit of α.
    fn surplus(&self, alpha: f64) -> Result<Careful, Error> {
        match self.surplus_with(alpha, Care::Rough)? {
            clear if clear.first().abs() > clear.error() => Ok(clear),
            _ => self.surplus_with(alpha, Care::Measured),
        }
    }

    fn earner(&self, alpha: f64, care: Care) -> Earner<'_> {
        Earner::new(self.engine, self.strategy, Attacker { alpha, gamma: self.gamma }, care)
    }

    /// M may also fall without bound.
    fn diverges_upwards(&self, alpha: f64) -> bool {
        let mean = |alpha| self.earner(alpha, Care::Rough).stretched_mean(self.sources);
        let means = [alpha, alpha - NEAR_DIVERGENCE * alpha].map(mean);
        means.into_iter().find(|mean| !mean.is_nan()).is_some_and(|mean| mean > 0.0)
    }

    fn surplus_with(&self, alpha: f64, care: Care) -> Result<Careful, Error> {
        let earned = self.earner(alpha, care).earned(self.sources)?;
        let margin = match self.margin {
            Margin::Amount(amount) => Careful::exact(amount),
            Margin::Share(share) => Careful::exact(share) * earned.honest_revenue.size(),
        };
        Ok((earned.gain() - margin) / Careful::exact(alpha))
    }

    /// The surplus, moved by a multiple of its error.
    fn shifted(&self, alpha: f64, errors: f64) -> Result<f64, Error> {
        let surplus = (alpha > 0.0).then(|| self.surplus(alpha)).transpose()?;
        Ok(surplus.map_or(f64::NEG_INFINITY, |surplus| surplus.first() + errors * surplus.error()))
    }

    /// `losing` is 0 if no share surely loses.
    fn between(&self, [losing, paying]: [f64; 2]) -> Result<ThresholdEstimate, Error> {
        // An amount is never gained by a vanishing miner.
        if losing == 0.0 && self.margin.amount(0.0) == 0.0 {
            return Ok(ThresholdEstimate::always(paying));
        }
        let crossing = |errors: f64| {
            let surplus = &mut |alpha| self.shifted(alpha, errors);
            let ends = [(losing, surplus(losing)?), (paying, surplus(paying)?)];
            close_in(ends, &|high| PRECISION * high, Watch::NONE, surplus)
        };
        let ([low, _], [_, high]) = (crossing(1.0)?, crossing(-1.0)?);
        Ok(ThresholdEstimate::at(low.midpoint(high), (high - low).abs() / 2.0))
    }
}
