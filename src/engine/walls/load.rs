//! Wen's Galilean-invariant momentum exchange, and its sums over a wall's links.

use std::array::from_fn;

use crate::engine::comm::{BINS, Binned, Communicator};
use crate::lattice::MAX_Q;
use crate::parallel;
use crate::reused::List;
use crate::simd::{Lanes, Spatial};

/// At this length, an index needs no check.
const DIRECTIONS: usize = MAX_Q.next_power_of_two();

/// What a link hands to its wall, or several abreast.
#[derive(Clone, Copy)]
pub(crate) struct Impulse<V> {
    /// What pressed on it, as f − w there and back.
    pub push: V,
    gained: V,
    carried: V,
}

impl<V: Lanes> Impulse<V> {
    /// `parts` are the even and the odd part of the outgoing equilibrium that travels with a body. That adds up to no
    /// force, but on a lattice to a little torque, which would turn a body that a uniform flow carries. So it is left out.
    #[inline(always)]
    pub fn new([sent, returned]: [V; 2], [even, odd]: [V; 2]) -> Self {
        Self {
            push: (sent + returned) - (even + even),
            gained: returned - sent,
            carried: odd + odd,
        }
    }

    /// The force along an axis, from the link's `c`, the wall's velocity `u` and the body's `travel` along it.
    #[inline(always)]
    pub fn force(self, c: V, u: V, travel: V) -> V {
        c.mul_add(self.push, u.mul_add(self.gained, travel * self.carried))
    }
}

/// A wall's sums over some rows. They are the same in any order of the rows, so that any threads and ranks agree.
#[derive(Clone, Copy, Default)]
pub(crate) struct LoadSums {
    /// The force with the push, the torque, and the torque of the ambient pressure.
    vectors: [Binned; 3],
    /// The links in each incoming direction. Counted so, the ambient force cancels exactly, however small the real one is.
    counts: [u32; DIRECTIONS],
}

impl LoadSums {
    /// Fewer are not worth another thread.
    pub const GRAIN: usize = 1024;
    const NUMBERS: usize = 3 * BINS * 4 + DIRECTIONS;

    #[inline(always)]
    pub fn add(&mut self, vectors: [Spatial; 3]) {
        self.vectors[0].add(vectors[0]);
        self.vectors[1].add(vectors[1]);
        self.vectors[2].add(vectors[2]);
    }

    #[inline(always)]
    pub fn count(&mut self, incoming: usize) {
        self.counts[incoming % DIRECTIONS] += 1;
    }

    pub fn totals(&self) -> ([Spatial; 3], [f64; DIRECTIONS]) {
        (self.vectors.each_ref().map(Binned::rounded), self.counts.map(f64::from))
    }

    /// Adds the sums of each of the `parts` to `all`.
    pub fn merge<'a>(all: &mut [Self], parts: impl Iterator<Item = &'a [Self]> + Clone + Sync) {
        parallel::spread(all, Self::GRAIN.div_ceil(parts.clone().count().max(1)), |first, own| {
            for part in parts.clone() {
                own.iter_mut().zip(&part[first..]).for_each(|(own, other)| own.absorb(other));
            }
        });
    }

    pub fn absorb(&mut self, other: &Self) {
        self.vectors.iter_mut().zip(&other.vectors).for_each(|(sum, other)| sum.merge(other));
        self.counts.iter_mut().zip(other.counts).for_each(|(count, other)| *count += other);
    }

    /// Adds the other ranks' sums to `all` of ours. A rank sends only those of the walls in its part.
    pub fn pool(all: &mut [Self], comm: &Communicator) {
        if comm.ranks() == 1 {
            return;
        }
        let mut records = List::default();
        for (wall, sums) in
            all.iter_mut().enumerate().filter(|(_, sums)| sums.numbers().any(|it| it != 0.0))
        {
            records.extend(sums.numbers().chain([wall as f64]));
            *sums = Self::default();
        }
        comm.join(&mut records);
        for [numbers @ .., wall] in records.as_chunks::<{ Self::NUMBERS + 1 }>().0 {
            all[*wall as usize].absorb(&Self::of_numbers(numbers));
        }
    }

    fn numbers(&self) -> impl Iterator<Item = f64> {
        let bins = self.vectors.iter().flat_map(|sum| sum.0);
        bins.flat_map(Spatial::to_array).chain(self.counts.map(f64::from))
    }

    fn of_numbers(numbers: &[f64; Self::NUMBERS]) -> Self {
        let (bins, counts) = numbers.split_at(3 * BINS * 4);
        let bin = |k: usize| Spatial::from_array(bins.as_chunks().0[k]);
        Self {
            vectors: from_fn(|sum| Binned(from_fn(|k| bin(sum * BINS + k)))),
            counts: from_fn(|o| counts[o] as u32),
        }
    }
}
