//! What `simulate` prints.

use rewardc_core::simulator::{Estimate, MinerResult, Simulation, SimulationError};
use rewardc_core::{
    Analysis, Attack, Attacker, Compiled, Error, Reward, Spec, SpecErrorKind, Watch,
};
use serde_json::{Value, json};

use super::seat::Seat;
use super::{Answer, Refusal, json, regime, text};

/// Reorganisations deeper than this share a row of the text output.
const SHOWN_DEPTHS: u64 = 20;

const INFINITE_VARIANCE: &str = "
This reward has infinite variance. Revenues converge slowly, and their standard errors understate
how far off they can be. The figures on blocks are not affected.
";
const UNKNOWN_VARIANCE: &str = "
The compiler cannot tell whether this reward has a finite mean and variance. The revenues and their
standard errors hold if it has both, as any bounded reward does.
";

/// The miners of a game, each with what it will play.
pub struct Lineup<'a> {
    spec: &'a Spec,
    /// If the spec compiles.
    reward: Option<Compiled>,
    seats: Vec<Seat>,
    gamma: f64,
}

impl<'a> Lineup<'a> {
    /// A strategy that takes a search is the best against honest miners alone. `tolerance` is that
    /// of the optimal one.
    ///
    /// # Errors
    /// If the miners make no game, the reward has no finite mean, or a search fails.
    pub fn new(
        spec: &'a Spec,
        wishes: &[Seat<Attack>],
        gamma: f64,
        tolerance: Option<f64>,
        watch: Watch<'_>,
    ) -> Result<Self, Refusal> {
        Seat::check(wishes, gamma)?;
        let reward = check_finite_mean(spec, wishes, gamma)?;
        let settle = |wish: &Seat<Attack>| -> Result<Seat, Refusal> {
            if let Some(play) = wish.strategy.play() {
                return Ok(wish.with(play));
            }
            let reward = reward.clone().map_or_else(|| spec.compile(), Ok)?;
            let analysis = Analysis::new(&reward, wish.strategy.clone()).watch(watch);
            let analysis = tolerance.into_iter().fold(analysis, Analysis::tolerance);
            Ok(wish.with(analysis.evaluate(Attacker::new(wish.share, gamma)?)?.play))
        };
        let seats = wishes.iter().map(settle).collect::<Result<_, _>>()?;
        Ok(Self { spec, reward, seats, gamma })
    }

    /// Plays the game.
    ///
    /// # Errors
    /// As [`Game::play_watched`](crate::simulator::Game::play_watched).
    pub fn play(
        self,
        blocks: u64,
        seed: u64,
        watch: Watch<'_>,
    ) -> Result<Played<'a>, SimulationError> {
        let game = Seat::game(&self.seats, self.gamma)?;
        let played = game.play_spec(self.spec, blocks, seed, watch)?;
        let finite_variance = has_finite_variance(self.spec, &self.seats, &played);
        let finite_variance = (finite_variance || self.reward.is_some()).then_some(finite_variance);
        Ok(Played { lineup: self, seed, played, finite_variance })
    }
}

/// A game that was played: the answer of `simulate`.
pub struct Played<'a> {
    lineup: Lineup<'a>,
    seed: u64,
    played: Simulation,
    finite_variance: Option<bool>,
}

impl Played<'_> {
    fn caveats(&self) -> impl Iterator<Item = String> {
        let of_variance = match self.finite_variance {
            Some(true) => None,
            Some(false) => Some(INFINITE_VARIANCE),
            None => Some(UNKNOWN_VARIANCE),
        };
        let of_spells = (self.lineup.spec.regime())
            .and_then(|regime| regime::few_spells(regime, self.played.spells(regime)));
        of_variance.map(String::from).into_iter().chain(of_spells)
    }
}

impl Answer for Played<'_> {
    fn json(&self) -> Result<Value, Error> {
        let Self { lineup: Lineup { spec, reward, seats, gamma }, played, .. } = self;
        let of_miner = |(seat, miner)| miner_json(spec, seat, miner, played);
        let miners: Vec<Value> = seats.iter().zip(&played.miners).map(of_miner).collect();
        // The first miner's figures also stand at the top, under the keys of `eval`.
        let mut object = miners[0].clone();
        object["gamma"] = (*gamma).into();
        add(&mut object, "orphan_rate", played.orphan_rate);
        add(&mut object, "growth_rate", played.growth_rate);
        object["blocks"] = played.blocks.into();
        object["replicas"] = played.replicas.into();
        object["miners"] = miners.into();
        object["reorg_depths"] = (played.reorg_depths.iter())
            .map(|&(depth, count)| json!({ "depth": depth, "count": count }))
            .collect();
        let (first, revenue) = (seats[0].share, played.miners[0].revenue);
        let honest_revenue = reward.as_ref().map(|reward| first * reward.erlang_mean(1, 1.0));
        object["honest_revenue"] = honest_revenue.into();
        object["gain"] = honest_revenue.map(|honest| revenue.value - honest).into();
        object["error_estimate"] = revenue.standard_error.into();
        object["seed"] = self.seed.into();
        object["finite_variance"] = self.finite_variance.into();
        object["params"] = json::params(spec);
        Ok(object)
    }

    fn text(&self) -> String {
        format!(
            "Played {} blocks at γ = {} with seed {}. Revenue is per block interval, ± one standard error.\n\n{}\n{}{}",
            self.played.blocks,
            text::exact(self.lineup.gamma),
            self.seed,
            miners_table(&self.lineup.seats, &self.played),
            chain_tables(&self.played),
            self.caveats().collect::<String>(),
        )
    }

    fn warnings(&self) -> Vec<String> {
        self.caveats().map(|caveat| text::unwrapped(&caveat)).collect()
    }
}

