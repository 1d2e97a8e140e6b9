//! The `fearless_simd` back end, for x86-64 builds without AVX2.
//!
//! `wide` fixes its instructions when it is compiled, so such a build would be left with SSE2.

use std::arch::x86_64::{__m256d, _mm256_permute2f128_pd, _mm256_unpackhi_pd, _mm256_unpacklo_pd};

use fearless_simd::prelude::*;
use fearless_simd::x86::{Avx2, Avx512};
use fearless_simd::{Level, f32x8, f32x16, f64x4, f64x8};

use super::{Abreast, Pack, Real, Register, SimdLevel, Task, WIDE};

macro_rules! registers {
    ($($vector:ident $token:ident $real:ty),*) => {$(
        impl Register for $vector<$token> {
            type Real = $real;
            #[inline(always)]
            fn splat(value: f64) -> Self {
                // SAFETY: the crate names these types only in `run` and `with_detected`, behind the matching detection.
                let token = unsafe { $token::assume_supported() };
                SimdBase::splat(token, <$real>::nearest(value))
            }
            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                SimdFloat::mul_add(self, factor, term)
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                SimdFloat::sqrt(self)
            }
            #[inline(always)]
            fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self {
                self.simd_lt(limit).select(then, otherwise)
            }
        }
    )*};
}
registers!(f32x8 Avx2 f32, f64x4 Avx2 f64, f32x16 Avx512 f32, f64x8 Avx512 f64);

/// The level that the processor offers beyond the build's.
pub(super) fn detected() -> Option<SimdLevel> {
    match Level::new() {
        Level::Avx512(_) => Some(SimdLevel::Avx512),
        Level::Avx2(_) => Some(SimdLevel::Avx2),
        _ => None,
    }
}

macro_rules! runners {
    ($($name:ident: $avx512:ident $avx2:ident $baseline:ident),*) => {$(
        #[inline(always)]
        pub(super) fn $name(task: impl Task) {
            match Level::new() {
                Level::Avx512(token) => {
                    token.vectorize(#[inline(always)] || task.run::<$avx512<Avx512>>())
                }
                Level::Avx2(token) => {
                    token.vectorize(#[inline(always)] || task.run::<$avx2<Avx2>>())
                }
                _ => task.run::<wide::$baseline>(),
            }
        }
    )*};
}
runners!(run_f32: f32x16 f32x8 f32x4, run_f64: f64x8 f64x4 f64x2);

/// `wide` would do this lane by lane in such a build.
///
/// # Safety
/// The processor must have AVX.
#[inline(always)]
unsafe fn transposed(rows: [[f64; 4]; 4]) -> [__m256d; 4] {
    // SAFETY: by the contract.
    unsafe {
        let [a, b, c, d]: [__m256d; 4] = std::mem::transmute(rows);
        let even = [_mm256_unpacklo_pd(a, b), _mm256_unpacklo_pd(c, d)];
        let odd = [_mm256_unpackhi_pd(a, b), _mm256_unpackhi_pd(c, d)];
        [
            _mm256_permute2f128_pd::<0x20>(even[0], even[1]),
            _mm256_permute2f128_pd::<0x20>(odd[0], odd[1]),
            _mm256_permute2f128_pd::<0x31>(even[0], even[1]),
            _mm256_permute2f128_pd::<0x31>(odd[0], odd[1]),
        ]
    }
}

macro_rules! wide_registers {
    ($($vector:ident $token:ident),*) => {$(
        impl Abreast for Pack<$vector<$token>> {
            #[inline(always)]
            fn from_lanes(lanes: [f64; WIDE]) -> Self {
                // SAFETY: the register has no more lanes.
                Pack(unsafe { Register::load(lanes.as_ptr()) })
            }
            #[inline(always)]
            fn lanes(self) -> [f64; WIDE] {
                let mut lanes = [0.0; WIDE];
                lanes[..Self::COUNT].copy_from_slice(&<[f64; Self::COUNT]>::from(self.0));
                lanes
            }
            #[inline(always)]
            fn is_any(self) -> bool {
                self.0.simd_ne(<$vector<$token> as Register>::splat(0.0)).any_true()
            }
            #[inline(always)]
            fn transposed(of: impl Fn(usize) -> [f64; 4]) -> [Self; 4] {
                // SAFETY: both tokens imply AVX, and a `Register` is its values in order, as one or two of these are.
                unsafe {
                    let low = transposed([of(0), of(1), of(2), of(3)]);
                    if Self::COUNT == 4 {
                        return std::mem::transmute_copy(&low);
                    }
                    let high = transposed([of(4), of(5), of(6), of(7)]);
                    let whole = [[low[0], high[0]], [low[1], high[1]], [low[2], high[2]], [low[3], high[3]]];
                    std::mem::transmute_copy(&whole)
                }
            }
        }
    )*};
}
wide_registers!(f64x4 Avx2, f64x8 Avx512);

/// The body of [`with_wide`](super::with_wide) in such a build.
macro_rules! with_detected {
    (|$V:ident| $body:expr) => {{
        use fearless_simd::{Level, Simd, f64x4, f64x8, x86};
        match Level::new() {
            Level::Avx512(token) => token.vectorize(
                #[inline(always)]
                || {
                    type $V = $crate::simd::Pack<f64x8<x86::Avx512>>;
                    $body
                },
            ),
            Level::Avx2(token) => token.vectorize(
                #[inline(always)]
                || {
                    type $V = $crate::simd::Pack<f64x4<x86::Avx2>>;
                    $body
                },
            ),
            _ => {
                type $V = $crate::simd::Wide;
                $body
            }
        }
    }};
}
pub(crate) use with_detected;
