//! A measure's CDF, by inverting its Laplace transform for one octave of the amount at a time.

use std::sync::{Arc, OnceLock};

use rustfft::FftDirection;

use super::atoms::{Atom, Atoms};
use super::echo::Echo;
use super::grid::{Complex, DAMPING, FIRST_RATES, Grid, LEAST_UNIT, Transform, fft, level_of};
use super::measure::Measure;

/// Within this factor of the most rates, a table is refined only while its error is above the second.
const LARGE_TABLE: usize = 8;
const LARGE_TOLERANCE: f64 = 1e-8;
/// The octaves of the amount that can have a table, down from the greatest.
const LEVELS: usize = 160;
/// The points of a Lagrange interpolation.
const STENCIL: usize = 8;
/// The aliasing that damping leaves, and rounding.
pub(super) const LEAST_ERROR: f64 = 2e-12;
/// An amount nearer to the floor than this is the floor itself, nudged for a tie.
const LEAST_WIDTH: f64 = 1e-250;
/// Makes the filter 3·10⁻¹⁴ from 1 at the first rate, and from 0 at the last.
const FILTER_STEEPNESS: f64 = 10.6;
/// Far out, a mark is taken to be at most this many times its mean below the amount.
const MARK_RANGE: f64 = 1e3;
/// About what the octaves of one CDF come to in use.
const TYPICAL_BYTES: usize = 20_000;

/// What lies at or below an amount.
#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    pub chance: f64,
    pub marked: f64,
    /// Of the chance.
    pub error: f64,
}

impl Reading {
    /// What an error in the chance at `x` is multiplied by in the mark.
    pub fn mark_size(self, x: f64) -> f64 {
        let mean = self.marked.abs() / self.chance.abs().max(self.error).max(f64::MIN_POSITIVE);
        x.abs().max(mean).min(MARK_RANGE * mean)
    }
}

/// The CDF without the listed atoms, at evenly spaced amounts across one octave.
struct Octave {
    grid: Grid,
    readings: Vec<Reading>,
    echo: Echo,
    finer: OnceLock<Box<Octave>>,
}

pub(super) struct TabulatedCdf {
    /// Each atom with the chance and the mark of all up to it, and the measure's shifts.
    cumulated: Vec<Atom>,
    shifts: Atoms,
    error: f64,
    /// The measure and its levels, unless its atoms are all there is.
    rest: Option<(Arc<Measure>, Vec<Level>)>,
}

type Level = OnceLock<Box<Octave>>;

impl TabulatedCdf {
    pub fn new(measure: Arc<Measure>) -> Self {
        let cumulated = measure.atoms.iter().scan((0.0, 0.0), |(chance, marked), atom| {
            (*chance, *marked) = (*chance + atom.chance, *marked + atom.marked);
            Some(Atom { at: atom.at, chance: *chance, marked: *marked })
        });
        let (cumulated, shifts, error) =
            (cumulated.collect(), measure.shifts.clone(), measure.error);
        let has_rest = 1.0 - measure.listed() > LEAST_ERROR;
        let rest = has_rest.then(|| (measure, (0..LEVELS).map(|_| OnceLock::new()).collect()));
        Self { cumulated, shifts, error, rest }
    }

    /// Its rough size, once some octaves are made.
    pub fn bytes(&self) -> usize {
        let listed = (self.cumulated.len() + self.shifts.len()) * size_of::<Atom>();
        listed + self.rest.as_ref().map_or(0, |_| 2 * listed + TYPICAL_BYTES)
    }

    fn atoms_up_to(&self, x: f64) -> Reading {
        let each = self.shifts.iter().map_while(|shift| {
            let passed = self.cumulated.partition_point(|atom| atom.at <= x - shift.at);
            Some((shift, self.cumulated[passed.checked_sub(1)?]))
        });
        each.fold(Reading::default(), |sum, (shift, below)| Reading {
            chance: sum.chance + shift.chance * below.chance,
            marked: sum.marked + shift.chance * below.marked + shift.marked * below.chance,
            error: self.error + LEAST_ERROR * (sum.chance + shift.chance * below.chance),
        })
    }

    /// From the coarsest table that meets the tolerance at `x`, or else that with `most_rates`.
    pub fn read(&self, x: f64, tolerance: f64, most_rates: usize) -> Reading {
        let atoms = self.atoms_up_to(x);
        let Some((measure, levels)) = &self.rest else { return atoms };
        let Measure { floor, top, vacant, error, .. } = **measure;
        let widest = 2.0 * (top - floor);
        let width = (x - floor).min(widest);
        if width < vacant.max(LEAST_WIDTH) {
            return atoms;
        }
        let Some(level) = levels.get((level_of(widest) - level_of(width)) as usize) else {
            return Reading { error: 1.0 - measure.listed(), ..atoms };
        };
        let made = |grid| Box::new(Octave::new(measure, grid));
        let mut table =
            level.get_or_init(|| made(Grid { level: level_of(width), rates: FIRST_RATES }));
        let along = width / table.grid.period();
        let ripple = |table: &Octave| match table.echo.error {
            0.0 => 0.0,
            error => error * (DAMPING * along).exp(),
        };
        let is_rough = |table: &Octave| {
            let is_large = LARGE_TABLE * table.grid.rates >= most_rates;
            let tolerance = if is_large { tolerance.max(LARGE_TOLERANCE) } else { tolerance };
            table.readings[table.place(along) as usize].error > tolerance
                || (table.echo.error > 0.0
                    && table.echo.rates <= most_rates
                    && ripple(table) > tolerance)
        };
        while is_rough(table) && table.grid.rates < most_rates {
            let finer = Grid { rates: 2 * table.grid.rates, ..table.grid };
            table = table.finer.get_or_init(|| made(finer));
        }
        let rest = table.read(along);
        let marked = atoms.marked + rest.marked;
        // An integral over the tail would add up any noise that was left here.
        if width == widest {
            return Reading { chance: 1.0, marked, error: 0.0 };
        }
        let error = error + rest.error + ripple(table) + LEAST_ERROR;
        Reading { chance: atoms.chance + rest.chance, marked, error }
    }
}

