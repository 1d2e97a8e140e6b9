//! The bulk kernel: the only code that is compiled anew for each lattice, collision and precision.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::Arc;

use typenum::Unsigned;

use super::layout::{LINE, Offsets};
use crate::Result;
use crate::boundary::Physics;
use crate::collision::{Collision, Composition, Constants, Internal, NodeState};
use crate::error::require;
use crate::lattice::{Carriers, Form, Lattice, MAX_Q, Matrix, Statics, Stencil, U3, U4};
use crate::simd::{
    Lanes, Pack, Precision, Register, SimdLevel, Task, opaque, prefetch, unroll, zeros,
};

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

    /// The start and the offsets of the row that comes next, which is fetched meanwhile.
    pub next: (*mut u8, &'a Offsets),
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
    E: Form,
    P: Precision,
    C: Collision<L, D, Q>,
{
    let (tau, odd_tau) = (collision.tau(), collision.odd_tau());
    let constants = Constants {
        rates: [1.0 / tau, 1.0 / odd_tau],
        magic: (tau - 0.5) * (odd_tau - 0.5),
        compressibility: f64::from(E::COMPRESSIBLE),
    };
    Arc::new((collision, Choices::<L, E::Order, P, D, Q>(constants, PhantomData)))
}

/// All of a kernel but its collision. `N` is the order of the equilibrium.
struct Choices<L, N, P, const D: usize, const Q: usize>(Constants, PhantomData<fn(L, N, P)>);

/// A pair, since the compiler groups code by the first type in it, and so builds the kernels of
/// different collisions in parallel.
type Compiled<L, N, P, C, const D: usize, const Q: usize> = (C, Choices<L, N, P, D, Q>);

/// A kernel with or without a body force, on its way to a back end.
struct Variant<'a, K, const FORCED: bool>(&'a K, &'a RowJob<'a>);

