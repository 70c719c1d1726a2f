//! A reward's kernels and solvers behind a trait without generics. Only this is compiled again for
//! each type that `reward!` makes, so all else belongs in `impl dyn Engine`.

use super::batch::{self, Points, Results};
use super::point::{self, Point, meant};
use crate::runtime::pack::Path;
use crate::runtime::{
    Arguments, Below, Careful, ENDLESS, Formula, Hidden, Kernels, Landmarks, Lanes, Number, Payoff,
    Place, Precision, Quadrature, Regime, Settled, State, Tabulated, Traits, Trial,
};
use crate::strategy::soundness::Bounds;

/// The formulas hold for t > 0. Where they divide 0 by 0 at t = 0, this time stands in.
const SOONEST: f64 = 1e-100;
/// How far, relatively, a sum of a few floats can miss the decimal that it stands for.
const SUM_ROUNDING: f64 = 4e-15;

/// The kernels are those of the steady state, in which a regime is drawn afresh for each block.
pub(crate) trait Engine: Sync {
    /// As [`batch::run`].
    fn packed(&self, path: Path, points: Points<'_>, results: &mut Results<'_>) -> Option<bool>;
    /// As [`point::evaluate`].
    fn solve(&self, quadrature: Quadrature, point: Point<'_>) -> Payoff<f64>;
    /// As [`point::carefully`].
    fn solve_carefully(
        &self,
        quadrature: &mut Quadrature,
        point: Point<'_>,
        is_close: bool,
    ) -> Payoff<Careful>;
    fn in_floats(&self) -> &dyn KernelsIn<f64>;
    fn carefully(&self) -> &dyn KernelsIn<Careful>;
    /// A zero with the digits that the kernels need.
    fn like(&self) -> Careful;
    fn facts(&self) -> (Traits, Landmarks<&[Number]>);
    fn bounds(&self) -> Bounds;
    fn tabulated(&self) -> Option<&dyn Tabulated>;
    fn source_names(&self) -> Vec<&str>;
    fn regime(&self) -> Option<&Regime>;
    /// The values of the regime that occur, each with its static reward.
    fn states(&self) -> Vec<State<&dyn Engine>>;
}

type BelowKernel<'a, V> = dyn FnMut(Place<V>) -> Below<V> + 'a;

/// The kernels in one kind of number.
pub(crate) trait KernelsIn<V> {
    fn hidden(&self, quadrature: Quadrature, inputs: Trial<V>) -> Hidden<V>;
    fn payoff(&self, quadrature: Quadrature, inputs: Settled<V>) -> Payoff<V>;
    fn formula(&self, formula: Formula, quadrature: Quadrature, inputs: Arguments<V>) -> V;
    /// Runs `work` with the kernel `below`, whose working memory then serves many places.
    fn with_below(&self, work: &mut dyn FnMut(&mut BelowKernel<'_, V>));
}

impl<K: Kernels, V: Lanes> KernelsIn<V> for K {
    fn hidden(&self, mut quadrature: Quadrature, inputs: Trial<V>) -> Hidden<V> {
        Kernels::hidden(self, &mut self.scratch(), &mut quadrature, inputs)
    }

    fn payoff(&self, mut quadrature: Quadrature, inputs: Settled<V>) -> Payoff<V> {
        Kernels::payoff(self, &mut self.scratch(), &mut quadrature, inputs)
    }

    fn formula(&self, formula: Formula, mut quadrature: Quadrature, inputs: Arguments<V>) -> V {
        Kernels::formula(self, formula, &mut quadrature, inputs)
    }

    fn with_below(&self, work: &mut dyn FnMut(&mut BelowKernel<'_, V>)) {
        let (mut scratch, mut quadrature) = (self.scratch(), Quadrature::FINE);
        work(&mut |place| self.below(&mut scratch, &mut quadrature, place));
    }
}

impl<K: Kernels> Engine for K {
    fn packed(&self, path: Path, points: Points<'_>, results: &mut Results<'_>) -> Option<bool> {
        batch::run(self, path, points, results)
    }

    fn solve(&self, quadrature: Quadrature, point: Point<'_>) -> Payoff<f64> {
        point::evaluate(self, quadrature, point)
    }

    fn solve_carefully(
        &self,
        quadrature: &mut Quadrature,
        point: Point<'_>,
        is_close: bool,
    ) -> Payoff<Careful> {
        point::carefully(self, quadrature, point, is_close)
    }

    fn in_floats(&self) -> &dyn KernelsIn<f64> {
        self
    }

    fn carefully(&self) -> &dyn KernelsIn<Careful> {
        self
    }

    fn like(&self) -> Careful {
        Careful::zero(self.precision())
    }

    fn facts(&self) -> (Traits, Landmarks<&[Number]>) {
        (self.traits(), self.landmarks())
    }

    fn bounds(&self) -> Bounds {
        Bounds::of(self)
    }

    fn tabulated(&self) -> Option<&dyn Tabulated> {
        self.sums().map(|_| self as _)
    }

    fn source_names(&self) -> Vec<&str> {
        self.sources()
    }

    fn regime(&self) -> Option<&Regime> {
        self.spells().map(|spells| &spells.regime)
    }

    fn states(&self) -> Vec<State<&dyn Engine>> {
        let mut states = Vec::new();
        if K::MAY_HAVE_REGIME
            && let Some(spells) = self.spells()
        {
            for &State { index, share, ref reward } in &spells.states {
                states.push(State { index, share, reward: reward as &dyn Engine });
            }
        }
        states
    }
}

/// Each kernel with as many digits as the reward needs.
impl dyn Engine + '_ {
    fn is_wide(&self) -> bool {
        self.like().precision() == Precision::Wide
    }

    fn lifted(&self) -> impl Fn(f64) -> Careful {
        let like = self.like();
        move |value| like.splat(value)
    }

    fn meant(&self, cutoff: f64) -> Careful {
        self.like().number(meant(self.landmarks(), cutoff))
    }

    fn careful_formula(
        &self,
        formula: Formula,
        quadrature: Quadrature,
        inputs: Arguments<f64>,
    ) -> Careful {
        let inputs = Arguments { cutoff: self.meant(inputs.cutoff), ..inputs.map(self.lifted()) };
        self.carefully().formula(formula, quadrature, inputs)
    }

    pub fn traits(&self) -> Traits {
        let (traits, _) = self.facts();
        traits
    }

    pub fn landmarks(&self) -> Landmarks<&[Number]> {
        let (_, landmarks) = self.facts();
        landmarks
    }

    /// The infimum of the reward.
    pub fn floor(&self) -> f64 {
        self.landmarks().floors[0].value()
    }

    /// The landmarks as floats, with the atoms of tabulated sums among the knots.
    pub fn all_landmarks(&self) -> Landmarks<Vec<f64>> {
        let floats = |list: &&[Number]| list.iter().copied().map(Number::value).collect();
        let mut landmarks: Landmarks<Vec<f64>> = self.landmarks().map(floats);
        for &[shift, node] in landmarks.sums.as_chunks().0 {
            let atoms = self.tabulated().map(|sums| sums.breaks(node as usize)).unwrap_or_default();
            landmarks.knots.extend(atoms.iter().map(|atom| without_rounding(shift + atom)));
        }
        landmarks
    }

    /// h and W at a given block rate, for a finite cutoff.
    pub fn hidden_at(&self, cutoff: f64, rate: f64) -> Hidden<f64> {
        let trial = Trial { alpha: 0.0, cutoff, rate };
        if !self.is_wide() {
            return self.in_floats().hidden(Quadrature::FINE, trial);
        }
        let trial = Trial { cutoff: self.meant(cutoff), ..trial.map(self.lifted()) };
        self.carefully().hidden(Quadrature::FINE, trial).map(Careful::first)
    }

    pub fn payoff_of(&self, quadrature: Quadrature, inputs: Settled<f64>) -> Payoff<f64> {
        if !self.is_wide() {
            return self.in_floats().payoff(quadrature, inputs);
        }
        self.carefully().payoff(quadrature, inputs.map(self.lifted())).map(Careful::first)
    }

    pub fn payoff_errors(&self, inputs: Settled<f64>) -> Payoff<f64> {
        self.carefully().payoff(Quadrature::COUNTED, inputs.map(self.lifted())).map(Careful::error)
    }

    pub fn formula_of(&self, formula: Formula, quadrature: Quadrature, at: Arguments<f64>) -> f64 {
        match self.is_wide() {
            true => self.careful_formula(formula, quadrature, at).first(),
            false => self.in_floats().formula(formula, quadrature, at),
        }
    }

    /// The absolute error of a formula, from rounding and quadrature.
    pub fn formula_error(&self, formula: Formula, inputs: Arguments<f64>) -> f64 {
        self.careful_formula(formula, Quadrature::COUNTED, inputs).float_error()
    }

    /// m_k.
    pub fn mean(&self, quadrature: Quadrature, stages: f64, interval: f64) -> f64 {
        let at = Arguments { stages, interval, ..Arguments::default() };
        self.formula_of(Formula::ErlangMean, quadrature, at)
    }

    /// E[R(t)].
    pub fn mean_at(&self, t: f64) -> f64 {
        let inputs = |t| Arguments { t, ..Arguments::default() };
        let at = |t| self.formula_of(Formula::MeanAt, Quadrature::FINE, inputs(t));
        Some(at(t)).filter(|mean| !mean.is_nan()).unwrap_or_else(|| at(t.max(SOONEST)))
    }

    /// As [`Reward::below`](crate::Reward::below).
    pub fn below(&self, t: f64, amounts: &[f64], chances: &mut [f64], partial_means: &mut [f64]) {
        let mut fill = |kernel: &mut BelowKernel<'_, f64>| {
            for (index, &x) in amounts.iter().enumerate() {
                let mut below = match x {
                    ENDLESS.. => Below { chance: 1.0, partial_mean: self.mean_at(t) },
                    _ if x.abs() < ENDLESS => kernel(Place { t, x }),
                    _ => Below::default(),
                };
                let is_undefined = below.chance.is_nan() || below.partial_mean.is_nan();
                if is_undefined && t < SOONEST && x < ENDLESS {
                    below = kernel(Place { t: SOONEST, x });
                }
                if let Some(chance) = chances.get_mut(index) {
                    *chance = below.chance.as_chance(Quadrature::FINE.slack()) + 0.0;
                }
                if let Some(partial_mean) = partial_means.get_mut(index) {
                    *partial_mean = below.partial_mean;
                }
            }
        };
        if !self.is_wide() {
            return self.in_floats().with_below(&mut fill);
        }
        self.carefully().with_below(&mut |kernel| {
            let lift = |Place { t, x }| Place { t: self.lifted()(t), x: self.meant(x) };
            fill(&mut |place| kernel(lift(place)).map(Careful::first));
        });
    }
}

/// The decimal of 12 digits that a sum of floats has just missed, if there is one.
fn without_rounding(sum: f64) -> f64 {
    let short = format!("{sum:.11e}").parse().unwrap_or(sum);
    if (short - sum).abs() <= SUM_ROUNDING * sum.abs() { short } else { sum }
}
