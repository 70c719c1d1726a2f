//! Chooses how many digits a reward is computed with, by watching its formulas lose them.

use super::kernels::{Formula, Kernels};
use super::lanes::Lanes;
use super::precise::{Careful, Precision};
use super::quadrature::Quadrature;
use super::record::{Arguments, Settled, Trial};
use super::signature::Signature;
use crate::diagnostics::SpecError;

/// Floats will do if they lose no more than this share of a closed form, or of an integral.
const FLOAT_LOSS: [f64; 2] = [1e-12, 1e-10];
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
    if lost.of_revenue.max(lost.of_source)
        <= FLOAT_LOSS[usize::from(narrow.traits().nested_loops > 0)]
    {
        return Ok(narrow);
    }
    let wide = make(Precision::Wide);
    let left = Loss::of(&wide);
    if left.of_revenue > MOST_LOSS {
        return Err(signature.cancels(left.worst_source));
    }
    // What an integral loses, more digits do not bring back.
    let helps = 10.0 * left.of_revenue < lost.of_revenue || 10.0 * left.of_source < lost.of_source;
    Ok(if helps { wide } else { narrow })
}

/// The worst relative errors from rounding, over a few typical questions.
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
        let (mut mean, mut size) = (0.0, 0.0);
        for source in 0..kernels.traits().sources {
            let own = kernels.formula(Formula::SourceMean(source), &mut quadrature, one_wait);
            (mean, size) = (mean + own.first(), size + own.first().abs());
            if share(own, own.first().abs()) > loss.of_source {
                (loss.of_source, loss.worst_source) = (share(own, own.first().abs()), source);
            }
        }

        let floor = kernels.landmarks().floors[0].0;
        let room = if floor.is_finite() { mean - floor } else { size };
        let [alpha, gamma, rate] = [0.1, 0.0, 1.05].map(|value| like.measured(value));
        for cutoff in [mean - 0.7 * room, mean + 0.9 * room] {
            let trial = Trial { alpha, cutoff: like.measured(cutoff), rate };
            let hidden = kernels.hidden(&mut scratch, &mut quadrature, trial);
            let settled = Settled {
                alpha,
                gamma,
                cutoff: trial.cutoff,
                hide_chance: hidden.chance,
                hidden_value: hidden.value,
            };
            let gain = kernels.payoff(&mut scratch, &mut quadrature, settled).gain / alpha;
            let stake = size + cutoff.abs() + hidden.value.first().abs();
            loss.of_revenue =
                loss.of_revenue.max(share(gain, stake)).max(share(hidden.chance, 1.0));
        }
        loss
    }
}
