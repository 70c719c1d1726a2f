//! Who plays: `--alpha` with `--beta` or `--strategy`, or a `--miner` for each seat.

use num_rational::BigRational;
use rewardc::simulator::{Game, Miner};
use rewardc::{Attack, Attacker, Play, Stubborn};

use crate::cli::flags::Parsed;
use crate::cli::spec::SpecFile;
use crate::cli::strategy::StrategyArgs;
use crate::cli::{CliError, Result, flags, number, progress, text};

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

    #[command(flatten)]
    strategy: StrategyArgs,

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

/// A miner, with the [`Attack`] asked for or the [`Play`] that it comes to.
#[derive(Clone)]
pub struct Seat<S = Play> {
    pub name: String,
    pub share: f64,
    pub strategy: S,
}

impl<S> Seat<S> {
    fn with<T>(&self, strategy: T) -> Seat<T> {
        Seat { name: self.name.clone(), share: self.share, strategy }
    }
}

impl Seat {
    pub fn withholds(&self) -> bool {
        self.strategy != Play::HONEST
    }

    pub fn strategy_name(&self) -> String {
        match &self.strategy {
            Play::Cutoff(f64::NEG_INFINITY) => "honest".to_owned(),
            Play::Cutoff(cutoff) => format!("cutoff {}", text::cutoff(*cutoff)),
            other => other.to_string(),
        }
    }
}

impl SeatArgs {
    /// Refuses what is wrong whatever the spec.
    pub fn wishes(&self) -> Result<Vec<Seat<Attack>>> {
        let seats = match &self.alpha {
            Some(alpha) => self.against_honest(alpha)?,
            None => (1..)
                .zip(self.miner.clone())
                .map(|(number, seat)| match seat.name.as_str() {
                    "" => Seat { name: format!("miner {number}"), ..seat },
                    _ => seat,
                })
                .collect(),
        };
        // Whatever a search finds, it withholds.
        let stand_in =
            |seat: &Seat<Attack>| seat.with(seat.strategy.play().unwrap_or(Play::Cutoff(0.0)));
        game(&seats.iter().map(stand_in).collect::<Vec<_>>(), self.gamma)?;
        Ok(seats)
    }

    fn against_honest(&self, alpha: &BigRational) -> Result<Vec<Seat<Attack>>> {
        // Eyal and Sirer's miner does hide every block.
        let is_implied = self.beta == Some(f64::INFINITY)
            && self.strategy.attack() == Stubborn::EYAL_SIRER.into();
        let attack = self.strategy.attack_with(self.beta.filter(|_| !is_implied))?;
        // Subtracting before rounding leaves 0.67 of 0.33, and not 0.6699999999999999.
        let rest = number::nearest(&(BigRational::from_integer(1.into()) - alpha));
        Ok(vec![
            Seat { name: "attacker".into(), share: number::nearest(alpha), strategy: attack },
            Seat {
                name: "honest".into(),
                share: rest,
                strategy: Attack::Cutoff(f64::NEG_INFINITY),
            },
        ])
    }

    /// A strategy that takes a search is the best against honest miners alone.
    pub fn settle(&self, wish: &Seat<Attack>, file: &SpecFile) -> Result<Seat> {
        if let Some(play) = wish.strategy.play() {
            return Ok(wish.with(play));
        }
        let reward = file.compile()?;
        let analysis = self.strategy.analysis(&reward, wish.strategy.clone());
        let attacker = Attacker::new(wish.share, self.gamma)?;
        Ok(wish.with(progress::watched(|watch| analysis.watch(watch).evaluate(attacker))?.play))
    }
}

pub fn game(seats: &[Seat], gamma: f64) -> Result<Game> {
    let miners = seats.iter().map(|seat| Miner::playing(&seat.name, seat.share, &seat.strategy));
    Game::new(miners.collect(), gamma).map_err(|error| CliError::Usage(error.to_string()))
}

fn share(text: &str) -> Parsed<BigRational> {
    let share = number::exact(text)?;
    if (0.0..=1.0).contains(&number::nearest(&share)) {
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
        Ok(cutoff) => Attack::Cutoff(cutoff),
        Err(number::NumberError::NotCutoff) => strategy.parse().map_err(|error| {
            format!("{error}\nA strategy here can also be a cutoff such as 2.5, `inf` or `honest`")
        })?,
        Err(error) => return Err(error.into()),
    };
    if name.contains(char::is_control) {
        return Err("a miner's name cannot hold control characters".into());
    }
    Ok(Seat { name: name.trim().to_owned(), share: number::nearest(&share(share_text)?), strategy })
}
