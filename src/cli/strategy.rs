//! `--strategy`, which six commands share.

use std::ffi::OsStr;

use clap::builder::{PossibleValue, TypedValueParser};
use rewardc::{Analysis, Attack, Cutoffs, Objective, OptimalSolver, Reward, Spec, Stubborn};

use super::error::{CliError, Result};
use super::flags::Parsed;
use super::number;

#[derive(Clone, clap::Args)]
pub struct StrategyArgs {
    /// What the attacker plays: cutoff, optimal, eyal-sirer, lead-stubborn, equal-fork-stubborn,
    /// trail-stubborn:N, or stubborn ones joined by + [default: cutoff]
    #[arg(long, value_name = "NAME", value_parser = AttackParser, hide_possible_values = true)]
    strategy: Option<Attack>,

    /// The error that the optimal strategy stays below, as a share of the revenue, or of the hash
    /// power for a threshold; other strategies ignore it [default: 1e-4; 1e-9 for a few whole
    /// multiples of one amount]
    #[arg(long, value_name = "SHARE", value_parser = tolerance)]
    pub tolerance: Option<f64>,
}

impl StrategyArgs {
    pub fn is_given(&self) -> bool {
        self.strategy.is_some()
    }

    pub fn attack(&self) -> Attack {
        self.strategy.clone().unwrap_or_default()
    }

    /// The attack for a command that needs `--beta` with a cutoff.
    pub fn attack_with(&self, cutoff: Option<Cutoffs>) -> Result<Attack> {
        match (self.attack(), cutoff) {
            (Attack::BestCutoff, Some(cutoff)) => Ok(number::of_cutoffs(cutoff)),
            (Attack::BestCutoff, None) => {
                Err(CliError::Usage("the cutoff strategy needs '--beta <BETA>'".into()))
            }
            (attack, Some(_)) => Err(needless_cutoff(&attack)),
            (attack, None) => Ok(attack),
        }
    }

    /// An analysis of the strategy as named, which looks for what is best for `objective`.
    pub fn search<'a>(&self, reward: &'a impl Reward, objective: Objective) -> Analysis<'a> {
        self.analysis(reward, self.attack()).objective(objective)
    }

    pub fn analysis<'a>(&self, reward: &'a impl Reward, attack: Attack) -> Analysis<'a> {
        let analysis = Analysis::new(reward, attack);
        self.tolerance.into_iter().fold(analysis, Analysis::tolerance)
    }
}

/// One cutoff, or one for each value of a regime with commas between them.
pub fn cutoffs(text: &str) -> Parsed<Cutoffs> {
    let cutoffs: std::result::Result<Vec<_>, _> = text.split(',').map(number::cutoff).collect();
    Ok(Cutoffs::new(&cutoffs?)?)
}

/// Refuses a list of cutoffs that does not suit the spec, in the name of the flag that gave it.
pub fn check_cutoffs(flag: &str, attack: &Attack, spec: &Spec) -> Result<()> {
    let Attack::Cutoffs(cutoffs) = attack else { return Ok(()) };
    cutoffs.for_regime(spec.regime()).map(drop).map_err(|error| CliError::invalid(flag, error))
}

fn tolerance(text: &str) -> Parsed<f64> {
    Ok(OptimalSolver::checked_tolerance(number::real(text)?)?)
}

pub fn needless_cutoff(attack: &Attack) -> CliError {
    CliError::invalid("--beta", rewardc::answer::needless_cutoff(attack))
}

/// Parses as the library does, and offers the names to a shell's completion.
#[derive(Clone)]
pub struct AttackParser;

impl TypedValueParser for AttackParser {
    type Value = Attack;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &OsStr,
    ) -> std::result::Result<Attack, clap::Error> {
        (|text: &str| text.parse::<Attack>()).parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let named = Stubborn::BASIC.map(|strategy| &*strategy.to_string().leak());
        Some(Box::new(["cutoff", "optimal"].into_iter().chain(named).map(PossibleValue::new)))
    }
}
