//! Who plays: `--alpha` with `--beta` or `--strategy`, or a `--miner` for each seat.

use rewardc::answer::Seat;
use rewardc::{Attack, Cutoffs, Spec, Stubborn};

use crate::cli::flags::Parsed;
use crate::cli::strategy::{self, StrategyArgs};
use crate::cli::{CliError, Result, flags, number};

#[derive(clap::Args)]
pub struct SeatArgs {
    /// The attacker's share of the hash power, α; the rest is honest
    #[arg(long, required_unless_present = "miner", value_parser = share)]
    alpha: Option<f64>,

    /// The share of honest miners who build on the later block in a tie, γ, from 0 to 1
    #[arg(long, default_value = "0", value_parser = flags::gamma)]
    pub gamma: f64,

    /// Hide a block worth at most this, β: a number, `inf` (always) or `honest` (never). Under
    /// a regime, one for each of its values from the lowest up, as in 1.4,3, or one for all
    #[arg(long, value_parser = strategy::cutoffs)]
    beta: Option<Cutoffs>,

    #[command(flatten)]
    pub strategy: StrategyArgs,

    /// Seat a miner, in place of --alpha; repeat until the shares sum to 1. STRATEGY is a cutoff
    /// as for --beta, or a name as for --strategy
    #[arg(
        long,
        value_name = "[NAME=]SHARE:STRATEGY",
        value_parser = seat,
        conflicts_with_all = ["alpha", "beta", "strategy"],
    )]
    miner: Vec<Seat<Attack>>,
}

impl SeatArgs {
    /// Refuses what is wrong whatever the spec.
    pub fn wishes(&self) -> Result<Vec<Seat<Attack>>> {
        let seats = match self.alpha {
            Some(alpha) => self.against_honest(alpha)?,
            None => Seat::named(self.miner.clone()),
        };
        Seat::check(&seats, self.gamma).map_err(|error| CliError::Usage(error.to_string()))?;
        Ok(seats)
    }

    /// Refuses what does not suit the spec.
    pub fn check(&self, wishes: &[Seat<Attack>], spec: &Spec) -> Result<()> {
        let flag = if self.alpha.is_some() { "--beta" } else { "--miner" };
        wishes.iter().try_for_each(|seat| strategy::check_cutoffs(flag, &seat.strategy, spec))
    }

    fn against_honest(&self, alpha: f64) -> Result<Vec<Seat<Attack>>> {
        // Eyal and Sirer's miner does hide every block.
        let is_implied = self.beta.is_some_and(|beta| *beta == [f64::INFINITY])
            && self.strategy.attack() == Stubborn::EYAL_SIRER.into();
        let attack = self.strategy.attack_with(self.beta.filter(|_| !is_implied))?;
        Ok(Seat::against_honest(alpha, attack))
    }
}

fn share(text: &str) -> Parsed<f64> {
    let share = number::nearest(&number::exact(text)?);
    if (0.0..=1.0).contains(&share) {
        Ok(share)
    } else {
        Err("a hash share lies between 0 and 1".into())
    }
}

fn seat(text: &str) -> Parsed<Seat<Attack>> {
    let (name, rest) = text.rsplit_once('=').unwrap_or(("", text));
    let (share_text, strategy) = rest
        .split_once(':')
        .ok_or("expected SHARE:STRATEGY, such as 0.3:2.5, 0.2:eyal-sirer or 0.5:honest")?;
    let strategy = match number::cutoff(strategy) {
        _ if strategy.contains(',') => number::of_cutoffs(strategy::cutoffs(strategy)?),
        Ok(cutoff) => Attack::Cutoff(cutoff),
        Err(number::NumberError::NotCutoff) => strategy.parse().map_err(|error| {
            format!("{error}\nA strategy here can also be a cutoff such as 2.5, `inf` or `honest`")
        })?,
        Err(error) => return Err(error.into()),
    };
    if name.contains(char::is_control) {
        return Err("a miner's name cannot hold control characters".into());
    }
    Ok(Seat { name: name.trim().to_owned(), share: share(share_text)?, strategy })
}
