//! The search over hash shares, which the thresholds of all strategies share.
//!
//! Paying need not be monotone in α, so shares are tried in order until one pays. A bracketing root
//! finder then closes in on where that starts.

use super::error::Error;
use super::watch::Watch;
use crate::runtime::root::{Point, narrow};

/// How closely the share at which revenue becomes infinite is found.
const DIVERGENCE_PRECISION: f64 = 1e-9;
/// About how far below the true share an integral for M is given up: its integrand must have fallen
/// to 10⁻⁸ of its size by the end of its range, 690 mean waits on.
pub(super) const BARELY_CONVERGING: f64 = 0.04;
/// The part of the remaining progress that a step takes, when their number is not known.
const STEP_PROGRESS: f64 = 0.25;

/// How a walk over hash shares ended.
pub(super) enum Walk<Found> {
    /// `before` is the last share at which nothing was found.
    Found { before: f64, at: f64, found: Found },
    /// Revenue is infinite from about `at` on, and nothing was found below.
    Diverges { at: f64, error: f64 },
    /// The shares ran out.
    Nothing,
}

pub(super) type Probe<'a, Found> = dyn FnMut(f64, Watch<'_>) -> Result<Option<Found>, Error> + 'a;

/// Probes the shares that follow `before` until one finds something. If revenue diverges first, it
/// bisects towards that share, as anything may pay just below it.
pub(super) fn walk<Found>(
    mut before: f64,
    shares: &[f64],
    watch: Watch<'_>,
    probe: &mut Probe<'_, Found>,
) -> Result<Walk<Found>, Error> {
    let (mut tried, mut diverging, mut rest) = (0, None::<f64>, watch);
    let mut is_shown = false;
    loop {
        let (at, part) = match (diverging, shares.get(tried)) {
            (Some(at), _) if at - before <= DIVERGENCE_PRECISION => {
                let error = match is_shown {
                    true => DIVERGENCE_PRECISION,
                    false => way_to_divergence(at, shares, rest.part(1.0, 1.0), probe)?,
                };
                return Ok(Walk::Diverges { at, error });
            }
            (Some(at), _) => (before.midpoint(at), STEP_PROGRESS),
            (None, Some(&at)) => (at, 1.0 / (shares.len() - tried + 1) as f64),
            (None, None) => return Ok(Walk::Nothing),
        };
        match probe(at, rest.part(0.0, part)) {
            Ok(Some(found)) => return Ok(Walk::Found { before, at, found }),
            Ok(None) => before = at,
            Err(Error::Diverges(_)) => (diverging, is_shown) = (Some(at), true),
            Err(Error::NearlyDiverges(_)) => (diverging, is_shown) = (Some(at), false),
            Err(error) => return Err(error),
        }
        (tried, rest) = (tried + 1, rest.part(part, 1.0));
    }
}

/// How far above `from`, where the integral for M fails, revenue is shown to be infinite. That
/// need not happen within the shares.
fn way_to_divergence<Found>(
    from: f64,
    shares: &[f64],
    watch: Watch<'_>,
    probe: &mut Probe<'_, Found>,
) -> Result<f64, Error> {
    let (last, mut way) = (shares.iter().copied().fold(from, f64::max), 0.0);
    while from + way < last {
        way += BARELY_CONVERGING;
        match probe(last.min(from + way), watch) {
            Err(Error::Diverges(_)) => return Ok(way),
            Err(Error::Stopped) => return Err(Error::Stopped),
            _ => {}
        }
    }
    Err(Error::NearlyDiverges(from))
}

/// The bracket of the share at which `surplus` turns positive, at most `width` of its upper end wide.
pub(super) fn close_in(
    ends: [Point; 2],
    width: &dyn Fn(f64) -> f64,
    mut watch: Watch<'_>,
    surplus: &mut dyn FnMut(f64) -> Result<f64, Error>,
) -> Result<[f64; 2], Error> {
    let mut failure = None;
    let until_failure = |alpha| {
        watch = watch.part(STEP_PROGRESS, 1.0);
        let found = match failure.take() {
            Some(error) => Err(error),
            None => watch.report(0.0).and_then(|()| surplus(alpha)),
        };
        found.map_err(|error| failure = Some(error)).unwrap_or(f64::NAN)
    };
    let ends = narrow(ends, until_failure, |low, high| high - low <= width(high));
    failure.map_or(Ok(ends), Err)
}
