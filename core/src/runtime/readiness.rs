//! Chooses how many digits a reward is computed with, by watching its formulas lose them.

use super::kernels::{Formula, Kernels};
use super::lanes::{Lanes, Number};
use super::precise::{Careful, Precision};
use super::quadrature::Quadrature;
use super::record::{Arguments, Settled, Trial};
use super::signature::Signature;
use crate::diagnostics::SpecError;

/// Floats will do if they lose no more than this share of a closed form, or of an integral.
const FLOAT_LOSS: f64 = 1e-12;
const FLOAT_LOSS_IN_LOOPS: f64 = 1e-10;
/// Wide numbers are worth their cost if they lose this many times less.
const WORTH_WIDENING: f64 = 10.0;
/// An amount with a larger relative error says nothing of the reward's size.
const MOSTLY_ERROR: f64 = 0.1;
/// A reward that loses more than this even with wide numbers is refused.
const MOST_LOSS: f64 = 1e-5;

/// The reward that `make` sets up, at the precision that it needs.
///
/// # Errors
/// If a source has no finite mean, or cancels away more digits than there are.
pub fn ready<K: Kernels>(
    signature: &Signature<'_>,
    make: impl Fn(Precision) -> K,
) -> Result<K, SpecError> {
    let narrow = make(Precision::Float);
    signature.validate_means(narrow.slots())?;
    let lost = Loss::of(&narrow);
    let allowed = if narrow.traits().nested_loops > 0 { FLOAT_LOSS_IN_LOOPS } else { FLOAT_LOSS };
    if lost.of_revenue.max(lost.of_source) <= allowed {
        return Ok(narrow);
    }
    let wide = make(Precision::Wide);
    let left = Loss::of(&wide);
    if left.of_revenue > MOST_LOSS {
        return Err(signature.cancels(left.worst_source));
    }
    // What an integral loses, more digits do not bring back.
    let helps = WORTH_WIDENING * left.of_revenue < lost.of_revenue
        || WORTH_WIDENING * left.of_source < lost.of_source;
    Ok(if helps { wide } else { narrow })
}

/// The worst relative errors from rounding, over a few typical questions. Their inputs are no round
/// numbers, at which a formula could be exact by chance.
#[derive(Default)]
struct Loss {
    of_revenue: f64,
    of_source: f64,
    worst_source: usize,
}

impl Loss {
    fn of(kernels: &impl Kernels) -> Self {
        let like = Careful::zero(kernels.precision());
        let (mut quadrature, mut scratch, mut loss) =
            (Quadrature::GLANCE, kernels.scratch(), Self::default());
        // One that is not finite has other troubles, which are reported where they arise.
        let share = |value: Careful, size: f64| {
            Some(value.error() / size).filter(|share| !share.is_nan()).unwrap_or(0.0)
        };

        let one_wait = Arguments { stages: 1.0, interval: 0.9, ..Arguments::default() }
            .map(|value| like.measured(value));
        let honest = &kernels.slots()[..kernels.traits().sources];
        let (mut size, mut error) = (0.0, 0.0_f64);
        let mut weigh = |amount: Careful| {
            if amount.first().is_finite() && amount.error() < MOSTLY_ERROR * amount.first().abs() {
                size += amount.first().abs();
            }
            error = error.max(amount.error());
            size
        };
        for (source, &mean) in honest.iter().enumerate() {
            let own = kernels.formula(Formula::SourceMean(source), &mut quadrature, one_wait);
            let lost = share(own, mean.value().abs().max(own.first().abs()));
            if lost > loss.of_source {
                (loss.of_source, loss.worst_source) = (lost, source);
            }
            weigh(own);
            weigh(like.number(mean));
        }
        let least @ Number(floor, ..) = kernels.landmarks().floors[0];
        let known_size = weigh(like.number(least));

        // Tables take long to make, and lose only what the formulas of their parts do.
        let probes = match kernels.sums() {
            Some(_) if known_size > 0.0 => 0,
            // Without a floor, only the mean is sure to lie among the rewards.
            _ => 2 + usize::from(!floor.is_finite()),
        };
        let mean: f64 = honest.iter().map(|mean| mean.value()).sum();
        let room = if floor.is_finite() { mean - floor } else { known_size / 2.0 };
        // Rewards that differ only far down their digits are hard to tell from a cutoff among them.
        let rounded = |amount: f64| like.number(Number(amount, amount * f64::EPSILON / 8.0, 0.0));
        if room > 4.0 * f64::EPSILON * mean.abs() && kernels.traits().nested_loops > 0 {
            loss.of_revenue = share(rounded(mean), room);
        }
        let [alpha, gamma, rate] = [0.1, 0.0, 1.05].map(|value| like.measured(value));
        for cutoff in [mean - 0.7 * room, mean + 0.9 * room, mean].into_iter().take(probes) {
            let trial = Trial { alpha, cutoff: rounded(cutoff), rate };
            let hidden = kernels.hidden(&mut scratch, &mut quadrature, trial);
            let settled = Settled {
                alpha,
                gamma,
                cutoff: trial.cutoff,
                hide_chance: hidden.chance,
                hidden_value: hidden.value,
            };
            let gain = kernels.payoff(&mut scratch, &mut quadrature, settled).gain / alpha;
            weigh(hidden.value);
            weigh(gain);
            loss.of_revenue = loss.of_revenue.max(share(hidden.chance, 1.0));
        }
        Self { of_revenue: loss.of_revenue.max(error / size), ..loss }
    }
}
