//! A lattice, an equilibrium, a collision and a precision, composed into one kernel.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::collision::Collision;
use crate::engine::{Kernel, compile};
use crate::lattice::{Equilibrium, Lattice, SecondOrder, viscosity_of};
use crate::simd::Precision;

/// A compiled kernel, under one type for each dimension.
///
/// [`Simulation::builder`](crate::Simulation::builder) makes one by itself. Make one by hand to
/// choose operators at run time, or to hand them to the [`cases`](crate::cases).
///
/// ```
/// use elibb::prelude::*;
///
/// let thrifty = true;
/// let model = if thrifty {
///     Model::compose::<f32, _, _>(D3Q15, Incompressible, Bgk::with_tau(0.8))
/// } else {
///     Model::new(D3Q27, Trt::with_tau(0.8))
/// };
/// model.builder([8, 8, 8]).build()?.run(10)?;
/// # Ok::<(), elibb::Error>(())
/// ```
#[derive(Clone)]
pub struct Model<const D: usize>(pub(crate) Arc<dyn Kernel>);

impl<const D: usize> Model<D> {
    /// In `f64`, with the second-order equilibrium.
    pub fn new<L: Lattice<D, Q>, const Q: usize>(
        lattice: L,
        collision: impl Collision<L, D, Q>,
    ) -> Self {
        Self::compose::<f64, L, Q>(lattice, SecondOrder, collision)
    }

    /// In precision `P`, with any equilibrium.
    pub fn compose<P: Precision, L: Lattice<D, Q>, const Q: usize>(
        lattice: L,
        equilibrium: impl Equilibrium<L>,
        collision: impl Collision<L, D, Q>,
    ) -> Self {
        let operators = Operators::new(lattice).with_collision(collision);
        operators.with_equilibrium(equilibrium).with_precision::<P>().into_model()
    }

    /// The collision's kinematic viscosity.
    pub fn viscosity(&self) -> f64 {
        viscosity_of(self.0.physics().tau)
    }
}

impl<const D: usize> fmt::Debug for Model<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("viscosity", &self.viscosity()).finish_non_exhaustive()
    }
}

/// The choices that a [`Builder`](crate::Builder) has collected: lattice, collision, equilibrium and precision.
#[derive(Debug)]
pub struct Operators<L, const Q: usize, C = (), E = SecondOrder, P = f64> {
    collision: C,
    choices: PhantomData<fn(L, E, P)>,
}

impl<L, const Q: usize, C: Clone, E, P> Clone for Operators<L, Q, C, E, P> {
    fn clone(&self) -> Self {
        Self { collision: self.collision.clone(), choices: PhantomData }
    }
}

impl<L, const Q: usize> Operators<L, Q> {
    pub(in crate::simulation) fn new(_: L) -> Self {
        Self { collision: (), choices: PhantomData }
    }
}

impl<L, const Q: usize, C, E, P> Operators<L, Q, C, E, P> {
    pub(super) fn with_collision<New>(self, collision: New) -> Operators<L, Q, New, E, P> {
        Operators { collision, choices: PhantomData }
    }

    pub(super) fn with_equilibrium<New>(self, _: New) -> Operators<L, Q, C, New, P> {
        Operators { collision: self.collision, choices: PhantomData }
    }

    pub(super) fn with_precision<New>(self) -> Operators<L, Q, C, E, New> {
        Operators { collision: self.collision, choices: PhantomData }
    }
}

pub trait Compile<const D: usize> {
    #[doc(hidden)]
    fn into_model(self) -> Model<D>;
}

/// What a [`Builder`](crate::Builder) can build from: a [`Model`], or [`Operators`] that go together. It is sealed.
#[diagnostic::on_unimplemented(
    message = "the simulation has no collision, or its operators do not go together",
    note = "give the builder one, as in `.collision(Trt::with_viscosity(0.1))`"
)]
pub trait IntoModel<const D: usize>: Compile<D> {}

#[diagnostic::do_not_recommend]
impl<M: Compile<D>, const D: usize> IntoModel<D> for M {}

impl<const D: usize> Compile<D> for Model<D> {
    fn into_model(self) -> Self {
        self
    }
}

impl<L, C, E, P, const D: usize, const Q: usize> Compile<D> for Operators<L, Q, C, E, P>
where
    L: Lattice<D, Q>,
    C: Collision<L, D, Q>,
    E: Equilibrium<L>,
    P: Precision,
{
    fn into_model(self) -> Model<D> {
        Model(compile::<L, E, P, C, D, Q>(self.collision))
    }
}
