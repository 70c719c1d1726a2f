//! The whole fit: mixture, spec, threshold and diagnostics.

use super::diagnostics::{self, bootstrap};
use super::error::{FitError, Result};
use super::mixture::Mixture;
use super::{Blocks, FitOptions, Interval, Line, Quantile, Warning, writer};
use crate::compiler::Spec;
use crate::strategy::{Objective, Reward, Threshold};

/// A spec fitted to [`Blocks`], and how far to trust it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// Has the params `subsidy` and `mean_fee` and the sources `block` and `fees`. Its
    /// [`text`](Spec::text) is the file to save.
    pub spec: Spec,
    /// The mixture in the spec, cheapest line first.
    pub lines: Vec<Line>,
    /// Observed against fitted fees.
    pub quantiles: Vec<Quantile>,
    /// The least-squares slope of fees on the wait, in coins per mean interval.
    pub observed_slope: f64,
    /// The same for the spec.
    pub fitted_slope: f64,
    /// The correlation of a block's fees with its parent's. A static reward has none.
    pub autocorrelation: f64,
    /// The spec's threshold at the options' γ and margin.
    pub threshold: Threshold,
    /// `None` if no resamples were asked for.
    pub interval: Option<Interval>,
    /// Reasons to trust the fit less.
    pub warnings: Vec<Warning>,
}

impl FitOptions {
    fn check(&self) -> Result<()> {
        let resamples = bootstrap::MIN_RESAMPLES..=bootstrap::MAX_RESAMPLES;
        let (flag, expected) = if !(0.0..=1.0).contains(&self.gamma) {
            ("--gamma", "from 0 to 1")
        } else if !(0.0..f64::INFINITY).contains(&self.margin) {
            ("--margin", "0 or more")
        } else if self.resamples != 0 && !resamples.contains(&self.resamples) {
            ("--resamples", "0, or from 40 to 100000")
        } else {
            return Ok(());
        };
        Err(FitError::BadOption { flag, expected })
    }
}

impl Blocks {
    /// Fits a spec, on all cores. `on_resample` is called after each bootstrap resample, from any
    /// thread. The [module's documentation](super) has an example.
    pub fn fit(&self, options: &FitOptions, on_resample: impl Fn() + Sync) -> Result<Fit> {
        options.check()?;
        let mut sorted_fees: Vec<f64> = self.samples.iter().map(|sample| sample.fee).collect();
        sorted_fees.sort_unstable_by(f64::total_cmp);
        let mixture = Mixture::fit(&self.samples, &sorted_fees);
        let lines = writer::rounded_lines(&mixture);
        let autocorrelation = diagnostics::autocorrelation(self, 1);
        let warnings = diagnostics::warnings(self, &mixture, autocorrelation);

        let statements = |mixture: &Mixture| writer::statements(mixture, self.subsidy);
        let threshold_of = |spec: &Spec| -> Result<Threshold> {
            Ok(spec.compile()?.threshold(options.gamma, options.margin, &Objective::total())?)
        };
        let spec = Spec::parse(&(writer::heading(self, &warnings) + &statements(&mixture)))?;
        let threshold = threshold_of(&spec)?;
        let resampled = |mixture: &Mixture| {
            threshold_of(&Spec::parse(&statements(mixture))?).inspect(|_| on_resample())
        };
        let interval = (options.resamples > 0)
            .then(|| bootstrap::interval(self, &mixture, options, resampled))
            .transpose()?;
        Ok(Fit {
            spec,
            quantiles: diagnostics::quantiles(&sorted_fees, &lines),
            lines,
            observed_slope: mixture.observed_slope,
            fitted_slope: mixture.slope(),
            autocorrelation,
            threshold,
            interval,
            warnings,
        })
    }
}
