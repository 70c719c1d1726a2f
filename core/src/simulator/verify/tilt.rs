//! Dice that meet rare events often, and keep the weight that makes up for it.

use std::f64::consts::TAU;

use crate::compiler::algebra::{Expr, Graph, Head, Kind, Law, Var};
use crate::compiler::distribution::Distribution;
use crate::runtime::Special;
use crate::simulator::Random;
use crate::simulator::sampler::Dice;

/// Tails are explored down to a probability of about e to the minus this.
const DEPTH: f64 = 50.0;
/// A uniform draw can come only this close to 1, on the same scale.
const UNIFORM_DEPTH: f64 = 36.0;

/// Importance sampling: each choice is now and then made from a law with far wider tails.
pub(super) struct TiltedDice<'g> {
    random: Random,
    graph: &'g Graph<'g>,
    /// Each distribution met so far, as a function of its basic variable.
    definitions: Vec<(&'static str, Expr<'g>)>,
    /// How often a choice is tilted.
    tilt: f64,
    choices: usize,
    /// How many amounts the current one is among. They share the tilts of one choice.
    among: f64,
    /// All choices made so far, amounts included.
    pub work: usize,
    /// How much likelier the choices since `begin` are under the true law than under these dice.
    pub weight: f64,
}

impl<'g> TiltedDice<'g> {
    pub fn new(graph: &'g Graph<'g>, random: Random) -> Self {
        TiltedDice {
            random,
            graph,
            definitions: Vec::new(),
            tilt: 0.5,
            choices: 0,
            among: 1.0,
            work: 0,
            weight: 1.0,
        }
    }

    /// Starts a sample. About two of its choices are tilted, which keeps its weight below e².
    pub fn begin(&mut self) {
        self.tilt = self.tilt.min(2.0 / std::mem::take(&mut self.choices).max(1) as f64);
        self.weight = 1.0;
    }

    fn tilts(&mut self) -> bool {
        self.choices += usize::from(self.among == 1.0);
        self.work += 1;
        self.random.uniform() < self.tilt / self.among
    }

    /// Allows for a choice that is `ratio` times as likely when tilted.
    fn weigh(&mut self, ratio: f64) {
        let tilt = self.tilt / self.among;
        self.weight /= 1.0 - tilt + tilt * ratio;
    }

    /// Tilted, it is uniform up to `DEPTH` or has a uniform logarithm below 1.
    pub fn exponential(&mut self) -> f64 {
        let value = match (self.tilts(), self.random.uniform() < 0.5) {
            (false, _) => self.random.exponential(),
            (true, true) => DEPTH * (1.0 - self.random.uniform()),
            (true, false) => (-DEPTH * self.random.uniform()).exp(),
        };
        let density = (1.0 + if value <= 1.0 { value.recip() } else { 0.0 }) / (2.0 * DEPTH);
        self.weigh(density * value.exp());
        value
    }

    /// Tilted, it is uniform over the explored range.
    fn normal(&mut self) -> f64 {
        let reach = (2.0 * DEPTH).sqrt();
        let value = if self.tilts() {
            reach * (2.0 * self.random.uniform() - 1.0)
        } else {
            self.random.normal()
        };
        self.weigh(TAU.sqrt() * (value * value / 2.0).exp() / (2.0 * reach));
        value
    }

    /// Tilted, its distance from one end has a uniform logarithm.
    fn share(
        &mut self,
        plain: impl FnOnce(&mut Random) -> f64,
        density: impl Fn(f64) -> f64,
    ) -> f64 {
        let value = if self.tilts() {
            let distance = (-UNIFORM_DEPTH * self.random.uniform()).exp();
            if self.random.uniform() < 0.5 { distance } else { 1.0 - distance }
        } else {
            plain(&mut self.random)
        };
        // 1 − distance is rounded, and may then seem to lie nearer to the end than any tilt goes.
        let nearest = (-UNIFORM_DEPTH).exp();
        let explored = |distance: f64| {
            if distance < nearest - f64::EPSILON { 0.0 } else { distance.max(nearest).recip() }
        };
        self.weigh(ratio(
            (explored(value) + explored(1.0 - value)) / (2.0 * UNIFORM_DEPTH),
            density(value),
        ));
        value
    }

    /// Tilted, it is uniform over the explored range, or its logarithm is.
    fn gamma(&mut self, distribution: &'static Distribution, shape: f64) -> f64 {
        let spread = (2.0 * DEPTH * shape).sqrt();
        let high = shape + spread + DEPTH;
        let low = (shape * (-(spread + DEPTH) / shape).exp()).max(1e-300);
        let decades = (high / low).ln();
        let value = match (self.tilts(), self.random.uniform() < 0.5) {
            (false, _) => self.random.draw(distribution, &[shape, 1.0]),
            (true, true) => low + (high - low) * self.random.uniform(),
            (true, false) => low * (decades * self.random.uniform()).exp(),
        };
        let tilted = match (low..=high).contains(&value) {
            true => ((high - low).recip() + (value * decades).recip()) / 2.0,
            false => 0.0,
        };
        self.weigh(ratio(tilted, Special::PoissonMass.of_floats([shape - 1.0, value, 0.0, 0.0])));
        value
    }

