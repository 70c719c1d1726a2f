//! Runs jobs on all cores and hands on their results in order, holding only a few at a time.

use std::time::{Duration, Instant};

use crate::cli::Result;
use crate::parallel::par_map;

const MAX_JOBS_PER_THREAD: u64 = 32;
/// Rounds grow only while they are this quick, so that slow rows still appear as they are found.
const QUICK_ROUND: Duration = Duration::from_millis(250);

/// Consumes `produce(0)` to `produce(jobs - 1)`, up to the first failure. One round is consumed
/// while the next is produced.
pub fn in_order(
    jobs: u64,
    produce: &(dyn Fn(u64) -> Result<String> + Sync),
    consume: &mut (dyn FnMut(String) -> Result<()> + Send),
) -> Result<()> {
    let threads = rayon::current_num_threads() as u64;
    let (mut next, mut round_size) = (0, threads);
    let mut ready: Vec<Result<String>> = Vec::new();
    while next < jobs && ready.iter().all(Result::is_ok) {
        let (count, started) = (round_size.min(jobs - next), Instant::now());
        let (consumed, produced) = rayon::join(
            || ready.into_iter().try_for_each(|result| consume(result?)),
            || par_map(count as usize, &|job| produce(next + job as u64)),
        );
        consumed?;
        ready = produced;
        next += count;
        if started.elapsed() < QUICK_ROUND {
            round_size = (2 * round_size).min(MAX_JOBS_PER_THREAD * threads);
        }
    }
    ready.into_iter().try_for_each(|result| consume(result?))
}
