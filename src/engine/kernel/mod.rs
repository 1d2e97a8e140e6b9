//! The bulk kernel: the only code that is compiled anew for each lattice, collision and precision.

mod bulk;
mod job;
mod pass;

use std::marker::PhantomData;
use std::sync::Arc;

use self::bulk::collide_strip;
pub(super) use self::job::{DELTA_RHO, Flows, Idle, Job, POWER, VELOCITY};
use super::storage::{Force, Format};
use crate::boundary::Physics;
use crate::collision::{Collision, Composition, Constants, Internal};
use crate::error::require;
use crate::lattice::{Carriers, Form, Lattice, LatticeModel, MAX_Q, Matrix, Terms, U3, U4};
use crate::simd::{Lanes, Precision, Register, SimdLevel, Task};
use crate::{Error, Result};

pub trait Kernel: Send + Sync {
    fn physics(&self) -> Physics;
    fn check(&self) -> Result<()>;
    fn format(&self) -> Format;
    fn level(&self) -> SimdLevel;

    /// Streams along x and collides.
    ///
    /// # Safety
    /// The job's strip must be of this lattice and format, and no other thread may use its lines. They,
    /// the flow's `POWER + 1` lines and a field's three must reach to the end of each run's last cache line.
    unsafe fn collide(&self, job: &Job<'_>);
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
    Arc::new((collision, Choices::<L, E::Terms, P, D, Q>(constants, PhantomData)))
}

/// All of a kernel but its collision. `N` has the terms of the equilibrium.
struct Choices<L, N, P, const D: usize, const Q: usize>(Constants, PhantomData<fn(L, N, P)>);

/// A pair, since the compiler groups code by the first type in it, and so builds the kernels of
/// different collisions in parallel.
type Compiled<L, N, P, C, const D: usize, const Q: usize> = (C, Choices<L, N, P, D, Q>);

/// A kernel on its way to a back end. Its body force has so many `AXES`, and is a `FIELD` or uniform.
struct Variant<'a, K, const AXES: usize, const FIELD: bool>(&'a K, &'a Job<'a>);

impl<L, N, P, C, const D: usize, const Q: usize> Kernel for Compiled<L, N, P, C, D, Q>
where
    L: Lattice<D, Q>,
    N: Terms,
    P: Precision,
    C: Collision<L, D, Q>,
{
    fn physics(&self) -> Physics {
        let (collision, Choices(Constants { compressibility, .. }, _)) = self;
        let lattice =
            LatticeModel { compressibility: *compressibility, ..Variant::<Self, 0, false>::MODEL };
        Physics {
            lattice,
            tau: collision.tau(),
            odd_tau: collision.odd_tau(),
            family: collision.family(Internal(())),
            is_pairwise: collision.is_pairwise(Internal(())),
            has_local_tau: C::HAS_LOCAL_TAU,
        }
    }

    fn check(&self) -> Result<()> {
        let above_half = |name, tau: f64| {
            let expected = "finite and above 0.5, since the viscosity is (τ - 0.5)/3";
            require(tau > 0.5 && tau.is_finite(), name, tau, expected)
        };
        above_half("the relaxation time τ", self.0.tau())?;
        self.0.check()?;
        if N::OWN.is_some() && C::EQUILIBRIUM_ORDER > 4 {
            let problem =
                "a collision of cumulants or central moments has an equilibrium of its own";
            return Err(Error::setup(
                problem,
                "leave yours out, or take it with another collision",
            ));
        }
        self.physics().lattice.check()?;
        above_half("the odd relaxation time", self.0.odd_tau())
    }

    fn format(&self) -> Format {
        Format::of::<P::Real>()
    }

    fn level(&self) -> SimdLevel {
        P::level()
    }

    unsafe fn collide(&self, job: &Job<'_>) {
        match job.force {
            Force::None => P::run(Variant::<Self, 0, false>(self, job)),
            Force::Uniform([_, 0.0, 0.0]) => P::run(Variant::<Self, 1, false>(self, job)),
            Force::Uniform(_) => P::run(Variant::<Self, D, false>(self, job)),
            Force::Field(_) => P::run(Variant::<Self, D, true>(self, job)),
        }
    }
}

impl<L, N, P, C, const D: usize, const Q: usize, const AXES: usize, const FIELD: bool> Composition
    for Variant<'_, Compiled<L, N, P, C, D, Q>, AXES, FIELD>
where
    L: Lattice<D, Q>,
    N: Terms,
    C: Collision<L, D, Q>,
{
    type Lattice = L;
    type Equilibrium = N;
    const MODEL: LatticeModel = LatticeModel::new::<L, N, D, Q>(C::EQUILIBRIUM_ORDER);
    const HOLDS_FLUX: bool = C::HAS_LOCAL_TAU;
    const FORCED_AXES: usize = AXES;

    #[inline(always)]
    fn carry<V: Lanes>(expansion: &[V; MAX_Q]) -> [V; MAX_Q] {
        if const { matches!(Self::MODEL.basis(), Some(basis) if basis.order == 3) } {
            Carriers::<L, U3, D, Q>::times(expansion)
        } else {
            Carriers::<L, U4, D, Q>::times(expansion)
        }
    }
}

impl<L, N, P, C, const D: usize, const Q: usize, const AXES: usize, const FIELD: bool> Task
    for Variant<'_, Compiled<L, N, P, C, D, Q>, AXES, FIELD>
where
    L: Lattice<D, Q>,
    N: Terms,
    C: Collision<L, D, Q>,
{
    #[inline(always)]
    fn run<R: Register>(self) {
        let Self((collision, choices), job) = self;
        // SAFETY: only `Kernel::collide` makes a variant, under the same contract.
        unsafe { collide_strip::<R, Self, L, C, D, Q, FIELD>(collision, choices.0, job) }
    }
}
