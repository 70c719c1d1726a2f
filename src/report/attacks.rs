//! The strategies beyond the cutoffs: the optimal attack and the named ones.
//!
//! A page is still worth having without them, so a search that fails only leaves a gap.

use rewardc_core::{
    Analysis, Attack, Attacker, Error, Margin, OptimalAttack, OptimalSolver, Stubborn,
    ThresholdEstimate, Watch,
};

use super::Options;
use super::subject::{Curve, Earning, Labelled, Subject, along_watched, alphas, gammas};

/// Where sniping makes the optimal attack's threshold 0, it is also shown at this margin.
pub(super) const SNIPING_MARGIN: Margin = Margin::Share(0.001);

/// The summary gives the thresholds at these.
pub(super) const QUOTED_GAMMAS: [f64; 2] = [0.0, 0.5];

/// For the points of a curve, and for those that the summary quotes.
const DRAWN_TOLERANCE: f64 = 1e-3;
const QUOTED_TOLERANCE: f64 = 1e-4;

/// The optimal attack on one spec.
pub(super) struct Optimum {
    /// At the page's α and γ.
    pub featured: Result<OptimalAttack, Error>,
    /// Against α, at the page's γ.
    pub earnings: Curve<Earning>,
    /// Against γ, at the page's margin.
    pub thresholds: Curve<ThresholdEstimate>,
    /// The same at [`SNIPING_MARGIN`], if sniping makes those 0.
    pub past_sniping: Option<Curve<ThresholdEstimate>>,
}

/// The optimal attack, or why a page goes without it.
pub(super) type Searched = Result<Optimum, String>;

impl Optimum {
    /// With the margin that says most.
    pub fn telling_thresholds(&self) -> &Curve<ThresholdEstimate> {
        self.past_sniping.as_ref().unwrap_or(&self.thresholds)
    }
}

pub(super) fn optimum(
    subject: &Subject,
    featured: Attacker,
    options: &Options,
    watch: Watch<'_>,
) -> Result<Searched, Error> {
    if options.no_optimal {
        return Ok(Err("it was not asked for".into()));
    }
    let margin = options.margin();
    let solver = match OptimalSolver::new(&subject.reward) {
        Ok(solver) => solver.tolerance(DRAWN_TOLERANCE)?,
        Err(Error::NegativeReward(_)) => return Ok(Err("this reward can be negative".into())),
        Err(Error::OptimalUnderRegime) => {
            return Ok(Err("its solver does not follow a regime".into()));
        }
        Err(error) => return Ok(Err(error.to_string())),
    };
    let Some(grid) = subject.grid.optimal else {
        let way_out = options.spelling.call("rewardc threshold", "--strategy", "optimal");
        return Ok(Err(format!("it is slow to find for this spec; {way_out} finds it")));
    };
    let quoted = solver.clone().tolerance(QUOTED_TOLERANCE)?;
    let at_featured = quoted.clone().watch(watch.part(0.0, 0.05)).solve(featured);
    if let Err(Error::Stopped) = at_featured {
        return Err(Error::Stopped);
    }

    let snipes = margin.is_zero() && solver.snipes_at_any_share();
    let thresholds = |margin: Margin, watch| {
        lenient(gammas(grid.gammas), watch, |gamma| {
            if QUOTED_GAMMAS.contains(&gamma) { &quoted } else { &solver }.threshold(gamma, margin)
        })
    };
    let searched = thresholds(if snipes { SNIPING_MARGIN } else { margin }, watch.part(0.05, 0.6))?;
    let (thresholds, past_sniping) =
        if snipes { (thresholds(margin, Watch::NONE)?, Some(searched)) } else { (searched, None) };

    let earnings = lenient(alphas(grid.alphas), watch.part(0.6, 1.0), |alpha| {
        Ok(Earning::from(&solver.solve(Attacker::new(alpha, featured.gamma())?)?))
    })?;
    Ok(Ok(Optimum { featured: at_featured, earnings, thresholds, past_sniping }))
}

/// Eyal and Sirer's strategy and the three basic stubborn ones.
pub(super) struct Named {
    pub earnings: Vec<Labelled<Earning>>,
    pub thresholds: Vec<Labelled<ThresholdEstimate>>,
}

pub(super) fn named(
    subject: &Subject,
    gamma: f64,
    margin: Margin,
    watch: Watch<'_>,
) -> Result<Named, Error> {
    let mut named = Named { earnings: Vec::new(), thresholds: Vec::new() };
    for (style, strategy) in (1..).zip(Stubborn::BASIC) {
        let analysis = Analysis::new(&subject.reward, Attack::Stubborn(strategy));
        let earnings = lenient(alphas(subject.grid.alphas), Watch::NONE, |alpha| {
            Ok(Earning::from(&analysis.evaluate(Attacker::new(alpha, gamma)?)?))
        })?;
        let thresholds = lenient(gammas(subject.grid.gammas), Watch::NONE, |gamma| {
            analysis.threshold(gamma, margin)
        })?;
        named.earnings.push(Labelled::new(style, strategy.to_string(), earnings));
        named.thresholds.push(Labelled::new(style, strategy.to_string(), thresholds));
        watch.report(style as f64 / Stubborn::BASIC.len() as f64)?;
    }
    Ok(named)
}

fn lenient<T: Send>(
    xs: impl IntoIterator<Item = f64>,
    watch: Watch<'_>,
    search: impl Fn(f64) -> Result<T, Error> + Sync,
) -> Result<Curve<T>, Error> {
    let curve = along_watched(xs, watch, |x| Ok(search(x).ok()))?;
    Ok(curve.into_iter().map(|(x, found)| (x, found.flatten())).collect())
}
