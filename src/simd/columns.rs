//! The widest register, for long lists of links.

use super::{Four, Lanes, Pack, zeros};

cfg_select! {
    // Without AVX2, an x86 build chooses its register at run time, and that may be the widest.
    all(target_arch = "x86_64", any(target_feature = "avx512f", not(target_feature = "avx2"))) => {
        pub(crate) type Wide = Pack<wide::f64x8>;
    }
    _ => { pub(crate) type Wide = Four<f64>; }
}

/// The most lanes of any register of links.
pub(crate) const WIDE: usize = size_of::<Wide>() / size_of::<f64>();

/// Evaluates `$body` with the best instructions of the processor, and `$V` as their widest register. Only
/// what is inlined into it gets them.
macro_rules! with_wide {
    (|$V:ident| $body:expr) => {
        cfg_select! {
            all(target_arch = "x86_64", not(target_feature = "avx2"), not(doc)) => {
                $crate::simd::dispatch::with_detected!(|$V| $body)
            }
            _ => {{
                type $V = $crate::simd::Wide;
                $body
            }}
        }
    };
}
/// The same for code that needs no such register.
macro_rules! with_best {
    ($body:expr) => {
        $crate::simd::with_wide!(|_Register| $body)
    };
}
pub(crate) use {with_best, with_wide};

/// What [`Lanes`] lacks, since it hides the width.
pub trait Abreast: Lanes {
    /// Its lanes. A row has few links on each body, so a register that is wider than the processor's would be half empty.
    const COUNT: usize = size_of::<Self>() / size_of::<f64>();

    /// From the first of the `lanes`.
    fn from_lanes(lanes: [f64; WIDE]) -> Self;
    /// Zeros follow.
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
        let places = Self::of_lanes(|lane| lane as f64);
        places.if_below(Self::splat(f64::from(count as i32)), Self::splat(1.0), Self::splat(0.0))
    }

    /// Turns four numbers of each link into four registers.
    #[inline(always)]
    fn transposed(of: impl Fn(usize) -> [f64; 4]) -> [Self; 4] {
        let mut all = [[0.0; WIDE]; 4];
        for k in 0..Self::COUNT / 4 {
            let fours = Four::<f64>::transposed(
                #[inline(always)]
                |lane| of(4 * k + lane),
            );
            for n in 0..4 {
                all[n].as_chunks_mut().0[k] = fours[n].to_array();
            }
        }
        [
            Self::from_lanes(all[0]),
            Self::from_lanes(all[1]),
            Self::from_lanes(all[2]),
            Self::from_lanes(all[3]),
        ]
    }

    #[inline(always)]
    fn of_lanes(of: impl Fn(usize) -> f64) -> Self {
        let mut lanes = [0.0; WIDE];
        for lane in 0..Self::COUNT {
            lanes[lane] = of(lane);
        }
        Self::from_lanes(lanes)
    }
}

/// A register as the packs of links that it holds.
pub(crate) trait Fours: Abreast {
    /// Its k-th four lanes.
    #[inline(always)]
    fn four(self, k: usize) -> Four<f64> {
        Four::<f64>::from_array(self.lanes().as_chunks().0[k])
    }

    /// The sum of its fours.
    #[inline(always)]
    fn folded(self) -> Four<f64> {
        (1..Self::COUNT / 4).fold(self.four(0), |sum, k| sum + self.four(k))
    }
}

impl<V: Abreast> Fours for V {}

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
    pub fn get<V: Abreast>(&self, first: usize) -> [V; N] {
        let mut all = zeros();
        for column in 0..N {
            // SAFETY: each column is a register longer than its places.
            all[column] = V::from_lanes(unsafe {
                self.values.as_ptr().add(self.index(column, first)).cast::<[f64; WIDE]>().read()
            });
        }
        all
    }

    /// The registers may be narrower.
    #[inline(always)]
    pub fn set<V: Lanes>(&mut self, first: usize, values: [V; N]) {
        const { assert!(size_of::<V>() <= size_of::<Wide>()) };
        let (start, pitch) = (self.index(0, first), self.places + WIDE);
        for column in 0..N {
            // SAFETY: as above, and lanes are floating-point numbers and nothing else.
            unsafe {
                self.values
                    .as_mut_ptr()
                    .add(start + column * pitch)
                    .cast::<V>()
                    .write_unaligned(values[column])
            }
        }
    }
}
