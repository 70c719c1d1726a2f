//! A transform that has died away can come back at higher rates, where a table does not look: that
//! of amounts on a lattice, or nearly on one. Its echo would be a fine ripple on the CDF.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::grid::{Complex, Grid, Transform};
use super::measure::{Measure, Shape};

/// The rates of a look at where a lattice's echo lies.
const GLIMPSE: usize = 1 << 10;

#[derive(Clone, Copy, Default)]
pub(super) struct Echo {
    /// The height of the ripple, before the damping is undone.
    pub error: f64,
    /// As many as a table needs, at least, to take it in.
    pub rates: usize,
}

/// The greatest modulus in the band of rates from which a table takes its own error.
fn loudest(transform: impl Fn(usize) -> Complex, rates: usize) -> f64 {
    (rates / 4..rates / 2).map(|index| transform(index).norm_sqr()).fold(0.0, f64::max).sqrt()
}

impl Echo {
    /// `unlisted` is the transform of what is not in the measure's atoms, and `listed` is their
    /// transform at the first rate.
    pub fn of(measure: &Measure, grid: Grid, unlisted: &[Complex], listed: f64) -> Self {
        let size = |value: Complex| value.norm_sqr().sqrt();
        let (view, frequency, peak) = match finest_lattice(measure, grid) {
            Some((step, transforms)) => {
                let level = libm::frexp(step * GLIMPSE as f64 / 32.0).1;
                (
                    Grid { level, rates: GLIMPSE },
                    TAU / step,
                    transforms.iter().map(|one| size(1.0 - one.deficit)).sum::<f64>()
                        / (1.0 - transforms[0].deficit.re),
                )
            }
            None => (
                grid,
                grid.rate(grid.rates / 2).im,
                unlisted.iter().copied().map(size).sum::<f64>() / unlisted[0].re.abs(),
            ),
        };
        let most = envelope(measure, grid, view) - listed;
        if most <= 10.0 * loudest(|index| unlisted[index], grid.rates) + 1e-15 || !peak.is_finite()
        {
            return Self::default();
        }
        let cycles = frequency * grid.period();
        Self { error: 6.0 * most * peak / cycles, rates: (2.0 * cycles / TAU) as usize }
    }
}

/// The widest gap and the transform of a part that is all atoms, has died away within the grid, and
/// cannot come back there.
fn finest_lattice(measure: &Measure, grid: Grid) -> Option<(f64, Arc<[Transform]>)> {
    let Shape::Sum(parts) = &measure.shape else { return None };
    let lattices = parts
        .iter()
        .map(|part| &part.0)
        .filter(|part| part.listed() > 1.0 - 1e-9)
        .filter_map(|part| {
            let gaps = part.atoms.0.windows(2).map(|pair| pair[1].at - pair[0].at);
            let step =
                gaps.reduce(f64::max).filter(|step| TAU / step > grid.rate(grid.rates / 2).im)?;
            let transforms = part.transforms(grid);
            let left = loudest(|index| 1.0 - transforms[index].deficit, grid.rates);
            (left < 1e-3 * (1.0 - transforms[0].deficit.re)).then_some((step, transforms))
        });
    lattices.min_by(|a, b| a.0.total_cmp(&b.0))
}

/// The modulus that the transform could have if all atoms and counts were in phase, with the
/// continuous parts as loud as they are in `view`.
fn envelope(measure: &Measure, grid: Grid, view: Grid) -> f64 {
    let at_first_rate =
        || measure.listed() - measure.listed_transforms(Grid { rates: 1, ..grid })[0].deficit.re;
    match &measure.shape {
        Shape::Atomic => at_first_rate(),
        Shape::Fitted(_) if measure.listed() > 1.0 - 1e-14 => at_first_rate(),
        Shape::Fitted(_) => {
            let (whole, atoms, rest) =
                (measure.transforms(view), measure.listed_transforms(view), 1.0 - measure.listed());
            at_first_rate()
                + loudest(|index| rest - whole[index].deficit + atoms[index].deficit, view.rates)
        }
        Shape::Compound(count, amount) => {
            let one = Transform {
                deficit: (1.0 - envelope(amount, grid, view)).into(),
                ..Transform::default()
            };
            1.0 - count
                .transform_of_sum(one, grid.rate(0) * amount.floor, grid.rate(0) * measure.floor)
                .deficit
                .re
        }
        Shape::Sum(parts) => parts.iter().map(|part| envelope(&part.0, grid, view)).product(),
    }
}
