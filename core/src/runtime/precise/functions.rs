//! The special functions to about 30 digits, and how many digits their float versions keep.

use std::sync::OnceLock;

use super::wide::{LARGEST_EXPONENT, Wide};
use crate::runtime::special::Special;

/// ln √(2π)
const LN_ROOT_TAU: Wide = Wide { high: 0.918_938_533_204_672_8, low: -3.878_294_158_067_241_4e-17 };
/// Series and continued fractions need about the square root of their shape.
const MOST_TERMS: u32 = 100_000;

/// The function in double-double arithmetic, or `None` where a float has to do.
pub(super) fn wide(function: Special, [a, b, c, d]: [Wide; 4]) -> Option<Wide> {
    // Well inside the range of floats, so that the low part does not underflow.
    let positive = |x: Wide| (1e-290..1e290).contains(&x.high);
    match function {
        Special::Ln => Some(a.ln()),
        Special::Floor => Some(a.floor()),
        Special::Pow if positive(a) => Some((a.ln() * b).exp()),
        Special::Pow if positive(-a) && b == b.floor() => {
            Some(((-a).ln() * b).exp() * (-1_f64).powf(b.high))
        }
        Special::GammaP if positive(a) && positive(b) => Some(incomplete_gamma(a, b)?.lower),
        Special::GammaQ if positive(a) && positive(b) => Some(incomplete_gamma(a, b)?.upper),
        Special::PoissonMass if positive(a + 1.0) && positive(b) => Some(poisson_mass(a, b)),
        Special::Rising if positive(a) && positive(a + b) => {
            Some((ln_gamma(a + b) - ln_gamma(a)).exp())
        }
        Special::Decay if positive(c) => decay(a, b, c, d),
        Special::NormalCdf => normal_cdf(a),
        _ => None,
    }
}

/// The relative error of a function's value, in roundings. An exponential turns the absolute error
/// of its exponent into a relative one, so this grows with the exponents on the way.
pub(super) fn roundings(function: Special, [a, b, c, d]: [f64; 4], value: f64) -> f64 {
    let exponent = value.abs().ln().abs().min(LARGEST_EXPONENT);
    match function {
        Special::Floor => 0.0,
        Special::Ln => 1.0,
        Special::Pow => 1.0 + exponent,
        Special::NormalCdf => 2.0 + 2.0 * exponent,
        _ if value == 1.0 => 1.0,
        Special::Decay => 8.0 + (b * c).abs().min(LARGEST_EXPONENT) + d.abs().min(LARGEST_EXPONENT),
        Special::Rising => 8.0 + 2.0 * libm::lgamma(a.max(a + b)).abs(),
        _ => 8.0 + exponent + 2.0 * libm::lgamma(a + 1.0).abs().min(1e3 + a.sqrt()),
    }
}

/// By Stirling's series, after Γ(x + 1) = x·Γ(x) has taken the argument up to 30.
fn ln_gamma(mut x: Wide) -> Wide {
    /// B₂ₙ/(2n(2n − 1))
    const SERIES: [[f64; 2]; 12] = [
        [1.0, 12.0],
        [-1.0, 360.0],
        [1.0, 1260.0],
        [-1.0, 1680.0],
        [1.0, 1188.0],
        [-691.0, 360_360.0],
        [1.0, 156.0],
        [-3617.0, 122_400.0],
        [43_867.0, 244_188.0],
        [-174_611.0, 125_400.0],
        [77_683.0, 5796.0],
        [-236_364_091.0, 1_506_960.0],
    ];
    let mut skipped = Wide::ONE;
    while x.high < 30.0 {
        (skipped, x) = (skipped * x, x + 1.0);
    }
    let inverse_square = Wide::ONE / (x * x);
    let series = SERIES.iter().rev().fold(Wide::default(), |sum, &[above, below]| {
        sum * inverse_square + Wide::from(above) / below
    });
    (x - 0.5) * x.ln() - x + LN_ROOT_TAU + series / x - skipped.ln()
}

fn poisson_mass(count: Wide, mean: Wide) -> Wide {
    (count * mean.ln() - mean - ln_gamma(count + 1.0)).exp()
}

/// 1 + r(1) + r(1)·r(2) + …
fn series(ratio: impl Fn(f64) -> Wide) -> Option<Wide> {
    let (mut term, mut sum) = (Wide::ONE, Wide::ONE);
    (1..MOST_TERMS).find_map(|step| {
        term = term * ratio(f64::from(step));
        sum = sum + term;
        (term.high < Wide::ROUNDING * sum.high).then_some(sum)
    })
}

struct Tails {
    lower: Wide,
    upper: Wide,
}

/// The lower tail by its series, or the upper by Legendre's continued fraction in Lentz's form.
fn incomplete_gamma(shape: Wide, x: Wide) -> Option<Tails> {
    let mass = poisson_mass(shape, x);
    if x < shape + 4.0 {
        let lower = mass * series(|step| x / (shape + step))?;
        return Some(Tails { lower, upper: Wide::ONE - lower });
    }
    let mut fraction = x + 1.0 - shape;
    let (mut above, mut below) = (fraction, Wide::default());
    (1..MOST_TERMS).map(f64::from).find(|&step| {
        let (numerator, denominator) = ((shape - step) * step, x + (2.0 * step + 1.0) - shape);
        above = denominator + numerator / above;
        below = Wide::ONE / (denominator + numerator * below);
        fraction = fraction * above * below;
        (above * below - 1.0).high.abs() < 2.0 * Wide::ROUNDING
    })?;
    let upper = mass * shape / fraction;
    Some(Tails { lower: Wide::ONE - upper, upper })
}

