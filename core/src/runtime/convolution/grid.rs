//! Numerical Laplace inversion by the Fourier-series method: its complex rates s, and the FFTs.

use std::f64::consts::{PI, TAU};
use std::sync::{Arc, OnceLock};

use rustfft::algorithm::Radix4;
use rustfft::algorithm::butterflies::{Butterfly8, Butterfly16};
use rustfft::{Fft, FftDirection};

pub(super) type Complex = rustfft::num_complex::Complex64;

/// Exponential damping per period. It cuts aliasing to e⁻²⁸, and magnifies errors by up to e⁷.
pub(super) const DAMPING: f64 = 28.0;
/// The rates of an octave's coarsest table. Each refinement doubles them.
pub(super) const FIRST_RATES: usize = 256;
/// Keeps the unit that marks are divided by from being zero.
pub(super) const LEAST_UNIT: f64 = 1e-300;
/// The order of the B-spline that spreads a point over the cells.
const SPREAD: usize = 12;

/// The rates (28 + 2πik)/period, for k below `rates`. They serve amounts up to a quarter period.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Grid {
    /// Amounts from 2^(level − 1) to 2^level above the floor.
    pub level: i32,
    pub rates: usize,
}

/// The transform of an amount less its floor, at one rate s.
#[derive(Clone, Copy, Default)]
pub(super) struct Transform {
    /// 1 − E[e^(−sX)], which keeps its digits where X is tiny.
    pub deficit: Complex,
    /// E[mark·e^(−sX)].
    pub marked: Complex,
}

impl Transform {
    /// That of the amount plus a constant, which comes multiplied by the rate.
    pub fn shifted(self, by: Complex) -> Self {
        let lost = deficit(by);
        Self { deficit: lost + (1.0 - lost) * self.deficit, marked: (1.0 - lost) * self.marked }
    }
}

impl Grid {
    pub fn period(self) -> f64 {
        // 2^(level + 2), from its biased exponent: this is in every inner loop.
        f64::from_bits(u64::from((self.level + 1025).clamp(1, 2046).cast_unsigned()) << 52)
    }

    pub fn rate(self, index: usize) -> Complex {
        Complex::new(DAMPING, TAU * index as f64) / self.period()
    }
}

/// The level of the grid that serves an amount this far above the floor: its binary exponent.
pub(super) fn level_of(width: f64) -> i32 {
    ((width.to_bits() >> 52) & 0x7ff) as i32 - 1022
}

/// 1 − e⁻ᶻ, accurate near 0.
pub(super) fn deficit(z: Complex) -> Complex {
    let (decay, (sin, cos)) = ((-z.re).exp(), (0.5 * z.im).sin_cos());
    Complex::new(2.0 * decay * sin * sin - (-z.re).exp_m1(), 2.0 * decay * sin * cos)
}

/// For a power of two, by the algorithm that `FftPlanner` picks. The planner would compile them all.
pub(super) fn fft(values: &mut [Complex], direction: FftDirection) {
    static PLANS: [[OnceLock<Radix4<f64>>; 32]; 2] = [const { [const { OnceLock::new() }; 32] }; 2];
    let bits = values.len().ilog2();
    let plan = PLANS[direction as usize][bits as usize].get_or_init(|| match (bits, bits % 2) {
        (..=5, _) => Radix4::new(values.len(), direction),
        (_, 0) => Radix4::new_with_base((bits - 4) / 2, Arc::new(Butterfly16::new(direction))),
        _ => Radix4::new_with_base((bits - 3) / 2, Arc::new(Butterfly8::new(direction))),
    });
    plan.process(values);
}

/// Unpacks two real sequences' spectra from one FFT of both, by Hermitian symmetry.
pub(super) fn separated(spectrum: &[Complex], index: usize) -> (Complex, Complex) {
    let (own, mirrored) =
        (spectrum[index], spectrum[(spectrum.len() - index) % spectrum.len()].conj());
    (0.5 * (own + mirrored), Complex::new(0.0, -0.5) * (own - mirrored))
}

/// A type-1 non-uniform FFT: the Fourier sums of weighted points anywhere in a period. Each point is
/// spread over uniform cells by a B-spline, which is then deconvolved from their spectrum.
pub(super) struct Spreader {
    cells: Vec<Complex>,
}

pub(super) type Shares = [f64; SPREAD];

impl Spreader {
    pub fn new(cells: usize) -> Self {
        Self { cells: vec![Complex::ZERO; cells + SPREAD] }
    }

    /// The B-spline's values for a point that far into its cell, by de Boor's recurrence.
    pub fn shares(fraction: f64) -> Shares {
        let mut shares = [0.0; SPREAD];
        shares[0] = 1.0;
        for degree in 1..SPREAD {
            let (mut carried, inverse) = (0.0, (degree as f64).recip());
            for (index, share) in shares[..degree].iter_mut().enumerate() {
                let staying = (index as f64 + 1.0 - fraction) * inverse * *share;
                (*share, carried) = (carried + staying, *share - staying);
            }
            shares[degree] = carried;
        }
        shares
    }

    #[inline]
    pub fn add(&mut self, cell: usize, shares: &Shares, weight: Complex) {
        for (cell, share) in self.cells[cell..cell + SPREAD].iter_mut().zip(shares) {
            *cell += weight * share;
        }
    }

    /// The sums for the real and the imaginary weights, at the lower half of the frequencies.
    /// No point may lie in the last few cells.
    pub fn sums(mut self) -> impl Iterator<Item = (Complex, Complex)> {
        let count = self.cells.len() - SPREAD;
        self.cells.truncate(count);
        self.cells.rotate_left(SPREAD / 2 - 1);
        fft(&mut self.cells, FftDirection::Forward);
        (0..count / 2).map(move |index| {
            let angle = PI * index as f64 / count as f64;
            let undone = if index == 0 { 1.0 } else { (angle / angle.sin()).powi(SPREAD as i32) };
            let (real, imaginary) = separated(&self.cells, index);
            (real * undone, imaginary * undone)
        })
    }
}
