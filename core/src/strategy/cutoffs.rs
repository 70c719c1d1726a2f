//! A cutoff for each value of a regime.

use std::fmt;
use std::ops::Deref;

use super::error::Error;
use crate::runtime::Regime;

/// A cutoff for each value of a [`Regime`], from the lowest value up. One alone serves for all.
/// It dereferences to a slice.
#[derive(Clone, Copy)]
pub struct Cutoffs {
    all: [f64; Regime::MOST_VALUES],
    count: usize,
}

impl Cutoffs {
    /// −∞ publishes every block, and +∞ hides every one.
    ///
    /// # Errors
    /// If one is NaN, or there are none, or more than a regime can have values.
    pub fn new(cutoffs: &[f64]) -> Result<Self, Error> {
        match cutoffs.len() {
            _ if cutoffs.iter().any(|cutoff| cutoff.is_nan()) => Err(Error::Cutoff),
            count @ 1..=Regime::MOST_VALUES => Ok(Self::from_fn(count, |index| cutoffs[index])),
            count => Err(Error::CutoffList(count)),
        }
    }

    #[inline]
    pub(super) fn one(cutoff: f64) -> Self {
        Self { all: [cutoff; Regime::MOST_VALUES], count: 1 }
    }

    #[inline]
    pub(crate) fn from_fn(count: usize, mut cutoff: impl FnMut(usize) -> f64) -> Self {
        Self {
            all: std::array::from_fn(|index| if index < count { cutoff(index) } else { 0.0 }),
            count,
        }
    }

    /// Exactly one for each value of the regime, or one in all if there is no regime.
    ///
    /// # Errors
    /// If they are several, but not that many.
    #[inline]
    pub fn for_regime(self, regime: Option<&Regime>) -> Result<Self, Error> {
        let values = regime.map_or(1, |regime| regime.values().len());
        Self::check_count(self.count, regime)?;
        Ok(if self.count == 1 { Self::from_fn(values, |_| self.all[0]) } else { self })
    }

    #[doc(hidden)]
    #[inline]
    pub fn check_count(given: usize, regime: Option<&Regime>) -> Result<(), Error> {
        match regime.map(|regime| regime.values().len()) {
            values if given == 1 || values == Some(given) => Ok(()),
            Some(values) => Err(Error::CutoffCount { given, values }),
            None => Err(Error::CutoffsWithoutRegime(given)),
        }
    }

    pub(super) fn highest(&self) -> f64 {
        self.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// The cutoff that they all are, if they are alike.
    pub fn common(&self) -> Option<f64> {
        self.iter().all(|&cutoff| cutoff == self[0]).then_some(self[0])
    }
}

impl PartialEq for Cutoffs {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Deref for Cutoffs {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.all[..self.count]
    }
}

impl fmt::Debug for Cutoffs {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(formatter)
    }
}

/// What a list has for one value of a regime, where a single entry serves for all.
#[inline(always)]
pub(super) fn of_value<T: Copy>(list: &[T], value: usize) -> T {
    list[value.min(list.len() - 1)]
}
