//! The whole fit: mixture, regimes, spec, threshold and diagnostics.

use std::sync::atomic::{AtomicUsize, Ordering};

use rewardc_core::{Analysis, Attack, Spec, Threshold, Watch};

use super::diagnostics::bootstrap::{self, Resample};
use super::error::{FitError, Result};
use super::mixture::{self, Mixture};
use super::spells::{Model, RegimeFees, SpellFit};
use super::{Blocks, FitOptions, Interval, Line, Quantile, Regimes, Warning, diagnostics, writer};

const LAGS: [u64; 6] = [1, 2, 5, 10, 20, 50];
/// How far below a spec's threshold the search starts for its resamples.
const HEAD_START: f64 = 0.02;

/// A spec fitted to [`Blocks`], and how far to trust it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// Has the params `subsidy` and `mean_fee` and the sources `block` and `fees`, and with a
    /// regime the param `duration`. Its [`text`](Spec::text) is the file to save.
    pub spec: Spec,
    /// The mixture in the spec, over all its regimes, cheapest line first.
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
    /// `None` unless [`FitOptions::regimes`] was set.
    pub spells: Option<Spells>,
}

/// The regimes in a [`Fit`]'s spec, and what they change.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Spells {
    /// Quietest first. There is one if no spells were found, and the spec is then the static one.
    pub regimes: Vec<RegimeFees>,
    /// Mean intervals between two draws of the regime. `None` with one regime.
    pub duration: Option<f64>,
    /// The factor by which the regimes' mean fees were moved apart, so that the spec has the data's
    /// covariance from block to block. It is 1 where the likeliest regimes have that already.
    pub stretch: f64,
    /// At several lags, from 1 up.
    pub autocorrelations: Vec<Autocorrelation>,
    /// The threshold of a fit without regimes.
    pub static_threshold: Threshold,
    /// The interval of that threshold.
    pub static_interval: Option<Interval>,
}

/// The correlation of the fees of two blocks.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Autocorrelation {
    /// How many heights apart they are.
    pub lag: u64,
    /// In the data.
    pub observed: f64,
    /// In the spec, under honest mining.
    pub fitted: f64,
}

impl FitOptions {
    fn check(&self) -> Result<()> {
        let resamples = bootstrap::MIN_RESAMPLES..=bootstrap::MAX_RESAMPLES;
        let (flag, expected) = if !(0.0..=1.0).contains(&self.gamma) {
            ("--gamma", "from 0 to 1")
        } else if self.margin().checked().is_err() {
            ("--margin", "0 or more")
        } else if self.resamples != 0 && !resamples.contains(&self.resamples) {
            ("--resamples", "0, or from 40 to 100000")
        } else {
            return self.regimes.map_or(Ok(()), |regimes| regimes.checked().map(drop));
        };
        Err(FitError::BadOption { flag, expected })
    }
}

impl Blocks {
    /// Fits a spec, on all cores. `on_resample` is called after each bootstrap resample, from any
    /// thread; with regimes there are two bootstraps. The [module's documentation](super) has an
    /// example.
    pub fn fit(&self, options: &FitOptions, on_resample: impl Fn() + Sync) -> Result<Fit> {
        Fitting { blocks: self, options, on_resample: &on_resample }.run(Watch::NONE)
    }

    /// The same, for a caller who follows the whole fit and may stop it. That gives
    /// [`FitError::Threshold`] with [`Error::Stopped`](crate::Error::Stopped).
    pub fn fit_watched(&self, options: &FitOptions, watch: Watch<'_>) -> Result<Fit> {
        Fitting { blocks: self, options, on_resample: &|| {} }.run(watch)
    }
}

struct Fitting<'a> {
    blocks: &'a Blocks,
    options: &'a FitOptions,
    on_resample: &'a (dyn Fn() + Sync),
}

