//! Shared sorts. Each closure given to `sort_by` compiles a large sort of its own.

/// Into rising order.
pub(crate) fn sort_floats(values: &mut [f64]) {
    values.sort_by(f64::total_cmp);
}

/// A stable sort by a rising key.
pub(crate) fn sort_by_float<T>(items: &mut [T], key: impl Fn(&T) -> f64) {
    let mut order = argsort(items.iter().map(key).zip(0..).collect());
    // Applies the permutation cycle by cycle. A place that is settled points to itself.
    for start in 0..items.len() {
        let mut place = start;
        while let source = std::mem::replace(&mut order[place], place)
            && source != start
        {
            items.swap(place, source);
            place = source;
        }
    }
}

fn argsort(mut keys: Vec<(f64, usize)>) -> Vec<usize> {
    keys.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    keys.into_iter().map(|(_, index)| index).collect()
}
