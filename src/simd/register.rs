//! The scalar and `wide` back ends.

use std::ops::{Add, Div, Mul, Sub};

use num_traits::{AsPrimitive, Float};

/// A stored floating-point type.
pub trait Real: Float + AsPrimitive<f64> + Default + Send + Sync {
    /// The register with four of them.
    type Four: Register<Real = Self> + Default;

    /// The nearest value of this type.
    fn nearest(value: f64) -> Self;
}

/// What a back end provides. A register is `WIDTH` values of `Real` and nothing else.
pub trait Register:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    type Real: Real;
    const WIDTH: usize = size_of::<Self>() / size_of::<Self::Real>();

    fn splat(value: f64) -> Self;
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn sqrt(self) -> Self;
    fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self;

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        other.if_below(self, self, other)
    }

    /// # Safety
    /// `WIDTH` values from `from` on must be readable.
    #[inline(always)]
    unsafe fn load(from: *const Self::Real) -> Self {
        // SAFETY: the caller vouches for the range, and any bits are a valid register.
        unsafe { from.cast::<Self>().read_unaligned() }
    }

    /// # Safety
    /// `WIDTH` values from `to` on must be writable.
    #[inline(always)]
    unsafe fn store(self, to: *mut Self::Real) {
        // SAFETY: the caller vouches for the range.
        unsafe { to.cast::<Self>().write_unaligned(self) }
    }
}

macro_rules! back_ends {
    ($real:ty, $four:ty: $($vector:ty),*) => {
        impl Real for $real {
            type Four = $four;

            #[inline(always)]
            fn nearest(value: f64) -> Self {
                value.as_()
            }
        }

        impl Register for $real {
            type Real = $real;
            #[inline(always)]
            fn splat(value: f64) -> Self {
                Self::nearest(value)
            }
            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                // Without the instruction, `mul_add` is a slow library call.
                if cfg!(any(target_feature = "fma", target_arch = "aarch64")) {
                    <$real>::mul_add(self, factor, term)
                } else {
                    self * factor + term
                }
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                <$real>::sqrt(self)
            }
            #[inline(always)]
            fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self {
                if self < limit { then } else { otherwise }
            }
        }

        $(impl Register for $vector {
            type Real = $real;
            #[inline(always)]
            fn splat(value: f64) -> Self {
                // `wide`'s own `splat` is a loop. A kernel has hundreds, which double its build time.
                let value = <$real>::nearest(value);
                let four = [value, value, value, value];
                // SAFETY: no register has more than sixteen lanes.
                unsafe { Self::load([four, four, four, four].as_ptr().cast()) }
            }
            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                <$vector>::mul_add(self, factor, term)
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                <$vector>::sqrt(self)
            }
            #[inline(always)]
            fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self {
                self.simd_lt(limit).select(then, otherwise)
            }
            // Elsewhere it treats NaN differently.
            #[cfg(target_arch = "x86_64")]
            #[inline(always)]
            fn greater(self, other: Self) -> Self {
                self.fast_max(other)
            }
        })*
    };
}
back_ends!(f32, wide::f32x4: wide::f32x4, wide::f32x8, wide::f32x16);
back_ends!(f64, wide::f64x4: wide::f64x2, wide::f64x4, wide::f64x8);

/// Hides where a value came from, so that the compiler neither vectorises the loop that holds it nor
/// rearranges the addresses that are made from it. Unlike `black_box`, it costs no store.
#[inline(always)]
pub fn opaque(value: isize) -> isize {
    cfg_select! {
        any(target_arch = "x86_64", target_arch = "aarch64") => {
            let mut value = value;
            // SAFETY: there is no instruction.
            unsafe { std::arch::asm!("/* {} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags)) };
            value
        }
        _ => value,
    }
}

/// Has the compiler finish `done` before this point, and put off whatever is only used after it.
///
/// It sees a way out here, so it moves the work that this way would waste behind it. There is no
/// instruction.
#[inline(always)]
pub fn keep_order<T>(done: T) {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!(
            "/* {} */",
            label {
                std::hint::black_box(done);
                std::process::abort()
            },
            options(nomem, nostack, preserves_flags)
        );
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = done;
}
