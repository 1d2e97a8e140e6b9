//! The lanes that operators are written against, and the choice of instructions.
//!
//! An operator is generic over [`Lanes`], so one piece of code serves `f32` and `f64` at every SIMD
//! width. Passing `f32` or `f64` as the [`Precision`] picks the widest instructions that the
//! processor has. [`Scalar`], [`Wide128`], [`Wide256`] and [`Wide512`] fix the width, for
//! comparisons.

#![allow(unsafe_code)]

mod columns;
// `rustdoc` is often not given the build's flags, and would then miss the dependency.
#[cfg(all(target_arch = "x86_64", not(target_feature = "avx2"), not(doc)))]
pub(crate) mod dispatch;
mod fetch;
#[cfg(all(target_os = "linux", target_arch = "x86_64", target_feature = "avx"))]
mod guard;
mod lanes;
mod precision;
mod register;
mod spatial;

pub(crate) use columns::{Abreast, Columns, Fours, WIDE, Wide, with_best, with_wide};
pub(crate) use fetch::{CACHE_LINE, fetch_all, fetch_list, prefetch, whole_lines};
pub use lanes::Lanes;
pub(crate) use lanes::{Four, Pack, each_direction, sum_start, unroll, zeros};
pub(crate) use precision::Task;
pub use precision::{Precision, Scalar, SimdLevel, Wide128, Wide256, Wide512};
pub(crate) use register::{Real, Register, keep_order, opaque};
pub(crate) use spatial::Spatial;
