//! Draws a spec's rewards straight from its checked model.
//!
//! `lower` turns the model into a short list of [`Step`]s over registers, which a [`Sampler`]
//! runs once for each block.

mod lower;
mod spell;
mod step;

use spell::Spell;
use step::{Action, FixedMix, Register, Step};
pub(super) use step::{Dice, MOST_AMOUNTS, TOO_MANY_AMOUNTS};

use super::reward::Rest;
use super::{NewBlock, Random, RewardFunction};
use crate::compiler::Spec;
use crate::runtime::Regime;

/// The register that holds `t`.
const TIME: Register = 0;
/// The one that holds the value of the regime.
const REGIME: Register = 1;

/// A spec in the form that the game samples: the `World` of its [`RewardFunction`].
pub struct Sampler {
    /// The sources that depend on nothing else, and that nothing else depends on.
    independent: Vec<(usize, FixedMix)>,
    steps: Vec<Step>,
    registers: Vec<f64>,
    /// The other sources, and where the steps leave them.
    computed: Vec<(usize, Register)>,
    spell: Option<Spell>,
    /// That source, if there is just one and it is `t`.
    only_time: Option<usize>,
}

impl Sampler {
    pub(super) fn new(spec: &Spec) -> Self {
        Self {
            spell: spec.regime().map(Spell::new),
            ..lower::lower(spec.model(), spec.param_values())
        }
    }

    /// Draws each source for a block found `elapsed` after its parent, at any time.
    pub(super) fn sample(&mut self, elapsed: f64, dice: &mut impl Dice, rewards: &mut [f64]) {
        if let Some(spell) = &mut self.spell {
            spell.draw(&mut self.registers, dice);
        }
        self.sample_in_spell(elapsed, dice, rewards);
    }

    #[inline(always)]
    fn advance(&mut self, block: &NewBlock, random: &mut Random) {
        if let Some(spell) = &mut self.spell {
            spell.advance(block.time, &mut self.registers, random);
        }
    }

    fn sample_in_spell(&mut self, elapsed: f64, dice: &mut impl Dice, rewards: &mut [f64]) {
        for (source, mix) in &self.independent {
            rewards[*source] = mix.draw(dice);
        }
        self.compute(elapsed, dice, rewards);
    }

    #[inline(always)]
    fn compute(&mut self, elapsed: f64, dice: &mut impl Dice, rewards: &mut [f64]) {
        if let Some(source) = self.only_time {
            rewards[source] = elapsed;
            return;
        }
        self.registers[TIME] = elapsed;
        step::run(&self.steps, &mut self.registers, dice);
        for &(source, register) in &self.computed {
            rewards[source] = self.registers[register];
        }
    }
}

impl RewardFunction for Spec {
    type World = Sampler;
    type Ledger = ();

    fn source_names(&self) -> Vec<&str> {
        Spec::source_names(self)
    }

    fn new_world(&self, _: &mut Random) -> Sampler {
        Sampler::new(self)
    }

    fn offer(
        &self,
        sampler: &mut Sampler,
        block: &NewBlock,
        _: &(),
        random: &mut Random,
        rewards: &mut [f64],
    ) {
        sampler.advance(block, random);
        sampler.sample_in_spell(block.elapsed, random, rewards);
    }

    fn spells(&self) -> Option<&Regime> {
        self.regime()
    }

    #[inline(always)]
    fn spell(&self, sampler: &Sampler) -> usize {
        sampler.spell.as_ref().map_or(0, |spell| spell.index)
    }

    #[inline(always)]
    fn offer_ahead(
        &self,
        sampler: &mut Sampler,
        random: &mut Random,
        rewards: &mut [f64],
        stride: usize,
    ) {
        for (source, mix) in &sampler.independent {
            let column = rewards.chunks_exact_mut(stride).map(|row| &mut row[*source]);
            match (&mix.bounds[..], &mix.values[..]) {
                (_, &[constant]) => column.for_each(|reward| *reward = constant),
                (&[bound], values @ [_, _]) => {
                    // A local copy stays in the processor's registers.
                    let mut local = random.clone();
                    let threshold = Random::threshold(bound);
                    for reward in column {
                        *reward = values[usize::from(!local.is_below(threshold))];
                    }
                    *random = local;
                }
                _ => column.for_each(|reward| *reward = mix.draw(random)),
            }
        }
    }

    fn rest(&self, sampler: &Sampler) -> Rest {
        let draws = sampler.steps.iter().any(|step| !matches!(step.action, Action::Apply(..)));
        match draws || sampler.spell.is_some() {
            true => Rest::Anything,
            false => sampler.only_time.map_or(Rest::Certain, Rest::Time),
        }
    }

    #[inline(always)]
    fn offer_rest(
        &self,
        sampler: &mut Sampler,
        block: &NewBlock,
        _: &(),
        random: &mut Random,
        rewards: &mut [f64],
    ) {
        sampler.advance(block, random);
        sampler.compute(block.elapsed, random, rewards);
    }
}
