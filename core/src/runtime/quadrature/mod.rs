//! Adaptive quadrature and series, with error estimates. Only the cuts at a table's jumps, and
//! an integral that fails, allocate.

mod cuts;
mod divergence;
mod rule;
mod series;

pub use cuts::{Cuts, Support};
pub(crate) use rule::{PANEL_POINTS, Row, gauss_legendre};
pub use series::Grain;
pub(crate) use series::poisson_bulk;

use self::cuts::Segment;
use self::rule::{Estimate, Panel};
use super::{FUSED, Lanes};

/// The panels that an integral may split into.
const MOST_PANELS: usize = 400;
/// Fewer within another integral, as their costs multiply.
const MOST_INNER_PANELS: usize = 80;
const SEGMENTS_AT_ONCE: usize = 12;
/// An absolute error this small may be rounding noise, whatever the size of the integral.
const NOISE_FLOOR: f64 = 1e-12;
/// How far to each side of a cut, relatively, the integrand is probed for its jump there.
const BESIDE_CUT: f64 = 1e-9;
/// A segment in a tail is skipped if it seems to add less than this share of the tolerance.
const NEGLIGIBLE_TAIL: f64 = 1e-3;
/// Where that is judged, as shares of the segment: at its denser end, and near its middle.
const TAIL_PROBES: [f64; 2] = [1e-6, 0.4];
/// A table of a hard sum can be off by nearly this much, and know it.
const LEAST_SLACK: f64 = 1e-4;

/// It may write the rounding errors of its values to its last argument.
type Integrand<'a> = dyn FnMut(f64, &mut Quadrature, &mut Row) -> Row + 'a;
type BulkIntegrand<'a> = dyn FnMut(&[f64; PANEL_POINTS], &mut [Row; PANEL_POINTS]) + 'a;

/// The settings of the integrals in one evaluation.
#[derive(Clone, Copy, Debug)]
pub struct Quadrature {
    /// The relative error to aim for.
    pub tolerance: f64,
    /// Whether a number that knows its error is told that of each integral, besides its rounding.
    counted: bool,
    /// Whether an integral or a series could not be resolved.
    pub gave_up: bool,
    /// Whether an integral within the present one plainly diverged.
    diverged: bool,
    depth: usize,
    /// The worst relative error of the integrals since the one around them last looked.
    inner_error: f64,
    /// Likewise the worst absolute error of the values that were read from tables.
    table_error: f64,
    /// By how many of their errors the chances and the marks that are read are moved, to see what
    /// that does.
    disturbance: [f64; 2],
}

impl Quadrature {
    pub const FINE: Self = Self {
        tolerance: 1e-11,
        counted: false,
        gave_up: false,
        diverged: false,
        depth: 0,
        inner_error: 0.0,
        table_error: 0.0,
        disturbance: [0.0; 2],
    };
    /// Enough to tell where a maximum lies.
    pub const COARSE: Self = Self { tolerance: 1e-4, ..Self::FINE };
    /// Enough to see how large the terms of a formula are.
    pub const GLANCE: Self = Self { tolerance: 1.0, ..Self::FINE };
    /// For an error estimate that includes the integrals' own errors.
    pub const COUNTED: Self = Self { counted: true, ..Self::FINE };

    /// How far, relatively, a result may break what must hold of it and still be only inexact.
    pub(crate) fn slack(&self) -> f64 {
        self.tolerance.sqrt().max(LEAST_SLACK)
    }

    /// The integrals of up to four functions. If they may diverge, one that the panels cannot
    /// resolve comes out infinite where it plainly is, and else NaN. Any other just has a large error.
    pub fn integral<V: Lanes, const N: usize>(
        &mut self,
        like: V,
        cuts: &mut Cuts,
        may_diverge: bool,
        body: impl FnMut(V, &mut Self) -> [V; N],
    ) -> [V; N] {
        self.integral_in_bulk(like, cuts, may_diverge, body, None)
    }

