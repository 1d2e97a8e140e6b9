//! The bulk kernel: the only code that is compiled anew for each lattice, collision and precision.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::Arc;

use super::layout::{LINE, Offsets};
use crate::Result;
use crate::boundary::Physics;
use crate::collision::{Collision, Composition, Internal, NodeState};
use crate::error::require;
use crate::lattice::{Equilibrium, Lattice, Statics};
use crate::simd::{Lanes, Pack, Precision, Register, SimdLevel, Task, prefetch, unroll};

/// Four lines of the scratch or three of a field, one after the other.
#[derive(Clone, Copy)]
pub struct Lines {
    pub start: *mut u8,
    pub pitch: usize,
    /// All ones, or zero where one cache line serves every node.
    pub mask: usize,
}

impl Lines {
    #[inline(always)]
    pub fn at<T>(&self, line: usize, byte: usize) -> *mut T {
        self.start.wrapping_add(line * self.pitch + (byte & self.mask)).cast()
    }
}

/// One step of one row.
pub struct RowJob<'a> {
    pub start: *mut u8,
    pub offsets: &'a Offsets,
    /// The stretches to update, in bytes. Each starts on a cache line, and no two share one.
    pub runs: &'a [Range<usize>],
    pub acceleration: Option<Lines>,
    /// Where to leave ρ − 1 and u, if they are wanted.
    pub flow: Option<Lines>,
    /// The `start` and `offsets` of a row to fetch meanwhile.
    pub next: Option<(*mut u8, &'a Offsets)>,
}

pub trait Kernel: Send + Sync {
    fn physics(&self) -> Physics;
    fn check(&self) -> Result<()>;
    fn value_size(&self) -> usize;
    fn level(&self) -> SimdLevel;

    /// Streams along x and collides.
    ///
    /// # Safety
    /// The job must describe a row of a [`Layout`](super::Layout) for this lattice and value size,
    /// whose lines no other thread is using.
    unsafe fn collide(&self, job: &RowJob<'_>);
}

pub(crate) fn compile<L, E, P, C, const D: usize, const Q: usize>(collision: C) -> Arc<dyn Kernel>
where
    L: Lattice<D, Q>,
    E: Equilibrium<L>,
    P: Precision,
    C: Collision<L, D, Q>,
{
    let (tau, odd_tau) = (collision.tau(), collision.odd_tau());
    let (rates, magic) = ([1.0 / tau, 1.0 / odd_tau], (tau - 0.5) * (odd_tau - 0.5));
    Arc::new(Compiled::<L, E, P, C, D, Q> { collision, rates, magic, choices: PhantomData })
}

struct Compiled<L, E, P, C, const D: usize, const Q: usize> {
    collision: C,
    rates: [f64; 2],
    magic: f64,
    choices: PhantomData<fn(L, E, P)>,
}

/// A kernel with or without a body force, on its way to a back end.
struct Variant<'a, K, const FORCED: bool>(&'a K, &'a RowJob<'a>);

impl<L, E, P, C, const D: usize, const Q: usize> Kernel for Compiled<L, E, P, C, D, Q>
where
    L: Lattice<D, Q>,
    E: Equilibrium<L>,
    P: Precision,
    C: Collision<L, D, Q>,
{
    fn physics(&self) -> Physics {
        let (tau, odd_tau) = (self.collision.tau(), self.collision.odd_tau());
        Physics { statics: Variant::<Self, false>::STATICS, tau, odd_tau }
    }

    fn check(&self) -> Result<()> {
        let above_half = |name, tau: f64| {
            let expected = "finite and above 0.5, since the viscosity is (τ - 0.5)/3";
            require(tau > 0.5 && tau.is_finite(), name, tau, expected)
        };
        above_half("the relaxation time τ", self.collision.tau())?;
        self.collision.check()?;
        above_half("the odd relaxation time", self.collision.odd_tau())
    }

    fn value_size(&self) -> usize {
        size_of::<P::Real>()
    }

    fn level(&self) -> SimdLevel {
        P::level()
    }

    unsafe fn collide(&self, job: &RowJob<'_>) {
        if job.acceleration.is_some() {
            P::run(Variant::<Self, true>(self, job));
        } else {
            P::run(Variant::<Self, false>(self, job));
        }
    }
}

