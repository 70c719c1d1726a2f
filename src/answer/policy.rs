//! The optimal attack in words and as JSON.

use rewardc_core::{Compiled, OptimalAttack, OptimalSolver, Policy, Reward};
use serde_json::{Value, json};

use super::text;
use crate::wording::{Spelling, rounded};

/// How many depths behind are spelled out. JSON has them all.
const SHOWN_DEPTHS: usize = 3;

/// How the attack compares with the best cutoff, and then what the attacker does.
pub fn verdict(
    reward: &Compiled,
    best: &OptimalAttack,
    comparison: &str,
    spelling: Spelling,
) -> String {
    let mut verdict = match best.policy.is_honest() {
        false => format!(
            "the optimal attack {comparison}.\n{}\n\n{}",
            beside_the_cutoff(reward, best),
            conduct(reward, best, spelling)
        ),
        true if best.attacker.alpha() > 0.0 && snipes_at_any_share(reward) => format!(
            "no strategy with one private fork gains more than {:.1e}.\n\
             Only fee sniping is sure to gain anything, after waits too rare to matter.",
            best.error_estimate
        ),
        true => format!(
            "honest mining is optimal: no strategy with one private fork gains more than {:.1e}.",
            best.error_estimate
        ),
    };
    verdict.extend(shortfall(best).map(|sentence| format!("\n\n{sentence}")));
    verdict
}

pub fn shortfall(best: &OptimalAttack) -> Option<String> {
    (best.error_estimate > best.tolerance * best.revenue).then(|| {
        format!("The finest grid did not reach the tolerance of {}.", text::exact(best.tolerance))
    })
}

fn beside_the_cutoff(reward: &Compiled, best: &OptimalAttack) -> String {
    let (cutoff, error) = (&best.best_cutoff, best.error_estimate);
    let beyond = best.gain - cutoff.gain;
    match cutoff.gain > 0.0 {
        false => "No cutoff gains anything.".to_owned(),
        true if beyond <= error => "The best cutoff earns as much, within the error.".to_owned(),
        true => format!(
            "That is {} more than the best cutoff, which earns {}.",
            text::percent_within(beyond / cutoff.revenue, error / cutoff.revenue),
            text::figure_within(cutoff.revenue, reward.error_estimate(cutoff)),
        ),
    }
}

/// A boundary to `digits` significant digits. It is rounded down, so that a whole stake stays on
/// its side of it.
fn roughly(boundary: f64, digits: i32) -> f64 {
    let place = 10_f64.powi(boundary.log10().floor() as i32 + 1 - digits);
    let rounded = rounded((boundary / place).floor() * place, digits as usize);
    if rounded.is_finite() { rounded } else { boundary }
}

fn amount(boundary: f64) -> String {
    text::exact(roughly(boundary, 2))
}

fn conduct(reward: &Compiled, best: &OptimalAttack, spelling: Spelling) -> String {
    let policy = &best.policy;
    let mut rules = vec![hiding(reward, best)];
    if best.hide_chance > 0.0 {
        rules.push(publishing(reward, best));
    }
    rules.push(trailing(policy));
    rules.extend(sniping(policy));
    let mut conduct =
        "Its stake is the sum of its blocks that are not yet won. Roughly, the attacker".to_owned();
    conduct.extend(rules.iter().map(|rule| format!("\n  - {}", rule.replace('\n', "\n    "))));
    if policy.ages().len() > 1 {
        let fields = if spelling == Spelling::Flags { "--json" } else { "the result" };
        conduct += &format!(
            "\nThe stakes are for a tip that is one block interval old; {fields} has every age."
        );
    }
    if let Some((chance, _)) = policy.alternative() {
        conduct += &format!(
            "\nIn {:.0}% of its attempts it follows other boundaries, so as not to lower the difficulty too far.",
            100.0 * chance
        );
    }
    conduct
}

fn hiding(reward: &Compiled, best: &OptimalAttack) -> String {
    let (boundary, attacker) = (best.policy.hides_up_to(), best.attacker);
    let chance =
        |cutoff| reward.transitions(attacker, cutoff, best.orphan_rate).p_hide / attacker.alpha();
    // Rewards that lie close together need more digits to tell them apart.
    let shown = (2..10)
        .map(|digits| roughly(boundary, digits))
        .find(|&shown| (chance(shown) - best.hide_chance).abs() < 0.03);
    let cutoff = text::exact(shown.unwrap_or(boundary));
    match best.hide_chance {
        0.0 => "publishes each block that puts it ahead".to_owned(),
        1.0.. => "hides every block that it finds with nothing at stake".to_owned(),
        0.995.. => format!("hides a block worth at most {cutoff}, which is nearly every block"),
        ..0.005 => format!("hides a block worth at most {cutoff}, which is under 1% of its blocks"),
        chance => format!(
            "hides a block worth at most {cutoff}, which is {:.0}% of its blocks",
            100.0 * chance
        ),
    }
}

