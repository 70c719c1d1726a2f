//! The paper's rewards. Every source is worth 1 per block on average.

use rewardc::{Compiled, Spec};

use crate::Result;

pub struct Rewards {
    pub block: Compiled,
    pub fees: Compiled,
    pub mev: Compiled,
    pub block_and_fees: Compiled,
    pub combined: Compiled,
}

impl Rewards {
    pub fn compile() -> Result<Rewards> {
        let compile = |text| Spec::parse(text)?.compile();
        Ok(Rewards {
            block: compile("source block = 1")?,
            fees: compile("source fees = t")?,
            mev: compile("source mev = 4 * bernoulli(1/4)")?,
            block_and_fees: compile("source block = 1; source fees = t")?,
            combined: compile(include_str!("../combined.reward"))?,
        })
    }
}