impl<L, E, P, C, const D: usize, const Q: usize, const FORCED: bool> Composition
    for Variant<'_, Compiled<L, E, P, C, D, Q>, FORCED>
where
    L: Lattice<D, Q>,
    E: Equilibrium<L>,
    C: Collision<L, D, Q>,
{
    const STATICS: Statics = Statics::new::<L, E, D, Q>(C::EQUILIBRIUM_ORDER);
    const FORCED: bool = FORCED;
}

impl<L, E, P, C, const D: usize, const Q: usize, const FORCED: bool> Task
    for Variant<'_, Compiled<L, E, P, C, D, Q>, FORCED>
where
    L: Lattice<D, Q>,
    E: Equilibrium<L>,
    C: Collision<L, D, Q>,
{
    #[inline(always)]
    fn run<R: Register>(self) {
        let Self(kernel, job) = self;
        // SAFETY: only `Kernel::collide` makes a variant, under the same contract.
        unsafe {
            collide_row::<R, Self, L, C, D, Q>(&kernel.collision, kernel.rates, kernel.magic, job)
        }
    }
}

/// # Safety
/// As for [`Kernel::collide`]. The padding of a line covers the lanes beyond the end of a run, and
/// the one load ahead of them.
#[inline(always)]
unsafe fn collide_row<R, K, L, C, const D: usize, const Q: usize>(
    collision: &C,
    rates: [f64; 2],
    magic: f64,
    job: &RowJob<'_>,
) where
    R: Register,
    K: Composition,
    L: Lattice<D, Q>,
    C: Collision<L, D, Q>,
{
    // A register in the frame makes the compiler align it. Otherwise spills straddle cache lines.
    std::hint::black_box(&mut MaybeUninit::<R>::uninit());
    let stencil = K::STATICS.stencil;
    let RowJob { start, offsets, runs, acceleration, flow, next } = *job;
    let line = |i: usize, byte: usize| {
        start.wrapping_add(byte).wrapping_offset(offsets[i]).cast::<R::Real>()
    };
    // SAFETY: see the function's contract.
    let load = |i: usize, byte: usize| unsafe {
        Pack(R::load(line(i, byte).wrapping_offset(-stencil.steps[i][0] as isize)))
    };
    for run in runs {
        // What moves up the row is loaded one register ahead, before a store covers its first value.
        let mut ahead = [Pack::<R>::splat(0.0); Q];
        unroll::<Q>(
            #[inline(always)]
            |i| {
                if stencil.steps[i][0] > 0 {
                    ahead[i] = load(i, run.start);
                }
            },
        );
        let mut byte = run.start;
        while byte < run.end {
            if let Some((start, offsets)) = next
                && byte.is_multiple_of(LINE)
            {
                unroll::<Q>(
                    #[inline(always)]
                    |i| prefetch(start.wrapping_add(byte).wrapping_offset(offsets[i])),
                );
            }
            let mut f = ahead;
            unroll::<Q>(
                #[inline(always)]
                |i| {
                    if stencil.steps[i][0] <= 0 {
                        f[i] = load(i, byte);
                    }
                },
            );
            let mut g = [Pack::splat(0.0); 3];
            if K::FORCED
                && let Some(field) = acceleration
            {
                for axis in 0..D {
                    // SAFETY: the field's lines are as long as the populations'.
                    g[axis] = Pack(unsafe { R::load(field.at(axis, byte)) });
                }
            }
            let node = NodeState::<_, K, Q>::new(f, g, rates, magic);
            if let Some(lines) = flow {
                // SAFETY: the scratch's lines are as long as the populations'.
                unsafe {
                    node.flow.excess.0.store(lines.at(0, byte));
                    for axis in 0..D {
                        node.flow.u[axis].0.store(lines.at(1 + axis, byte));
                    }
                }
            }
            let collided = collision.collide_and_force(&node, Internal(()));
            unroll::<Q>(
                #[inline(always)]
                |i| {
                    if stencil.steps[i][0] > 0 {
                        ahead[i] = load(i, byte + size_of::<R>());
                    }
                    // SAFETY: see the function's contract.
                    unsafe { collided[stencil.opposite[i]].0.store(line(i, byte)) };
                },
            );
            byte += size_of::<R>();
        }
    }
}
