//! The `fearless_simd` back end, for x86-64 builds without AVX2.
//!
//! `wide` fixes its instructions when it is compiled, so such a build would be left with SSE2.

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
registers!(f32x8 Avx2 f32, f64x4 Avx2 f64, f32x16 Avx512 f32, f64x8 Avx512 f64, f64x8 Avx2 f64);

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

macro_rules! wide_registers {
    ($($token:ident),*) => {$(
        impl Abreast for Pack<f64x8<$token>> {
            #[inline(always)]
            fn from_lanes(lanes: [f64; WIDE]) -> Self {
                // SAFETY: the register has so many lanes.
                Pack(unsafe { Register::load(lanes.as_ptr()) })
            }
            #[inline(always)]
            fn lanes(self) -> [f64; WIDE] {
                self.0.into()
            }
            #[inline(always)]
            fn is_any(self) -> bool {
                self.0.simd_ne(<f64x8<$token> as Register>::splat(0.0)).any_true()
            }
        }
    )*};
}
wide_registers!(Avx2, Avx512);

/// The body of [`with_wide`](super::with_wide) in such a build.
macro_rules! with_detected {
    (|$V:ident| $body:expr) => {{
        use fearless_simd::{Level, Simd, f64x8, x86};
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
                    type $V = $crate::simd::Pack<f64x8<x86::Avx2>>;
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