/// length^(n+1)·e^offset·∫₀¹ uⁿ·e^(−xu) du with x = rate·length.
fn decay(order: Wide, rate: Wide, length: Wide, offset: Wide) -> Option<Wide> {
    let (x, shape) = (rate * length, order + 1.0);
    // Series of positive terms while they are short; else the incomplete gamma, or by parts.
    let (exponent, integral) = match x.high {
        100.0.. => (ln_gamma(shape) - shape * x.ln(), incomplete_gamma(shape, x)?.lower),
        0.0.. => (-x, series(|step| x / (shape + step))? / shape),
        -100.0.. => {
            (Wide::default(), series(|step| -x / step * (order + step) / (shape + step))? / shape)
        }
        _ => {
            let (_, less_one) = x.exp_pair();
            let by_parts = |lower: Wide, n: u32| (lower * f64::from(n) - 1.0) / x;
            (-x, (1..=order.high as u32).fold(less_one / x, by_parts))
        }
    };
    Some((exponent + offset + shape * length.ln()).exp() * integral)
}

/// From the Taylor series of the tail about the nearest sixteenth.
fn normal_cdf(z: Wide) -> Option<Wide> {
    /// Beyond 12.5 the tail is below 10⁻³⁵, so a float's digits of it are enough.
    static SERIES: [OnceLock<[Wide; 22]>; 200] = [const { OnceLock::new() }; 200];
    let size = if z.high < 0.0 { -z } else { z };
    let sixteenths = (16.0 * size.high).round();
    let centre = sixteenths / 16.0;
    let Some(series) = SERIES.get(sixteenths as usize).filter(|_| !centre.is_nan()) else {
        return (z.high > 0.0).then_some(Wide::ONE);
    };
    let series = series.get_or_init(|| {
        let half_square = Wide::from(centre * centre / 2.0);
        let tail = (centre > 0.0).then(|| incomplete_gamma(0.5.into(), half_square)).flatten();
        // The density's own coefficients follow Hermite's recurrence.
        let (mut earlier, mut density) = (Wide::default(), (-half_square - LN_ROOT_TAU).exp());
        std::array::from_fn(|degree| {
            if degree == 0 {
                return tail.as_ref().map_or(Wide::ONE, |tails| tails.upper) * 0.5;
            }
            let coefficient = -density / degree as f64;
            (earlier, density) = (density, -(density * centre + earlier) / degree as f64);
            coefficient
        })
    });
    let offset = size - centre;
    // The later terms are so small that a float's digits of them are enough.
    let (leading, slight) = series.split_at(11);
    let slight = slight.iter().rev().fold(0.0, |sum, term| sum * offset.high + term.high);
    let tail = leading.iter().rev().fold(Wide::from(slight), |sum, &term| sum * offset + term);
    Some(if z.high < 0.0 { tail } else { Wide::ONE - tail })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values are mpmath's, at 50 digits.
    #[test]
    fn each_function_has_29_digits() {
        use Special::*;
        let cases = [
            (Ln, [0.3, 0.0, 0.0, 0.0], [-1.2039728043259361, 8.935521583403776e-17]),
            (Pow, [1.7, -2.6, 0.0, 0.0], [0.25167078538633003, 6.733325873382466e-18]),
            (Pow, [-1.5, 3.0, 0.0, 0.0], [-3.375, 0.0]),
            (GammaP, [2.5, 0.7, 0.0, 0.0], [0.07568672719833305, -6.167115054390689e-19]),
            (GammaQ, [2.5, 9.0, 0.0, 0.0], [0.0029464045878802906, -2.0547274081784959e-19]),
            (PoissonMass, [7.0, 5.5, 0.0, 0.0], [0.12344930223720432, -2.591583671509134e-18]),
            (Rising, [1.0, 0.5, 0.0, 0.0], [0.886226925452758, -3.8332932499128993e-17]),
            (NormalCdf, [0.031, 0.0, 0.0, 0.0], [0.5123652301630336, 5.448415499940881e-17]),
            (NormalCdf, [-1.78, 0.0, 0.0, 0.0], [0.03753798034851679, 2.228034987455128e-19]),
            (NormalCdf, [-6.09, 0.0, 0.0, 0.0], [5.645534385958065e-10, -6.796308078932488e-27]),
            (Decay, [1.0, 0.5, 3.0, 0.25], [2.271053698149065, -5.910629689187441e-17]),
            (Decay, [2.0, -4.0, 3.0, 0.0], [310251.2898924762, -2.6285449621191686e-12]),
            (Decay, [1.0, 60.0, 2.0, 0.0], [0.0002777777777777778, 2.4093381610788987e-22]),
            (Decay, [1.0, -60.0, 2.0, -119.0], [0.0898543159962851, 6.258963480494119e-18]),
        ];
        for (function, arguments, [high, low]) in cases {
            let found = wide(function, arguments.map(Wide::from)).unwrap();
            let error = ((found - Wide { high, low }).high / high).abs();
            assert!(error < 1e-29, "{function:?}{arguments:?} is off by {error:e}");
        }
    }
}
