//! The complex rates at which Laplace transforms are taken, and the FFT.

use std::cell::RefCell;
use std::f64::consts::{PI, TAU};

use rustfft::{FftDirection, FftPlanner};

pub(super) type Complex = rustfft::num_complex::Complex64;

/// What lies a period further comes back e⁻²⁸ times as large. Errors grow by up to e⁷ in return.
pub(super) const DAMPING: f64 = 28.0;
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

impl Grid {
    pub fn period(self) -> f64 {
        libm::ldexp(4.0, self.level)
    }

    pub fn rate(self, index: usize) -> Complex {
        Complex::new(DAMPING, TAU * index as f64) / self.period()
    }
}

/// 1 − e⁻ᶻ, accurate near 0.
pub(super) fn deficit(z: Complex) -> Complex {
    let (decay, half) = ((-z.re).exp(), (0.5 * z.im).sin_cos());
    Complex::new(2.0 * decay * half.0 * half.0 - (-z.re).exp_m1(), 2.0 * decay * half.0 * half.1)
}

pub(super) fn fft(values: &mut [Complex], direction: FftDirection) {
    thread_local!(static PLANNER: RefCell<FftPlanner<f64>> = RefCell::new(FftPlanner::new()));
    PLANNER.with_borrow_mut(|planner| planner.plan_fft(values.len(), direction)).process(values);
}

/// The spectra of the real and the imaginary parts of some values, from that of the values.
pub(super) fn separated(spectrum: &[Complex], index: usize) -> (Complex, Complex) {
    let (own, mirrored) =
        (spectrum[index], spectrum[(spectrum.len() - index) % spectrum.len()].conj());
    (0.5 * (own + mirrored), Complex::new(0.0, -0.5) * (own - mirrored))
}

/// The Fourier sums of weighted points anywhere in a period: a non-uniform FFT. Each point is spread
/// over evenly spaced cells, and the spreading is divided out of their spectrum.
pub(super) struct Spreader {
    cells: Vec<Complex>,
}

pub(super) type Shares = [f64; SPREAD];

impl Spreader {
    pub fn new(cells: usize) -> Self {
        Self { cells: vec![Complex::ZERO; cells + SPREAD] }
    }

    /// For a point that far into its cell, by de Boor's recurrence.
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
        self.cells[cell..cell + SPREAD]
            .iter_mut()
            .zip(shares)
            .for_each(|(cell, share)| *cell += weight * share);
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