    /// As [`integral`](Self::integral), perhaps with the same body for a whole panel at once.
    pub(crate) fn integral_in_bulk<V: Lanes, const N: usize>(
        &mut self,
        like: V,
        cuts: &mut Cuts,
        may_diverge: bool,
        mut body: impl FnMut(V, &mut Self) -> [V; N],
        in_bulk: Option<&mut BulkIntegrand<'_>>,
    ) -> [V; N] {
        let total = self.integrate(cuts, may_diverge, in_bulk, &mut |x, quadrature, noise| {
            let values = body(like.measured(x), quadrature);
            if V::TRACKED {
                noise.iter_mut().zip(values).for_each(|(noise, value)| *noise = value.spread());
            }
            std::array::from_fn(|index| values.get(index).map_or(0.0, |value| value.first()))
        });
        std::array::from_fn(|index| {
            let own = if self.counted { total.error[index] } else { 0.0 };
            let rounding = total.noise[index] + 2.0 * f64::EPSILON * total.size[index];
            like.measured(total.value[index]).uncertain(own + rounding)
        })
    }

    /// Values from a table, each with its error, which no integral should try to resolve.
    pub(super) fn tabled<V: Lanes>(&mut self, like: V, readings: [(f64, f64); 2]) -> [V; 2] {
        if self.counted {
            return readings.map(|(value, error)| like.measured(value).uncertain(error));
        }
        let [(_, error), _] = readings;
        self.table_error = self.table_error.max(error);
        // Signs alternate, so that the errors of a difference add up.
        self.disturbance = self.disturbance.map(|errors| -errors);
        let moved =
            |((value, error), errors): ((f64, f64), f64)| like.measured(value + errors * error);
        [0, 1].map(|index| moved((readings[index], self.disturbance[index])))
    }

    fn integrate(
        &mut self,
        cuts: &mut Cuts,
        may_diverge: bool,
        in_bulk: Option<&mut BulkIntegrand<'_>>,
        integrand: &mut Integrand<'_>,
    ) -> Estimate {
        let inner = Self { depth: self.depth + 1, diverged: false, ..*self };
        let most_panels = if self.depth == 0 { MOST_PANELS } else { MOST_INNER_PANELS };
        let mut run = Run {
            inner,
            integrand,
            in_bulk,
            panels_left: most_panels + cuts.jump_count(),
            total: Estimate::default(),
            seen: [0.0; FUSED],
            table_error: 0.0,
        };
        let mut segments = cuts.segments().peekable();
        while segments.peek().is_some() {
            // Several are estimated before any is refined, so that a sliver is not held to its own size.
            let mut batch = [None; SEGMENTS_AT_ONCE];
            for (place, segment) in batch.iter_mut().zip(&mut segments) {
                *place = run.first_estimate(&segment).map(|estimate| (segment, estimate));
            }
            for (segment, estimate) in batch.iter().flatten() {
                run.refine(segment.panel, estimate);
                segment.horizon.into_iter().for_each(|horizon| run.check_horizon(horizon));
            }
        }
        drop(segments);
        // A misplaced cut costs its displacement times the integrand's jump there.
        for (cut, error) in cuts.doubts() {
            let gap = (BESIDE_CUT * cut.abs()).max(error).min(0.5 * cut.abs());
            let [before, after] = [cut - gap, cut + gap].map(|x| run.at(x));
            for index in 0..FUSED {
                // One side may lie outside the range.
                run.total.noise[index] +=
                    (error.min(cut.abs()) * (after[index] - before[index]).abs()).max(0.0);
            }
        }
        let mut total = run.total;
        self.gave_up |= run.inner.gave_up;
        self.table_error = self.table_error.max(run.table_error);
        for index in 0..FUSED {
            let all = total.above_noise(index) + total.inner_error[index];
            let relative = if all > NOISE_FLOOR { (all / total.size[index]).min(1.0) } else { 0.0 };
            self.inner_error = self.inner_error.max(relative);
            let value = total.value[index];
            if may_diverge && (relative > self.tolerance.sqrt() || !value.is_finite()) {
                let diverges = run.inner.diverged || {
                    let segments: Vec<_> = cuts.segments().collect();
                    divergence::is_plain(&segments, &mut |x| run.at(x)[index])
                };
                self.diverged |= diverges;
                // An inner integral may be rough where it has no weight.
                if self.depth == 0 || !value.is_finite() {
                    let infinity = if value < 0.0 { f64::NEG_INFINITY } else { f64::INFINITY };
                    total.value[index] = if diverges { infinity } else { f64::NAN };
                    self.gave_up |= self.depth == 0;
                }
            }
        }
        total
    }
}

/// The tables' errors in a panel, and the node at which they weigh most.
#[derive(Default)]
struct Tabled {
    total: f64,
    x: f64,
    row: Row,
    weight: f64,
    error: f64,
}

