//! The prices at which the best policy causes the very difficulty that it was chosen for.
//!
//! Revenue is θ + g/μ at a saddle point: least in θ, where the chain grows by μ per block found,
//! and greatest in μ, where ∂g/∂μ = g/μ. So an error in the prices costs only its square.

use super::process::Process;
use super::table::Table;
use super::tally::Quad;
use super::terms::NUDGE;
use crate::strategy::error::Error;
use crate::strategy::optimum::Prices;
use crate::strategy::outcome::Attacker;
use crate::strategy::watch::Watch;

/// What the best policy at some prices yields, in units of the mean reward.
#[derive(Clone, Copy, Debug)]
pub(super) struct Yield {
    /// Where to start the next search.
    pub prices: Prices,
    pub revenue: f64,
    /// Canonical blocks per block found.
    pub growth: f64,
    /// What stopping the search may have cost.
    pub error: f64,
    pub growth_error: f64,
    /// If it is a mixture of two policies, the prices that each would ask for alone.
    sides: Option<[Prices; 2]>,
}

impl Yield {
    pub fn is_mixed(&self) -> bool {
        self.sides.is_some()
    }
}

impl Prices {
    /// The prices of a policy that wins `share` of the blocks found, and orphans only honest ones.
    fn of_share(table: &Table, share: f64, interval: f64) -> Self {
        let chances = table.after_one_wait(Quad([interval, interval, interval, interval + NUDGE]));
        let [mean, _, _, nudged] = table.mean(&chances).0;
        let rent = share * interval * (nudged - mean) / NUDGE;
        Self { rent, toll: (share * mean - rent) / interval, interval }
    }

    pub(super) fn honest(table: &Table, alpha: f64) -> Self {
        Self::of_share(table, alpha, 1.0)
    }

    /// Those of a miner whose every block orphans an honest one.
    pub(super) fn ruthless(table: &Table, alpha: f64) -> Self {
        Self::of_share(table, alpha, 1.0 - alpha)
    }

    /// Raises the rent to nearly where a miner who hides every block breaks even. Far below that,
    /// the best policy never gives up, and its cycles take long to settle.
    pub(super) fn with_least_rent(self, table: &Table, attacker: Attacker) -> Self {
        let (alpha, rest, interval) = (attacker.alpha(), 1.0 - attacker.alpha(), self.interval);
        let chances = table.after_one_wait(Quad([interval, interval, interval, interval / rest]));
        let [mean, _, _, stretched] = table.mean(&chances).0;
        let (lead, tie) = (alpha * alpha / (1.0 - 2.0 * alpha), alpha * rest);
        let rewards = (2.0 * alpha * alpha + tie * (alpha + rest * attacker.gamma())) * mean
            + alpha * (lead + tie) * stretched;
        let rises = rest + alpha * alpha + rest * lead + 2.0 * tie;
        let even = (rewards - self.toll * rises) / (1.0 + alpha + lead + tie);
        Self {
            rent: self.rent.max(even - 0.005 * alpha).max(alpha * (mean - 0.005) - self.toll),
            ..self
        }
    }

    /// How far apart two sets of prices are, relatively.
    pub(super) fn distance(self, other: Self) -> f64 {
        let revenue = self.toll + self.rent / self.interval;
        ((self.toll - other.toll) / revenue).hypot(self.interval - other.interval)
    }
}

/// A policy that was best at some prices, per block found. Its rewards are taken as linear in μ.
#[derive(Clone, Copy)]
struct Tried {
    at: Prices,
    growth: f64,
    /// Its rewards are `fixed + slope·μ`.
    fixed: f64,
    slope: f64,
    /// How far its values may be from settled.
    unsettled: f64,
}

impl Tried {
    fn new(process: &Process<'_, Quad>, unsettled: f64) -> Self {
        let (at, Quad([value, blocks, rises, nudged])) = (process.terms.prices, process.cycle);
        let timeless = process.grid.table.ages.len() == 1;
        let slope = if timeless { 0.0 } else { (nudged - value) / (NUDGE * blocks) };
        let fixed = at.rent + (value + at.toll * rises) / blocks - at.interval * slope;
        Self { at, growth: rises / blocks, fixed, slope, unsettled }
    }

