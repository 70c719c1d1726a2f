//! The transform of amounts on or near a lattice is almost periodic: having decayed, it recurs at
//! rates beyond a table's last. That *echo* is a fine ripple on the CDF, which the table misses.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::atoms::ROUNDING;
use super::grid::{Complex, FIRST_RATES, Grid, Transform, level_of};
use super::measure::{Measure, Shape};

/// The rates of the grid on which a lattice's first echo is examined.
const GLIMPSE: usize = 1 << 10;
/// An echo counts if it can be this many times what the table's own error estimate sees, plus noise.
const LOUDER: f64 = 10.0;
const NOISE: f64 = 1e-15;
/// A part may be a lattice if no more than this chance lies outside its atoms.
const NEARLY_ATOMIC: f64 = 1e-9;
/// A transform has decayed once it is below this share of its first value.
const DECAYED: f64 = 1e-3;
/// An amount's main lobe is followed an octave at a time, for no more than this many.
const MOST_LOBE_OCTAVES: i32 = 80;
/// The lobe is followed until the transform's real part has fallen by this share of all it can.
const LOBE_END: f64 = 0.7;

#[derive(Clone, Copy, Default)]
pub(super) struct Echo {
    /// The height of the ripple, before the damping is undone.
    pub error: f64,
    /// The fewest rates with which a table resolves the ripple.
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
        // `peak` is the width of the transform's main lobe in rates, which an echo repeats.
        let (view, frequency, peak) = match finest_lattice(measure, grid) {
            Some((step, transforms)) => {
                // This level puts the band of `loudest` just above the lattice's frequency.
                let view = Grid { level: level_of(step * GLIMPSE as f64 / 32.0), rates: GLIMPSE };
                let area: f64 = transforms.iter().map(|one| size(1.0 - one.deficit)).sum();
                (view, TAU / step, area / (1.0 - transforms[0].deficit.re))
            }
            None => {
                let area: f64 = unlisted.iter().copied().map(size).sum();
                (grid, grid.rate(grid.rates / 2).im, area / unlisted[0].re.abs())
            }
        };
        let most = envelope(measure, grid, view) - listed;
        let seen = loudest(|index| unlisted[index], grid.rates);
        if most <= LOUDER * seen + NOISE || !peak.is_finite() {
            return Self::default();
        }
        // A CDF's transform is the density's over the rate. The 6 errs towards refining.
        let cycles = frequency * grid.period();
        Self { error: 6.0 * most * peak / cycles, rates: (2.0 * cycles / TAU) as usize }
    }
}

/// The step and the transform of the finest part that is all atoms, whose transform decays within
/// the grid and recurs only beyond it. Its widest gap is taken for the step.
fn finest_lattice(measure: &Measure, grid: Grid) -> Option<(f64, Arc<[Transform]>)> {
    let Shape::Sum(parts) = &measure.shape else { return None };
    let atomic = parts.iter().filter(|(part, _)| part.listed() > 1.0 - NEARLY_ATOMIC);
    let lattices = atomic.filter_map(|(part, _)| {
        let widest = part.atoms.gaps().reduce(f64::max);
        let step = widest.filter(|step| TAU / step > grid.rate(grid.rates / 2).im)?;
        let transforms = part.transforms(grid);
        let left = loudest(|index| 1.0 - transforms[index].deficit, grid.rates);
        (left < DECAYED * (1.0 - transforms[0].deficit.re)).then_some((step, transforms))
    });
    lattices.min_by(|(a, _), (b, _)| a.total_cmp(b))
}

/// The modulus that the transform could have if all atoms and counts were in phase, with the
/// continuous parts as loud as they are in `view`.
fn envelope(measure: &Measure, grid: Grid, view: Grid) -> f64 {
    let at_first_rate =
        || measure.listed() - measure.listed_transforms(Grid { rates: 1, ..grid })[0].deficit.re;
    match &measure.shape {
        Shape::Atomic => at_first_rate(),
        Shape::Fitted(_) if measure.listed() > 1.0 - ROUNDING => at_first_rate(),
        Shape::Fitted(_) => {
            let (whole, atoms, rest) =
                (measure.transforms(view), measure.listed_transforms(view), 1.0 - measure.listed());
            at_first_rate()
                + loudest(|index| rest - whole[index].deficit + atoms[index].deficit, view.rates)
        }
        Shape::Compound(count, amount) => {
            let (deficit, rate) =
                ((1.0 - envelope_of_amount(amount, grid, view)).into(), grid.rate(0));
            let one = Transform { deficit, ..Transform::default() };
            1.0 - count.transform_of_sum(one, rate * amount.floor, rate * measure.floor).deficit.re
        }
        Shape::Mixture(parts) => {
            let damping = |part: &Measure| (grid.rate(0).re * (measure.floor - part.floor)).exp();
            let each = parts.iter().map(|(weight, part, _)| (weight * damping(part), part));
            each.map(|(weight, part)| weight * envelope(part, grid, view)).sum()
        }
        Shape::Stopped(stopped, amount) => {
            let rate = Complex::new(grid.rate(0).re, view.rate(view.rates / 4).im);
            stopped.envelope(envelope_of_amount(amount, grid, view), rate)
        }
        Shape::Sum(parts) => parts.iter().map(|(part, _)| envelope(part, grid, view)).product(),
    }
}

/// Many amounts echo only where each is in phase again. So however loud an amount is in `view`, what
/// counts is how loud it still is past the main lobe of its transform, in which that only falls.
fn envelope_of_amount(amount: &Measure, grid: Grid, view: Grid) -> f64 {
    let level = *amount.past_main_lobe.get_or_init(|| {
        let widest = level_of(amount.top.max(-amount.floor) * FIRST_RATES as f64);
        let at_zero = amount.atoms.iter().find(|atom| atom.at == 0.0).map_or(0.0, |it| it.chance);
        let has_ended = |&level: &i32| {
            let grid = Grid { level, rates: FIRST_RATES };
            let transforms = amount.transforms(grid);
            let fall = |index: usize| {
                transforms[index].shifted(grid.rate(index) * amount.floor).deficit.re
            };
            let falls: Vec<_> = (FIRST_RATES / 4..=FIRST_RATES / 2).map(fall).collect();
            falls[0] > LOBE_END * (1.0 - at_zero) || !falls.is_sorted_by(|a, b| a - ROUNDING <= *b)
        };
        (widest - MOST_LOBE_OCTAVES..=widest).rfind(has_ended).unwrap_or(widest)
    });
    let past = Grid { level, rates: FIRST_RATES };
    let is_higher = past.rate(past.rates).im > view.rate(view.rates).im;
    envelope(amount, grid, if is_higher { past } else { view })
}
