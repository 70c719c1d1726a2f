//! A regime at given params, and the static rewards of its values.

use std::ops::Add;
use std::sync::LazyLock;

use super::lanes::{Lanes, Number};
use super::precise::{Careful, Precision};
use super::signature::readable;
use super::sorting::sort_by_float;
use crate::diagnostics::{Limit, SpecError};

/// Shorter durations count as this one, whose rate can still be squared.
const SHORTEST: f64 = 1e-100;

/// A value that all blocks share, and that is drawn again from time to time.
///
/// ```
/// let spec = rewardc::Spec::parse(
///     "let busy = regime(bernoulli(0.1), 7)
///      source fees = (0.3 + 7 * busy) * t",
/// )?;
/// let regime = spec.regime().unwrap();
/// assert_eq!((regime.values(), regime.shares()), (&[0.0, 1.0][..], &[0.9, 0.1][..]));
/// assert_eq!(regime.describe(1), "in busy spells");
/// # Ok::<(), rewardc::SpecError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Regime {
    name: Option<String>,
    values: Vec<f64>,
    shares: Vec<f64>,
    duration: Number,
    /// For each value, an arm that has it, and its share in full.
    arms: Vec<(usize, Number)>,
}

impl Regime {
    /// The most values that a regime can have.
    pub const MOST_VALUES: usize = Limit::REGIME_VALUES;

    /// `numbers` holds the duration, and then each arm's weight and value.
    pub(crate) fn new(name: Option<&str>, numbers: &[Number]) -> Self {
        let (duration, (written, _)) = (numbers[0], numbers[1..].as_chunks::<2>());
        let weight = |&arm: &usize| Careful::zero(Precision::Wide).number(written[arm][0]);
        let value = |&arm: &usize| written[arm][1].value() + 0.0;
        let mut order = Vec::from_iter(0..written.len());
        sort_by_float(&mut order, value);
        let merged = order.chunk_by(|a, b| value(a) == value(b)).map(|equal| {
            let share = equal[1..].iter().map(weight).fold(weight(&equal[0]), Add::add);
            (equal[0], share.stored())
        });
        let arms: Vec<_> = merged.collect();
        let values = arms.iter().map(|(arm, _)| value(arm)).collect();
        let shares = arms.iter().map(|(_, share)| share.value().max(0.0) + 0.0).collect();
        Self { name: name.map(String::from), values, shares, duration, arms }
    }

    /// That of a static reward: one value, which lasts for ever.
    pub(crate) fn constant() -> &'static Self {
        static CONSTANT: LazyLock<Regime> =
            LazyLock::new(|| Regime::new(None, &[f64::INFINITY, 1.0, 0.0].map(Number::float)));
        &CONSTANT
    }

    /// The name of the `let` that it is, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Its distinct values, from the lowest up. Lists of cutoffs are in this order.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The share of the time that each value holds, π.
    pub fn shares(&self) -> &[f64] {
        &self.shares
    }

    /// The mean time between its draws, in block intervals. A draw may repeat the value.
    pub fn duration(&self) -> f64 {
        self.duration.value()
    }

    /// When it has the value at this position, in words: "in busy spells", "while level is 4".
    ///
    /// # Panics
    /// If there is no such value.
    pub fn describe(&self, index: usize) -> String {
        let value = self.values[index];
        match (self.name(), &self.values[..]) {
            (Some(name), [0.0, 1.0]) => format!("{} {name} spells", ["outside", "in"][index]),
            (name, _) => format!("while {} is {}", name.unwrap_or("the regime"), readable(value)),
        }
    }

    /// How often it is drawn, 1/D.
    #[inline(always)]
    pub(crate) fn redraw_rate<V: Lanes>(&self, like: V) -> V {
        like.splat(1.0) / like.number(self.duration).greater(like.splat(SHORTEST))
    }
}

/// One value of a regime, with the static reward that holds during it.
#[derive(Clone, Copy)]
pub(crate) struct State<Reward> {
    /// Its position among the values.
    pub index: usize,
    pub share: Number,
    pub reward: Reward,
}

/// A regime, with the static reward of each value that occurs.
#[derive(Clone)]
pub struct Spells<Reward> {
    pub(crate) regime: Regime,
    pub(crate) states: Vec<State<Reward>>,
}

impl<Reward> Spells<Reward> {
    /// From the duration, followed by each arm's weight and value.
    ///
    /// # Errors
    /// If `of_arm` fails for a value that occurs.
    pub fn from_numbers(
        name: Option<&str>,
        numbers: &[Number],
        of_arm: impl Fn(usize) -> Result<Reward, SpecError>,
    ) -> Result<Self, SpecError> {
        Self::new(Regime::new(name, numbers), of_arm)
    }

    pub(crate) fn new(
        regime: Regime,
        of_arm: impl Fn(usize) -> Result<Reward, SpecError>,
    ) -> Result<Self, SpecError> {
        let occurring =
            regime.arms.iter().enumerate().filter(|(_, (_, share))| share.value() > 0.0);
        let states = occurring
            .map(|(index, &(arm, share))| Ok(State { index, share, reward: of_arm(arm)? }));
        Ok(Self { states: states.collect::<Result<_, _>>()?, regime })
    }
}
