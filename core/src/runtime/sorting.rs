//! Stable sorts whose bulk is compiled once. The standard library compiles a large sort for each
//! closure that it is given.

use std::cmp::Ordering;

/// Up to this length, insertion sort is the fastest.
const SHORT: usize = 16;

/// Into rising order.
pub fn sort_floats(values: &mut [f64]) {
    values.sort_unstable_by(f64::total_cmp);
}

pub fn sort_by_float<T>(items: &mut [T], key: impl Fn(&T) -> f64) {
    sort_by(items, |a, b| key(a).total_cmp(&key(b)));
}

pub fn sort_by_key<T, Key: Ord>(items: &mut [T], key: impl Fn(&T) -> Key) {
    sort_by(items, |a, b| key(a).cmp(&key(b)));
}

fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    if items.len() <= SHORT {
        for mut place in 1..items.len() {
            while place > 0 && compare(&items[place], &items[place - 1]).is_lt() {
                items.swap(place, place - 1);
                place -= 1;
            }
        }
        return;
    }
    let mut order = argsort(items.len(), &|a, b| compare(&items[a], &items[b]));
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

fn argsort(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&a, &b| compare(a, b));
    order
}

#[cfg(test)]
mod tests {
    #[test]
    fn short_and_long_lists_sort_as_the_standard_library_does() {
        for length in 0..50 {
            let mut found = Vec::from_iter((0..length).map(|index| (index * 17 % 7, index)));
            let mut expected = found.clone();
            super::sort_by_key(&mut found, |&(key, _)| key);
            expected.sort_by_key(|&(key, _)| key);
            assert_eq!(found, expected);
        }
    }
}