    /// Once the difficulty has adjusted to it.
    fn revenue(&self) -> f64 {
        self.fixed / self.growth + self.slope
    }

    /// The prices at which it breaks even, with this θ and μ.
    fn breaking_even(&self, toll: f64, interval: f64) -> Prices {
        Prices { rent: self.fixed + self.slope * interval - toll * self.growth, toll, interval }
    }

    /// The saddle point if there were no other policy.
    fn own_prices(&self) -> Prices {
        self.breaking_even(self.fixed / self.growth, self.growth)
    }

    /// The best mixture with a policy that was tried at nearly the same prices, yet asks for quite
    /// other ones. The saddle point is then on the kink between them.
    fn mixed_with(&self, other: &Self) -> Option<Self> {
        if self.at.distance(other.at) > 0.3 * self.own_prices().distance(other.own_prices()) {
            return None;
        }
        // The other's line in μ is trusted less the further it is taken.
        let (toll, interval) =
            ((other.at.toll - self.at.toll).abs(), (other.at.interval - self.at.interval).abs());
        let doubt = interval * (interval * self.revenue() + toll) + other.unsettled;
        let [growth, fixed, slope] = [
            other.growth - self.growth,
            other.fixed - doubt - self.fixed,
            other.slope - self.slope,
        ];
        let best_growth = ((self.fixed * growth - fixed * self.growth) / slope).sqrt();
        let mixtures = [(best_growth - self.growth) / growth, 1.0].map(|share| Self {
            growth: self.growth + share * growth,
            fixed: self.fixed + share * fixed,
            slope: self.slope + share * slope,
            unsettled: self.unsettled + 2.0 * share * doubt,
            at: self.at,
        });
        let within = |mixture: &Self| {
            (mixture.growth - self.growth) * (mixture.growth - other.growth) <= 1e-18
        };
        (mixtures.into_iter().filter(within).filter(|mixture| mixture.revenue() > self.revenue()))
            .max_by(|a, b| a.revenue().total_cmp(&b.revenue()))
    }
}

/// Aitken's rule: the share of a step that would have cancelled the miss along the last one.
fn damped(damping: f64, last: [f64; 2], miss: [f64; 2]) -> f64 {
    let turn = [miss[0] - last[0], miss[1] - last[1]];
    let along = -(last[0] * turn[0] + last[1] * turn[1]) / (turn[0].powi(2) + turn[1].powi(2));
    (damping * if along > 0.0 { along.min(2.0) } else { 1.5 }).clamp(0.1, 1.0)
}

