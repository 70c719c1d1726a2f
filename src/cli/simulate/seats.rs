//! Who plays: `--alpha` with `--beta` or `--strategy`, or a `--miner` for each seat.

use std::fmt;

use num_rational::BigRational;
use rewardc::simulator::{Cutoff, EyalSirer, Game, Honest, Miner};

use crate::cli::{CliError, Result, flags, number, text};

type Parsed<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(clap::Args)]
pub struct SeatArgs {
    /// The attacker's share of the hash power, α; the rest is honest
    #[arg(long, required_unless_present = "miner", value_parser = share)]
    alpha: Option<BigRational>,

    /// The share of honest miners who build on the later block in a tie, γ, from 0 to 1
    #[arg(long, default_value = "0", value_parser = flags::gamma)]
    pub gamma: f64,

    /// Hide a block worth at most this, β: a number, `inf` (always) or `honest` (never)
    #[arg(long, value_parser = number::cutoff)]
    beta: Option<f64>,

    /// What the attacker plays
    #[arg(long, value_enum, default_value = "cutoff")]
    strategy: StrategyName,

    /// Seat a miner, in place of --alpha; repeat until the shares sum to 1. STRATEGY is a cutoff
    /// as for --beta, or `eyal-sirer`
    #[arg(
        long,
        value_name = "[NAME=]SHARE:STRATEGY",
        value_parser = seat,
        conflicts_with_all = ["alpha", "beta", "strategy"],
    )]
    miner: Vec<Seat>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum StrategyName {
    /// Hide a first block worth at most --beta
    Cutoff,
    /// Eyal and Sirer's selfish mining, which hides whatever a block is worth
    EyalSirer,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Play {
    Cutoff(f64),
    EyalSirer,
}

impl Play {
    pub const HONEST: Play = Play::Cutoff(f64::NEG_INFINITY);
}

impl fmt::Display for Play {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Play::Cutoff(f64::NEG_INFINITY) => formatter.write_str("honest"),
            Play::Cutoff(cutoff) => write!(formatter, "cutoff {}", text::cutoff(cutoff)),
            Play::EyalSirer => formatter.write_str("eyal-sirer"),
        }
    }
}

#[derive(Clone)]
pub struct Seat {
    pub name: String,
    pub share: f64,
    pub play: Play,
}

impl SeatArgs {
    pub fn seats(&self) -> Result<Vec<Seat>> {
        let Some(alpha) = &self.alpha else {
            let named = |(index, seat): (usize, &Seat)| match seat.name.as_str() {
                "" => Seat { name: format!("miner {}", index + 1), ..*seat },
                _ => seat.clone(),
            };
            return Ok(self.miner.iter().enumerate().map(named).collect());
        };
        let play = match (self.strategy, self.beta) {
            (StrategyName::Cutoff, Some(cutoff)) => Play::Cutoff(cutoff),
            (StrategyName::EyalSirer, None | Some(f64::INFINITY)) => Play::EyalSirer,
            (StrategyName::Cutoff, None) => {
                return Err(CliError::Usage("the cutoff strategy needs '--beta <BETA>'".into()));
            }
            (StrategyName::EyalSirer, Some(_)) => {
                return Err(CliError::invalid(
                    "--beta",
                    "eyal-sirer hides whatever a block is worth: leave it out",
                ));
            }
        };
        // Subtracting before rounding leaves 0.67 of 0.33, and not 0.6699999999999999.
        let rest = number::nearest(&(BigRational::from_integer(1.into()) - alpha));
        Ok(vec![
            Seat { name: "attacker".into(), share: number::nearest(alpha), play },
            Seat { name: "honest".into(), share: rest, play: Play::HONEST },
        ])
    }
}

pub fn game(seats: &[Seat], gamma: f64) -> Result<Game> {
    let miner = |Seat { name, share, play }: &Seat| match *play {
        Play::Cutoff(f64::NEG_INFINITY) => Miner::new(name, *share, Honest),
        Play::Cutoff(cutoff) => Miner::new(name, *share, Cutoff::new(cutoff)),
        Play::EyalSirer => Miner::new(name, *share, EyalSirer::new()),
    };
    Game::new(seats.iter().map(miner).collect(), gamma)
        .map_err(|error| CliError::Usage(error.to_string()))
}

fn share(text: &str) -> Parsed<BigRational> {
    let share = number::exact(text)?;
    if (0.0..=1.0).contains(&number::nearest(&share)) {
        Ok(share)
    } else {
        Err("a hash share lies between 0 and 1".into())
    }
}

fn seat(text: &str) -> Parsed<Seat> {
    let (name, rest) = text.rsplit_once('=').unwrap_or(("", text));
    let (share_text, strategy) = rest
        .split_once(':')
        .ok_or("expected SHARE:STRATEGY, such as 0.3:2.5, 0.2:eyal-sirer or 0.5:honest")?;
    let play = match number::cutoff(strategy) {
        Ok(cutoff) => Play::Cutoff(cutoff),
        Err(_) if strategy.trim().eq_ignore_ascii_case("eyal-sirer") => Play::EyalSirer,
        Err(number::NumberError::NotCutoff) => {
            return Err(
                "a strategy is a cutoff such as 2.5 or `inf`, `eyal-sirer` or `honest`".into()
            );
        }
        Err(error) => return Err(error.into()),
    };
    if name.contains(char::is_control) {
        return Err("a miner's name cannot hold control characters".into());
    }
    Ok(Seat { name: name.trim().to_owned(), share: number::nearest(&share(share_text)?), play })
}
