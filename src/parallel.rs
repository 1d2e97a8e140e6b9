//! Loops on rayon's threads. They all share one call of `join`, since each of rayon's own iterators compiles to some
//! 15 kB.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::reused::List;

/// So many for each thread even out uneven work.
const PIECES: usize = 8;

/// Items that threads can share out.
pub(crate) trait Items: Send + Sized {
    fn count(&self) -> usize;
    fn split(self, at: usize) -> (Self, Self);
}

impl Items for Range<usize> {
    fn count(&self) -> usize {
        self.len()
    }

    fn split(self, at: usize) -> (Self, Self) {
        (self.start..self.start + at, self.start + at..self.end)
    }
}

impl<T: Send> Items for &mut [T] {
    fn count(&self) -> usize {
        self.len()
    }

    fn split(self, at: usize) -> (Self, Self) {
        self.split_at_mut(at)
    }
}

/// Two lists of one length, side by side.
impl<A: Items, B: Items> Items for (A, B) {
    fn count(&self) -> usize {
        Items::count(&self.0)
    }

    fn split(self, at: usize) -> (Self, Self) {
        let (a, b) = (self.0.split(at), self.1.split(at));
        ((a.0, b.0), (a.1, b.1))
    }
}

/// A list whose items are rows of this length.
pub(crate) struct Rows<'a, T>(pub &'a mut [T], pub usize);

impl<T: Send> Items for Rows<'_, T> {
    fn count(&self) -> usize {
        self.0.len().div_ceil(self.1)
    }

    fn split(self, at: usize) -> (Self, Self) {
        let (low, high) = self.0.split_at_mut(at * self.1);
        (Self(low, self.1), Self(high, self.1))
    }
}

#[inline(never)]
fn join_erased(a: &mut (dyn FnMut() + Send), b: &mut (dyn FnMut() + Send)) {
    rayon::join(a, b);
}

pub(crate) fn join<A: Send, B: Send>(
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut calls, mut results) = ((Some(a), Some(b)), (None, None));
    join_erased(&mut || results.0 = calls.0.take().map(|a| a()), &mut || {
        results.1 = calls.1.take().map(|b| b())
    });
    results.0.zip(results.1).expect("both have run")
}

fn pieces(count: usize, grain: usize) -> usize {
    match rayon::current_num_threads() {
        1 => 1,
        threads => (count / grain).clamp(1, PIECES * threads),
    }
}

/// Whether this thread's share of so many `pieces` lies at or beyond the `middle` one. It takes the same share in each
/// loop, and so finds its rows in its own cache.
fn is_at_home_beyond(middle: usize, pieces: usize) -> bool {
    rayon::current_thread_index()
        .is_some_and(|thread| thread * pieces >= middle * rayon::current_num_threads())
}

/// The `items` are these `own` of `all` pieces.
fn halve<I: Items>(
    (first, items): (usize, I),
    (own, all): (Range<usize>, usize),
    work: &(dyn Fn(usize, I) + Sync),
) {
    if own.len() <= 1 {
        return work(first, items);
    }
    let (middle, at) =
        (own.start + own.len() / 2, Items::count(&items) * (own.len() / 2) / own.len());
    let (low, high) = items.split(at);
    let (mut mine, mut other) =
        (((first, low), own.start..middle), ((first + at, high), middle..own.end));
    if is_at_home_beyond(middle, all) {
        std::mem::swap(&mut mine, &mut other);
    }
    join(|| halve(mine.0, (mine.1, all), work), || halve(other.0, (other.1, all), work));
}

/// Calls `work` with pieces of at least `grain` items, each with the index of its first.
pub(crate) fn spread<I: Items>(items: I, grain: usize, work: impl Fn(usize, I) + Sync) {
    let pieces = pieces(Items::count(&items), grain);
    halve((0, items), (0..pieces, pieces), &work);
}

/// Calls `work` with each of the `items` and its index, as a task of its own.
pub(crate) fn each<T: Send>(items: &mut [T], work: impl Fn(usize, &mut T) + Sync) {
    let count = items.len();
    halve((0, items), (0..count, count), &|k, item| item.iter_mut().for_each(|item| work(k, item)));
}

/// What `work` pushes for pieces of `0..count`, in order.
pub(crate) fn gather<T: Send>(
    count: usize,
    grain: usize,
    work: impl Fn(Range<usize>, &mut Vec<T>) + Sync,
) -> Vec<T> {
    let pieces = pieces(count, grain);
    let mut lists: Vec<Vec<T>> = (0..pieces).map(|_| Vec::new()).collect();
    each(&mut lists, |k, list| {
        // Neighbouring lists share a cache line.
        let mut own = Vec::new();
        work(count * k / pieces..count * (k + 1) / pieces, &mut own);
        *list = own;
    });
    let (length, mut all) = (lists.iter().map(Vec::len).sum::<usize>(), lists.remove(0));
    all.reserve_exact(length - all.len());
    lists.into_iter().for_each(|mut list| all.append(&mut list));
    all
}

/// `item` of each index below `count`, with working memory that `scratch` makes for each piece.
pub(crate) fn map_with<S, T: Send>(
    count: usize,
    grain: usize,
    scratch: impl Fn() -> S + Sync,
    item: impl Fn(&mut S, usize) -> T + Sync,
) -> Vec<T> {
    gather(count, grain, |indices, list| {
        let mut scratch = scratch();
        list.reserve_exact(indices.len());
        for index in indices {
            list.push(item(&mut scratch, index));
        }
    })
}

pub(crate) fn map<T: Send>(count: usize, grain: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
    map_with(count, grain, || (), |(), index| item(index))
}

/// The same in reused memory, for what each step does.
pub(crate) fn map_reused<T: Send + 'static>(
    count: usize,
    grain: usize,
    item: impl Fn(usize) -> T + Sync,
) -> impl Iterator<Item = T> {
    let mut items: List<_> = (0..count).map(|_| None).collect();
    spread(&mut items[..], grain, |first, items| {
        (first..).zip(items).for_each(|(k, own)| *own = Some(item(k)));
    });
    (0..count).filter_map(move |k| items[k].take())
}

/// The failure of the lowest index, whichever thread meets it first.
pub(crate) struct Earliest<T>(Mutex<Option<(usize, T)>>);

impl<T> Default for Earliest<T> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<T> Earliest<T> {
    pub fn offer(&self, index: usize, failure: T) {
        let mut held = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if held.as_ref().is_none_or(|(earlier, _)| index < *earlier) {
            *held = Some((index, failure));
        }
    }

    pub fn take(self) -> Option<(usize, T)> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_comes_up_once_and_in_order() {
        for (threads, count, grain) in [(1, 9, 1), (3, 0, 1), (3, 1, 4), (3, 101, 1), (2, 101, 7)] {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let indices: Vec<_> = (0..count).collect();
                assert_eq!(map(count, grain, |k| k), indices);
                assert!(map_reused(count, grain, |k| k).eq(0..count));
                let mut values = vec![0; count];
                spread(Rows(&mut values, 4), grain, |first, Rows(values, _)| {
                    (4 * first..).zip(values).for_each(|(k, value)| *value += k);
                });
                assert_eq!(values, indices);
            });
        }
    }
}
