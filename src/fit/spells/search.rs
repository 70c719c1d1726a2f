//! Regimes are added one at a time, each by splitting the one where that gains most.

use rewardc_core::__private::sorting::sort_by_float;
use rewardc_core::Watch;

use super::chain::{Chain, Posterior};
use super::levels::Levels;
use crate::fit::error::Result;
use crate::parallel::try_par_map;

/// More would no longer be a spec to read, unless they are asked for.
const MAX_FOUND: usize = 6;
/// The shares of a regime's blocks that stay in its lower part.
const SPLITS: [f64; 3] = [0.15, 0.5, 0.85];
/// Blocks on each side whose fees say how busy a block's moment was.
const NEIGHBOURS: usize = 2;
const START_DURATION: f64 = 10.0;
/// The most steps, and the gain in log likelihood at which they end.
const SCREENING: (usize, f64) = (15, 0.1);
const FINISHING: (usize, f64) = (300, 0.01);

pub struct Found {
    pub chain: Chain,
    pub posterior: Posterior,
    /// The number of regimes with the lowest BIC, among those tried.
    pub supported: usize,
}

/// With `wanted` regimes, or else with as many as lower the BIC.
pub fn find(levels: &Levels, wanted: Option<usize>, watch: Watch) -> Result<Found> {
    let blocks = levels.steps.len();
    let price = levels.filled_bands() as f64 * (blocks as f64).ln() / 2.0;
    let merit = |chain: &Chain| chain.log_likelihood - price * chain.regimes() as f64;
    let most = wanted.unwrap_or(MAX_FOUND);

    let one = Chain::labelled(levels, &vec![0; blocks], 1, START_DURATION);
    let (chain, posterior) = one.improved(levels, FINISHING, &|| Ok(watch.report(0.0)?))?;
    let (mut best_merit, mut found) = (merit(&chain), Found { chain, posterior, supported: 1 });
    for regimes in 2..=most {
        let go_on = || Ok(watch.report(((regimes - 1) as f64 / most as f64).powi(2))?);
        let labels = found.posterior.labels(std::iter::repeat(0.5));
        let splits: Vec<_> =
            (0..regimes - 1).flat_map(|regime| SPLITS.map(|share| (regime, share))).collect();
        let screened = try_par_map(splits.len(), &|index| {
            let (regime, share) = splits[index];
            let labels = split(levels, &labels, regime, share, regimes - 1);
            let start = Chain::labelled(levels, &labels, regimes, found.chain.duration);
            start.improved(levels, SCREENING, &go_on).map(|(chain, _)| chain)
        });
        let start = (screened?.into_iter())
            .max_by(|a, b| a.log_likelihood.total_cmp(&b.log_likelihood))
            .expect("there is a regime to split");
        let (chain, posterior) = start.improved(levels, FINISHING, &go_on)?;
        if merit(&chain) > best_merit {
            (best_merit, found.supported) = (merit(&chain), regimes);
        } else if wanted.is_none() {
            break;
        }
        (found.chain, found.posterior) = (chain, posterior);
    }
    Ok(found)
}

/// Moves the blocks of `regime` to `new`, but for the `share` that came at its quietest moments.
fn split(levels: &Levels, labels: &[usize], regime: usize, share: f64, new: usize) -> Vec<usize> {
    let members: Vec<usize> = (0..labels.len()).filter(|&block| labels[block] == regime).collect();
    let business = |member: usize| {
        let near = member.saturating_sub(NEIGHBOURS)..members.len().min(member + NEIGHBOURS + 1);
        let bands = members[near.clone()].iter().flat_map(|&block| levels.steps[block].bands);
        (bands.map(f64::from).sum::<f64>() / near.len() as f64, members[member])
    };
    let mut ranked: Vec<(f64, usize)> = (0..members.len()).map(business).collect();
    sort_by_float(&mut ranked, |&(business, _)| business);
    let mut labels = labels.to_vec();
    for &(_, block) in &ranked[(share * members.len() as f64) as usize..] {
        labels[block] = new;
    }
    labels
}