    /// Tilted, its rarer outcome happens some standard deviations more often.
    fn binomial(&mut self, distribution: &'static Distribution, trials: f64, chance: f64) -> f64 {
        if chance > 0.5 {
            return trials - self.binomial(distribution, trials, 1.0 - chance);
        }
        let mean = trials * chance;
        if mean <= 0.0 {
            return 0.0;
        }
        let shifted = ((mean + 3.0 + 4.0 * mean.sqrt()) / trials).min(0.9);
        let drawn_chance = if self.tilts() { shifted } else { chance };
        let count = self.random.draw(distribution, &[trials, drawn_chance]);
        let per_failure = ((chance - shifted) / (1.0 - chance)).ln_1p();
        self.weigh((count * (shifted / chance).ln() + (trials - count) * per_failure).exp());
        count
    }

    /// Tilted, it has a mean some standard deviations higher.
    fn poisson(&mut self, distribution: &'static Distribution, mean: f64) -> f64 {
        if mean <= 0.0 {
            return self.random.draw(distribution, &[mean]);
        }
        let shift = 3.0 + 4.0 * mean.sqrt();
        let drawn_mean = if self.tilts() { mean + shift } else { mean };
        let count = self.random.draw(distribution, &[drawn_mean]);
        self.weigh((count * (shift / mean).ln_1p() - shift).exp());
        count
    }

    fn definition(&mut self, distribution: &'static Distribution) -> Expr<'g> {
        if let Some(&(_, known)) =
            self.definitions.iter().find(|(name, _)| *name == distribution.name)
        {
            return known;
        }
        let arguments: Vec<_> =
            (0..distribution.arguments.len()).map(|index| self.graph.param(index)).collect();
        let value =
            (distribution.define)(self.graph.var(Var::Draw(0, distribution.law)), &arguments).value;
        self.definitions.push((distribution.name, value));
        value
    }
}

impl Dice for TiltedDice<'_> {
    /// Tilted, all arms are equally likely.
    fn pick(&mut self, bounds: &[f64]) -> usize {
        let arms = (bounds.len() + 1) as f64;
        let arm = if self.tilts() {
            (arms * self.random.uniform()) as usize
        } else {
            self.random.pick(bounds)
        };
        let chance = bounds.get(arm).unwrap_or(&1.0) - bounds[..arm].last().unwrap_or(&0.0);
        self.weigh((arms * chance.max(0.0)).recip());
        arm
    }

    fn draw(&mut self, distribution: &'static Distribution, arguments: &[f64]) -> f64 {
        let basic = match distribution.law {
            Law::Exponential => self.exponential(),
            Law::Normal => self.normal(),
            Law::Uniform => self.share(Random::uniform, |_| 1.0),
            Law::Poisson => return self.poisson(distribution, arguments[0]),
            Law::Binomial => return self.binomial(distribution, arguments[0], arguments[1]),
            Law::Gamma => return arguments[1] * self.gamma(distribution, arguments[0]),
            Law::Beta => {
                let density =
                    |x| Special::BetaDensity.of_floats([arguments[0], arguments[1], x, 1.0]);
                return self.share(|random| random.draw(distribution, arguments), density);
            }
            Law::Compound => unreachable!("a compound is drawn by `repeat`"),
        };
        // A definition that `evaluate` cannot read is sampled as usual, its tail unexplored.
        evaluate(self.definition(distribution), basic, arguments)
            .unwrap_or_else(|| self.random.draw(distribution, arguments))
    }

    fn repeat(&mut self, count: u32, mut amount: impl FnMut(&mut Self) -> f64) -> f64 {
        self.choices += usize::from(self.among == 1.0);
        let outer = self.among;
        self.among *= f64::from(count);
        let sum = (0..count).fold(0.0, |sum, _| sum + amount(self));
        self.among = outer;
        sum
    }
}

/// One density over another. A value that rounded to the end of its range is left as it is.
fn ratio(tilted: f64, plain: f64) -> f64 {
    if tilted == 0.0 { 0.0 } else { tilted / plain }
}

fn evaluate(definition: Expr<'_>, basic: f64, arguments: &[f64]) -> Option<f64> {
    let value = |part: &Expr<'_>| evaluate(*part, basic, arguments);
    match definition.kind() {
        Kind::Number(number) => Some(number.to_f64()),
        Kind::Param(index) => Some(arguments[*index]),
        Kind::Var(_) => Some(basic),
        Kind::Sum(constant, terms) => {
            terms.iter().try_fold(constant.to_f64(), |sum, (term, times)| {
                Some(sum + times.to_f64() * value(term)?)
            })
        }
        Kind::Product(factors) => factors
            .iter()
            .map(|(factor, power)| Some(value(factor)?.powf(power.to_f64())))
            .product(),
        Kind::Apply(Head::Exp, parts) => Some(value(&parts[0])?.exp()),
        Kind::Apply(Head::Ln, parts) => Some(value(&parts[0])?.ln()),
        Kind::Apply(Head::Pow, parts) => Some(value(&parts[0])?.powf(value(&parts[1])?)),
        Kind::Apply(..) => None,
    }
}