impl<L, N, P, C, const D: usize, const Q: usize> Kernel for Compiled<L, N, P, C, D, Q>
where
    L: Lattice<D, Q>,
    N: Unsigned,
    P: Precision,
    C: Collision<L, D, Q>,
{
    fn physics(&self) -> Physics {
        let (collision, Choices(Constants { compressibility, .. }, _)) = self;
        let statics =
            Statics { compressibility: *compressibility, ..Variant::<Self, false>::STATICS };
        Physics {
            statics,
            tau: collision.tau(),
            odd_tau: collision.odd_tau(),
            family: collision.family(Internal(())),
        }
    }

    fn check(&self) -> Result<()> {
        let above_half = |name, tau: f64| {
            let expected = "finite and above 0.5, since the viscosity is (τ - 0.5)/3";
            require(tau > 0.5 && tau.is_finite(), name, tau, expected)
        };
        above_half("the relaxation time τ", self.0.tau())?;
        self.0.check()?;
        above_half("the odd relaxation time", self.0.odd_tau())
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

impl<L, N, P, C, const D: usize, const Q: usize, const FORCED: bool> Composition
    for Variant<'_, Compiled<L, N, P, C, D, Q>, FORCED>
where
    L: Lattice<D, Q>,
    N: Unsigned,
    C: Collision<L, D, Q>,
{
    const STATICS: Statics = {
        let raised = C::EQUILIBRIUM_ORDER > N::USIZE;
        Statics::new::<L, D, Q>(if raised { C::EQUILIBRIUM_ORDER } else { N::USIZE })
    };
    const FORCED: bool = FORCED;

    #[inline(always)]
    fn carry<V: Lanes>(expansion: &[V; MAX_Q]) -> [V; MAX_Q] {
        if const { matches!(Self::STATICS.expansion, Some(basis) if basis.order == 3) } {
            Carriers::<L, U3, D, Q>::times(expansion)
        } else {
            Carriers::<L, U4, D, Q>::times(expansion)
        }
    }
}

impl<L, N, P, C, const D: usize, const Q: usize, const FORCED: bool> Task
    for Variant<'_, Compiled<L, N, P, C, D, Q>, FORCED>
where
    L: Lattice<D, Q>,
    N: Unsigned,
    C: Collision<L, D, Q>,
{
    #[inline(always)]
    fn run<R: Register>(self) {
        let Self((collision, choices), job) = self;
        // SAFETY: only `Kernel::collide` makes a variant, under the same contract.
        unsafe { collide_row::<R, Self, L, C, D, Q>(collision, choices.0, job) }
    }
}

/// # Safety
/// As for [`Kernel::collide`]. The padding of a line covers the lanes beyond the end of a run, and
/// the one load ahead of them.
#[inline(always)]
unsafe fn collide_row<R, K, L, C, const D: usize, const Q: usize>(
    collision: &C,
    constants: Constants,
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
    // Nine pointers and three cursors reach every line, and fit in registers where Q pointers do not.
    let [back, rest, forth] = const { along_x(K::STATICS.stencil) };
    let shifts = [offsets[back] - offsets[rest], 0, offsets[forth] - offsets[rest]];
    let bundle = |i: usize| (4 + stencil.steps[i][1] + 3 * stencil.steps[i][2]) as usize;
    let cursor = |i: usize| (1 + stencil.steps[i][0]) as usize;
    let mut bundles = [start; 9];
    unroll::<Q>(
        #[inline(always)]
        |i| bundles[bundle(i)] = start.wrapping_offset(offsets[i] - shifts[cursor(i)]),
    );
    let line = |i: usize, cursors: [isize; 3]| {
        bundles[bundle(i)].wrapping_offset(cursors[cursor(i)]).cast::<R::Real>()
    };
    // SAFETY: see the function's contract.
    let load = |i: usize, cursors: [isize; 3], skip: usize| unsafe {
        Pack(R::load(
            line(i, cursors).wrapping_add(skip).wrapping_offset(-stencil.steps[i][0] as isize),
        ))
    };
    for run in runs {
        let first = run.start as isize;
        let mut cursors = [first + shifts[0], first, first + shifts[2]];
        // What moves up the row is loaded one register ahead, before a store covers its first value.
        let mut ahead = zeros::<Pack<R>, Q>();
        unroll::<Q>(
            #[inline(always)]
            |i| {
                if stencil.steps[i][0] > 0 {
                    ahead[i] = load(i, cursors, 0);
                }
            },
        );
        while cursors[1] < run.end as isize {
            let byte = cursors[1] as usize;
            // A plane flow's tiles stay in the private cache, so there is nothing to fetch.
            if D == 3 && (size_of::<R>() == LINE || byte.is_multiple_of(LINE)) {
                let at = next.0.wrapping_offset(opaque(cursors[1]));
                // Read anew each time, the offsets take no registers.
                // SAFETY: they are behind a reference.
                let offset = |i: usize| unsafe { std::ptr::read_volatile(&next.1[i]) };
                unroll::<Q>(
                    #[inline(always)]
                    |i| prefetch(at.wrapping_offset(offset(i))),
                );
            }
            let mut f = ahead;
            unroll::<Q>(
                #[inline(always)]
                |i| {
                    if stencil.steps[i][0] <= 0 {
                        f[i] = load(i, cursors, 0);
                    }
                },
            );
            let mut g = zeros();
            if K::FORCED
                && let Some(field) = acceleration
            {
                unroll::<D>(
                    #[inline(always)]
                    // SAFETY: the field's lines are as long as the populations'.
                    |axis| g[axis] = Pack(unsafe { R::load(field.at(axis, byte)) }),
                );
            }
            let node = NodeState::<_, K, Q>::new(f, g, constants);
            if let Some(lines) = flow {
                // SAFETY: the scratch's lines are as long as the populations'.
                unsafe {
                    node.flow.excess.0.store(lines.at(0, byte));
                    unroll::<D>(
                        #[inline(always)]
                        |axis| node.flow.u[axis].0.store(lines.at(1 + axis, byte)),
                    );
                }
            }
            let collided = collision.collide_and_force(&node, Internal(()));
            unroll::<Q>(
                #[inline(always)]
                |i| {
                    if stencil.steps[i][0] > 0 {
                        ahead[i] = load(i, cursors, R::WIDTH);
                    }
                    // SAFETY: see the function's contract.
                    unsafe { collided[stencil.opposite[i]].0.store(line(i, cursors)) };
                },
            );
            let step = |cursor: isize| opaque(cursor + size_of::<R>() as isize);
            cursors = [step(cursors[0]), step(cursors[1]), step(cursors[2])];
        }
    }
}

/// The directions −x, rest and +x.
const fn along_x(stencil: &Stencil) -> [usize; 3] {
    match [stencil.find([-1, 0, 0]), stencil.find([0; 3]), stencil.find([1, 0, 0])] {
        [Some(back), Some(rest), Some(forth)] => [back, rest, forth],
        _ => panic!("right moments imply rest and the axes"),
    }
}
