use std::fmt;
use std::sync::Arc;

use super::vector::{Vector, lift, lower};
use super::{Compound, Shape};

/// A shape with the velocity of its surface.
///
/// Any shape converts into one at rest. [`Shape::with_velocity`] and
/// [`Shape::with_unsteady_velocity`] make one that slides.
#[derive(Clone, Debug)]
#[must_use]
pub struct Surface<const D: usize> {
    pub(crate) shape: Compound<D>,
    pub(crate) velocity: Velocity,
}

impl<const D: usize> Surface<D> {
    pub(crate) fn new(shape: impl Shape<D>, velocity: Velocity) -> Self {
        Self { shape: shape.into_compound(), velocity }
    }
}

impl<S: Shape<D>, const D: usize> From<S> for Surface<D> {
    fn from(shape: S) -> Self {
        Self::new(shape, Velocity::Rest)
    }
}

/// What a wall can be made of: any [`Shape`], or a [`Surface`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a shape in {D} dimensions",
    note = "a shape's points need as many coordinates as the lattice has dimensions",
    note = "wrap a signed-distance closure in `Sdf::new`, and give a `Body` to `.body`"
)]
pub trait IntoSurface<const D: usize>: Into<Surface<D>> {}

#[diagnostic::do_not_recommend]
impl<S: Into<Surface<D>>, const D: usize> IntoSurface<D> for S {}

/// A velocity prescribed in space and time.
#[derive(Clone)]
pub(crate) enum Velocity {
    Rest,
    Steady(Arc<dyn Fn(Vector) -> Vector + Send + Sync>),
    Unsteady(Arc<dyn Fn(Vector, f64) -> Vector + Send + Sync>),
}

impl Velocity {
    pub fn steady<const D: usize>(
        at: impl Fn([f64; D]) -> [f64; D] + Send + Sync + 'static,
    ) -> Self {
        Self::Steady(Arc::new(move |point| lift(at(lower(point)))))
    }

    pub fn unsteady<const D: usize>(
        at: impl Fn([f64; D], f64) -> [f64; D] + Send + Sync + 'static,
    ) -> Self {
        Self::Unsteady(Arc::new(move |point, time| lift(at(lower(point), time))))
    }

    /// The velocity half-way through the step that starts at `step`.
    pub fn during(&self, point: Vector, step: u64) -> Vector {
        match self {
            Self::Rest => [0.0; 3],
            Self::Steady(at) => at(point),
            Self::Unsteady(at) => at(point, step as f64 + 0.5),
        }
    }
}

impl fmt::Debug for Velocity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rest => "Rest",
            Self::Steady(_) => "Steady",
            Self::Unsteady(_) => "Unsteady",
        })
    }
}
