//! What Eyal and Sirer's miner and the stubborn ones earn. docs/strategies.md derives the formulas.
//!
//! Counts are per *round*, which runs from one moment with no fork to the next. Here q = α and
//! p = 1 − α.

use super::{Label, Scalar};

/// How a miner departs from Eyal and Sirer's rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Rules {
    pub lead: bool,
    pub equal_fork: bool,
    /// How far behind it goes on, N.
    pub trail: u32,
}

/// The random walk of the miner's lead through one round.
pub(crate) struct Round<T> {
    pub rules: Rules,
    pub q: T,
    pub p: T,
    pub gamma: T,
    /// p − q.
    pub gap: T,
    /// q/p.
    pub odds: T,
    /// g_n = 1 + r + … + rⁿ⁻¹ for the odds r, up to n = N + 2.
    sums: Vec<T>,
    /// How often a find gives the miner a lead of 1, over q.
    entries: T,
    /// How often it matches with its last block.
    pub ties: T,
    /// The chance that the blocks in such a tie are lost in the end.
    pub tie_loss: T,
    /// What a block of lead multiplies that chance by, for a block that is still hidden: ρ.
    pub decay: T,
    /// The blocks found.
    pub found: T,
    /// The blocks by which the chain grows.
    pub growth: T,
    pub orphan_rate: T,
}

/// The miner wins α·(Σ c_k·m_k + c_M·M) in a round.
pub(crate) struct Weights<T> {
    /// c_k, from k = 1.
    pub stages: Vec<T>,
    /// c_M. Leads are geometric, so the waits behind all long ones add up to the stretched mean.
    pub stretched: T,
}

impl<T: Scalar> Round<T> {
    pub fn new(rules: Rules, q: T, gamma: T) -> Self {
        let [zero, one, two] = [0, 1, 2].map(|value| q.constant(value));
        let (p, gap) = (one - q, one - (q + q));
        let odds = (q / p).called(Label::plain("r"));
        let trail = rules.trail as usize;
        let mut sums = vec![zero, one];
        for n in 2..=trail + 2 {
            sums.push((one + odds * sums[n - 1]).called(Label::numbered("g", n)));
        }
        let comeback = match trail {
            0 => zero,
            _ => (odds * odds * sums[trail] / sums[trail + 2]).called(Label::plain("u")),
        };

        // Each lead of 1 ends in a tie for a lead-stubborn miner, and otherwise only a short one.
        let tying = if rules.lead { one } else { p };
        let entries = if rules.equal_fork { one / (one - q * tying) } else { one };
        let ties = q * entries * tying;
        // p·C((1 − γ)pq), with Catalan's generating function C.
        let decay = match rules.lead {
            true => (two * p / (one + discriminant(q, gamma))).called(Label::plain("ρ")),
            false => p,
        };
        let abandoned = p * (one - gamma) * (one - comeback);
        let tie_loss = match rules.equal_fork {
            true => abandoned / (one - q * (one - gamma) * decay),
            false => abandoned,
        };

        let setbacks = ties * p * (one - gamma);
        let behind = match trail {
            0 => zero,
            _ => {
                let visits = sums[1..=trail].iter().fold(q * sums[trail], |sum, &g| sum + g);
                setbacks * visits / (p * p * sums[trail + 2])
            }
        };
        let found = (one + two * p * ties / gap + behind).called(Label::plain("B"));
        // Every honest block raises the public height, and so does each override.
        let overrides = match (rules.lead, rules.equal_fork) {
            (false, false) => q * (q + ties),
            (false, true) => q * q * entries,
            (true, false) => q * ties,
            (true, true) => zero,
        } + setbacks * comeback;
        Self {
            rules,
            q,
            p,
            gamma,
            gap,
            odds,
            sums,
            entries,
            ties,
            tie_loss: tie_loss.called(Label::plain("L")),
            decay,
            found,
            growth: (p * found + overrides).called(Label::plain("G")),
            orphan_rate: (q - overrides / found).called(Label::plain("λ")),
        }
    }

    /// The chance of pulling ahead from `behind` blocks back, before falling more than N back.
    pub fn comeback(&self, behind: usize) -> T {
        let last = self.sums.len() - 1;
        (0..=behind).fold(self.sums[last - 1 - behind] / self.sums[last], |u, _| u * self.odds)
    }

    pub fn weights(&self) -> Weights<T> {
        let Self { rules, q, p, gamma, gap, entries, tie_loss, decay, .. } = *self;
        let [zero, one, two] = [0, 1, 2].map(|value| q.constant(value));
        // The chances of winning a block that makes a lead of 1, and one that is found in a tie.
        let first_win = (one - decay * tie_loss).called(Label::plain("w"));
        let tie_win = if rules.equal_fork { first_win } else { one };
        let mut weights = match (rules.lead, rules.equal_fork) {
            (false, _) => Weights {
                stages: vec![first_win + q * entries * (one - first_win), self.ties * tie_win],
                stretched: q * entries * (first_win + q / gap),
            },
            (true, equal_fork) => {
                let lost = two * decay * tie_loss / (gap + discriminant(q, gamma));
                Weights {
                    stages: vec![if equal_fork { zero } else { first_win - p }],
                    stretched: entries * (tie_win + q * (one / gap - lost)),
                }
            }
        };
        self.add_blocks_found_behind(&mut weights);
        weights
    }

    fn add_blocks_found_behind(&self, weights: &mut Weights<T>) {
        let Self { rules, q, p, gamma, entries, ties, odds, ref sums, .. } = *self;
        let ([zero, one], trail) = ([0, 1].map(|value| q.constant(value)), rules.trail as usize);
        if trail == 0 {
            return;
        }
        let powers = |base: T| -> Vec<T> {
            std::iter::successors(Some(one), |&power| Some(power * base)).take(trail + 2).collect()
        };
        let (q_to, odds_to, all) = (powers(q), powers(odds), sums[trail + 2]);
        weights.stages.resize(trail + if rules.lead { 1 } else { 2 }, zero);
        let Weights { stages, stretched } = weights;

        // The first find after falling d behind. Its wait began in the lead before the tie.
        let mut deeper = zero;
        let falling = entries * (one - gamma) / all;
        for d in (1..=trail).rev() {
            deeper = deeper + sums[trail + 2 - d];
            if rules.lead {
                stages[d] = stages[d] - falling * p * q_to[d] * deeper;
            } else {
                stages[d + 1] = stages[d + 1] + falling * p * q_to[d + 1] * sums[trail + 2 - d];
            }
        }
        if rules.lead {
            stages[0] = stages[0] - falling * p * deeper;
            *stretched = *stretched + falling * deeper;
        }

        // A later find, j honest blocks after one that left the miner d behind.
        let returning = ties * (one - gamma) * odds / (all * all);
        for j in 0..=trail {
            let paths = (0..=(trail - j).min(trail - 1))
                .fold(zero, |sum, d| sum + odds_to[d] * sums[trail - d] * sums[trail + 2 - d - j]);
            stages[j] = stages[j] + returning * q_to[j] * paths;
        }
    }
}

/// √(1 − 4(1 − γ)pq), as a sum, which does not cancel near α = 1/2.
fn discriminant<T: Scalar>(q: T, gamma: T) -> T {
    let [one, four] = [1, 4].map(|value| q.constant(value));
    let gap = one - (q + q);
    (gap * gap + four * gamma * q * (one - q)).root().called(Label::plain("s"))
}