fn publishing(reward: &Compiled, best: &OptimalAttack) -> String {
    let (policy, mean) = (&best.policy, reward.erlang_mean(1, 1.0));
    let at_one = match policy.publish_above(mean, 1.0) {
        f64::INFINITY => "goes on matching at a lead of 1, and never overrides".to_owned(),
        total if total <= mean => "publishes everything when its lead has fallen to 1".to_owned(),
        total => format!(
            "when its lead has fallen to 1, publishes everything if its stake is above {}",
            amount(total)
        ),
    };
    format!("matches each honest block while it can, and\n{at_one}")
}

fn trailing(policy: &Policy) -> String {
    let stakes = (1..=SHOWN_DEPTHS).map(|behind| policy.give_up_below(behind, 1.0));
    let depths: Vec<String> = (1..)
        .zip(stakes.take_while(|stake| stake.is_finite()))
        .map(|(behind, stake)| match (behind, stake > 0.0) {
            (1, true) => format!("1 block behind with a stake above {}", amount(stake)),
            (_, true) => format!("{behind} behind above {}", amount(stake)),
            (_, false) => format!("{behind} behind with any stake"),
        })
        .collect();
    let further = if policy.depth() > SHOWN_DEPTHS { ", and so on" } else { "" };
    match depths[..] {
        [] => "gives up as soon as it is behind".to_owned(),
        _ => format!("goes on {}{further}", depths.join(", ")),
    }
}

fn sniping(policy: &Policy) -> Option<String> {
    let when = match policy.snipes_after()? {
        0.0 => "at once".to_owned(),
        wait => format!("after a wait of {} block intervals", text::exact(rounded(wait, 2))),
    };
    // A reward that falls again closes the window.
    let snipes = |&&age: &&f64| policy.give_up_below(1, age) < 0.0;
    let end = policy.ages().iter().skip_while(|age| !snipes(age)).find(|age| !snipes(age));
    let until = end.map(|end| format!(", but not after {}", text::exact(rounded(*end, 2))));
    Some(format!("snipes: it forks an honest block that came {when}{}", until.unwrap_or_default()))
}

/// What follows a threshold of 0 at margin 0, if fee sniping is why.
pub fn sniping_remark(spelling: Spelling) -> String {
    format!(
        "\nThat is fee sniping: the reward grows without bound in t, so after a long enough wait any miner\n\
         gains by forking the next block. The gain can be minute; try a margin, such as {}.",
        spelling.setting("--margin", "0.1%")
    )
}

pub fn snipes_at_any_share(reward: &Compiled) -> bool {
    OptimalSolver::new(reward).is_ok_and(|solver| solver.snipes_at_any_share())
}

pub fn add_to(object: &mut Value, best: &OptimalAttack) {
    object["orphan_rate_error"] = best.orphan_rate_error.into();
    object["tolerance"] = best.tolerance.into();
    object["best_cutoff"] = json!({
        "beta": super::json::cutoff(best.best_cutoff.cutoff),
        "revenue": best.best_cutoff.revenue,
        "gain": best.best_cutoff.gain,
    });
    object["hide_chance"] = best.hide_chance.into();
    object["policy"] = to_json(&best.policy);
}

/// JSON has no infinities.
fn boundary(stake: f64) -> Value {
    match stake {
        f64::INFINITY => "inf".into(),
        f64::NEG_INFINITY => "-inf".into(),
        _ => stake.into(),
    }
}

fn to_json(policy: &Policy) -> Value {
    let by_age = |at: &dyn Fn(f64) -> f64| -> Value {
        policy.ages().iter().map(|&age| boundary(at(age))).collect()
    };
    let publishing =
        policy.last_blocks().iter().map(|&last| by_age(&|age| policy.publish_above(last, age)));
    let giving_up =
        (0..=policy.depth()).map(|behind| by_age(&|age| policy.give_up_below(behind, age)));
    let alternative = policy
        .alternative()
        .map(|(chance, other)| json!({ "chance": chance, "policy": to_json(other) }));
    json!({
        "hides_up_to": boundary(policy.hides_up_to()),
        "snipes_after": policy.snipes_after(),
        "ages": policy.ages(),
        "last_blocks": policy.last_blocks(),
        "publish_above": publishing.collect::<Value>(),
        "give_up_below": giving_up.collect::<Value>(),
        "alternative": alternative,
    })
}
