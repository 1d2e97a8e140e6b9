//! The widest register of the build, for long lists of links.

use super::{Four, Lanes, Pack, Register};

cfg_select! {
    target_feature = "avx512f" => { pub(crate) type Wide = Pack<wide::f64x8>; }
    _ => { pub(crate) type Wide = Four<f64>; }
}

pub(crate) const WIDE: usize = size_of::<Wide>() / size_of::<f64>();

/// What [`Lanes`] lacks, since it hides the width.
pub(crate) trait Abreast: Lanes {
    fn from_lanes(lanes: [f64; WIDE]) -> Self;
    fn lanes(self) -> [f64; WIDE];
    /// Whether any lane is not zero.
    fn is_any(self) -> bool;

    /// The `values` from the `first` on.
    #[inline(always)]
    fn load(values: &[f64], first: usize) -> Self {
        Self::from_lanes(*values[first..first + WIDE].as_array().expect("the length is right"))
    }

    /// 1 in so many lanes, and 0 in the rest.
    #[inline(always)]
    fn first_lanes(count: usize) -> Self {
        let places = Self::from_lanes(std::array::from_fn(|lane| lane as f64));
        places.if_below(Self::splat(f64::from(count as i32)), Self::splat(1.0), Self::splat(0.0))
    }

    /// Its k-th four lanes.
    #[inline(always)]
    fn four(self, k: usize) -> Four<f64> {
        Four::<f64>::from_array(self.lanes().as_chunks().0[k])
    }

    /// Several, from the k-th four lanes of each.
    #[inline(always)]
    fn from_fours<const N: usize>(fours: impl Fn(usize) -> [Four<f64>; N]) -> [Self; N] {
        let mut all = [[0.0; WIDE]; N];
        for k in 0..WIDE / 4 {
            for (lanes, four) in all.iter_mut().zip(fours(k)) {
                lanes.as_chunks_mut().0[k] = four.to_array();
            }
        }
        let mut wide = [Self::splat(0.0); N];
        (0..N).for_each(|n| wide[n] = Self::from_lanes(all[n]));
        wide
    }

    /// The sum of its fours.
    #[inline(always)]
    fn folded(self) -> Four<f64> {
        (1..WIDE / 4).fold(self.four(0), |sum, k| sum + self.four(k))
    }
}

impl Abreast for Wide {
    #[inline(always)]
    fn from_lanes(lanes: [f64; WIDE]) -> Self {
        Pack(lanes.into())
    }

    #[inline(always)]
    fn lanes(self) -> [f64; WIDE] {
        self.0.to_array()
    }

    #[inline(always)]
    fn is_any(self) -> bool {
        self.0.simd_ne(Self::default().0).any()
    }
}

/// `N` lists of one length, which are read and written a register at a time from any place on.
#[derive(Debug, Default)]
pub(crate) struct Columns<const N: usize> {
    values: Vec<f64>,
    /// The places at which a register may start.
    places: usize,
}

impl<const N: usize> Columns<N> {
    /// For a register from any of so many places on, or from just behind them. Old values are jumbled.
    #[inline(always)]
    pub fn make_room(&mut self, places: usize) {
        if self.places <= places {
            let places = (places + 1).next_multiple_of(WIDE);
            self.values.resize(N * (places + WIDE), 0.0);
            self.places = places;
        }
    }

    #[inline(always)]
    fn index(&self, column: usize, first: usize) -> usize {
        assert!(column < N && first < self.places);
        column * (self.places + WIDE) + first
    }

    #[inline(always)]
    pub fn get(&self, first: usize) -> [Wide; N] {
        let mut all = [Wide::default(); N];
        for column in 0..N {
            // SAFETY: each column is a register longer than its places.
            all[column] = Pack(unsafe {
                Register::load(self.values.as_ptr().add(self.index(column, first)))
            });
        }
        all
    }

    /// The registers may be narrower.
    #[inline(always)]
    pub fn set<R: Register<Real = f64>>(&mut self, first: usize, values: [Pack<R>; N]) {
        const { assert!(R::WIDTH <= WIDE) };
        let start = self.values.as_mut_ptr();
        let places: [usize; N] = std::array::from_fn(|column| self.index(column, first));
        for column in 0..N {
            // SAFETY: as above.
            unsafe { values[column].0.store(start.add(places[column])) }
        }
    }
}
