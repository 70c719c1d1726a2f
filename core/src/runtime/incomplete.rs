//! Poisson, binomial, gamma and beta laws, to a few roundings for shapes of any size.
//!
//! The usual e^(a·ln x − x − ln Γ(a)) loses as many digits as a·ln a has. Here each mass is taken
//! from its distance to the mode (Loader, *Fast and accurate computation of binomial
//! probabilities*, 2000), and each tail is a mass times a series or a continued fraction.

use std::f64::consts::TAU;

/// From this shape on, Temme's expansion is exact to rounding, and the series has grown long.
const LARGE_SHAPE: f64 = 2e3;
/// How far from the shape, relatively, its coefficients reach.
const TEMME_REACH: f64 = 0.2;
/// A term below this share of a sum is lost in rounding.
const LAST_TERM: f64 = 1e-17;
/// The steps of a continued fraction: enough for beta shapes of 1e15.
const MOST_STEPS: u32 = 1_000_000;

/// ln n! − ln(√(2πn)·(n/e)ⁿ), for n > 0.
pub(super) fn stirling_error(n: f64) -> f64 {
    /// Stirling's series, which is exact to rounding from 10 up.
    const SERIES: [f64; 7] = [
        1.0 / 12.0,
        -1.0 / 360.0,
        1.0 / 1260.0,
        -1.0 / 1680.0,
        1.0 / 1188.0,
        -691.0 / 360_360.0,
        1.0 / 156.0,
    ];
    match n {
        10.0.. => polynomial(&SERIES, (n * n).recip()) / n,
        _ => (libm::tgamma(n + 1.0) * n.exp() / (n.powf(n) * (TAU * n).sqrt())).ln(),
    }
}

