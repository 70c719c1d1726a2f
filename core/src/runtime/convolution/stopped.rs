//! Poisson streams of amounts and a drift, stopped after an Erlang wait.
//!
//! Together they are a Lévy process, with E[e^(−s·S(t))] = e^(−t·ψ(s)). After k waits of mean μ
//! that transform is (1 + μ·ψ(s))^(−k), where ψ(s) = rate·(1 − E[e^(−s·amount)]) + drift·s.

use super::atoms::{Atom, Atoms, NEGLIGIBLE};
use super::count::Count;
use super::grid::{Complex, Transform};
use crate::runtime::quadrature::poisson_bulk;

/// One exponential wait is longer than this many means with probability 3e-20.
const REACH: f64 = 45.0;
/// The counts whose atoms are listed: for an amount with one atom, and with several.
const MOST_COUNTS: u32 = 4096;
const MOST_FOLDS: u32 = 96;

#[derive(Clone, Copy)]
pub(super) struct Stopped {
    /// k, which need not be whole.
    pub stages: f64,
    /// The mean number of arrivals in one stage.
    pub arrivals: f64,
    /// The mean drift in one stage. Like the amounts, it is not negative.
    pub drift: f64,
}

impl Stopped {
    /// What the total stays below, given what each amount does.
    pub fn top(self, of_amount: f64) -> f64 {
        // Each further stage moves the tail by less than two of its means.
        let longest = REACH + 2.0 * self.stages;
        poisson_bulk(self.arrivals * longest).last * of_amount + self.drift * longest
    }

    /// The atoms that it would have without the drift, unless they are too many to list, as
    /// they then are for any longer wait.
    pub fn atoms(self, amount: &Atoms) -> Option<Atoms> {
        if let [Atom { at: 0.0, chance, marked }] = amount[..] {
            let at_zero = Transform { deficit: (1.0 - chance).into(), marked: marked.into() };
            let Transform { deficit, marked } = self.transform(at_zero, Complex::ZERO);
            return Some(Atoms::merged(vec![Atom {
                at: 0.0,
                chance: 1.0 - deficit.re,
                marked: marked.re,
            }]));
        }
        // The count is negative binomial. Its tail matters only while all amounts can be atoms.
        let (odds, atomic) = (self.arrivals / (1.0 + self.arrivals), amount.chance());
        let mut chance = (-self.stages * self.arrivals.ln_1p()).exp();
        let (mut counts, mut share_of_peak) = (Vec::new(), 1.0_f64);
        for count in (0..if amount.len() > 1 { MOST_FOLDS } else { MOST_COUNTS }).map(f64::from) {
            counts.push(Atom { at: count, chance, marked: 0.0 });
            let ratio = odds * (self.stages + count) / (count + 1.0);
            (chance, share_of_peak) = (chance * ratio, (share_of_peak * ratio * atomic).min(1.0));
            if share_of_peak < NEGLIGIBLE {
                return Some(Count::Listed(Atoms(counts)).atoms_of_sum(amount));
            }
        }
        None
    }

    /// From that of one amount, at the same rate s.
    pub fn transform(self, amount: Transform, rate: Complex) -> Transform {
        let one_stage = (1.0 + self.arrivals * amount.deficit + self.drift * rate).inv();
        let whole = match self.stages as u32 {
            stages if f64::from(stages) == self.stages => one_stage.powu(stages),
            _ => one_stage.powf(self.stages),
        };
        let marked = whole * one_stage * amount.marked * (self.stages * self.arrivals);
        Transform { deficit: 1.0 - whole, marked }
    }

    /// The greatest modulus of that transform from the rate s up, where an amount's is at most
    /// `amount`. The amounts can undo only so much of the drift's phase.
    pub fn envelope(self, amount: f64, rate: Complex) -> f64 {
        let real = 1.0 + self.arrivals * (1.0 - amount) + self.drift * rate.re;
        real.hypot((self.drift * rate.im - self.arrivals * amount).max(0.0)).powf(-self.stages)
    }
}
