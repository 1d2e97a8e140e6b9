use std::fmt;
use std::marker::PhantomData;

use super::{Real, Register};

/// The instructions that a simulation runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SimdLevel {
    /// One node at a time.
    Scalar,
    /// 128-bit registers on x86.
    Sse2,
    /// 256-bit registers on x86.
    Avx2,
    /// 512-bit registers on x86.
    Avx512,
    /// 128-bit registers on ARM.
    Neon,
    /// Whatever `wide` and the compiler make of another processor.
    Portable,
}

impl SimdLevel {
    /// What `wide` uses in this build for a vector of so many bits.
    const fn compiled(bits: usize) -> Self {
        if cfg!(target_feature = "avx512f") && bits >= 512 {
            Self::Avx512
        } else if cfg!(target_feature = "avx2") && bits >= 256 {
            Self::Avx2
        } else if cfg!(target_feature = "sse2") {
            Self::Sse2
        } else if cfg!(target_feature = "neon") {
            Self::Neon
        } else {
            Self::Portable
        }
    }
}

impl fmt::Display for SimdLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Scalar => "scalar",
            Self::Sse2 => "SSE2",
            Self::Avx2 => "AVX2",
            Self::Avx512 => "AVX-512",
            Self::Neon => "NEON",
            Self::Portable => "portable",
        })
    }
}

/// Work that can be done with any register.
pub trait Task {
    fn run<R: Register>(self);
}

pub trait BackEnd: 'static {
    #[doc(hidden)]
    type Real: Real;
    #[doc(hidden)]
    fn level() -> SimdLevel;
    /// Runs `task` with registers of `Self::Real`.
    #[doc(hidden)]
    fn run(task: impl Task);
}

/// How populations are stored and computed: `f64`, `f32`, or one of them at a fixed width.
/// It is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a precision",
    note = "use `f64` or `f32`, or fix the width with `Scalar<f64>`, `Wide256<f32>` and the like"
)]
pub trait Precision: BackEnd {}

#[diagnostic::do_not_recommend]
impl<B: BackEnd> Precision for B {}

/// No SIMD: one node at a time.
#[derive(Clone, Copy, Debug)]
pub struct Scalar<T>(PhantomData<T>);
/// `wide` vectors of 128 bits.
#[derive(Clone, Copy, Debug)]
pub struct Wide128<T>(PhantomData<T>);
/// `wide` vectors of 256 bits, made of narrower ones if the build lacks AVX2.
#[derive(Clone, Copy, Debug)]
pub struct Wide256<T>(PhantomData<T>);
/// `wide` vectors of 512 bits, made of narrower ones if the build lacks AVX-512.
#[derive(Clone, Copy, Debug)]
pub struct Wide512<T>(PhantomData<T>);

macro_rules! fixed_width {
    ($($name:ty => $register:ty, $level:expr;)*) => {$(
        impl BackEnd for $name {
            type Real = <$register as Register>::Real;
            fn level() -> SimdLevel {
                $level
            }
            // Inlined side by side, kernels would spoil each other's choice of registers.
            #[inline(never)]
            fn run(task: impl Task) {
                task.run::<$register>();
            }
        }
    )*};
}
fixed_width! {
    Scalar<f32> => f32, SimdLevel::Scalar;
    Scalar<f64> => f64, SimdLevel::Scalar;
    Wide128<f32> => wide::f32x4, SimdLevel::compiled(128);
    Wide128<f64> => wide::f64x2, SimdLevel::compiled(128);
    Wide256<f32> => wide::f32x8, SimdLevel::compiled(256);
    Wide256<f64> => wide::f64x4, SimdLevel::compiled(256);
    Wide512<f32> => wide::f32x16, SimdLevel::compiled(512);
    Wide512<f64> => wide::f64x8, SimdLevel::compiled(512);
}

macro_rules! widest {
    ($($real:ident $dispatch:ident),*) => {$(
        impl BackEnd for $real {
            type Real = $real;
            fn level() -> SimdLevel {
                #[cfg(all(target_arch = "x86_64", not(target_feature = "avx2")))]
                if let Some(level) = super::dispatch::detected() {
                    return level;
                }
                SimdLevel::compiled(512)
            }
            #[inline(always)]
            fn run(task: impl Task) {
                cfg_select! {
                    target_feature = "avx512f" => Wide512::<$real>::run(task),
                    target_feature = "avx2" => Wide256::<$real>::run(task),
                    target_arch = "x86_64" => super::dispatch::$dispatch(task),
                    _ => Wide128::<$real>::run(task),
                }
            }
        }
    )*};
}
widest!(f32 run_f32, f64 run_f64);
