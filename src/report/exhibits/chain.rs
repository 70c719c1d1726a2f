//! The Markov chain of the cutoff strategy, with its probabilities.

use rewardc_core::__private::FigureErrors;
use rewardc_core::{Error, RegimeOutcome, Reward};

use crate::report::chart::{Arrow, Diagram, Node};
use crate::report::number::{four_places, within};
use crate::report::page::{Exhibit, Table};
use crate::report::subject::{Subject, defined};
use crate::report::summary::{attacker_phrase, cutoff_phrase};
use crate::report::{Figure, Panel};

pub(in crate::report) fn exhibit(
    subject: &Subject,
    best: &RegimeOutcome,
) -> Result<Exhibit, Error> {
    // An honest miner never leaves state 0, which would leave nothing to see.
    let hiding = match best.cutoffs.common() {
        Some(f64::NEG_INFINITY) => {
            defined(subject.reward.by_value().evaluate(best.attacker, &[f64::INFINITY]))?
        }
        _ => None,
    };
    let outcome = hiding.as_ref().unwrap_or(best);
    let played = match subject.reward.spec().regime().filter(|_| hiding.is_none()) {
        Some(_) => "the best β for each value".to_owned(),
        None => cutoff_phrase(outcome.cutoffs[0]),
    };
    let title = format!("{}, {played}", attacker_phrase(outcome.attacker));
    let choice = if hiding.is_some() {
        "always hiding, since no cutoff gains here"
    } else {
        "the best cutoff"
    };
    let errors = FigureErrors::of(&subject.reward, &subject.evaluation(outcome)?);
    let percent = |share: f64, error: f64| within(100.0 * share, 100.0 * error, 3) + "%";
    let caption = format!(
        "The attacker's state under {choice}. A step is one block found. Arrows carry transition \
         probabilities and states their stationary ones; a lead above 3 moves like a lead of 3. With \
         nothing hidden, the attacker hides a share h = {} of its blocks. Of all blocks, λ = {} are orphaned.",
        percent(outcome.hide_chance, errors.hide_chance),
        percent(outcome.orphan_rate, errors.orphan_rate),
    );
    let diagram = diagram(outcome);
    let tables = vec![table(&diagram, &errors, outcome)];
    let figure = Figure::new("chain", "The Markov chain", vec![Panel::diagram(title, diagram)]);
    Ok(Exhibit { figure, caption, tables })
}

const MEANINGS: [&str; 6] = [
    "nothing hidden",
    "a lead of one block",
    "a lead of two",
    "a lead of three",
    "a tie",
    "just published a longer chain",
];

fn diagram(outcome: &RegimeOutcome) -> Diagram {
    let (alpha, p1) = (outcome.attacker.alpha(), outcome.p1);
    let ratio = alpha / (1.0 - alpha);
    let node = |name, probability, at| Node { name, probability, at };
    let nodes = vec![
        node("0", outcome.p0, (59.0, 165.0)),
        node("1", p1, (156.0, 165.0)),
        node("2", p1 * ratio, (252.0, 165.0)),
        node("3", p1 * ratio * ratio, (349.0, 165.0)),
        node("0′", p1 * (1.0 - alpha), (107.0, 262.0)),
        node("0″", p1 * alpha, (156.0, 64.0)),
    ];
    let arrow = |(from, to), via, formula, probability, label_at| Arrow {
        from,
        to,
        via,
        formula,
        probability,
        label_at,
    };
    let arrows = vec![
        arrow((0, 0), [(-18.0, 115.0), (59.0, 66.0)], "1 − αh", 1.0 - outcome.p_hide, (36.0, 88.0)),
        arrow((0, 1), [(92.0, 165.0), (124.0, 165.0)], "αh", outcome.p_hide, (107.0, 146.0)),
        arrow((1, 2), [(188.0, 165.0), (221.0, 165.0)], "α", alpha, (203.0, 146.0)),
        arrow((2, 3), [(282.0, 143.0), (319.0, 143.0)], "α", alpha, (301.0, 130.0)),
        arrow((3, 2), [(319.0, 187.0), (282.0, 187.0)], "1 − α", 1.0 - alpha, (301.0, 202.0)),
        arrow((1, 4), [(156.0, 205.0), (138.0, 240.0)], "1 − α", 1.0 - alpha, (170.0, 226.0)),
        arrow((4, 0), [(75.0, 240.0), (59.0, 205.0)], "", 1.0, (57.0, 226.0)),
        arrow((2, 5), [(246.0, 110.0), (208.0, 70.0)], "1 − α", 1.0 - alpha, (244.0, 84.0)),
        arrow((5, 0), [(113.0, 74.0), (82.0, 115.0)], "", 1.0, (96.0, 86.0)),
    ];
    Diagram { nodes, arrows, ellipsis_at: (386.0, 161.0) }
}

fn table(diagram: &Diagram, errors: &FigureErrors, outcome: &RegimeOutcome) -> Table {
    let row = |state: &str, meaning: &str, probability: f64| {
        // Every state but the first has a fixed multiple of p1.
        let error = if probability == outcome.p0 {
            errors.p0
        } else {
            errors.p1 * probability / outcome.p1
        };
        vec![format!("{state}: {meaning}"), four_places(probability, error)]
    };
    let states = diagram.nodes.iter().zip(MEANINGS);
    let mut rows =
        Vec::from_iter(states.map(|(it, meaning)| row(it.name, meaning, it.probability)));
    // The leads' probabilities are a geometric series.
    let alpha = diagram.arrows[2].probability;
    let longer = diagram.nodes[3].probability * alpha / (1.0 - 2.0 * alpha);
    rows.insert(4, row("4 and up", "longer leads", longer));
    Table { header: vec!["state".to_owned(), "probability".to_owned()], rows }
}