/// Moves the process to the saddle point, until no more is left of the revenue than it may neglect.
/// A `warm` process starts near it.
pub(super) fn balance(
    process: &mut Process<'_, Quad>,
    attacker: Attacker,
    warm: bool,
    watch: Watch<'_>,
) -> Result<Yield, Error> {
    const MOST_STEPS: usize = 40;
    const REMEMBERED: usize = 8;
    let (alpha, timeless) = (attacker.alpha(), process.grid.table.ages.len() == 1);
    let tolerance = process.neglect;
    let (mut history, mut last): (Vec<Tried>, Option<(Tried, [f64; 2])>) = (Vec::new(), None);
    let (mut damping, mut looseness) =
        (1.0, if warm && timeless { 0.0 } else { tolerance.sqrt() / 4.0 });
    // The longest step. The prices of a finer grid are not far from those of the last.
    let mut radius = if warm { 4.0 * tolerance.sqrt() } else { 0.3 };
    loop {
        watch.report(1.0 - 0.5_f64.powi(history.len() as i32))?;
        let unsettled = process.settle(alpha * looseness.max(tolerance));
        let tried = Tried::new(process, unsettled);
        let rivals = history.iter().rev().take(if timeless { 0 } else { REMEMBERED });
        let mixed = (rivals.filter_map(|other| Some((tried.mixed_with(other)?, other))))
            .max_by(|a, b| a.0.revenue().total_cmp(&b.0.revenue()));
        let best = mixed.map_or(tried, |(mixture, _)| mixture);
        let (at, aim, revenue) = (tried.at, best.own_prices(), best.revenue());
        // Far from its own difficulty, a policy's line in μ can even promise a loss.
        let scale = revenue.max(alpha);
        let miss =
            [(aim.toll - at.toll) / scale, if timeless { 0.0 } else { aim.interval - at.interval }];
        damping = match last {
            Some((_, last_miss)) if !timeless && mixed.is_none() => {
                damped(damping, last_miss, miss)
            }
            _ => 1.0,
        };
        let size = miss[0].hypot(miss[1]);
        // Where the reward is steep in t, θ and g are large and nearly cancel.
        let step = (miss[0] * scale / scale.max(at.toll.abs())).hypot(miss[1]);
        let stride = if timeless { 1.0 } else { damping.min(radius / step) };
        let turns = last.is_some_and(|(_, last)| last[0] * miss[0] + last[1] * miss[1] < 0.0);
        if turns && history.len() >= REMEMBERED {
            // It swings between two policies, and has to close in on the kink between them.
            radius = stride * step / 2.0;
        } else if stride < damping {
            radius *= 1.5;
        }
        let mut prices =
            best.breaking_even(at.toll + stride * miss[0] * scale, at.interval + stride * miss[1]);
        if stride * size > 0.02 {
            prices = prices.with_least_rent(&process.grid.table, attacker);
        }
        // Staying behind for ever must cost something.
        prices.rent = prices.rent.max(0.01 * alpha - (1.0 - alpha) * prices.toll);

        // A reward that ignores t has only θ to find, and that is the revenue it last gave.
        let unchecked = if timeless && warm { (size * scale, size) } else { (f64::INFINITY, 1.0) };
        let (revenue_change, growth_change) = last.map_or(unchecked, |(last, _)| {
            ((revenue - last.revenue()).abs(), (best.growth - last.growth).abs())
        });
        let error = revenue_change + size * size * scale + best.unsettled;
        if error <= 2.0 * tolerance * scale || revenue.is_nan() || history.len() == MOST_STEPS {
            return Ok(Yield {
                prices,
                revenue,
                growth: best.growth,
                error,
                growth_error: miss[1].abs() + growth_change + 100.0 * unsettled / alpha,
                sides: mixed.map(|(_, other)| [tried.own_prices(), other.own_prices()]),
            });
        }
        let surplus = (tried.breaking_even(at.toll, at.interval).rent - at.rent) / scale;
        looseness = (looseness / 8.0).min(size.max(surplus.abs()).powi(2));
        last = Some((best, miss));
        history.push(tried);
        process.reprice(attacker, prices);
    }
}

/// A policy to follow, by the prices at which it is best.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub prices: Prices,
    /// The chance that a cycle follows it.
    pub chance: f64,
}

/// The policy of a process that is balanced; or two, if only a mixture of them earns the revenue.
pub(super) fn parts(
    process: &mut Process<'_, Quad>,
    attacker: Attacker,
    found: &Yield,
) -> Vec<Part> {
    let tolerance = process.neglect;
    let (last, centre) = (Tried::new(process, 0.0), found.prices);
    let single = vec![Part { prices: last.at, chance: 1.0 }];
    let Some(sides) =
        found.sides.filter(|_| (last.growth - found.growth).powi(2) > 25.0 * tolerance)
    else {
        return single;
    };
    // Just off the kink on either side, where rounding cannot decide between them.
    let [(first, first_blocks), (second, second_blocks)] = sides.map(|side| {
        let towards =
            |from: f64, to: f64| from + (to - from) * tolerance.sqrt() / centre.distance(side);
        let (toll, interval) =
            (towards(centre.toll, side.toll), towards(centre.interval, side.interval));
        let mut tried = last;
        for _ in 0..3 {
            process.reprice(attacker, tried.breaking_even(toll, interval));
            process.settle(attacker.alpha() * tolerance);
            tried = Tried::new(process, 0.0);
        }
        (tried, process.cycle.0[1])
    });
    let share = (found.growth - first.growth) / (second.growth - first.growth);
    let cycles = [(1.0 - share) / first_blocks, share / second_blocks];
    let part =
        |tried: Tried, own: f64| Part { prices: tried.at, chance: own / (cycles[0] + cycles[1]) };
    if (0.0..=1.0).contains(&share) {
        vec![part(first, cycles[0]), part(second, cycles[1])]
    } else {
        single
    }
}
