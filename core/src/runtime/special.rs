//! The special functions of the graph, total on their arguments. `Head` defines each.

use super::incomplete::{
    beta_cdf, beta_density, binomial_mass, gamma_tails, poisson_mass, stirling_error,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Special {
    Ln,
    Floor,
    Pow,
    GammaP,
    GammaQ,
    PoissonMass,
    BinomialMass,
    BetaI,
    BetaDensity,
    Rising,
    Decay,
    NormalCdf,
}

impl Special {
    /// How many arguments it takes. It ignores the others.
    pub(crate) fn arity(self) -> usize {
        match self {
            Self::Ln | Self::Floor | Self::NormalCdf => 1,
            Self::Pow | Self::GammaP | Self::GammaQ | Self::PoissonMass | Self::Rising => 2,
            Self::BinomialMass | Self::BetaI => 3,
            Self::BetaDensity | Self::Decay => 4,
        }
    }

    #[inline]
    pub(crate) fn of_floats(self, [a, b, c, d]: [f64; 4]) -> f64 {
        match self {
            Self::Ln => a.ln(),
            Self::Floor => a.floor(),
            Self::Pow => a.powf(b),
            Self::GammaP => gamma_tails(a, b).lower,
            Self::GammaQ => gamma_tails(a, b).upper,
            Self::PoissonMass => poisson_mass(a, b),
            Self::BinomialMass => binomial_mass(a, b, c),
            Self::BetaI => beta_cdf(a, b, c),
            Self::BetaDensity => beta_density(a, b, c, d),
            Self::Rising => rising(a, b),
            Self::Decay => decay(a, b, c, d),
            Self::NormalCdf => 0.5 * libm::erfc(-a * std::f64::consts::FRAC_1_SQRT_2),
        }
    }
}

/// The rising factorial, or Pochhammer symbol: Γ(from + steps)/Γ(from).
fn rising(from: f64, steps: f64) -> f64 {
    /// Γ overflows soon after this.
    const LARGEST_GAMMA: f64 = 170.0;
    match from + steps {
        ..=0.0 => f64::INFINITY,
        _ if steps.fract() == 0.0 && (0.0..=16.0).contains(&steps) => {
            (0..steps as u8).map(|step| from + f64::from(step)).product()
        }
        to if to.max(from) < LARGEST_GAMMA => libm::tgamma(to) / libm::tgamma(from),
        // Stirling's formula for both, as their logarithms would cancel.
        to => {
            let correction = stirling_error(to) - stirling_error(from);
            ((from - 0.5) * (steps / from).ln_1p() + steps * (to.ln() - 1.0) + correction).exp()
        }
    }
}

/// length^(n+1)·e^offset·∫₀¹ uⁿ·e^(−xu) du with x = rate·length, from positive terms only.
fn decay(order: f64, rate: f64, length: f64, offset: f64) -> f64 {
    /// A series starts at 1, so smaller terms are lost in rounding.
    const LAST_TERM: f64 = 1e-18;
    if length <= 0.0 {
        return 0.0;
    }
    let x = rate * length;
    let series = |ratio: &dyn Fn(f64) -> f64| {
        let terms = (1..400).scan(1.0, |term, step| {
            *term *= ratio(f64::from(step));
            Some(*term)
        });
        (1.0 + terms.take_while(|&term| term > LAST_TERM).sum::<f64>()) / (order + 1.0)
    };
    // The exponent of the integrand's greatest value is taken out, so that nothing overflows early.
    let (exponent, integral) = if x > order + 1.0 {
        (offset, rising(1.0, order) * gamma_tails(order + 1.0, x).lower / x.powf(order + 1.0))
    } else if x >= 0.0 {
        (offset - x, series(&|step| x / (order + 1.0 + step)))
    } else if -x <= order + 1.0 {
        (offset, series(&|step| -x / step * (order + step) / (order + 1.0 + step)))
    } else {
        // Integration by parts, whose upward recurrence is stable here.
        let by_parts = |lower: f64, n: u32| (f64::from(n) * lower - 1.0) / x;
        (offset - x, (1..=order as u32).fold(x.exp_m1() / x, by_parts))
    };
    exponent.exp() * integral * length.powf(order + 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decay_matches_simpsons_rule_on_both_sides_of_zero() {
        for order in [0.0, 1.0, 4.0] {
            for rate in [-9.0, -1.0, -1e-9, 0.0, 1e-9, 0.4, 9.0] {
                let (length, steps) = (2.0, 20_000);
                let at = |step: i32| {
                    let s = length * f64::from(step) / f64::from(steps);
                    s.powf(order) * (0.5 - rate * s).exp()
                };
                let inner: f64 =
                    (1..steps).map(|step| f64::from(2 + step % 2 * 2) * at(step)).sum();
                let expected = (at(0) + inner + at(steps)) * length / f64::from(3 * steps);
                let found = decay(order, rate, length, 0.5);
                assert!(
                    (found / expected - 1.0).abs() < 1e-12,
                    "order {order}, rate {rate}: {found} against {expected}"
                );
            }
        }
    }

    #[test]
    fn decay_does_not_overflow_before_its_offset_applies() {
        assert!((decay(0.0, -1000.0, 3.0, -3000.0) - 1e-3).abs() < 1e-18);
    }

    #[test]
    fn large_poisson_masses_sum_to_one() {
        for mean in [100.5, 1e6] {
            let total: f64 = (0..1_020_000).map(|count| poisson_mass(f64::from(count), mean)).sum();
            assert!((total - 1.0).abs() < 1e-12, "mean {mean}: {total}");
        }
    }
}
