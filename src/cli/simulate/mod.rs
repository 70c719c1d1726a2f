//! `rewardc simulate`.

mod seats;

use rewardc::simulator::{Estimate, MinerResult, Simulation, SimulationError};
use rewardc::{Analysis, Attack, Attacker, Compiled, Error, Play, Reward, Spec, SpecErrorKind};
use serde_json::{Value, json};

use super::spec::{SpecArgs, SpecFile};
use super::{CliError, Globals, Result, json, number, output, progress, text};
use seats::{Seat, SeatArgs};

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

/// Play the mining game block by block, with one attacker or several
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rewardc simulate examples/combined.reward --alpha 0.3 --gamma 0.5 --beta 3
  rewardc simulate examples/combined.reward --alpha 0.4 --strategy eyal-sirer
  rewardc simulate examples/combined.reward --miner 0.25:3 --miner 0.2:eyal-sirer --miner 0.55:honest")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,

    #[command(flatten)]
    seats: SeatArgs,

    /// How many blocks to play, orphans included
    #[arg(long, value_name = "N", default_value = "10_000_000", value_parser = number::whole)]
    blocks: u64,

    /// The same seed gives the same result
    #[arg(long, value_name = "S", default_value = "0", value_parser = number::whole)]
    seed: u64,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let (wishes, gamma) = (args.seats.wishes()?, args.seats.gamma);
    let file = args.spec.load()?;
    let reward = check_finite_mean(&file, &wishes, gamma)?;
    let seats: Vec<_> =
        wishes.iter().map(|wish| args.seats.settle(wish, &file)).collect::<Result<_>>()?;
    let game = seats::game(&seats, gamma)?;
    let bar = progress::bar(args.blocks, "blocks");
    let played =
        game.play_with_progress(&file.spec, args.blocks, args.seed, &|blocks| bar.inc(blocks));
    drop(bar);
    let played = played.map_err(game_error)?;
    let finite_variance = has_finite_variance(&file.spec, &seats, &played);
    let finite_variance = (finite_variance || reward.is_some()).then_some(finite_variance);
    if globals.json {
        let mut object = to_json(&seats, gamma, &played);
        let (first, revenue) = (seats[0].share, played.miners[0].revenue);
        let honest_revenue = reward.map(|reward| first * reward.erlang_mean(1, 1.0));
        object["honest_revenue"] = honest_revenue.into();
        object["gain"] = honest_revenue.map(|honest| revenue.value - honest).into();
        object["error_estimate"] = revenue.standard_error.into();
        object["seed"] = args.seed.into();
        object["finite_variance"] = finite_variance.into();
        object["params"] = file.params_json();
        return json::print(&object);
    }
    output::print(&format!(
        "Played {} blocks at γ = {} with seed {}. Revenue is per block interval, ± one standard error.\n\n{}\n{}{}",
        played.blocks,
        text::exact(gamma),
        args.seed,
        miners_table(&seats, &played),
        chain_tables(&played),
        match finite_variance {
            Some(true) => "",
            Some(false) => INFINITE_VARIANCE,
            None => UNKNOWN_VARIANCE,
        },
    ))
}

/// A number of blocks that is wrong for any spec is a usage error.
pub fn game_error(error: SimulationError) -> CliError {
    match error {
        SimulationError::TooFewBlocks { .. } | SimulationError::TooManyBlocks { .. } => {
            CliError::invalid("--blocks", error)
        }
        other => CliError::failed(other),
    }
}

/// A run of a reward with no finite mean would print a finite revenue that means nothing. Whatever
/// else the compiler refuses can still be played. Returns the reward if it compiles.
fn check_finite_mean(
    file: &SpecFile,
    seats: &[Seat<Attack>],
    gamma: f64,
) -> Result<Option<Compiled>> {
    let reward = match file.spec.compile() {
        Ok(reward) => reward,
        Err(error) if matches!(error.kind(), SpecErrorKind::NoFiniteMean { .. }) => {
            return Err(file.error(error));
        }
        Err(_) => return Ok(None),
    };
    let mut withholding = seats.iter().filter(|seat| seat.strategy.play() != Some(Play::HONEST));
    if let (Some(lone), None) = (withholding.next(), withholding.next())
        && lone.strategy.play().is_some()
        && let Err(error @ Error::Diverges(_)) = Analysis::new(&reward, lone.strategy.clone())
            .evaluate(Attacker::new(lone.share, gamma)?)
    {
        return Err(CliError::failed(error));
    }
    Ok(Some(reward))
}

/// On a private chain the wait since the parent has a tail with mean μ/(1 − α).
fn has_finite_variance(spec: &Spec, seats: &[Seat], played: &Simulation) -> bool {
    let withholding = seats.iter().filter(|seat| seat.withholds()).map(|seat| seat.share);
    spec.has_finite_variance(match played.orphan_rate.value {
        0.0 => 1.0,
        orphan_rate => (1.0 - orphan_rate) / (1.0 - withholding.fold(0.0, f64::max)),
    })
}

fn add(object: &mut Value, key: &str, estimate: Estimate) {
    object[key] = estimate.value.into();
    object[format!("{key}_se")] = estimate.standard_error.into();
}

fn miner_json(seat: &Seat, miner: &MinerResult, played: &Simulation) -> Value {
    let mut object = json!({ "name": seat.name, "alpha": seat.share });
    object["strategy"] = seat.strategy.to_string().into();
    if let Play::Cutoff(cutoff) = seat.strategy {
        object["beta"] = json::cutoff(cutoff);
    }
    add(&mut object, "revenue", miner.revenue);
    for (name, source) in played.source_names.iter().zip(&miner.sources) {
        object["sources"][name] = source.value.into();
        object["sources_se"][name] = source.standard_error.into();
    }
    add(&mut object, "chain_share", miner.chain_share);
    object
}

/// The first miner's figures also stand at the top, under the keys of `eval`.
fn to_json(seats: &[Seat], gamma: f64, played: &Simulation) -> Value {
    let miners: Vec<Value> = seats
        .iter()
        .zip(&played.miners)
        .map(|(seat, miner)| miner_json(seat, miner, played))
        .collect();
    let mut object = miners[0].clone();
    object["gamma"] = gamma.into();
    add(&mut object, "orphan_rate", played.orphan_rate);
    add(&mut object, "growth_rate", played.growth_rate);
    object["blocks"] = played.blocks.into();
    object["replicas"] = played.replicas.into();
    object["miners"] = miners.into();
    object["reorg_depths"] = played
        .reorg_depths
        .iter()
        .map(|&(depth, count)| json!({ "depth": depth, "count": count }))
        .collect();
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
    let rates = text::table(
        "<<",
        &[
            ["orphan rate".to_owned(), played.orphan_rate.to_string()],
            ["growth of the chain".to_owned(), played.growth_rate.to_string()],
        ],
    );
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
