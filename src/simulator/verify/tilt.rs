//! Dice that meet rare events often, and keep the weight that makes up for it.

use std::f64::consts::TAU;

use crate::compiler::algebra::{Expr, Graph, Head, Kind, Law, Var};
use crate::compiler::distribution::Distribution;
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
    /// How much likelier the choices since `begin` are under the true law than under these dice.
    pub weight: f64,
}

impl<'g> TiltedDice<'g> {
    pub fn new(graph: &'g Graph<'g>, random: Random) -> Self {
        TiltedDice { random, graph, definitions: Vec::new(), tilt: 0.5, choices: 0, weight: 1.0 }
    }

    /// Starts a sample. About two of its choices are tilted, which keeps its weight below e².
    pub fn begin(&mut self) {
        self.tilt = self.tilt.min(2.0 / std::mem::take(&mut self.choices).max(1) as f64);
        self.weight = 1.0;
    }

    fn tilts(&mut self) -> bool {
        self.choices += 1;
        self.random.uniform() < self.tilt
    }

    /// Allows for a choice that is `ratio` times as likely when tilted.
    fn weigh(&mut self, ratio: f64) {
        self.weight /= 1.0 - self.tilt + self.tilt * ratio;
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
    fn uniform(&mut self) -> f64 {
        let draw = self.random.uniform();
        let distance = if self.tilts() { (-UNIFORM_DEPTH * draw).exp() } else { draw };
        let value = if self.random.uniform() < 0.5 { distance } else { 1.0 - distance };
        self.weigh((value.recip() + (1.0 - value).recip()) / (2.0 * UNIFORM_DEPTH));
        value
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
            Law::Uniform => self.uniform(),
            Law::Poisson if arguments.len() == 1 => {
                return self.poisson(distribution, arguments[0]);
            }
            Law::Poisson => return self.random.draw(distribution, arguments),
        };
        // A definition that `evaluate` cannot read is sampled as usual, its tail unexplored.
        evaluate(self.definition(distribution), basic, arguments)
            .unwrap_or_else(|| self.random.draw(distribution, arguments))
    }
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
