//! Parallel maps whose bulk is compiled once. Rayon's are compiled anew for each closure.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

/// `job(0)` to `job(count - 1)`, on all cores.
pub fn par_map<T: Send>(count: usize, job: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    let slots = Vec::from_iter((0..count).map(|_| Mutex::new(None)));
    for_each(count, &|index| {
        let result = job(index);
        *slots[index].lock().expect("no other job locks it") = Some(result);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().ok()?).collect()
}

/// The same, or the first error. Jobs after one that has failed are skipped, and earlier ones are
/// not, so the error does not depend on the threads.
pub fn try_par_map<T: Send, E: Send>(
    count: usize,
    job: &(dyn Fn(usize) -> Result<T, E> + Sync),
) -> Result<Vec<T>, E> {
    let failed = AtomicUsize::new(usize::MAX);
    let results = par_map(count, &|index| {
        let is_wanted = index < failed.load(Relaxed);
        is_wanted.then(|| job(index).inspect_err(|_| _ = failed.fetch_min(index, Relaxed)))
    });
    results.into_iter().flatten().collect()
}

fn for_each(count: usize, job: &(dyn Fn(usize) + Sync)) {
    // Jobs differ widely in cost, so none is tied to its neighbours.
    (0..count).into_par_iter().with_max_len(1).for_each(job);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_error_wins() {
        let below_seven = |index| if index < 7 { Ok(index) } else { Err(index) };
        assert_eq!(try_par_map(3, &below_seven), Ok(vec![0, 1, 2]));
        assert_eq!(try_par_map(1000, &below_seven), Err(7));
    }
}