/// A run of a reward with no finite mean would print a finite revenue that means nothing. Whatever
/// else the compiler refuses can still be played. Returns the reward if it compiles.
fn check_finite_mean(
    spec: &Spec,
    seats: &[Seat<Attack>],
    gamma: f64,
) -> Result<Option<Compiled>, Refusal> {
    let reward = match spec.compile() {
        Ok(reward) => reward,
        Err(error) if matches!(error.kind(), SpecErrorKind::NoFiniteMean { .. }) => {
            return Err(error.into());
        }
        Err(_) => return Ok(None),
    };
    let mut withholding =
        seats.iter().filter(|seat| !seat.strategy.play().is_some_and(|play| play.is_honest()));
    if let (Some(lone), None) = (withholding.next(), withholding.next())
        && lone.strategy.play().is_some()
        && let Err(error @ Error::Diverges(_)) = Analysis::new(&reward, lone.strategy.clone())
            .evaluate(Attacker::new(lone.share, gamma)?)
    {
        return Err(error.into());
    }
    Ok(Some(reward))
}

/// On a private chain the wait since the parent has a tail with mean μ/(1 − α).
fn has_finite_variance(spec: &Spec, seats: &[Seat], played: &Simulation) -> bool {
    let withholding = seats.iter().filter(|seat| !seat.strategy.is_honest()).map(|seat| seat.share);
    spec.has_finite_variance(match played.orphan_rate.value {
        0.0 => 1.0,
        orphan_rate => (1.0 - orphan_rate) / (1.0 - withholding.fold(0.0, f64::max)),
    })
}

fn add(object: &mut Value, key: &str, estimate: Estimate) {
    object[key] = estimate.value.into();
    object[format!("{key}_se")] = estimate.standard_error.into();
}

fn miner_json(spec: &Spec, seat: &Seat, miner: &MinerResult, played: &Simulation) -> Value {
    let mut object = json!({ "name": seat.name, "alpha": seat.share });
    object["strategy"] = seat.strategy.to_string().into();
    if let Some(beta) = json::beta(&seat.strategy, spec.regime()) {
        object["beta"] = beta;
    }
    add(&mut object, "revenue", miner.revenue);
    for (name, source) in played.source_names.iter().zip(&miner.sources) {
        object["sources"][name] = source.value.into();
        object["sources_se"][name] = source.standard_error.into();
    }
    add(&mut object, "chain_share", miner.chain_share);
    object
}

fn miners_table(seats: &[Seat], played: &Simulation) -> String {
    let mut rows = vec![
        ["miner", "hash share", "strategy", "revenue", "share of chain"].map(String::from).to_vec(),
    ];
    for (seat, miner) in seats.iter().zip(&played.miners) {
        let (share, play) = (text::exact(seat.share), seat.strategy_name());
        rows.push(vec![
            seat.name.clone(),
            share,
            play,
            miner.revenue.to_string(),
            miner.chain_share.to_string(),
        ]);
        if played.source_names.len() > 1 {
            rows.extend(played.source_names.iter().zip(&miner.sources).map(|(name, source)| {
                vec![format!("  from {name}"), String::new(), String::new(), source.to_string()]
            }));
        }
    }
    text::table("<<<<<", &rows)
}

fn chain_tables(played: &Simulation) -> String {
    let rates = [("orphan rate", played.orphan_rate), ("growth of the chain", played.growth_rate)];
    let rates = text::table("<<", &rates.map(|(name, rate)| [name.to_owned(), rate.to_string()]));
    let Some(&(deepest, _)) = played.reorg_depths.last() else {
        return format!("{rates}\nThere was no reorganisation.\n");
    };
    let total: u64 = played.reorg_depths.iter().map(|&(_, count)| count).sum();
    let mut rows = vec![["reorganisation depth", "count", "share", "or deeper"].map(String::from)];
    let mut remaining = total;
    for (index, &(depth, count)) in played.reorg_depths.iter().enumerate() {
        let is_last = depth > SHOWN_DEPTHS && index + 1 < played.reorg_depths.len();
        let (depths, count) = match is_last {
            true => (format!("{depth} to {deepest}"), remaining),
            false => (depth.to_string(), count),
        };
        let share = text::percent(count as f64 / total as f64);
        rows.push([depths, count.to_string(), share, remaining.to_string()]);
        remaining -= count;
        if is_last {
            break;
        }
    }
    format!("{rates}\n{}", text::table("<>>>", &rows))
}
