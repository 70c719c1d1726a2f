//! The figures of a report, a file each, with their captions.

pub(super) mod chain;
pub(super) mod cutoffs;
pub(super) mod distribution;
pub(super) mod gain_map;
pub(super) mod policy;
pub(super) mod revenue;
pub(super) mod spells;
pub(super) mod threshold;

use rewardc_core::{Evaluation, Method, Reward};

use super::number::{short, within};
use super::subject::{Labelled, Source, Subject, points};
use super::{Axis, Panel, Series};
use crate::wording::Spelling;

const HONEST: &str = "honest mining";

const BEST_CUTOFF: &str = "best cutoff";
const OPTIMAL: &str = "optimal attack";

const DIVERGENCE_NOTE: &str =
    " Nothing is drawn where the expected reward of a long private chain diverges.";

fn alpha_axis() -> Axis {
    Axis::new("alpha", "α (share of hash power)").range(0.0, 0.5)
}

fn gamma_axis() -> Axis {
    Axis::new("gamma", "γ (share of honest miners won in a tie)").range(0.0, 1.0)
}

fn revenue_axis() -> Axis {
    Axis::new("revenue", "revenue (reward / block interval)")
}

fn with_lines<T>(panel: Panel, curves: &[Labelled<T>], value: &dyn Fn(&T) -> f64) -> Panel {
    let line = |it: &Labelled<T>| Series::line(it.style, &it.label, points(&it.curve, value));
    curves.iter().map(line).fold(panel, Panel::with)
}

/// `note` where it applies, to append to a caption.
fn note_if(applies: bool, note: &str) -> &str {
    if applies { note } else { "" }
}

/// What a reader should know about all the figures of one spec.
pub(super) fn notes(
    subject: &Subject,
    sources: &[Source],
    searched: &[Source],
    best: &Evaluation,
    spelling: Spelling,
) -> Vec<String> {
    let mut notes = vec![format!(
        "Under honest mining a block is worth {} on average.",
        within(subject.mean, best.error_estimate / best.attacker.alpha(), 5)
    )];
    if let Some(regime) = subject.reward.spec().regime() {
        notes.push(format!(
            "The regime is drawn again every {} block intervals on average. Each of its values has its \
             own best cutoff, and distributions and chances are means over them.",
            short(regime.duration(), 5)
        ));
    }
    if subject.reward.method() != Method::ClosedForm {
        let error = short(best.error_estimate, 1);
        notes.push(format!(
            "Some integrals have no closed form and are computed by quadrature; the estimated error \
             of the best cutoff's revenue is {error}."
        ));
    }
    let count = subject.reward.source_names().len();
    if count > 1 && sources.len() < count {
        notes.push(format!(
            "The figures single out {} of the {count} sources; the total always counts them all.",
            sources.len()
        ));
    }
    if searched.len() < sources.len() {
        notes.push(format!(
            "Searches are slow for this spec, so the grids are coarse, and a source gets its own \
             best cutoff and threshold only when {} names it.",
            spelling.option("--sources")
        ));
    }
    notes
}