/// An erfc spectral filter, which confines the Gibbs oscillation of a kink to its neighbourhood.
fn filter(rates: usize) -> &'static [f64] {
    static FILTERS: [OnceLock<Vec<f64>>; 32] = [const { OnceLock::new() }; 32];
    let at =
        |index: usize| 0.5 * libm::erfc(FILTER_STEEPNESS * (index as f64 / rates as f64 - 0.5));
    FILTERS[rates.ilog2() as usize].get_or_init(|| (0..rates).map(at).collect())
}

impl Octave {
    fn new(measure: &Measure, grid: Grid) -> Self {
        let (listed, atoms) = (measure.listed(), measure.listed_transforms(grid));
        let whole = measure.transforms(grid);
        let unlisted =
            |(whole, atoms): (&Transform, &Transform)| 1.0 - listed - whole.deficit + atoms.deficit;
        let unlisted: Vec<_> = whole.iter().zip(&atoms).map(unlisted).collect();
        let echo = Echo::of(measure, grid, &unlisted, listed - atoms[0].deficit.re);
        let marks = whole.iter().zip(&atoms).map(|(whole, atoms)| whole.marked - atoms.marked);
        let unit = marks.clone().map(|marked| marked.l1_norm()).fold(LEAST_UNIT, f64::max);

        // One FFT inverts the chance as its real part and the mark as its imaginary part. The band
        // of rates that a table of half the size would lose estimates the truncation error.
        let points = 4 * grid.rates;
        let (mut values, mut band) = (vec![Complex::ZERO; points], vec![Complex::ZERO; grid.rates]);
        let filter = filter(grid.rates);
        for (index, marked) in marks.enumerate() {
            let (kept, summed) = (filter[index], (grid.rate(index) * grid.period()).inv());
            let chance = unlisted[index] * summed;
            let marked = marked / unit * summed;
            values[(points - index) % points] = (chance.conj() + Complex::I * marked.conj()) * kept;
            values[index] = (chance + Complex::I * marked) * kept;
            band[index] = 2.0 * chance * (kept - filter.get(2 * index).unwrap_or(&0.0));
        }
        fft(&mut values, FftDirection::Inverse);
        fft(&mut band, FftDirection::Inverse);
        let reading = |index: usize| {
            let undamped = (DAMPING * index as f64 / points as f64).exp();
            let nearby = &band[index / 4..index / 4 + 2];
            let error = nearby.iter().map(|beat| beat.l1_norm()).fold(0.0, f64::max);
            Reading {
                chance: values[index].re * undamped,
                marked: values[index].im * undamped * unit,
                error: error * undamped,
            }
        };
        // The octave lies from an eighth to a quarter of the period.
        let readings = (points / 8 - STENCIL..=points / 4 + STENCIL).map(reading).collect();
        Self { grid, readings, echo, finer: OnceLock::new() }
    }

    /// Where an amount lies among the readings, given its share of the period above the floor.
    fn place(&self, along: f64) -> f64 {
        (4 * self.grid.rates) as f64 * (along - 0.125) + STENCIL as f64
    }

    /// By Lagrange interpolation on evenly spaced points.
    fn read(&self, along: f64) -> Reading {
        /// ∏(i − j) over j ≠ i.
        const DIVISORS: [f64; STENCIL] =
            [-5040.0, 720.0, -240.0, 144.0, -144.0, 240.0, -720.0, 5040.0];
        let place = self.place(along);
        let first = place as usize + 1 - STENCIL / 2;
        let mut weights = DIVISORS.map(f64::recip);
        let (offset, mut before, mut after) = (place - first as f64, 1.0, 1.0);
        for index in 0..STENCIL {
            weights[index] *= before;
            weights[STENCIL - 1 - index] *= after;
            before *= offset - index as f64;
            after *= offset - (STENCIL - 1 - index) as f64;
        }
        let mut sum = Reading { error: self.readings[place as usize].error, ..Reading::default() };
        for (reading, weight) in self.readings[first..first + STENCIL].iter().zip(weights) {
            sum.chance += weight * reading.chance;
            sum.marked += weight * reading.marked;
        }
        sum
    }
}