impl Fitting<'_> {
    fn run(&self, watch: Watch) -> Result<Fit> {
        let Self { blocks, options, .. } = *self;
        options.check()?;
        watch.report(0.0)?;
        let sorted_fees = mixture::sorted_fees(&blocks.samples);
        let mixture = Mixture::fit(&blocks.samples, &sorted_fees, mixture::MAX_LINES);
        let static_model = Model::without_spells(&mixture.lines);
        let static_share = if options.regimes.is_some() { 0.15 } else { 1.0 };
        let (static_threshold, static_interval) =
            self.threshold(&static_model, watch.part(0.0, static_share), |resample, _| {
                let samples = resample.indices().map(|index| blocks.samples[index]);
                Ok(Model::without_spells(&mixture.refit(samples).lines))
            })?;

        let search = |wanted| SpellFit::new(blocks, wanted, watch.part(0.15, 0.25));
        let found = match options.regimes {
            None => None,
            Some(Regimes::Auto) => search(None)?,
            Some(Regimes::Count(count)) => search(Some(count))?,
        };
        let (model, (threshold, interval)) = match &found {
            None => (&static_model, (static_threshold, static_interval)),
            Some(found) => {
                let refit = |resample: &Resample, go_on: &dyn Fn() -> Result<()>| {
                    found.refit(resample.indices(), go_on)
                };
                (&found.model, self.threshold(&found.model, watch.part(0.25, 1.0), refit)?)
            }
        };

        let written = writer::rounded_model(model);
        let autocorrelation = diagnostics::autocorrelation(blocks, 1);
        let on_spells = self.warnings(autocorrelation, &written, found.as_ref());
        let warnings = diagnostics::warnings(blocks, &mixture, on_spells);
        let text = writer::heading(blocks, &warnings) + &writer::statements(model, blocks.subsidy);
        let at_lag = |lag| Autocorrelation {
            lag,
            observed: diagnostics::autocorrelation(blocks, lag),
            fitted: written.autocorrelation(lag),
        };
        let spells = options.regimes.map(|_| Spells {
            regimes: written.regimes.clone(),
            duration: found.as_ref().map(|_| written.duration),
            stretch: found.as_ref().map_or(1.0, |found| found.stretch),
            autocorrelations: LAGS.map(at_lag).to_vec(),
            static_threshold,
            static_interval,
        });
        let lines = written.lines();
        Ok(Fit {
            spec: Spec::parse(&text)?,
            quantiles: diagnostics::quantiles(&sorted_fees, &lines),
            lines,
            observed_slope: mixture.observed_slope,
            fitted_slope: mixture::slope(&model.lines()),
            autocorrelation,
            threshold,
            interval,
            warnings,
            spells,
        })
    }

    /// A model's threshold and its interval. `refit` is handed a check of whether to go on.
    fn threshold(
        &self,
        model: &Model,
        watch: Watch,
        refit: impl Fn(&Resample, &dyn Fn() -> Result<()>) -> Result<Model> + Sync,
    ) -> Result<(Threshold, Option<Interval>)> {
        let Self { blocks, options, on_resample } = *self;
        let threshold_of = |model: &Model, floor: f64| -> Result<Threshold> {
            let reward = Spec::parse(&writer::statements(model, blocks.subsidy))?.compile()?;
            let analysis = Analysis::new(&reward, Attack::BestCutoff).above(floor);
            Ok(analysis.threshold(options.gamma, options.margin())?.threshold)
        };
        let threshold = threshold_of(model, 0.0)?;
        let floor = threshold.alpha().map_or(0.0, |alpha| (alpha - HEAD_START).max(0.0));
        let done = AtomicUsize::new(0);
        let go_on =
            || Ok(watch.report(done.load(Ordering::Relaxed) as f64 / options.resamples as f64)?);
        let resampled = |resample: &Resample| {
            go_on()?;
            let threshold = threshold_of(&refit(resample, &go_on)?, floor)?;
            done.fetch_add(1, Ordering::Relaxed);
            on_resample();
            Ok(threshold)
        };
        let interval = (options.resamples > 0)
            .then(|| bootstrap::interval(blocks, model.duration, options, &resampled));
        Ok((threshold, interval.transpose()?))
    }

    /// Those about the order of the blocks.
    fn warnings(&self, observed: f64, model: &Model, found: Option<&SpellFit>) -> Vec<Warning> {
        let fitted = model.autocorrelation(1);
        let missed = match self.options.regimes {
            _ if !diagnostics::is_notable(self.blocks, observed - fitted) => None,
            None => Some(Warning::NotStatic { autocorrelation: observed }),
            Some(_) => Some(Warning::AutocorrelationMissed { observed, fitted }),
        };
        let fitted = model.regimes.len();
        let supported = found.map_or(1, |found| found.supported.min(fitted));
        let too_many = match self.options.regimes {
            Some(Regimes::Count(asked)) if asked > supported => {
                Some(Warning::TooManyRegimes { asked, fitted, supported })
            }
            _ => None,
        };
        missed.into_iter().chain(too_many).collect()
    }
}
