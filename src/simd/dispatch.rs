//! The `fearless_simd` back end, for x86-64 builds without AVX2.
//!
//! `wide` fixes its instructions when it is compiled, so such a build would be left with SSE2.

use fearless_simd::prelude::*;
use fearless_simd::x86::{Avx2, Avx512};
use fearless_simd::{Level, f32x8, f32x16, f64x4, f64x8};

use super::{Real, Register, SimdLevel, Task};

macro_rules! registers {
    ($($vector:ident $token:ident $real:ty),*) => {$(
        impl Register for $vector<$token> {
            type Real = $real;
            #[inline(always)]
            fn splat(value: f64) -> Self {
                // SAFETY: the crate names these types only in `run`, behind the matching detection.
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
