//! How often a round of a stubborn miner or of a cutoff drops at least d blocks from the public chain, with nothing truncated.
//!
//! An honest *fork* starts with the first honest block beside the miner's, and ends when the miner
//! gives up or a reorganisation drops it. So the count is that of the forks which reach a length of
//! d and are then dropped. Its chance follows from that for d − 1 by the next block found. From a
//! lead too long to be used up by then, it is a constant less a geometric term.

use crate::formulas::{Round, Rules};
use crate::runtime::{Careful, Lanes};
use crate::strategy::impact::DEPTHS;
use crate::strategy::outcome::Attacker;

const ZERO: Careful = Careful::exact(0.0);
const ONE: Careful = Careful::exact(1.0);
/// From this lead on, the chances have their closed form at every depth.
const LONG_LEAD: usize = DEPTHS + 2;

/// Reorganisations at least 1, 2, … deep, per block found.
pub(crate) fn per_block(rules: Rules, attacker: Attacker) -> [f64; DEPTHS] {
    let round = round(rules, attacker.alpha(), attacker.gamma());
    per_round(&round).map(|count| (count / round.found).denoised().first())
}

/// The same per block that a cutoff hides. That miner is Eyal and Sirer's, except that it matches
/// only in a tie, so γ matters at depth 1 alone.
pub(crate) fn per_hidden_block(attacker: Attacker) -> [f64; DEPTHS] {
    let (alpha, gamma) = (attacker.alpha(), attacker.gamma());
    let mut counts = per_round(&round(Rules::default(), alpha, 0.0))
        .map(|count| if alpha > 0.0 { count.first() / alpha } else { 0.0 });
    counts[0] += gamma * (1.0 - alpha).powi(2);
    counts
}

fn round(rules: Rules, alpha: f64, gamma: f64) -> Round<Careful> {
    Round::new(rules, Careful::exact(alpha), Careful::exact(gamma))
}

/// The chance that a fork grows by a given number of blocks and is then dropped.
struct Chances {
    /// By the miner's lead, once it has matched the fork.
    matched: [Careful; LONG_LEAD + 1],
    /// By how far the miner is behind, from 0 to N.
    behind: Vec<Careful>,
    /// Whether that number is 0, so that an override at once counts.
    is_long_enough: bool,
    /// The chance from an endless lead.
    limit: Careful,
}

fn per_round(round: &Round<Careful>) -> [Careful; DEPTHS] {
    let Round { rules, q, p, gamma, gap, odds, ties, tie_loss, decay, .. } = *round;
    let (ignored, shrink) = (ONE - gamma, (ONE - gamma) * decay);
    // The chance that a matched fork survives in the end, by the lead.
    let mut survival = [tie_loss; LONG_LEAD + 1];
    for lead in 1..=LONG_LEAD {
        survival[lead] = if rules.lead || lead == 1 { survival[lead - 1] * shrink } else { ZERO };
    }
    // On an honest block that leaves the miner this lead.
    let arriving = |chances: &Chances, lead: usize| match lead {
        1 if !rules.lead => Careful::exact(f64::from(chances.is_long_enough)),
        _ => chances.matched[lead],
    };

    let mut chances = Chances {
        matched: survival.map(|survival| ONE - survival),
        behind: (0..=rules.trail as usize).map(|behind| round.comeback(behind)).collect(),
        is_long_enough: true,
        limit: ONE,
    };
    std::array::from_fn(|_| {
        // A fork starts beside the round's first run of finds, or on a matched prefix.
        let (mut fresh, mut renewed, mut count) = (p * ignored * q, gamma * ties, ZERO);
        for lead in 0..LONG_LEAD {
            count = count + (fresh + renewed) * arriving(&chances, lead);
            (fresh, renewed) = (fresh * q, renewed * odds);
        }
        count = count + chances.limit * (fresh / p + renewed * p / gap)
            - survival[LONG_LEAD] * (fresh / (ONE - q * shrink) + renewed / (ONE - odds * shrink));

        let limit = chances.limit * ignored;
        let further = |behind: usize| chances.behind.get(behind + 1).copied().unwrap_or(ZERO);
        let mut matched = [limit - survival[LONG_LEAD]; LONG_LEAD + 1];
        for lead in (1..LONG_LEAD).rev() {
            matched[lead] = q * matched[lead + 1] + p * ignored * arriving(&chances, lead - 1);
        }
        matched[0] =
            p * ignored * further(0) + if rules.equal_fork { q * matched[1] } else { ZERO };
        let behind = (0..chances.behind.len()).scan(ZERO, |nearer, behind| {
            *nearer = q * *nearer + p * further(behind);
            Some(*nearer)
        });
        chances = Chances { matched, behind: behind.collect(), is_long_enough: false, limit };
        count
    })
}