impl Tabled {
    fn add(&mut self, x: f64, row: Row, weight: f64, error: f64) {
        self.total += weight * error;
        if weight * error > self.weight * self.error {
            *self = Self { x, row, weight, error, ..*self };
        }
    }
}

/// One adaptive integration.
struct Run<'a, 'b, 'c> {
    inner: Quadrature,
    integrand: &'a mut Integrand<'b>,
    in_bulk: Option<&'a mut BulkIntegrand<'c>>,
    panels_left: usize,
    total: Estimate,
    /// The size of the whole integral, as far as it is known: what errors are measured against.
    seen: Row,
    /// The worst so far.
    table_error: f64,
}

impl Run<'_, '_, '_> {
    fn at(&mut self, x: f64) -> Row {
        (self.integrand)(x, &mut self.inner, &mut [0.0; FUSED])
    }

    fn estimate(&mut self, panel: Panel) -> Estimate {
        self.panels_left = self.panels_left.saturating_sub(1);
        let (points, mut rows) = (panel.points(), [[0.0; FUSED]; PANEL_POINTS]);
        if let Some(in_bulk) = &mut self.in_bulk {
            in_bulk(&points, &mut rows);
            return panel.estimate(&mut rows);
        }
        let [mut inner_error, mut noise] = [[0.0; FUSED]; 2];
        let mut tabled = Tabled::default();
        for ((row, x), weight) in rows.iter_mut().zip(points).zip(panel.weights()) {
            let mut own_noise = [0.0; FUSED];
            (self.inner.inner_error, self.inner.table_error) = (0.0, 0.0);
            self.inner.disturbance = self.inner.disturbance.map(f64::abs);
            *row = (self.integrand)(x, &mut self.inner, &mut own_noise);
            if self.inner.table_error > 0.0 {
                self.table_error = self.table_error.max(self.inner.table_error);
                tabled.add(x, *row, weight, self.inner.table_error);
            }
            if weight > 0.0 && (self.inner.inner_error > 0.0 || own_noise != [0.0; FUSED]) {
                for index in 0..FUSED {
                    inner_error[index] += weight * row[index].abs() * self.inner.inner_error;
                    noise[index] += weight * own_noise[index];
                }
            }
        }
        let mut estimate = Estimate { inner_error, noise, ..panel.estimate(&mut rows) };
        let is_rough = |index| estimate.error[index] > self.inner.tolerance * self.seen[index];
        if tabled.total > 0.0 && (0..FUSED).any(is_rough) {
            // Smaller panels cannot remove what the tables' errors explain.
            for disturbance in [[1.0, 0.0], [0.0, 1.0]] {
                let other = &mut Quadrature { disturbance, ..self.inner };
                let moved = (self.integrand)(tabled.x, other, &mut [0.0; FUSED]);
                for (index, error) in estimate.error.iter_mut().enumerate() {
                    let sensitivity = (moved[index] - tabled.row[index]).abs() / tabled.error;
                    *error -= (sensitivity * tabled.total).max(0.0).min(*error);
                }
            }
        }
        estimate
    }

    /// `None` for a segment far out in a tail that adds nothing near its inner end or its middle.
    fn first_estimate(&mut self, &Segment { panel, remote, .. }: &Segment) -> Option<Estimate> {
        let (bound, seen) = (self.inner.tolerance * NEGLIGIBLE_TAIL, self.seen);
        let negligible = |fraction: f64| {
            let values = self.at(panel.start + fraction * panel.width());
            (0..FUSED).all(|index| (values[index] * panel.width()).abs() <= bound * seen[index])
        };
        if remote && seen.iter().any(|&size| size > 0.0) && TAIL_PROBES.into_iter().all(negligible)
        {
            return None;
        }
        let estimate = self.estimate(panel);
        self.seen = std::array::from_fn(|index| seen[index] + estimate.size[index]);
        Some(estimate)
    }

    /// Recursive bisection, until a panel's error is within the tolerance of the whole integral.
    fn refine(&mut self, panel: Panel, estimate: &Estimate) {
        self.seen = std::array::from_fn(|index| {
            self.seen[index].max(self.total.size[index] + estimate.size[index])
        });
        let roughness = |estimate: &Estimate, seen: &Row| {
            (0..FUSED).map(|index| estimate.above_noise(index) / seen[index]).fold(0.0, f64::max)
        };
        let is_rough =
            self.panels_left > 0 && roughness(estimate, &self.seen) > self.inner.tolerance;
        let Some(halves) = panel.split().filter(|_| is_rough) else {
            return self.total.add(estimate);
        };
        let [near, far] = &halves.map(|half| self.estimate(half));
        // The smoother half first, so that a singularity cannot use up its panels.
        let first = usize::from(roughness(far, &self.seen) < roughness(near, &self.seen));
        for half in [first, 1 - first] {
            self.refine(halves[half], [near, far][half]);
        }
    }

    /// An integrand that still counts where the density is 1e-300 grows too fast to have a mean.
    fn check_horizon(&mut self, horizon: f64) {
        for (index, value) in self.at(horizon).into_iter().enumerate() {
            // Where a factor overflows and the density underflows, their NaN says nothing.
            self.total.error[index] += (value * horizon).abs().max(0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Cuts, Quadrature, Support};
    use crate::runtime::{Careful, Lanes, Precision};

    fn integral(
        mut quadrature: Quadrature,
        support: Support,
        function: impl Fn(f64) -> f64,
    ) -> f64 {
        quadrature.integral(0.0, &mut Cuts::new(support, 1.0), true, |x, _| [function(x)])[0]
    }

    #[test]
    fn hard_integrands_are_right_within_their_estimates() {
        type Case = (Support, fn(f64) -> f64, f64);
        let cases: [Case; 7] = [
            (Support::HalfLine, |t| (-t).exp() / t.sqrt(), std::f64::consts::PI.sqrt()),
            (Support::HalfLine, |t| t * (-0.1 * t).exp(), 100.0),
            (
                Support::Line,
                |z| (3.0 * z - z * z / 2.0).exp(),
                4.5_f64.exp() * std::f64::consts::TAU.sqrt(),
            ),
            (Support::Unit, |u| u.powf(-0.8), 5.0),
            (Support::Unit, |u| (u - 0.3).abs(), 0.29),
            (Support::Unit, |u| f64::from(u < 0.123_456), 0.123_456),
            (Support::Unit, |u| 1.0 - (-1e7 * u).exp(), 1.0 - 1e-7),
        ];
        for (index, (support, function, expected)) in cases.into_iter().enumerate() {
            let found = integral(Quadrature::FINE, support, function);
            let (like, mut counted) = (Careful::zero(Precision::Float), Quadrature::COUNTED);
            let body = |x: Careful, _: &mut Quadrature| [like.measured(function(x.first()))];
            let estimate =
                counted.integral(like, &mut Cuts::new(support, 1.0), true, body)[0].error();
            assert!(
                (found / expected - 1.0).abs() < 1e-10,
                "case {index}: {found} against {expected}"
            );
            assert!(
                (found - expected).abs() <= estimate,
                "case {index}: off by {:e}, estimated {estimate:e}",
                found - expected
            );
        }
    }

    #[test]
    fn divergent_integrals_are_infinite() {
        assert_eq!(
            integral(Quadrature::FINE, Support::HalfLine, |t| (-t).exp() / t),
            f64::INFINITY
        );
        assert_eq!(
            integral(Quadrature::FINE, Support::HalfLine, |t| 1.0 / (1.0 + t)),
            f64::INFINITY
        );
        assert_eq!(integral(Quadrature::FINE, Support::Unit, |u| 1.0 / (1.0 - u)), f64::INFINITY);
        assert_eq!(integral(Quadrature::FINE, Support::Unit, |u| -1.0 / u), f64::NEG_INFINITY);
        assert_eq!(
            integral(Quadrature::FINE, Support::HalfLine, |t| (t * t - t).exp()),
            f64::INFINITY
        );
    }

    #[test]
    fn a_finite_integral_that_fails_is_not_called_infinite() {
        type Case = (Support, fn(f64) -> f64);
        let cases: [Case; 5] = [
            (Support::HalfLine, |t| (-t / 1000.0).exp()),
            (Support::HalfLine, |t| (1.0 + (1.9 * t).exp()).sqrt() * (-t).exp()),
            (Support::Unit, |u| u.powf(-0.99)),
            (Support::Unit, |u| -u.powi(100).ln()),
            (Support::Unit, |u| (1e9 * u).sin().abs()),
        ];
        for (index, (support, function)) in cases.into_iter().enumerate() {
            let found = integral(Quadrature::FINE, support, function);
            assert!(found.is_nan(), "case {index}: {found}");
        }
    }
}
