//! `rewardc threshold`.

use rewardc::{Analysis, Attack, Attacker, Compiled, Margin, Method, Reward, ThresholdEstimate};
use serde_json::{Value, json};

use super::accuracy::{Accuracy, TYPICAL_ALPHA};
use super::answer::wider_search;
use super::flags::{self, ObjectiveArgs};
use super::spec::SpecArgs;
use super::strategy::StrategyArgs;
use super::{Globals, Result, json, outcome, output, policy, progress, text};

/// Find the least hash share at which selfish mining pays
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rewardc threshold examples/combined.reward
  rewardc threshold examples/combined.reward --gamma 0.5 --margin 0.001 --set E=8
  rewardc threshold examples/combined.reward --strategy optimal --margin 0.1%")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,

    /// The share of honest miners who build on the attacker's block in a tie, γ, from 0 to 1
    #[arg(long, default_value = "0", value_parser = flags::gamma)]
    gamma: f64,

    /// The gain to exceed: an amount in the spec's units per block interval, or a share of the
    /// honest revenue, such as 0.1%
    #[arg(long, default_value = "0", value_parser = flags::margin_or_share)]
    margin: Margin,

    #[command(flatten)]
    strategy: StrategyArgs,

    #[command(flatten)]
    objective: ObjectiveArgs,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let file = args.spec.load()?;
    let reward = file.compile()?;
    let analysis = (args.strategy.analysis(&reward, args.strategy.attack()))
        .objective(args.objective.resolve(&reward)?);
    let found = progress::watched(|watch| {
        analysis.clone().watch(watch).threshold(args.gamma, args.margin)
    })?;
    if !globals.json {
        let caveat = caveat(
            found,
            if args.strategy.attack() == Attack::Optimal {
                Method::Numeric
            } else {
                reward.method()
            },
        );
        return output::print(&format!("{}\n{caveat}", answer(&args, &reward, found)));
    }
    let mut object = json!({
        "threshold": found.alpha(),
        "threshold_error": found.error,
        "diverges": found.diverges,
        "strategy": analysis.attack().to_string(),
        "gamma": args.gamma,
    });
    if args.strategy.attack() == Attack::Optimal {
        object["sniping"] = (args.margin.is_zero() && policy::snipes_at_any_share(&reward)).into();
    }
    json::add_margin(&mut object, args.margin);
    object["objective"] = args.objective.json(&reward);
    object["params"] = file.params_json();
    add_evaluation(&mut object, &reward, &analysis, found, args.gamma)?;
    json::print(&object)
}

/// What the strategy yields at the threshold, and how accurately.
fn add_evaluation(
    object: &mut Value,
    reward: &Compiled,
    analysis: &Analysis<'_>,
    found: ThresholdEstimate,
    gamma: f64,
) -> Result<()> {
    let attacker = found.alpha().map(|alpha| Attacker::new(alpha, gamma)).transpose()?;
    // A threshold can lie so near a divergence that it has no evaluation.
    let evaluation = attacker.and_then(|attacker| {
        progress::watched(|watch| analysis.clone().watch(watch).evaluate(attacker)).ok()
    });
    object["alpha"] = found.alpha().into();
    for (key, field) in outcome::COMMON_FIELDS {
        object[key] = evaluation.as_ref().map(field).into();
    }
    let alpha = found.alpha().filter(|&alpha| alpha > 0.0);
    let accuracy = match (analysis.attack(), &evaluation) {
        (Attack::BestCutoff, _) | (_, None) => {
            Accuracy::probe(reward, alpha.unwrap_or(TYPICAL_ALPHA), gamma)?
        }
        (_, Some(evaluation)) => Accuracy::of(evaluation),
    };
    accuracy.add_to(object);
    Ok(())
}

fn answer(args: &Args, reward: &Compiled, found: ThresholdEstimate) -> String {
    let (gamma, from) = (text::exact(args.gamma), args.objective.phrase());
    let (earns, gains) = match args.margin {
        margin if margin.is_zero() => ("earn", format!("more{from} than honest mining")),
        margin => ("gain", format!("more than {}{from}", text::margin(margin))),
    };
    let attack = args.strategy.attack();
    let (some, none) = match &attack {
        Attack::BestCutoff => ("some cutoff".to_owned(), "no cutoff".to_owned()),
        Attack::Optimal => ("some strategy".to_owned(), "no strategy".to_owned()),
        named => (named.to_string(), format!("{named} never")),
    };
    let mut answer = match found.alpha() {
        None => format!(
            "At γ = {gamma} there is no threshold.\nWith less than half of the hash power, {none} {earns}s {gains}."
        ),
        Some(0.0) => format!(
            "At γ = {gamma} the threshold is α = 0.\nWith any share of the hash power, {some} {earns}s {gains}."
        ),
        Some(alpha) if found.diverges => format!(
            "At γ = {gamma} the threshold is α = {}, where the revenue becomes infinite.\nBelow it, {none} {earns}s {gains}.",
            text::figure_within(alpha, found.error),
        ),
        Some(alpha) => format!(
            "At γ = {gamma} the threshold is α = {}.\nFrom about {} of the hash power, {some} {earns}s {gains}.",
            text::figure_within(alpha, found.error),
            text::percent_within(alpha, found.error),
        ),
    };
    if attack == Attack::BestCutoff && found.alpha() != Some(0.0) {
        answer += &format!("\nOther strategies may pay sooner: {}.", wider_search(&from));
    }
    if attack == Attack::Optimal && args.margin.is_zero() {
        answer.extend(policy::sniping_remark(reward));
    }
    answer
}

/// A closing paragraph, if the threshold is numeric or its error has cost it digits.
fn caveat(found: ThresholdEstimate, method: Method) -> String {
    let error = found.error;
    match (found.alpha(), method) {
        (Some(alpha), Method::Numeric) if alpha > 0.0 => {
            format!("\nResults are numeric: the threshold's estimated error is {error:.1e}.\n")
        }
        (Some(alpha), _) if text::figure_within(alpha, error) != text::figure(alpha) => {
            format!("\nThe threshold's estimated error is {error:.1e}.\n")
        }
        _ => String::new(),
    }
}