/// By Horner's rule, with the constant term first.
fn polynomial(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// n·ln(n/mean) + mean − n, given n − mean as `excess`.
fn deviance(n: f64, mean: f64, excess: f64) -> f64 {
    let ratio = excess / (n + mean);
    if ratio.abs() >= 0.25 {
        let quotient = n / mean;
        return n * if quotient.is_normal() { quotient.ln() } else { n.ln() - mean.ln() } - excess;
    }
    // Near the mode those terms cancel, so use the series of artanh(ratio).
    let odd_powers = (1..=13)
        .rev()
        .fold(0.0, |sum, step| (sum + f64::from(2 * step + 1).recip()) * ratio * ratio);
    ratio * (excess + 2.0 * n * odd_powers)
}

/// meanⁿ·e^(−mean)/n!, which for any n > −1 is also the density of a gamma of shape n + 1.
pub(super) fn poisson_mass(count: f64, mean: f64) -> f64 {
    match count {
        0.0 => (-mean).exp(),
        _ if count <= -1.0 || mean <= 0.0 || mean == f64::INFINITY => 0.0,
        ..10.0 => (count * mean.ln() - mean).exp() / libm::tgamma(count + 1.0),
        _ => {
            (-deviance(count, mean, count - mean) - stirling_error(count)).exp()
                / (TAU * count).sqrt()
        }
    }
}

/// The regularised incomplete gamma functions, each accurate where it is small.
pub(super) struct GammaTails {
    pub lower: f64,
    pub upper: f64,
}

pub(super) fn gamma_tails(shape: f64, x: f64) -> GammaTails {
    let from_lower = |lower: f64| GammaTails { lower, upper: 1.0 - lower };
    let from_upper = |upper: f64| GammaTails { lower: 1.0 - upper, upper };
    if x <= 0.0 {
        from_lower(0.0)
    } else if !(x.is_finite() && shape > 0.0) {
        from_lower(1.0)
    } else if shape >= LARGE_SHAPE && (x - shape).abs() < TEMME_REACH * shape {
        let tail = temme(shape, x);
        if x < shape { from_lower(tail) } else { from_upper(tail) }
    } else if x < shape + 1.0 {
        let (mut sum, mut term, mut divisor) = (1.0, 1.0, shape);
        while term > LAST_TERM * sum {
            divisor += 1.0;
            term *= x / divisor;
            sum += term;
        }
        from_lower((poisson_mass(shape, x) * sum).min(1.0))
    } else {
        // Legendre's continued fraction.
        let start = x - shape + 1.0;
        let fraction = continued_fraction(start, |n| (n * (shape - n), start + 2.0 * n));
        from_upper(shape * poisson_mass(shape, x) / fraction)
    }
}

/// The tail beyond x of a gamma with a large shape, by Temme's uniform expansion (DLMF 8.12).
fn temme(shape: f64, x: f64) -> f64 {
    /// The Taylor coefficients of c₀(η) to c₃(η).
    const COEFFICIENTS: [&[f64]; 4] = [
        &[
            -0.3333333333333333,
            0.08333333333333333,
            -0.014814814814814815,
            0.0011574074074074073,
            0.0003527336860670194,
            -0.0001787551440329218,
            3.919263178522438e-05,
            -2.185448510679992e-06,
            -1.85406221071516e-06,
            8.296711340953087e-07,
            -1.7665952736826078e-07,
            6.707853543401498e-09,
        ],
        &[
            -0.001851851851851852,
            -0.003472222222222222,
            0.0026455026455026454,
            -0.0009902263374485596,
            0.00020576131687242798,
            -4.018775720164609e-07,
            -1.8098550334489977e-05,
            7.64916091608111e-06,
            -1.6120900894563446e-06,
            4.647127802807434e-09,
        ],
        &[
            0.004133597883597883,
            -0.0026813271604938273,
            0.0007716049382716049,
            2.0093878600823047e-06,
            -0.0001073665322636516,
            5.2923448829120125e-05,
            -1.2760635188618728e-05,
        ],
        &[
            0.0006494341563786008,
            0.00022947209362139917,
            -0.0004691894943952557,
            0.00026772063206283885,
        ],
    ];
    let deviance = deviance(shape, x, shape - x);
    let side = if x < shape { -1.0 } else { 1.0 };
    let eta = side * (2.0 * deviance / shape).sqrt();
    let correction = polynomial(&COEFFICIENTS.map(|row| polynomial(row, eta)), shape.recip());
    libm::erfc(deviance.sqrt()) / 2.0 + side * (-deviance).exp() / (TAU * shape).sqrt() * correction
}

/// start + a₁/(b₁ + a₂/(b₂ + …)), by Lentz's method.
fn continued_fraction(start: f64, step: impl Fn(f64) -> (f64, f64)) -> f64 {
    let (mut value, mut above, mut below) = (start, start, 0.0);
    for n in 1..=MOST_STEPS {
        let (a, b) = step(f64::from(n));
        (above, below) = (b + a / above, (b + a * below).recip());
        value *= above * below;
        if (above * below - 1.0).abs() <= f64::EPSILON || value.is_nan() {
            break;
        }
    }
    value
}

/// a − (a + b)·x, rounded only once, as it is small against its terms.
fn beta_excess(a: f64, b: f64, x: f64) -> f64 {
    let sum = a + b;
    let lost = a.min(b) - (sum - a.max(b));
    (-sum).mul_add(x, a) - lost * x
}

/// xᵃ·yᵇ/B(a, b), for x + y = 1 of which the lesser is exact.
fn beta_kernel(a: f64, b: f64, x: f64, y: f64) -> f64 {
    if y < x {
        return beta_kernel(b, a, y, x);
    }
    let (sum, excess) = (a + b, beta_excess(a, b, x));
    let correction = stirling_error(sum) - stirling_error(a) - stirling_error(b);
    (correction - deviance(a, sum * x, excess) - deviance(b, sum * y, -excess)).exp()
        * (a / sum * b / TAU).sqrt()
}

pub(super) fn binomial_mass(count: f64, trials: f64, chance: f64) -> f64 {
    let (trials, chance) = (trials.round(), chance.clamp(0.0, 1.0));
    let failures = trials - count;
    match () {
        () if count < 0.0 || failures < 0.0 => 0.0,
        () if failures == 0.0 => chance.powf(trials),
        () if count == 0.0 => (trials * (-chance).ln_1p()).exp(),
        () => beta_kernel(count, failures, chance, 1.0 - chance) * trials / (count * failures),
    }
}

/// The density of u, if x = uᵉ/(uᵉ + (1 − u)ᵉ) is `beta(a, b)`.
pub(super) fn beta_density(a: f64, b: f64, u: f64, stretch: f64) -> f64 {
    /// Below e to the minus this, x is lost beside 1 and is about to underflow.
    const FARTHEST: f64 = 600.0;
    if u <= 0.0 || u >= 1.0 {
        return 0.0;
    }
    let log_odds = stretch * (u / (1.0 - u)).ln();
    let (near, far) = if log_odds < 0.0 { (a, b) } else { (b, a) };
    let within = log_odds.abs().min(FARTHEST);
    let lesser = if stretch == 1.0 { u.min(1.0 - u) } else { (1.0 + within.exp()).recip() };
    let beyond = if stretch == 1.0 { 1.0 } else { (near * (within - log_odds.abs())).exp() };
    beta_kernel(near, far, lesser, 1.0 - lesser) * beyond * stretch / (u * (1.0 - u))
}

/// I_x(a, b), by the continued fraction of DiDonato and Morris (1992) on the side of the mean
/// where that converges.
pub(super) fn beta_cdf(a: f64, b: f64, x: f64) -> f64 {
    if x <= 0.0 || x >= 1.0 {
        return x.clamp(0.0, 1.0);
    }
    let y = 1.0 - x;
    let (kernel, excess) = (beta_kernel(a, b, x, y), beta_excess(a, b, x));
    let tail = |a: f64, b: f64, x: f64, excess: f64| {
        let fraction = continued_fraction(a * (excess + 1.0) / (a + 1.0), |n| {
            let (divisor, spread) = (a + (2.0 * n - 1.0), n * (b - n) * x);
            let above = (a + (n - 1.0)) * (a + b + (n - 1.0)) * spread * x / (divisor * divisor);
            let drift = (a + n) * (excess + 1.0 + n * (2.0 - x)) / (divisor + 2.0);
            (above, n + spread / divisor + drift)
        });
        (kernel / fraction).min(1.0)
    };
    // That is x < (a + 1)/(a + b + 2).
    if excess > x - y { tail(a, b, x, excess) } else { 1.0 - tail(b, a, y, -excess) }
}
