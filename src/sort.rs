//! A stable sort for lists that are short or seldom sorted. The standard one compiles to 12 kB for each comparison.

use std::cmp::Ordering;

use crate::reused::List;

/// Up to this length, insertion is as fast as anything.
const SHORT: usize = 24;

pub(crate) fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    if items.len() <= SHORT {
        for next in 1..items.len() {
            for k in (0..next).rev() {
                if compare(&items[k], &items[k + 1]).is_le() {
                    break;
                }
                items.swap(k, k + 1);
            }
        }
    } else {
        let swaps = sorting_swaps(items.len(), &|a, b| compare(&items[a], &items[b]));
        for &(a, b) in &*swaps {
            items.swap(a, b);
        }
    }
}

pub(crate) fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    sort_by(items, |a, b| key(a).cmp(&key(b)));
}

pub(crate) fn sort_by_number<T>(items: &mut [T], number: impl Fn(&T) -> f64) {
    sort_by(items, |a, b| number(a).total_cmp(&number(b)));
}

#[inline(never)]
fn sorting_swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> List<(usize, usize)> {
    let (mut sources, mut swaps): (List<_>, _) = ((0..count).collect(), List::default());
    sources.sort_unstable_by(|&a, &b| compare(a, b).then(a.cmp(&b)));
    for start in 0..count {
        let mut place = start;
        while sources[place] != start {
            let source = std::mem::replace(&mut sources[place], place);
            swaps.push((place, source));
            place = source;
        }
        sources[place] = place;
    }
    swaps
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_the_standard_sort() {
        for count in [0, 1, 5, 24, 25, 300] {
            let mut items: Vec<_> = (0..count).map(|k| (k * k * 7 % 23, k)).collect();
            let mut expected = items.clone();
            expected.sort_by_key(|item| item.0);
            super::sort_by_key(&mut items, |item| item.0);
            assert_eq!(items, expected);
        }
    }
}
